"""Dividing the workers' time between search, bounds and proof by what pays."""

import math
from collections import deque
from typing import NamedTuple

from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.tasks.proof import METHOD as PROOF_METHOD
from qmst_dist.engine.tasks.proof import ProofTask
from qmst_dist.engine.tasks.split_proof import SplitProofTask
from qmst_dist.engine.tasks.task import Task

#: The weight of work that has stopped paying, but may yet.
_TRICKLE = 0.05
#: The weight of work that is behind, but may yet overtake.
_RUNNER_UP = 0.25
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


class Proofs(NamedTuple):
    """The branch and bounds of a run. Where there are two, the one with the better bound leads."""

    dense: Proof | None = None
    cuts: Proof | None = None
    #: The root of the branch and cut starts far below the other bounds, and needs this long.
    root_seconds: float = 0.0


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

    def forecast(self, value: float) -> float:
        """Gains shrink as a bound converges, so twice the recent gain is generous."""
        return value + 2 * self.recent_gain if math.isfinite(value) else math.inf


class Portfolio(Schedule):
    def __init__(
        self,
        incumbent: Incumbent,
        search: Task,
        bounds: list[Task],
        proofs: Proofs | None,
        outlook: Outlook,
    ) -> None:
        self._proofs = proofs = proofs or Proofs()
        self._proof_tasks = [proof for proof in (proofs.cuts, proofs.dense) if proof is not None]
        super().__init__(incumbent, [*bounds, search, *self._proof_tasks])
        self._search, self._outlook = search, outlook
        self._cuts_trend = _Trend()
        self._trends = {bound: _Trend() for bound in bounds}
        self._best_cost = incumbent.cost
        self._improved_at = 0.0
        self._gap_trend, self._seconds = _Trend(), 0.0
        if proofs.dense is not None:
            self.weights[proofs.dense] = 0.0

    def review(self, seconds: float) -> None:
        if self._outlook.repeatable:
            seconds = sum(task.seconds for task in self.tasks) / self._outlook.workers
        self._seconds = seconds
        self._gap_trend.record(seconds, self.incumbent.bound - self.incumbent.cost)
        if self.incumbent.cost < self._best_cost:
            self._best_cost, self._improved_at = self.incumbent.cost, self._search.seconds
        for bound in list(self._trends):
            self._review_bound(bound)
        dense, cuts, _ = self._proofs
        cuts_lead = cuts is not None and not cuts.finished and self._cuts_lead(cuts)
        if cuts is not None:
            is_needed = cuts_lead or (self._outlook.exact and dense is None)
            self.set_weight(cuts, _PROVING if is_needed else _RUNNER_UP)
        if dense is not None:
            self.set_weight(dense, 0.0 if cuts_lead else self._dense_weight(dense, seconds))
        self.set_weight(self._search, self._search_weight(seconds))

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
        if not all(proof.finished for proof in self._proof_tasks):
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
        forecast = trend.forecast(value)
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

    def _search_weight(self, seconds: float) -> float:
        dense, cuts, _ = self._proofs
        if not self._search_has_stalled():
            return 1.0
        if cuts is not None and self.weights[cuts] == _PROVING:
            # While the proof is far off, a better tree is worth as much as a better bound.
            needed = cuts.seconds_left() or cuts.seconds
            return _TRICKLE if self._is_in_reach(needed, seconds) else _RUNNER_UP
        return _TRICKLE if dense is not None and self.weights[dense] == _PROVING else 1.0

    def _cuts_lead(self, cuts: Proof) -> bool:
        """Whether branch and cut is on trial, or looks set to have the best bound."""
        self._cuts_trend.record(cuts.seconds, cuts.bound)
        if cuts.seconds < _TRIAL_SECONDS + self._proofs.root_seconds:
            return True
        rivals = [value for name, value in self.incumbent.bounds.items() if name != PROOF_METHOD]
        if self._proofs.dense is not None:
            rivals.append(self._proofs.dense.bound)
        return self._cuts_trend.forecast(cuts.bound) >= max(rivals, default=-math.inf)

    def _is_in_reach(self, worker_seconds: float, seconds: float) -> bool:
        outlook = self._outlook
        return worker_seconds < _OPTIMISM * outlook.workers * (outlook.seconds - seconds)

    def _dense_weight(self, proof: Proof, seconds: float) -> float:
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
        if self._is_in_reach(needed, seconds):
            return _PROVING
        # Out of reach, but once nothing else pays, branching is what still raises the bound.
        bounds_pay = any(self.weights[bound] > _TRICKLE for bound in self._trends)
        return 1.0 if self._search_has_stalled() and not bounds_pay else 0.0
