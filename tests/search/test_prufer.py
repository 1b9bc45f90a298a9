import itertools

import numpy as np

from qmst_dist import Instance
from qmst_dist.search.prufer.operators import (
    RANK_DECAY,
    codebook,
    cross,
    decode,
    encode,
    mutate,
    select,
)
from qmst_dist.trees.randomness import random_state
from tests.support import all_trees, is_tree, random_instance


def all_sequences(n):
    return np.array(list(itertools.product(range(n), repeat=n - 2)), np.int32)


def test_the_example_of_gao_and_lu_decodes_to_their_tree():
    instance = Instance.from_arrays(list(itertools.combinations(range(6), 2)), [1] * 15)
    (tree,) = decode(codebook(instance), np.array([[3, 2, 2, 1]], np.int32) - 1, random_state(0))
    links = (np.sort(instance.ends[tree]) + 1).tolist()
    assert links == [[3, 4], [2, 3], [2, 5], [1, 2], [1, 6]]


def test_sequences_and_trees_of_a_complete_graph_match_one_to_one():
    instance, sequences = random_instance(0, 6, 15), all_sequences(6)
    trees = decode(codebook(instance), sequences, random_state(0))
    assert all(is_tree(instance, tree) for tree in trees)
    assert np.array_equal([encode(instance.ends, tree) for tree in trees], sequences)


def test_on_an_incomplete_graph_sequences_give_all_its_trees_and_nothing_else():
    instance = random_instance(0, 6, 9)
    trees = decode(codebook(instance), all_sequences(6), random_state(0))
    assert {tuple(sorted(tree)) for tree in trees.tolist()} == set(all_trees(instance))


def test_crossover_trades_digits_in_their_places():
    sequences = np.array([[0] * 200, [1] * 200], np.int32)
    cross(sequences, 1.0, random_state(0))
    assert (sequences.sum(axis=0) == 1).all() and 70 < sequences[0].sum() < 130


def test_mutation_changes_one_digit():
    sequences = np.full((400, 8), -1, np.int32)
    mutate(sequences, 1.0, random_state(0))
    assert ((sequences >= 0).sum(axis=1) == 1).all()
    assert set(sequences.max(axis=1)) == set(range(10))


def test_the_roulette_goes_by_rank_alone():
    scores, random = np.array([5.0, -1e12, 7.0, 6.0] + [9.0] * 26), random_state(0)
    shares = np.bincount(np.concatenate([select(scores, random) for _ in range(5000)])) / 150_000
    weights = (1 - RANK_DECAY) ** np.arange(30)
    assert np.allclose(shares[[1, 0, 3, 2]], weights[:4] / weights.sum(), atol=0.002)
