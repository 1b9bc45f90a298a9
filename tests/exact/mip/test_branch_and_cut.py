"""Branch and cut agrees with enumeration, and its cuts remove no tree."""

import itertools
import math

import mip
import numpy as np
import pytest

from qmst_dist import Instance
from qmst_dist.exact.mip import branch_and_cut as module
from qmst_dist.exact.mip import quadratic
from qmst_dist.exact.mip.cbc import Cbc, Outcome
from qmst_dist.exact.mip.incumbent import MipIncumbent
from qmst_dist.exact.mip.quadratic import QuadraticModel, lean_program, product_columns
from qmst_dist.exact.mip.scaling import scale_costs
from qmst_dist.exact.mip.splitting import Splitting
from qmst_dist.exact.mip.squares import Squares
from qmst_dist.exact.mip.subtours import crowded_sets
from tests.exact.mip.support import assert_agrees_with_enumeration
from tests.support import COST_KINDS, all_trees, optimum, random_instance


@pytest.mark.parametrize("kind", COST_KINDS)
@pytest.mark.parametrize("formulation", ["rlt1", "yu"])
def test_agrees_with_enumeration(formulation, kind):
    for seed in range(9):
        instance = random_instance(seed, 4 + seed % 3, 7 + seed % 4, kind, conflicts=seed % 4)
        assert assert_agrees_with_enumeration(instance, QuadraticModel(formulation), seed % 2)


@pytest.mark.parametrize("kind", ["small", "negative", "fractional", "tiny", "huge", "tied"])
def test_splitting_alone_agrees_with_enumeration(kind):
    for seed in range(2):
        instance = random_instance(seed, 6, 13, kind, conflicts=3 * seed)
        incumbent = MipIncumbent(instance, QuadraticModel(), math.inf, lambda finding: None)
        splitting, best = Splitting(incumbent), optimum(instance)
        best = best if instance.is_integral else float(best)
        while not incumbent.is_proven:
            splitting.step()
            assert incumbent.bound <= best
        assert incumbent.cost == best


def test_rlt1_with_only_the_costly_pairs_agrees_with_enumeration(monkeypatch):
    monkeypatch.setattr(quadratic, "_ALWAYS_ALL_PAIRS_EDGES", 0)
    monkeypatch.setattr(quadratic, "_LEAST_SHARE_FOR_ALL_PAIRS", 2)
    for seed in range(8):
        instance = random_instance(seed, kind="sparse", sparse=True)
        assert assert_agrees_with_enumeration(instance, QuadraticModel(), seed % 2)


@pytest.mark.parametrize("formulation", ["rlt1", "yu"])
def test_all_rules_are_kept_without_presolve(formulation):
    for seed in range(10):
        rules = {"required": [0, 1, 2][: seed % 4], "forbidden": [5, 6, 7][: seed % 3]}
        instance = random_instance(seed, 5, 9, "negative", conflicts=seed, **rules)
        assert assert_agrees_with_enumeration(instance, QuadraticModel(formulation))


@pytest.mark.parametrize(
    ("edges", "n"), [([], 1), ([(0, 1)], 2), ([(0, 1), (1, 0)], 2), ([(0, 1), (2, 3)], 4)]
)
@pytest.mark.parametrize("formulation", ["rlt1", "yu"])
def test_tiny_and_disconnected_graphs(formulation, edges, n):
    m = len(edges)
    instance = Instance.from_arrays(
        edges, [5, 3][:m], np.ones((m, m)), vertices=range(n), edge_ids=range(m)
    )
    assert assert_agrees_with_enumeration(instance, QuadraticModel(formulation))


def test_a_cheap_cycle_is_not_taken_for_a_tree():
    """Yu, Shi and Sheu's own rows allow a triangle and a separate edge."""
    edges = [(0, 1), (1, 2), (0, 2), (3, 4), (2, 3)]
    instance = Instance.from_arrays(edges, [1, 1, 1, 1, 100], np.eye(5, k=1))
    assert assert_agrees_with_enumeration(instance, QuadraticModel("yu"))


def test_costs_too_close_for_cbc_are_left_undecided(monkeypatch):
    monkeypatch.setattr(module, "_MOST_SEARCHES", 2)
    edges = list(itertools.combinations(range(5), 2))
    instance = Instance.from_arrays(edges, [10**17, *range(9)])
    assert not assert_agrees_with_enumeration(instance, QuadraticModel("yu"))


def test_an_optimum_that_is_no_tree_proves_nothing(monkeypatch):
    monkeypatch.setattr(Cbc, "search", lambda *_: Outcome(1e6, np.ones(1000)))
    assert not assert_agrees_with_enumeration(random_instance(1), QuadraticModel("yu"))


def test_a_relaxations_bound_is_valid_even_if_cbc_gives_wrong_duals(monkeypatch):
    program = QuadraticModel().build(random_instance(5, kind="negative"))
    solver = Cbc(program, scale_costs(program, 1))
    value, point = solver.relax()
    assert value == pytest.approx(point @ scale_costs(program, 1).costs)
    true_dual, rng = mip.Constr.pi.fget, np.random.default_rng(0)
    noisy = property(lambda row: true_dual(row) + 0.01 * rng.normal())
    monkeypatch.setattr(mip.Constr, "pi", noisy)
    assert solver.relax().value < value


def test_a_nodes_sum_of_squares_holds_for_every_tree():
    instance = random_instance(3, kind="negative")
    program, edges = lean_program(instance), np.arange(instance.m)
    columns = product_columns(instance.m, program.width)
    squares = Squares(instance, scale_costs(program, 1).costs, columns)
    row, _ = squares.cut(edges == 0, edges != 1, None)
    assert row.columns
    for tree in all_trees(instance):
        point = np.zeros(program.width)
        point[columns[np.ix_(tree, tree)]] = 1
        assert point[row.columns] @ row.coefficients >= row.limit


def test_a_fractional_subtour_is_found_just_when_there_is_one():
    outcomes = set()
    for seed in range(40):
        instance = random_instance(seed, 6, 11)
        shares = np.random.default_rng(seed).random(instance.m)
        shares *= 4.8 / shares.sum()
        sets = [s for size in range(2, 7) for s in itertools.combinations(range(6), size)]
        worst = max(shares[np.isin(instance.ends, s).all(1)].sum() - len(s) + 1 for s in sets)
        found = list(crowded_sets(6, instance.ends, shares))
        assert bool(found) == (worst > 1e-3)
        assert all(shares[inside].sum() > most for inside, most in found)
        outcomes.add(bool(found))
    assert outcomes == {True, False}
