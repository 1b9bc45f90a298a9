"""Dividing the workers' time between search, bounds and proof by what pays."""

import math
from collections import deque
from typing import NamedTuple

from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.schedule import Schedule
from qmst_dist.engine.tasks.proof import ProofTask
from qmst_dist.engine.tasks.split_proof import SplitProofTask
from qmst_dist.engine.tasks.task import TRIAL_SECONDS, Task

#: The weight of work that has stopped paying, but may yet.
_TRICKLE = 0.05
#: The weight of work that is behind, but may yet overtake.
_RUNNER_UP = 0.25
#: A bound pays while it would close this share of the gap by running as long again.
_WORTHWHILE_SHARE_OF_GAP = 0.01
#: The weight of a proof that is asked for, or in reach.
_PROVING = 4.0
#: A proof's length is a rough estimate, so one that seems this much too long is still tried.
_OPTIMISM = 2.0
#: Up to this many edges nodes cost little, so even a proof that seems hopeless gets spare time.
_CHEAP_NODE_EDGES = 500
#: The search has stalled after these seconds and this multiple of the time to its best tree.
_STALL, _LONG_STALL = (0.1, 2), (0.5, 6)
#: An instance is hard for the search if it is this large, and its best tree took this long.
_HARD_EDGES, _HARD_SECONDS = 2000, 0.5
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
    def recent_rise(self) -> float:
        return self._points[-1][1] - self._points[0][1] if len(self._points) > 1 else math.inf

    def forecast(self, value: float) -> float:
        """A bound slows as it converges, so twice the recent rise is generous."""
        return value + 2 * self.recent_rise if math.isfinite(value) else math.inf


class Portfolio(Schedule):
    def __init__(
        self,
        incumbent: Incumbent,
        search: Task,
        bounds: list[Task],
        proof: Proof | None,
        outlook: Outlook,
        root_seconds: float | None = None,
    ) -> None:
        """`root_seconds` is for a branch and cut, whose root is a bound that needs that long."""
        super().__init__(incumbent, [*bounds, search, *([proof] if proof else [])])
        self._search, self._proof, self._outlook = search, proof, outlook
        self._root_seconds = root_seconds
        self._cuts_trend = _Trend()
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
        if (proof := self._proof) is not None:
            weigh = self._dense_weight if self._root_seconds is None else self._cuts_weight
            self.set_weight(proof, weigh(proof, seconds))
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
        if self._proof is not None and not self._proof.finished:
            return False
        gap = incumbent.cost - incumbent.bound
        return gap == math.inf or gap > _REACH * self._gap_trend.recent_rise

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
        self.set_weight(bound, 1.0 if pays or bound.is_on_trial else _TRICKLE)

    def _search_has_stalled(self, stall: tuple[float, float] = _STALL) -> bool:
        least, multiple = stall
        patience = least + multiple * self._improved_at
        return self.incumbent.tree is not None and self._search.seconds > patience

    def _search_seems_done(self) -> bool:
        """On dense costs better trees come after pauses, and on hard ones after very long ones."""
        is_hard = self.incumbent.instance.m > _HARD_EDGES and self._improved_at > _HARD_SECONDS
        return not is_hard and self._search_has_stalled(_LONG_STALL)

    def _search_weight(self, seconds: float) -> float:
        proof = self._proof
        if not self._search_has_stalled():
            return 1.0
        if proof is None or self.weights[proof] < _PROVING:
            if not self._bounds_pay():
                return 1.0
            if self._root_seconds is not None:
                return _RUNNER_UP
            return _RUNNER_UP / 2 if self._search_seems_done() else 1.0
        # While the proof is far off, a better tree is worth as much as a better bound.
        needed = proof.seconds_left() or proof.seconds
        is_near = self._root_seconds is None or self._is_in_reach(needed, seconds)
        return _TRICKLE if is_near else _RUNNER_UP

    def _cuts_weight(self, proof: Proof, seconds: float) -> float:
        """Full weight while it is on trial, looks set to have the best bound, or has no rival."""
        self._cuts_trend.record(proof.seconds, proof.bound)
        on_trial = proof.seconds < TRIAL_SECONDS + (self._root_seconds or 0)
        leads = self._cuts_trend.forecast(proof.bound) >= self.incumbent.bound
        is_needed = self._outlook.exact or on_trial or leads or not self._bounds_pay()
        return _PROVING if is_needed else _RUNNER_UP

    def _bounds_pay(self) -> bool:
        return any(self.weights[bound] > _TRICKLE for bound in self._trends)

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
        return 1.0 if self._search_has_stalled() and not self._bounds_pay() else 0.0
