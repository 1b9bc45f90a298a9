"""Progress on standard error: a live line on a terminal, timed rows in a log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from qmst_dist.display.text import duration, number, percentage, printable
from qmst_dist.result import Progress

if TYPE_CHECKING:
    from rich.live import Live

_ROW = "{:1} {:>9} {:>14} {:>14} {:>8} {:>14} {:>10}"
_HEADER = _ROW.format("", "seconds", "cost", "bound", "gap", "moves", "nodes")
_PROOF_COLUMNS = " {:>9} {:>11}"
#: Rows come this often, and in long runs each time the run has grown by a twentieth.
_ROW_SECONDS = 2.0
_NEW_BEST_ROW_SECONDS = 0.2


class Display:
    """Shows nothing."""

    def update(self, progress: Progress) -> None:
        pass

    def flush(self) -> None:
        pass

    def say(self, message: str) -> None:
        pass


class LogDisplay(Display):
    """A star marks a new best tree."""

    def __init__(self) -> None:
        self._shown: Progress | None = None
        self._latest: Progress | None = None
        self._header = ""

    def update(self, progress: Progress) -> None:
        self._latest, shown = progress, self._shown
        if shown is not None and progress.seconds >= shown.seconds:
            improved = progress.cost != shown.cost
            pause = _NEW_BEST_ROW_SECONDS if improved else max(_ROW_SECONDS, progress.seconds / 20)
            if progress.seconds - shown.seconds < pause:
                return
        self.flush()

    def flush(self) -> None:
        if self._latest is None or self._latest is self._shown:
            return
        if (header := _header(self._latest)) not in self._header:
            self.say(header)
            self._header = header
        improved = self._latest.cost != (self._shown and self._shown.cost)
        self.say(_row(self._latest, improved))
        self._shown = self._latest

    def say(self, message: str) -> None:
        # A log that cannot be written must not cost the run its tree.
        with suppress(OSError):
            print(printable(message), file=sys.stderr, flush=True)


class LiveDisplay(Display):
    def __init__(self, live: "Live") -> None:
        self._live = live

    def update(self, progress: Progress) -> None:
        self._live.update(f"{_header(progress)}\n{_row(progress, False)}")

    def say(self, message: str) -> None:
        self._live.console.print(printable(message))


@contextmanager
def open_display(quiet: bool) -> Iterator[Display]:
    if quiet:
        yield Display()
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.live import Live

        console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        with Live("", console=console, transient=True, redirect_stdout=False) as live:
            yield LiveDisplay(live)
    else:
        log = LogDisplay()
        yield log
        log.flush()


def _header(progress: Progress) -> str:
    is_proving = progress.open_nodes is not None
    return _HEADER + (_PROOF_COLUMNS.format("open", "time left") if is_proving else "")


def _row(progress: Progress, improved: bool) -> str:
    row = _ROW.format(
        "*" if improved else "",
        f"{progress.seconds:.2f}",
        number(progress.cost),
        number(progress.lower_bound),
        percentage(progress.gap),
        f"{progress.moves:,}",
        f"{progress.nodes:,}",
    )
    if progress.open_nodes is not None:
        left = duration(progress.estimated_seconds_left)
        row += _PROOF_COLUMNS.format(f"{progress.open_nodes:,}", left)
    return row
