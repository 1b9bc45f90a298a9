"""One program, within given bounds on the edges, as it is loaded into the simplex method."""

import numpy as np

from qmst_dist.bounds.cuts.certificate import Certificate, Problem
from qmst_dist.bounds.cuts.formulation import Formulation
from qmst_dist.bounds.cuts.inequalities import KEY, Point, offsets
from qmst_dist.bounds.cuts.matrix import column_entries, star_costs, transposed
from qmst_dist.bounds.cuts.objective import Objective
from qmst_dist.bounds.cuts.program import ABSENT, Program
from qmst_dist.bounds.cuts.simplex import AT_LOWER, BASIC, Simplex, Solution
from qmst_dist.bounds.cuts.star_rules import StarRules
from qmst_dist.support.arrays import Array

#: Unused stars and edges stay, by reduced cost, up to this many for each vertex.
_SPARE_STARS, _SPARE_EDGES = 8, 8
_ZERO = 1e-7
_STAR_UPPER = 1.0


class Master:
    def __init__(
        self,
        formulation: Formulation,
        rules: StarRules,
        objective: Objective,
        program: Program,
        lower: Array,
        upper: Array,
    ) -> None:
        graph, m = formulation.graph, len(lower)
        rows = formulation.rows.followed_by(program.cuts)
        by_key = transposed(rows, graph.vertex_key + len(graph.has_stars))
        self.problem = Problem(formulation, rules, objective, by_key, rows.limits, lower, upper)
        must, may = formulation.variable_bounds(lower, upper)
        # A y that no row holds needs no column, unless it costs something at its best.
        wanted = (np.diff(by_key.starts[: graph.vertex_key + 1]) > 0) | (objective.rough_plain < 0)
        if not formulation.is_directed:
            wanted[:m] = program.plain_places[:m] != ABSENT
        self._keys = np.flatnonzero(must | (may & wanted) | (program.plain_places == BASIC))
        costs, allowed = np.zeros(0), np.zeros(0, bool)
        if formulation.is_directed:
            costs, allowed = star_costs(graph, objective.rough_tables, program.stars, lower, upper)
        kept = allowed | (program.star_places == BASIC)
        plain_places = np.full(graph.vertex_key, ABSENT, np.int8)
        plain_places[self._keys] = np.maximum(program.plain_places[self._keys], AT_LOWER)
        self.program = program.with_stars(kept)._replace(plain_places=plain_places)
        self._columns = np.zeros((len(self._keys) + len(self.program.stars), 3), np.int64)
        self._columns[: len(self._keys), KEY] = self._keys
        self._columns[len(self._keys) :] = self.program.stars
        self._costs = np.concatenate((objective.rough_plain[self._keys], costs[kept]))
        self._least = np.concatenate((must[self._keys], np.zeros(kept.sum())))
        self._most = np.concatenate(
            (may[self._keys], np.where(allowed[kept], _STAR_UPPER, 0)), dtype=float
        )

    @property
    def size(self) -> int:
        """What the time for setting it up, and for a certificate, grows with."""
        by_key = self.problem.by_key
        return len(by_key.terms) + len(by_key.starts) + 4 * len(self._columns)

    def load(self, simplex: Simplex) -> None:
        problem, program = self.problem, self.program
        least = problem.limits * problem.by_key.scales
        most = np.where(np.arange(len(least)) < problem.formulation.equation_count, least, np.inf)
        matrix = column_entries(problem.by_key, self._columns)
        simplex.load(self._costs, (self._least, self._most), (least, most), matrix)
        places = np.concatenate((program.plain_places[self._keys], program.star_places))
        simplex.set_basis(places, program.row_places)

    def set_edge_bounds(self, simplex: Simplex, edges: Array, lower: Array, upper: Array) -> None:
        """Change the loaded bounds of those of these edges that have columns."""
        edges = edges[self.program.plain_places[edges] != ABSENT]
        columns = np.searchsorted(self._keys, edges)
        simplex.set_bounds(columns, lower[edges].astype(float), upper[edges].astype(float))

    def certificate(self, duals: Array, is_ray: bool = False, by_edge: bool = False) -> Certificate:
        return Certificate(self.problem, duals, is_ray, by_edge)

    def point(self, solution: Solution) -> Point:
        graph = self.problem.formulation.graph
        used = np.flatnonzero(solution.columns > _ZERO)
        columns, weights = self._columns[used], solution.columns[used]
        keys, key_count = columns[:, KEY], graph.vertex_key + len(graph.has_stars)
        values = np.bincount(keys, weights, key_count)[: graph.vertex_key].astype(np.float64)
        return Point(values, offsets(np.bincount(keys, minlength=key_count)), columns, weights)

    def solved_program(self, simplex: Simplex, solution: Solution, is_optimal: bool) -> Program:
        """With the basis reached. At an optimum the cuts age, and unpromising columns go."""
        places, row_places = simplex.basis(solution.columns)
        program, count, instance = self.program, len(self._keys), self.problem.formulation.instance
        plain_places = program.plain_places.copy()
        plain_places[self._keys] = places[:count]
        program = program._replace(
            row_places=row_places, plain_places=plain_places, star_places=places[count:]
        )
        if not is_optimal:
            return program
        is_slack = row_places[len(row_places) - len(program.ages) :] == BASIC
        program = program._replace(ages=(np.minimum(program.ages, 99) + 1) * is_slack)
        reduced = np.where(places == AT_LOWER, solution.reduced_costs, -np.inf)
        if self.problem.formulation.is_directed:
            return program.with_stars(_promising(reduced[count:], _SPARE_STARS * instance.n))
        edges = self._keys[self._keys < instance.m]
        plain_places[edges[~_promising(reduced[: len(edges)], _SPARE_EDGES * instance.n)]] = ABSENT
        return program


def _promising(reduced_costs: Array, spare: int) -> Array:
    """A mask of the columns in use, which have −inf, and of the cheapest others."""
    count = spare + int(np.isinf(reduced_costs).sum())
    if count >= len(reduced_costs):
        return np.ones(len(reduced_costs), bool)
    return reduced_costs <= np.partition(reduced_costs, count)[count]
