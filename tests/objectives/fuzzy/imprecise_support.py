"""Small fuzzy and uncertain instances, and their criteria straight from the definitions."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

from qmst_dist import Instance, read
from tests.support import ROOT, all_trees, random_instance

FUZZY = ("plain", "trapezoid", "triangle")
UNCERTAIN = ("plain", "linear", "zigzag", "normal")
_COUNTS = {"plain": 1, "trapezoid": 4, "triangle": 3, "linear": 2, "zigzag": 3, "normal": 2}
NUMBERS = {
    "whole": lambda rng, size: rng.integers(1, 20, size),
    "tied": lambda rng, size: rng.integers(0, 2, size),
    "negative": lambda rng, size: rng.integers(-20, 20, size),
    "cents": lambda rng, size: rng.integers(0, 2000, size) / 100,
    "fractional": lambda rng, size: rng.random(size) * 9,
    "tiny": lambda rng, size: rng.random(size) * 1e-12,
}


def example(name):
    return read(ROOT / "examples" / f"{name}.json")


class Case(NamedTuple):
    instance: Instance
    #: Each cost's kind and parameters by its two edges, which are the same for an edge's own.
    terms: dict

    def costs_in(self, tree):
        return [cost for edges, cost in self.terms.items() if set(edges) <= set(tree)]

    def value(self, tree, alpha=None):
        return sum(value_of(*cost, alpha) for cost in self.costs_in(tree))

    def credibility(self, tree, budget):
        """The mean of possibility and necessity, for fuzzy costs."""
        a, b, c, d = (sum(corners(*cost)[i] for cost in self.costs_in(tree)) for i in range(4))
        budget = Fraction(str(budget))
        possible = 1 if budget >= b else 0 if budget <= a else (budget - a) / (b - a)
        possibly_over = 0 if budget >= d else 1 if budget <= c else (d - budget) / (d - c)
        return Fraction(possible + 1 - possibly_over, 2)

    @property
    def trees(self):
        return list(all_trees(self.instance))


def corners(kind, parameters):
    numbers = [Fraction(str(x)) for x in parameters]
    if kind == "linear":
        return numbers[0], sum(numbers) / 2, sum(numbers) / 2, numbers[1]
    return [numbers[i] for i in {1: (0, 0, 0, 0), 3: (0, 1, 1, 2), 4: range(4)}[len(numbers)]]


def value_of(kind, parameters, alpha):
    if kind == "normal":
        odds = 0 if alpha is None else math.log(alpha / (1 - alpha))
        return parameters[0] + parameters[1] * math.sqrt(3) / math.pi * odds
    a, b, c, d = corners(kind, parameters)
    if alpha is None:
        return (a + b + c + d) / 4
    alpha = Fraction(str(alpha))
    return a + 2 * alpha * (b - a) if alpha <= 0.5 else c + (2 * alpha - 1) * (d - c)


def random_case(seed, kinds=FUZZY, numbers="whole", n=5, m=8, conflicts=0):
    rng, graph = np.random.default_rng(seed), random_instance(seed, n, m, conflicts=conflicts)
    terms, matrix = {}, np.zeros((graph.m, graph.m), dtype=object)
    for edges in itertools.combinations_with_replacement(range(graph.m), 2):
        if edges[0] == edges[1] or rng.random() < 0.6:
            kind = rng.choice(kinds) if terms else kinds[-1]
            parameters = np.sort(NUMBERS[numbers](rng, _COUNTS[kind])).tolist()
            if kind == "normal":
                parameters[1] = abs(parameters[1])
            terms[edges] = kind, parameters
            matrix[edges] = parameters[0] if kind == "plain" else f"{kind}{tuple(parameters)}"
    costs = matrix.diagonal().tolist()
    np.fill_diagonal(matrix, 0)
    rules = {"conflicts": graph.rules.conflicts}
    return Case(Instance.from_arrays(graph.ends, costs, matrix, **rules), terms)


@st.composite
def cases(draw, kinds=FUZZY, numbers=tuple(NUMBERS)):
    n = draw(st.integers(3, 6))
    seed, m = draw(st.integers(0, 2**32)), draw(st.integers(n - 1, 9))
    return random_case(seed, kinds, draw(st.sampled_from(numbers)), n, m)
