"""Seeded networks of every kind that branch and cut is for, and its check against enumeration."""

import dataclasses
import itertools

import numpy as np

from qmst_dist import Instance
from qmst_dist.engine.tasks.cuts import cuts_proof
from qmst_dist.generators.families import generate
from qmst_dist.model.pair_costs import as_dense
from tests.exact.driving import new_task, rounds
from tests.support import COST_KINDS, with_side_constraints

FAMILIES = ("turns", "changeover", "trenches", "interference", "risk")
KINDS = (*FAMILIES, "junctions", "scattered", "conflicts")


def network_instance(kind, seed, n):
    """With costs of any sign and size, and often parallel edges, a hub, conflicts or rows."""
    rng = np.random.default_rng(seed)
    points = str(rng.choice(["random", "clustered"]))
    base = generate(kind if kind in FAMILIES else "turns", n, seed=seed, points=points)
    hub = [(0, vertex) for vertex in range(1, n)][: rng.choice([0, n])]
    extra = np.array([*hub, *base.ends[rng.integers(base.m, size=rng.choice([0, 2]))]], int)
    ends, draw = np.concatenate((base.ends, extra.reshape(-1, 2))), _pick(rng, COST_KINDS.values())
    m = len(ends)
    meet = (ends[:, None, :, None] == ends[None, :, None, :]).any(axis=(2, 3))
    if kind in FAMILIES:
        like = np.concatenate((np.arange(base.m), rng.integers(base.m, size=m - base.m)))
        costs, pairs = base.costs[like], as_dense(base.pairs)[np.ix_(like, like)].astype(int)
        pairs = pairs * (meet | (kind in ("interference", "risk")))
        factor = rng.choice([1, 1, 0.01, np.pi, 1e-12])
        costs, pairs = (
            factor * (costs - rng.choice([0, 150])),
            factor * _pick(rng, [1, 1, -1]) * pairs,
        )
    else:
        shares = {"junctions": meet + 0.03, "scattered": 0.3, "conflicts": 0}
        costs, pairs = draw(rng, m), draw(rng, (m, m)) * (rng.random((m, m)) < shares[kind])
    count = int(m * rng.uniform(0.6, 1.2)) if kind == "conflicts" else rng.choice([0, 0, n // 2])
    conflicts = [rng.choice(m, 2, replace=False).tolist() for _ in range(count)]
    instance = Instance.from_arrays(
        ends, costs, np.triu(pairs, 1), vertices=range(n), edge_ids=range(m), conflicts=conflicts
    )
    if rng.random() < 0.15:
        return dataclasses.replace(instance, max_degree=int(rng.integers(2, 4)))
    return with_side_constraints(instance, seed, roots=False) if rng.random() < 0.2 else instance


def _pick(rng, choices):
    return list(choices)[rng.integers(len(choices))]


def best_trees(instance):
    """The cheapest feasible trees, and some of the next higher cost, by growing every forest."""
    ends, n, m = instance.ends, instance.n, instance.m
    chosen, parts = np.zeros((1, m), bool), np.arange(n, dtype=np.int8)[None]
    for edge, (u, v) in enumerate(ends):
        joins = parts[:, u] != parts[:, v]
        merged, grown = parts[joins], chosen[joins]
        merged, grown[:, edge] = np.where(merged == merged[:, [u]], merged[:, [v]], merged), True
        chosen, parts = np.concatenate((chosen, grown)), np.concatenate((parts, merged))
        can_finish = chosen.sum(axis=1) + m - 1 - edge >= n - 1
        chosen, parts = chosen[can_finish], parts[can_finish]
    chosen = chosen[~chosen[:, instance.rules.conflicts].all(axis=2).any(axis=1)]
    chosen = chosen[(chosen @ instance.rows.to_scipy(m).T.toarray() <= instance.rows.limits).all(1)]
    costs = (
        chosen @ instance.costs
        + ((chosen @ as_dense(instance.pairs).astype(float)) * chosen).sum(1) / 2
    )
    order = np.argsort(costs)
    higher = order[costs[order] > costs.min(initial=np.inf)]
    trees = [np.flatnonzero(chosen[at]).astype(np.int32) for at in (*order[:5], *higher[:5])]
    return sorted(((instance.cost_of(tree), tree) for tree in trees), key=lambda pair: pair[0])


def check_against_enumeration(instance, workers=2):
    """From no tree and from one just above the optimum, with the bound checked after each slice.

    Returns the number of nodes.
    """
    ranked, nodes = best_trees(instance), 0
    least = ranked[0][0] if ranked else np.inf
    slack = 0 if instance.is_integral or not ranked else 1e-9 * abs(least)
    just_above = [tree for cost, tree in ranked if cost > least + slack]
    for start in (None, *just_above[:1]):
        task = new_task(instance, start, slice_seconds=1e-3, kind=cuts_proof)
        for _ in itertools.islice(rounds(task, workers), 100_000):
            assert task.incumbent.bound <= least + slack
        assert task.finished and task.incumbent.is_proven
        assert least - slack <= task.incumbent.cost <= least + slack
        nodes += task.incumbent.nodes
    return nodes
