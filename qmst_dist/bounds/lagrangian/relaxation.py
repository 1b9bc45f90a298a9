"""What the relaxations share: a problem, its master, and the report made from them."""

import math
from abc import ABC, abstractmethod

from qmst_dist.bounds.lagrangian.kruskal import workspace
from qmst_dist.bounds.lagrangian.master import AT_BEST, CHEAPEST, Tuning, new_master
from qmst_dist.bounds.lagrangian.problem import Problem
from qmst_dist.bounds.protocol import BoundReport
from qmst_dist.model.rows import Rows

#: An iteration that is estimated to take longer than this is made in pieces.
PIECE_SECONDS = 0.06
#: The coordinator evaluates each suggested tree, so a long run of better ones is thinned out.
_EDGES_PER_HINT = 1000


class Relaxation(ABC):
    def __init__(self, problem: Problem, rows: Rows, tuning: Tuning) -> None:
        self.problem = problem
        self.master = new_master(problem, rows, tuning)
        self.work = workspace(problem.n, problem.ends)
        self.state = self.master.progress[0]
        self._hinted = (math.inf, -math.inf)
        self._next_hint = 0

    @abstractmethod
    def run(self, iterations: int) -> None:
        """Iterate at most this often, and stop early after a piece of a long iteration."""

    def advance(self, iterations: int, incumbent_cost: float) -> BoundReport:
        state = self.state
        done = int(state["iterations"])
        state["incumbent"] = incumbent_cost * self.problem.scale
        self.run(iterations)
        bound = self.problem.in_costs(float(state["best"]))
        converged = bool(state["converged"]) or bound == math.inf
        report = BoundReport(bound, int(state["iterations"]) - done, converged)
        # A better tree is always worth suggesting; until there is one, that of a better bound.
        has_tree = state["cheapest"] < math.inf
        news = (float(state["cheapest"]), -math.inf if has_tree else bound)
        is_due = converged or state["iterations"] >= self._next_hint
        if news == self._hinted or not is_due or not math.isfinite(bound):
            return report
        self._hinted = news
        self._next_hint = state["iterations"] + min(self.problem.n // _EDGES_PER_HINT, 20)
        return report._replace(trees=(self.master.trees[CHEAPEST if has_tree else AT_BEST].copy(),))
