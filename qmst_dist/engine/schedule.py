"""Sharing the workers' time between strands."""

from collections.abc import Iterable

from qmst_dist.engine.incumbent import Ledger
from qmst_dist.engine.tasks.task import Strand
from qmst_dist.runtime.worker import Job


class Schedule:
    """Gives strands time in proportion to their weights, by stride scheduling.

    A strand with weight 0 waits. Subclasses change the weights in `review`.
    """

    def __init__(self, ledger: Ledger, strands: Iterable[Strand]) -> None:
        self.ledger = ledger
        self.strands = list(strands)
        self.weights = dict.fromkeys(self.strands, 1.0)
        #: Keys of hosted objects that the workers may free.
        self.retired_keys: list[str] = []
        self._positions = dict.fromkeys(self.strands, 0.0)
        self._charged = dict.fromkeys(self.strands, 0.0)
        self._front = 0.0

    def review(self, seconds: float) -> None:
        """Reconsider the weights, this long into the run. Called after every reply."""

    def reason_to_end(self) -> str | None:
        """A stop reason, once the strands have done what they were asked."""
        if any(strand.ends_run and strand.finished for strand in self.strands):
            return "iterations"
        return "finished" if all(strand.finished for strand in self.strands) else None

    def next_job(self, worker: int) -> tuple[Strand, Job] | None:
        active = [s for s in self.strands if self.weights[s] > 0 and not s.finished]
        for strand in sorted(active, key=self._position):
            if (job := strand.next_job(worker)) is not None:
                self._front = max(self._front, self._position(strand))
                # Charged now, or every idle worker would go to the same strand.
                self._advance(strand, strand.slice_seconds)
                return strand, job
        return None

    def settle(self, strand: Strand) -> None:
        """Correct the advance charge of a slice that has ended."""
        used, self._charged[strand] = strand.seconds - self._charged[strand], strand.seconds
        if self.weights[strand] > 0:
            self._advance(strand, used - strand.slice_seconds)

    def set_weight(self, strand: Strand, weight: float) -> None:
        if weight > self.weights[strand] > 0:
            # What it owes was reckoned at the lower weight.
            lead = max(0.0, self._positions[strand] - self._front)
            self._positions[strand] -= lead * (1 - self.weights[strand] / weight)
        self.weights[strand] = weight

    def _position(self, strand: Strand) -> float:
        # A strand that could not use its share saves up no more than a few slices of it.
        return max(self._positions[strand], self._front - 4 * strand.slice_seconds)

    def _advance(self, strand: Strand, seconds: float) -> None:
        self._positions[strand] = self._position(strand) + seconds / self.weights[strand]
