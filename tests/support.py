"""Small seeded instances, and their true optima by enumerating every spanning tree."""

import dataclasses
import itertools
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from qmst_dist import Instance, Limit
from qmst_dist.model import pair_costs

ROOT = Path(__file__).resolve().parent.parent

COST_KINDS = {
    "small": lambda rng, size: rng.integers(1, 10, size),
    "negative": lambda rng, size: rng.integers(-50, 50, size),
    "fractional": lambda rng, size: rng.normal(1, 3, size),
    "decimal": lambda rng, size: rng.integers(-3, 9, size) / 10,
    "tiny": lambda rng, size: rng.random(size) * 1e-12,
    "huge": lambda rng, size: 10**12 * rng.integers(-1, 3, size) + rng.integers(0, 9, size),
    "tied": lambda rng, size: rng.integers(0, 2, size),
    "sparse": lambda rng, size: rng.integers(-5, 20, size) * (rng.random(size) < 0.2),
    "constant": lambda rng, size: np.full(size, 7),
    "zero": lambda rng, size: np.zeros(size, dtype=int),
}


def shared_file(name):
    """A file of the shared benchmark folder; the test is skipped without it."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is absent")
    return path


def qmst_command(*arguments):
    return [sys.executable, "-m", "qmst_dist", *map(str, arguments)]


def run_qmst(*arguments, **options):
    """Run the command in a process of its own."""
    done = subprocess.run(
        qmst_command(*arguments), capture_output=True, text=True, timeout=300, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def random_instance(seed, n=6, m=10, kind="small", sparse=None, conflicts=0, **details):
    """A connected graph. `sparse` forces the storage of the pair costs."""
    rng = np.random.default_rng(seed)
    edges = [(int(rng.integers(vertex)), vertex) for vertex in range(1, n)]
    others = sorted(set(itertools.combinations(range(n), 2)) - set(edges))
    edges += [others[i] for i in rng.permutation(len(others))[: max(0, m - n + 1)]]
    edges = [edges[i] for i in rng.permutation(len(edges))]
    m, draw = len(edges), COST_KINDS[kind]
    clashes = [rng.choice(m, 2, replace=False).tolist() for _ in range(conflicts if m > 1 else 0)]
    costs, matrix = draw(rng, m), np.triu(draw(rng, (m, m)), 1)
    instance = Instance.from_arrays(
        edges, costs, matrix, vertices=range(n), conflicts=clashes, **details
    )
    if sparse is None:
        return instance
    store = pair_costs.as_sparse if sparse else pair_costs.as_dense
    return dataclasses.replace(instance, pairs=store(instance.pairs))


@st.composite
def instances(draw, kinds=tuple(COST_KINDS), sparse=None, most_conflicts=0):
    """Up to 7 vertices and 12 edges, with at least one cycle and often bridges."""
    n = draw(st.integers(3, 7))
    return random_instance(
        draw(st.integers(0, 2**32)),
        n,
        draw(st.integers(n, 12)),
        draw(st.sampled_from(kinds)),
        sparse,
        draw(st.integers(0, most_conflicts)),
    )


def with_side_constraints(instance, seed, roots=True):
    """Random degrees, limits and roots, mostly near what a random tree has, and so often tight."""
    rng = np.random.default_rng(seed)
    n, m, details = instance.n, instance.m, {}
    if roots and rng.random() < 0.4:
        details["roots"] = rng.choice(n, int(rng.integers(1, min(n, 3) + 1)), replace=False)
    if rng.random() < 0.6:
        details["max_degree"] = rng.choice([1, 2, 2, 2, 3, 3, 9], n) if rng.random() < 0.6 else 2
    if rng.random() < 0.3:
        wanted = rng.choice([0, 0, 0, 0, 2, 2, 3], n)
        details["min_degree"] = np.minimum(wanted, details.get("max_degree", 9))
    limits = []
    for _ in range(rng.choice([0, 1, 1, 2])):
        amounts = COST_KINDS[rng.choice(["small", "negative", "decimal", "fractional", "tied"])](
            rng, m
        )
        low, high = sorted(amounts[rng.permutation(m)[: n - 1]].sum().item() for _ in range(2))
        most, least = [(high, None), (low, None), (None, low), (high, low)][rng.integers(4)]
        limits.append(Limit(amounts, at_most=most, at_least=least))
    return dataclasses.replace(instance, limits=limits, **details)


@st.composite
def constrained_instances(draw, roots=True, **options):
    """As `instances`, with side constraints. Without `roots`, algorithms can take them directly."""
    return with_side_constraints(draw(instances(**options)), draw(st.integers(0, 2**32)), roots)


def answer_size(instance):
    return instance.n - max(1, len(instance.roots))


def is_tree(instance, edges):
    """A spanning tree or, with roots, a forest with one root in each tree."""
    roots = instance.roots.tolist()
    part = [roots[0] if vertex in roots else vertex for vertex in range(instance.n)]
    for edge in edges:
        first, second = (part[vertex] for vertex in instance.ends[edge])
        if first == second:
            return False
        part = [first if label == second else label for label in part]
    return len(edges) == answer_size(instance)


def keeps_rules(instance, edges):
    chosen, rules = set(map(int, edges)), instance.rules
    return (
        chosen >= set(rules.required.tolist())
        and chosen.isdisjoint(rules.forbidden.tolist())
        and not any(chosen >= set(pair) for pair in rules.conflicts.tolist())
        and keeps_degrees_and_limits(instance, sorted(chosen))
    )


def keeps_degrees_and_limits(instance, edges):
    most, least = instance.max_degree, instance.min_degree
    if most is not None or least is not None:
        degrees = np.bincount(instance.ends[edges].ravel(), minlength=instance.n)
        if (most is not None and (degrees > most).any()) or (
            least is not None and (degrees < least).any()
        ):
            return False
    for limit in instance.limits:
        total, is_whole = limit.amounts[edges].sum(), limit.amounts.dtype.kind == "i"
        slack = 0 if is_whole else 1e-12 * np.abs(limit.amounts).sum()
        if (limit.at_most is not None and total > limit.at_most + slack) or (
            limit.at_least is not None and total < limit.at_least - slack
        ):
            return False
    rows = instance.presolved_rows
    return not rows.size or (rows.to_scipy(instance.m)[:, edges].sum(axis=1) <= rows.limits).all()


def all_trees(instance):
    """Every spanning tree that keeps the rules."""
    for edges in itertools.combinations(range(instance.m), answer_size(instance)):
        if is_tree(instance, edges) and keeps_rules(instance, edges):
            yield edges


def true_cost(instance, edges):
    """Exact, as an int or a Fraction, and independent of the product's pricing."""
    matrix = pair_costs.as_dense(instance.pairs)
    terms = [instance.costs[edge].item() for edge in edges]
    terms += [matrix[e, f].item() for e, f in itertools.combinations(edges, 2)]
    return sum(terms) if instance.is_integral else sum(map(Fraction, terms))


def optimum(instance):
    """The least true cost, or None if no tree keeps the rules."""
    return min((true_cost(instance, tree) for tree in all_trees(instance)), default=None)


def assert_proven(instance, result):
    """The result is the enumerated optimum with a proof, or rightly infeasible."""
    best = optimum(instance)
    if best is None:
        assert (result.status, result.edges) == ("infeasible", None)
        return
    assert result.status == "optimal"
    assert is_tree(instance, result.edge_indices) and keeps_rules(instance, result.edge_indices)
    cost = true_cost(instance, result.edge_indices)
    assert result.cost == (cost if instance.is_integral else float(cost))
    assert cost - best <= (0 if instance.is_integral else 1e-9 * abs(best))
