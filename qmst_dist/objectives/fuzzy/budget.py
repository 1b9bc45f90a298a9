"""The most credible tree within a budget, by a sequence of warm-started crisp solves."""

import math
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction

import numpy as np

from qmst_dist.engine.checkpoint import read_checkpoint
from qmst_dist.engine.driver import Limits
from qmst_dist.engine.session import Session
from qmst_dist.instance import Instance
from qmst_dist.objectives.fuzzy.bracket import Bracket
from qmst_dist.objectives.fuzzy.crisp_form import crisp_form
from qmst_dist.objectives.fuzzy.criteria import Criterion
from qmst_dist.objectives.fuzzy.plan import checkpoint_problem, run_scaled
from qmst_dist.objectives.fuzzy.tree_cost import TreeCost
from qmst_dist.result import Result
from qmst_dist.support.arrays import Tree

#: Only the last solve needs a proof, so solves are brief while they find better trees.
_BRIEF_SHARE = 0.07
_BRIEF_SECONDS_WITHOUT_LIMIT = 1.0
_MOST_BRIEF_SOLVES = 6
#: A long solve leaves the rest of the time for lowering the ceiling.
_LONG_SHARE = 0.8
_MOST_SHARED_SOLVES = 9


class BudgetRun:
    def __init__(self, session: Session, instance: Instance) -> None:
        options = session.options
        assert options.budget is not None
        self._session, self._instance, self._options = session, instance, options
        self._objective = {"budget": float(options.budget)}
        self._bracket = Bracket(instance, options.budget)
        self._problem = checkpoint_problem(session, instance, self._objective)
        self._results: list[Result] = []
        #: The last solve at the best credibility, whose history and notes the answer keeps.
        self._main: Result | None = None
        self._notes: list[str] = []
        self._improved = False
        self._seconds_to_best: float | None = None
        #: The longest that a solve took before its search began, and after it ended.
        self._set_up_seconds = self._wind_up_seconds = 0.0

    def solve(self, starts: list[Tree]) -> Result:
        with self._session.starting():
            for tree in *starts, self._resumed_tree():
                if tree is not None and self._bracket.offer_tree(np.sort(tree)):
                    self._seconds_to_best = 0.0
        brief = True
        while not (self._results and (reason := self._reason_to_stop())):
            brief = brief and self._may_be_brief()
            criterion = self._bracket.next_criterion()
            result = self._solve_at(criterion, _BRIEF_SHARE if brief else _LONG_SHARE, main=True)
            if self._improved:
                brief = True
            elif self._reason_to_stop():
                continue
            elif result.status == "optimal":
                self._rule_out_ties(criterion)
            elif not brief and result.stop_reason == "time_limit":
                if probe := self._bracket.probe_criterion(result.lower_bound):
                    self._solve_at(probe, 1.0)
                else:
                    self._solve_at(criterion, 1.0, main=True)
            elif brief:
                brief = False
        with self._session.starting():
            result = self._answer(reason)
        session = self._session
        return replace(result, seconds=session.seconds, startup_seconds=session.startup_seconds)

    def _may_be_brief(self) -> bool:
        options = self._options
        searches = options.method not in ("mip", "branch-and-bound")
        return searches and not options.repeatable and len(self._results) < _MOST_BRIEF_SOLVES

    def _rule_out_ties(self, proven: Criterion) -> None:
        bracket = self._bracket
        if (criterion := bracket.tie_criterion()) is None:
            bracket.exclude(proven.alpha or bracket.credibility)
            return
        result = self._solve_at(criterion, 1.0)
        if not self._improved and result.stop_reason in ("optimal", "bound"):
            bracket.exclude(bracket.credibility)

    def _reason_to_stop(self) -> str | None:
        last = self._results[-1].stop_reason
        if self._bracket.is_closed:
            return "optimal"
        if last in ("infeasible", "worker_failure"):
            return last
        if self._session.interrupted():
            return "interrupted"
        if self._seconds_left() <= self._set_up_seconds:
            return "time_limit"
        return last if last in ("iterations", "finished") and not self._improved else None

    def _seconds_left(self) -> float:
        return self._options.seconds_allowed - self._session.seconds - self._wind_up_seconds

    def _solve_at(self, criterion: Criterion, share: float, main: bool = False) -> Result:
        session, bracket = self._session, self._bracket
        began, earlier_start_up = session.seconds, session.startup_seconds
        # As for one α, the first crisp form is start-up. No time limit could do without it.
        with nullcontext() if self._results else session.starting():
            form = crisp_form(self._instance, criterion)
        # The next one will count, so its time belongs to the estimate of a set-up.
        began -= session.startup_seconds - earlier_start_up
        brief, seconds = share == _BRIEF_SHARE, self._seconds_for(share)
        options = replace(
            self._options,
            time_limit=max(seconds, 1e-3) if seconds < math.inf else None,
            exact=self._options.exact and not brief,
            # A checkpoint keeps one tree, which must be the most credible.
            checkpoint=self._options.checkpoint if main else None,
        )
        # A brief solve goes on though nothing fits, so that even then the tree is a good one.
        cutoff = None if brief or bracket.tree is None else float(bracket.limit)
        limits = Limits(session.seconds + seconds, cutoff=cutoff)
        result = run_scaled(session, form, options, bracket.tree, limits, self._problem)
        self._absorb(criterion, result, main)
        set_up = result.history[0].seconds - began if result.history else 0.0
        self._set_up_seconds = max(self._set_up_seconds, set_up)
        self._wind_up_seconds = max(self._wind_up_seconds, session.seconds - result.seconds)
        return result

    def _seconds_for(self, share: float) -> float:
        options, left = self._options, self._seconds_left()
        if self._bracket.is_closed:
            return 0.0
        if share == _BRIEF_SHARE:
            brief = share * left if left < math.inf else _BRIEF_SECONDS_WITHOUT_LIMIT
            # A solve that is shorter than its set-up would mostly waste the time.
            return min(left, max(brief, self._set_up_seconds))
        is_room_after = (1 - share) * left > 2 * self._set_up_seconds
        shares = is_room_after and not options.repeatable and not options.no_bound
        return share * left if shares and len(self._results) < _MOST_SHARED_SOLVES else left

    def _absorb(self, criterion: Criterion, result: Result, main: bool) -> None:
        bracket = self._bracket
        # The crisp instances are large, and no longer needed.
        self._results.append(result := replace(result, instance=self._instance))
        self._main = result if main else self._main
        self._improved = result.edge_indices is not None and bracket.offer_tree(
            np.array(result.edge_indices, dtype=np.int32), wins_ties=main
        )
        if self._improved:
            self._seconds_to_best = result.seconds_to_best
        if result.stop_reason == "bound" and criterion.alpha is not None:
            bracket.exclude(criterion.alpha)
        elif result.lower_bound is not None:
            bracket.offer_bound(criterion, result.lower_bound)

    def _resumed_tree(self) -> Tree | None:
        path = self._options.checkpoint
        if path is None or (stored := read_checkpoint(path, self._problem or "")) is None:
            return None
        self._notes.append(f"resumed from {path}")
        return stored.tree

    def _answer(self, reason: str) -> Result:
        bracket, results, main = self._bracket, self._results, self._main
        assert main is not None
        notes = [f"{len(results)} crisp solve{'s' * (len(results) > 1)}", *self._notes]
        if bracket.is_closed and bracket.credibility == 0:
            notes.append("no tree keeps to the budget with a credibility above 0")
        kept = results[-1] if reason == "worker_failure" else main
        # Each solve resumes from the one before, and a bound that was skipped was not missed.
        idle = ("resumed from", "skipped") if bracket.is_closed else "resumed from"
        notes += [note for note in kept.notes if not note.startswith(idle)]
        result = replace(
            main,
            stop_reason=reason,
            objective=self._objective,
            seconds_to_best=self._seconds_to_best,
            moves=sum(result.moves for result in results),
            nodes=sum(result.nodes for result in results),
            workers=self._session.workers,
            notes=tuple(notes),
        )
        if bracket.tree is None or bracket.total is None:
            crisp = crisp_form(self._instance, bracket.next_criterion()).in_user_units()
            result = replace(result, instance=crisp, lower_bound=None, bound_method=None)
        else:
            result = replace(
                result,
                status="optimal" if bracket.is_closed else "feasible",
                edge_indices=tuple(bracket.tree.tolist()),
            )
            result = with_credibility(
                result, self._instance, bracket.total, bracket.credibility, bracket.reported_ceiling
            )
        return result


def with_credibility(
    result: Result, instance: Instance, total: TreeCost, credibility: Fraction, ceiling: float
) -> Result:
    """The cost is the least that the tree keeps to with its credibility. It has no bound."""
    criterion = total.criterion_at(credibility)
    return replace(
        result,
        instance=crisp_form(instance, criterion).in_user_units(),
        cost=float(total.value(criterion)),
        lower_bound=None,
        bound_method=None,
        credibility=float(credibility),
        credibility_bound=ceiling,
    )
