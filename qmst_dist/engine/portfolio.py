"""Dividing the workers' time between search, bounds and proof by what pays."""

import math
from collections import deque
from typing import NamedTuple

from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.tasks.proof import ProofTask
from qmst_dist.engine.tasks.split_proof import SplitProofTask
from qmst_dist.engine.tasks.task import Task

#: The weight of work that has stopped paying, but may yet.
_TRICKLE = 0.05
#: Each bound gets this much worker time before it is judged.
_TRIAL_SECONDS = 0.25
#: The semidefinite bound stays flat for its first few dozen iterations, however long they take.
_TRIAL_ITERATIONS = 100
#: A bound pays while it would close this share of the gap by running as long again.
_WORTHWHILE_SHARE_OF_GAP = 0.01
#: The weight of a proof that is asked for, or in reach.
_PROVING = 4.0
#: A proof's length is a rough estimate, so one that seems this much too long is still tried.
_OPTIMISM = 2.0
#: Up to this many edges nodes cost little, so even a proof that seems hopeless gets spare time.
_CHEAP_NODE_EDGES = 500


#: A run with no time limit and no branch and bound is judged after this long,
_PATIENCE_SECONDS = 10.0
#: and goes on while its gap is at most this many times what the latter half of the run closed.
_REACH = 4.0

Proof = ProofTask | SplitProofTask


class Outlook(NamedTuple):
    #: How long the run may last.
    seconds: float
    workers: int
    exact: bool
    repeatable: bool


class _Trend:
    """A bound's values over the latter half of its own working time."""

    def __init__(self) -> None:
        self._points: deque[tuple[float, float]] = deque()

    def record(self, seconds: float, bound: float) -> None:
        points = self._points
        if math.isfinite(bound) and (not points or seconds > 1.02 * points[-1][0]):
            points.append((seconds, bound))
        while len(points) > 2 and points[1][0] <= seconds / 2:
            points.popleft()

    @property
    def recent_gain(self) -> float:
        return self._points[-1][1] - self._points[0][1] if len(self._points) > 1 else math.inf


class Portfolio(Schedule):
    def __init__(
        self,
        incumbent: Incumbent,
        search: Task,
        bounds: list[Task],
        proof: Proof | None,
        outlook: Outlook,
    ) -> None:
        super().__init__(incumbent, [*bounds, search, *([proof] if proof else [])])
        self._search, self._proof, self._outlook = search, proof, outlook
        self._trends = {bound: _Trend() for bound in bounds}
        self._best_cost = incumbent.cost
        self._improved_at = 0.0
        self._gap_trend, self._seconds = _Trend(), 0.0
        if proof is not None:
            self.weights[proof] = 0.0

    def review(self, seconds: float) -> None:
        if self._outlook.repeatable:
            seconds = sum(task.seconds for task in self.tasks) / self._outlook.workers
        self._seconds = seconds
        self._gap_trend.record(seconds, self.incumbent.bound - self.incumbent.cost)
        if self.incumbent.cost < self._best_cost:
            self._best_cost, self._improved_at = self.incumbent.cost, self._search.seconds
        for bound in list(self._trends):
            self._review_bound(bound)
        proving = False
        if self._proof is not None:
            weight = self._proof_weight(self._proof, seconds)
            self.set_weight(self._proof, weight)
            proving = weight == _PROVING
        self.set_weight(self._search, _TRICKLE if proving and self._search_has_stalled() else 1.0)

    def reason_to_end(self) -> str | None:
        if (reason := super().reason_to_end()) is None and self._proof_is_out_of_reach():
            self.incumbent.note("stopped, since the bounds alone cannot reach a proof")
            return "finished"
        return reason

    def _proof_is_out_of_reach(self) -> bool:
        """Only a proof would end this run, and there is no branch and bound to make one."""
        outlook, incumbent = self._outlook, self.incumbent
        is_endless = outlook.exact and outlook.seconds == math.inf and not outlook.repeatable
        if not is_endless or self._seconds < _PATIENCE_SECONDS:
            return False
        if self._proof is not None and not self._proof.finished:
            return False
        gap = incumbent.cost - incumbent.bound
        return gap == math.inf or gap > _REACH * self._gap_trend.recent_gain

    def _review_bound(self, bound: Task) -> None:
        incumbent, trend = self.incumbent, self._trends[bound]
        if bound.finished:
            del self._trends[bound]
            self.retired_keys.append(bound.name)
            return
        value = incumbent.bounds.get(bound.name, -math.inf)
        trend.record(bound.seconds, value)
        gap = (
            incumbent.cost - incumbent.bound if incumbent.tree is not None else abs(incumbent.bound)
        )
        # Gains shrink as a bound converges, so twice the recent gain is a generous forecast.
        forecast = value + 2 * trend.recent_gain if math.isfinite(value) else math.inf
        pays = (
            forecast - max(incumbent.bounds.values(), default=value)
            > _WORTHWHILE_SHARE_OF_GAP * gap
        )
        on_trial = bound.seconds < _TRIAL_SECONDS or (
            bound.name == "semidefinite" and getattr(bound, "iterations", 0) < _TRIAL_ITERATIONS
        )
        self.set_weight(bound, 1.0 if pays or on_trial else _TRICKLE)

    def _search_has_stalled(self) -> bool:
        return (
            self.incumbent.tree is not None and self._search.seconds > 0.1 + 2 * self._improved_at
        )

    def _proof_weight(self, proof: Proof, seconds: float) -> float:
        outlook = self._outlook
        if self._search.seconds == 0:
            return 0.0
        if outlook.exact:
            return _PROVING
        needed = proof.estimated_seconds()
        if (
            needed == math.inf
            and not proof.seconds
            and self.incumbent.instance.m > _CHEAP_NODE_EDGES
        ):
            return 0.0
        if needed < _OPTIMISM * outlook.workers * (outlook.seconds - seconds):
            return _PROVING
        # Out of reach, but once nothing else pays, branching is what still raises the bound.
        bounds_pay = any(self.weights[bound] > _TRICKLE for bound in self._trends)
        return 1.0 if self._search_has_stalled() and not bounds_pay else 0.0
