import itertools

import numpy as np
import pytest

from qmst_dist.search.islands import Island, IslandSettings
from qmst_dist.search.protocol import Solution
from qmst_dist.search.variation import Variation
from tests.support import is_tree, random_instance

INSTANCE = random_instance(0, 21, 60, "negative")


class Idle:
    """An improver that leaves each tree as it is, so that only the island is at work."""

    stalled = True

    def cost_of(self, tree):
        return INSTANCE.cost_of(tree)

    def begin(self, tree):
        self.tree = tree

    def improve(self, moves):
        return 1

    def best(self):
        return Solution(self.tree, self.cost_of(self.tree))


def island(seed=0, **settings):
    return Island(INSTANCE, Idle(), np.random.default_rng(seed), IslandSettings(**settings))


@pytest.mark.parametrize("seed", range(10))
def test_a_child_keeps_what_its_parents_share_and_adds_nothing(seed):
    vary = Variation(INSTANCE, np.random.default_rng(seed))
    mother, father = vary.random_tree(), vary.random_tree()
    child = vary.child(mother, father)
    assert is_tree(INSTANCE, child)
    assert set(mother) & set(father) <= set(child) <= set(mother) | set(father)


def test_a_perturbation_changes_no_more_edges_than_asked():
    vary = Variation(INSTANCE, np.random.default_rng(0))
    tree = vary.random_tree()
    others = np.array([vary.perturbed(tree, 4) for _ in range(50)])
    assert all(is_tree(INSTANCE, other) for other in others)
    assert vary.distances(tree, others).max() == 4


def test_members_improve_and_stay_apart():
    search = island(size=6, spacing=0.2, stale_generations=1000)
    founder = search.advance(6).best
    assert INSTANCE.cost_of(search.advance(600).best) < INSTANCE.cost_of(founder)
    members = search.population()
    assert 2 <= len(members) <= 6
    assert all(len(set(a) - set(b)) > 4 for a, b in itertools.combinations(members, 2))


def test_a_migrant_leaves_when_due_and_settles_on_a_poorer_island():
    rich, poor = island(0, size=4, stale_generations=1000, migration_generations=3), island(1)
    assert rich.advance(11).migrants == ()
    (migrant,) = rich.advance(300).migrants
    poor.advance(3)
    poor.receive(migrant)
    assert set(migrant) in map(set, poor.population())
