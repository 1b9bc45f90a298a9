"""Sharing the workers' time between tasks."""

from collections.abc import Iterable

from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.tasks.task import Task
from qmst_dist.runtime.worker import Job


class Schedule:
    """Gives tasks time in proportion to their weights, by stride scheduling.

    A task with weight 0 waits. Subclasses change the weights in `review`.
    """

    def __init__(self, incumbent: Incumbent, tasks: Iterable[Task]) -> None:
        self.incumbent = incumbent
        self.tasks = list(tasks)
        self.weights = dict.fromkeys(self.tasks, 1.0)
        #: Keys of hosted objects that the workers may free.
        self.retired_keys: list[str] = []
        #: Tasks that must not run for now, whatever their weight, as kernels are being compiled.
        self.held_back: set[Task] = set()
        self._positions = dict.fromkeys(self.tasks, 0.0)
        self._charged = dict.fromkeys(self.tasks, 0.0)
        self._front = 0.0

    def review(self, seconds: float) -> None:
        """Reconsider the weights, this long into the run. Called after every reply."""

    def reason_to_end(self) -> str | None:
        """A stop reason, once the tasks have done what they were asked."""
        if any(task.ends_run and task.finished for task in self.tasks):
            return "iterations"
        return "finished" if all(task.finished for task in self.tasks) else None

    def proof_state(self, workers: int) -> tuple[int | None, float | None]:
        """A running proof's open nodes, and the seconds that it would still take on all workers."""
        for task in self.tasks:
            if task.seconds > 0 and not task.finished and (count := task.open_count) is not None:
                seconds = task.seconds_left()
                return count, None if seconds is None else seconds / max(workers, 1)
        return None, None

    def next_job(self, worker: int) -> tuple[Task, Job] | None:
        active = [s for s in self.tasks if self.weights[s] > 0 and not s.finished]
        for task in sorted(active, key=self._position):
            if task not in self.held_back and (job := task.next_job(worker)) is not None:
                self._front = max(self._front, self._position(task))
                # Charged now, or every idle worker would go to the same task.
                self._advance(task, task.slice_seconds)
                return task, job
        return None

    def settle(self, task: Task) -> None:
        """Correct the advance charge of a slice that has ended."""
        used, self._charged[task] = task.seconds - self._charged[task], task.seconds
        if self.weights[task] > 0:
            self._advance(task, used - task.slice_seconds)

    def set_weight(self, task: Task, weight: float) -> None:
        if weight > self.weights[task] > 0:
            # What it owes was reckoned at the lower weight.
            lead = max(0.0, self._positions[task] - self._front)
            self._positions[task] -= lead * (1 - self.weights[task] / weight)
        self.weights[task] = weight

    def _position(self, task: Task) -> float:
        # A task that could not use its share saves up no more than a few slices of it.
        return max(self._positions[task], self._front - 4 * task.slice_seconds)

    def _advance(self, task: Task, seconds: float) -> None:
        self._positions[task] = self._position(task) + seconds / self.weights[task]
