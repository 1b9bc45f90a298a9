"""A program loaded into CBC through python-mip, with news of the search as it goes."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

import cffi
import mip
import numpy as np
from mip import cbc

from qmst_dist.exact.mip.duality import RowBlock, dual_bound
from qmst_dist.exact.mip.program import Program, Row
from qmst_dist.exact.mip.scaling import ScaledCosts
from qmst_dist.support.arrays import Array

_INTEGER_TOLERANCE = 1e-9
#: CBC calls a program infeasible whose optimum is up to a millionth below the cutoff it is given.
_CUTOFF_ROOM = 1e-4
#: python-mip declares a progress callback that CBC no longer has. This is the one it does have.
_PROGRESS_DECLARATIONS = """
    typedef struct {
        int size, kind; double seconds, primal, dual, gap; int nodes, has_incumbent, has_bound;
    } Progress;
    void Cbc_setProgressCallback(void *, int (*)(void *, const Progress *, void *), void *);
"""


class CbcFailure(RuntimeError):
    """CBC gave up, or said something that is not so."""


class Outcome(NamedTuple):
    #: The least value, or inf if there is no solution.
    value: float
    point: Array | None = None


class Listener(NamedTuple):
    """What the search calls."""

    #: Gets each solution that CBC accepts.
    solution: Callable[[Array], object]
    #: Gets the least value of the open nodes and of CBC's best solution, and the nodes so far.
    progress: Callable[[float, int], None]


class Cbc:
    def __init__(self, program: Program, scaled: ScaledCosts) -> None:
        self._scaled = scaled
        model = self._model = mip.Model(solver_name=mip.CBC)
        # cffi looks a function up on first use, under a lock that it also holds while it parses.
        # A model that was garbage-collected at such a moment would deadlock on its destructor.
        self._destructor = cbc.cbclib.Cbc_deleteModel
        model.verbose, model.threads = 0, 1
        model.max_mip_gap = model.max_mip_gap_abs = 0
        model.integer_tol = _INTEGER_TOLERANCE
        # Preprocessing renumbers the columns, which the callback knows by position.
        model.preprocess = 0
        # On these programs CBC's own cuts and heuristics take more time than they save.
        model.cuts = model.clique = 0
        for name, value in ("heur", "off"), ("increment", repr(scaled.increment)):
            cbc.cbc_set_parameter(model.solver, name, value)
        costs = iter(scaled.costs.tolist())
        self._columns: list[mip.Var] = []
        for block in program.blocks:
            kind = mip.INTEGER if block.integer else mip.CONTINUOUS
            for lower, upper in zip(block.lower.tolist(), block.upper.tolist(), strict=True):
                name = f"c{len(self._columns)}"
                self._columns.append(model.add_var(name, lower, upper, next(costs), kind))
        self._lower = np.concatenate([block.lower for block in program.blocks], dtype=float)
        self._upper = np.concatenate([block.upper for block in program.blocks], dtype=float)
        self._blocks: list[RowBlock] = []
        self.add_rows(program.rows())

    def add_rows(self, rows: Iterable[Row]) -> list[mip.Constr]:
        if rows := list(rows):
            self._blocks.append(RowBlock.of(rows, len(self._columns)))
        return [self._model.add_constr(self._expression(row)) for row in rows]

    @contextmanager
    def rows_for_now(self, rows: Iterable[Row]) -> Iterator[None]:
        blocks, added = self._blocks.copy(), self.add_rows(rows)
        yield
        self._blocks = blocks
        self._model.remove(added)

    def limit_edges(self, lower: Array, upper: Array) -> None:
        self._lower[: len(lower)], self._upper[: len(upper)] = lower, upper
        for column, least, most in zip(self._columns, lower, upper, strict=False):
            column.lb, column.ub = float(least), float(most)

    def relax(self) -> Outcome:
        """Solve the linear relaxation. The value is the one that its dual values prove."""
        outcome = self._outcome(self._model.optimize(relax=True))
        if outcome.point is None:
            return outcome
        duals = np.array([row.pi for row in self._model.constrs])
        value = dual_bound(self._scaled.costs, self._lower, self._upper, self._blocks, duals)
        return Outcome(value, outcome.point)

    def search(self, limit: float, listener: Listener) -> Outcome:
        """The best solution, by CBC's own branching. One above the limit may be passed over."""
        model = self._model
        if limit < math.inf:
            room = _CUTOFF_ROOM * (abs(limit) + np.abs(self._scaled.costs).max())
            model.cutoff = float(limit + self._scaled.increment + room)
        callbacks = [self._report_solutions(listener), self._report_progress(listener)]
        status = model.optimize()
        callbacks.clear()  # They had to live until here.
        return self._outcome(status)

    def _expression(self, row: Row) -> mip.LinExpr:
        terms = dict(zip((self._columns[i] for i in row.columns), row.coefficients, strict=True))
        return mip.LinExpr(expr=terms, const=-row.limit, sense=row.sense)

    def _outcome(self, status: mip.OptimizationStatus) -> Outcome:
        if status == mip.OptimizationStatus.INFEASIBLE:
            return Outcome(math.inf)
        if status != mip.OptimizationStatus.OPTIMAL:
            raise CbcFailure(f"CBC ended with the status {status.name}")
        point = np.array([column.x for column in self._columns])
        return Outcome(float(self._model.objective_value), point)

    def _report_solutions(self, listener: Listener) -> Any:
        @cbc.ffi.callback("cbc_incumbent_callback")
        def callback(_: Any, _value: float, count: int, names: Any, values: Any, _data: Any) -> int:
            point = np.zeros(len(self._columns))
            for index in range(count):
                point[int(cbc.ffi.string(names[index])[1:])] = values[index]
            listener.solution(point)
            return 0

        cbc.cbclib.Cbc_addIncCallback(self._model.solver._model, callback, cbc.ffi.NULL)
        return callback

    def _report_progress(self, listener: Listener) -> Any:
        ffi, library = _progress_library()

        @ffi.callback("int (void *, const Progress *, void *)")
        def callback(_: Any, progress: Any, _data: Any) -> int:
            if progress.has_bound:
                best = progress.primal if progress.has_incumbent else math.inf
                listener.progress(min(progress.dual, best), progress.nodes)
            return 0

        # With an older CBC, a search that is cut short leaves the root's bound.
        if hasattr(library, "Cbc_setProgressCallback"):
            library.Cbc_setProgressCallback(self._model.solver._model, callback, ffi.NULL)
        return callback


@cache
def _progress_library() -> tuple[Any, Any]:
    ffi = cffi.FFI()
    ffi.cdef(_PROGRESS_DECLARATIONS)
    return ffi, ffi.dlopen(cbc.libfile)
