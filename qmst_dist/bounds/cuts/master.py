"""One program, within given bounds on the edges, as it is loaded into a solver."""

import numpy as np

from qmst_dist.bounds.cuts.certificate import Problem
from qmst_dist.bounds.cuts.first_order import FirstOrder
from qmst_dist.bounds.cuts.formulation import Formulation
from qmst_dist.bounds.cuts.inequalities import KEY, Point, offsets
from qmst_dist.bounds.cuts.matrix import column_entries, star_costs, transposed
from qmst_dist.bounds.cuts.objective import Objective
from qmst_dist.bounds.cuts.program import ABSENT, Program
from qmst_dist.bounds.cuts.simplex import Simplex
from qmst_dist.bounds.cuts.solver import AT_LOWER, BASIC, LinearProgram, Solution, states
from qmst_dist.support.arrays import Array

#: Unused stars and edges stay, by reduced cost, up to this many for each vertex.
_SPARE_STARS, _SPARE_EDGES = 5, 8
_ZERO = 1e-4
#: A round's time outside the solver and the separation, by the model.
_ROUND_SECONDS, _SECONDS_PER_TERM, _SECONDS_PER_STAR = 4e-4, 3e-8, 1e-6


class Master:
    def __init__(
        self,
        formulation: Formulation,
        objective: Objective,
        program: Program,
        lower: Array,
        upper: Array,
    ) -> None:
        graph, m = formulation.graph, len(lower)
        self.rows = rows = formulation.rows.followed_by(program.cuts)
        by_key = transposed(rows, graph.vertex_key + len(graph.has_stars))
        self.problem = Problem(formulation, objective, by_key, rows.limits, lower, upper)
        must, may = formulation.variable_bounds(lower, upper)
        # A y that no row holds needs no column, unless it costs something at its best.
        wanted = (np.diff(by_key.starts[: graph.vertex_key + 1]) > 0) | (objective.rough_plain < 0)
        places = program.plain_states["place"]
        if not formulation.is_directed:
            wanted[:m] = places[:m] != ABSENT
        self._keys = keys = np.flatnonzero(must | (may & wanted) | (places == BASIC))
        self._edges = keys[: np.searchsorted(keys, m)]
        costs, allowed = np.zeros(0), np.zeros(0, bool)
        if formulation.is_directed:
            costs, allowed = star_costs(graph, objective.rough_tables, program.stars, lower, upper)
        kept = allowed | (program.star_states["place"] == BASIC)
        plain_states = states(np.full(graph.vertex_key, ABSENT), program.plain_states["value"])
        plain_states["place"][keys] = np.maximum(places[keys], AT_LOWER)
        self.program = program.with_stars(kept)._replace(plain_states=plain_states)
        self._columns = np.zeros((len(self._keys) + len(self.program.stars), 3), np.int64)
        self._columns[: len(self._keys), KEY] = self._keys
        self._columns[len(self._keys) :] = self.program.stars
        self._costs = np.concatenate((objective.rough_plain[self._keys], costs[kept]))
        self._least = np.concatenate((must[self._keys], np.zeros(kept.sum())))
        self._most = np.concatenate((may[self._keys], allowed[kept]), dtype=float)
        self.seconds = _ROUND_SECONDS + _SECONDS_PER_STAR * len(program.stars)
        self.seconds += _SECONDS_PER_TERM * (len(rows.terms) + graph.vertex_key)

    def load(self, solver: Simplex | FirstOrder) -> None:
        problem, program = self.problem, self.program
        linear = LinearProgram(
            self._costs,
            self._least,
            self._most,
            problem.limits * problem.by_key.scales,
            problem.formulation.equation_count,
            *column_entries(problem.by_key, self._columns),
        )
        columns = np.concatenate((program.plain_states[self._keys], program.star_states))
        solver.load(linear, columns, program.row_states)

    def column_bounds(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The columns' bounds, with these for the edges."""
        least, most, edges = self._least.copy(), self._most.copy(), self._edges
        least[: len(edges)], most[: len(edges)] = lower[edges], upper[edges]
        return least, most

    def fractions(self, solution: Solution) -> Array:
        fractions = np.zeros(len(self.problem.lower))
        fractions[self._edges] = solution.columns[: len(self._edges)]
        return fractions

    def point(self, solution: Solution) -> Point:
        graph = self.problem.formulation.graph
        used = np.flatnonzero(solution.columns > _ZERO)
        columns, weights = self._columns[used], solution.columns[used]
        keys, key_count = columns[:, KEY], graph.vertex_key + len(graph.has_stars)
        values = np.bincount(keys, weights, key_count)[: graph.vertex_key].astype(np.float64)
        return Point(values, offsets(np.bincount(keys, minlength=key_count)), columns, weights)

    def solved_program(self, solution: Solution, is_optimal: bool = True) -> Program:
        """With the states reached. At an optimum the cuts age, and unpromising columns go."""
        columns, rows = solution.column_states, solution.row_states
        program, count, instance = self.program, len(self._keys), self.problem.formulation.instance
        plain = program.plain_states.copy()
        plain[self._keys] = columns[:count]
        program = program._replace(row_states=rows, plain_states=plain, star_states=columns[count:])
        if not is_optimal:
            return program
        is_slack = rows["place"][len(rows) - len(program.ages) :] == BASIC
        program = program._replace(ages=(np.minimum(program.ages, 99) + 1) * is_slack)
        reduced = np.where(columns["place"] == AT_LOWER, solution.reduced_costs, -np.inf)
        if self.problem.formulation.is_directed:
            return program.with_stars(_promising(reduced[count:], _SPARE_STARS * instance.n))
        edges = self._edges
        plain[edges[~_promising(reduced[: len(edges)], _SPARE_EDGES * instance.n)]] = ABSENT, 0
        return program


def _promising(reduced_costs: Array, spare: int) -> Array:
    """A mask of the columns in use, which have −inf, and of the cheapest others."""
    count = spare + int(np.isinf(reduced_costs).sum())
    if count >= len(reduced_costs):
        return np.ones(len(reduced_costs), bool)
    return reduced_costs <= np.partition(reduced_costs, count)[count]
