"""What the runs of one call share: options, clock, workers, signals and the progress display."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Self

import numpy as np

from qmst_dist.display.progress import LogDisplay, open_display
from qmst_dist.engine.options import Options
from qmst_dist.engine.signals import catching_signals
from qmst_dist.errors import InputError, on_command_line, option
from qmst_dist.result import Progress, during_proof
from qmst_dist.runtime.backend import Backend
from qmst_dist.runtime.pool import WorkerPool
from qmst_dist.runtime.ray.context import ray_is_running
from qmst_dist.runtime.threads import ThreadBackend
from qmst_dist.support.arrays import frozen
from qmst_dist.support.kernels import announcing_compilation
from qmst_dist.support.resources import usable_cores
from qmst_dist.support.warm_ups import expecting_warm_ups
from qmst_dist.trees.spanning import minimum_tree

_MOST_WORKERS_A_CORE = 64


class Session:
    def __init__(self, options: Options, reading_seconds: float = 0.0) -> None:
        self.options = options
        self.startup_seconds = reading_seconds
        #: Converts progress, where a run works on scaled costs.
        self.in_user_units: Callable[[Progress], Progress] = lambda progress: progress
        self._pool: WorkerPool | None = None
        self._stack = ExitStack()
        #: What `release` closes: the display and the workers.
        self._resources = ExitStack()
        self._began = time.perf_counter() - reading_seconds
        self._starting = False
        self._announced = False
        self._warned: set[str] = set()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self.requests = stack.enter_context(catching_signals(bool(self.options.checkpoint)))
            resources = stack.enter_context(self._resources)
            self.display = resources.enter_context(open_display(self.options.quiet))
            resources.enter_context(announcing_compilation(self.announce_compilation))
            on_threads = self.options.backend_name == "threads"
            resources.enter_context(expecting_warm_ups(on_threads and self.workers > 1))
            with self.starting():
                minimum_tree(2, frozen([[0, 1]], np.int32), np.zeros(1))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *exception: Any) -> None:
        self._stack.__exit__(*exception)

    def release(self) -> None:
        """Close the display and the workers, while signals stay caught."""
        self._resources.close()

    @property
    def seconds(self) -> float:
        """Time spent solving."""
        return time.perf_counter() - self._began - self.startup_seconds

    def restart_clock(self) -> None:
        self._began, self.startup_seconds = time.perf_counter(), 0.0

    @contextmanager
    def starting(self) -> Iterator[None]:
        """Stop the clock for compilation and for starting the workers."""
        began, nested, self._starting = time.perf_counter(), self._starting, True
        try:
            yield
        finally:
            self._starting = nested
            if not nested:
                self.startup_seconds += time.perf_counter() - began

    @property
    def pool(self) -> WorkerPool:
        """The workers, started on first use: an instance that is solved at once needs none."""
        if self._pool is None:
            with self.starting():
                self._pool = WorkerPool(self._open_backend())
                self._resources.callback(self._pool.backend.close)
                self._assemble(self._pool)
        return self._pool

    @property
    def workers(self) -> int:
        """How many workers took part, or would have."""
        return (self._pool and self._pool.peak) or self.options.workers_here

    def interrupted(self) -> bool:
        return self.requests.stop

    def report(self, progress: Progress) -> None:
        proof_state = progress.open_nodes, progress.estimated_seconds_left
        progress = self.in_user_units(progress)
        if proof_state != (None, None):
            progress = during_proof(progress, *proof_state)
        self.display.update(progress)
        if self.options.callback is None or self.requests.error is not None:
            return
        try:
            answer = self.options.callback(progress)
        except BaseException as error:
            # It is raised again once the run has saved what it has.
            self.requests.fail(error)
            return
        # Only a truth value stops the run: `file.write`, say, returns a count.
        if answer is True or answer is np.True_:
            self.requests.stop = True

    def warn(self, text: str) -> None:
        """Tell the user at once, and only once, even in a quiet run."""
        if text in self._warned:
            return
        self._warned.add(text)
        if not self.options.quiet:
            self.display.say(f"Warning: {text}")
        elif on_command_line():
            LogDisplay().say(f"Warning: {text}")
        else:
            warnings.warn(text, RuntimeWarning, stacklevel=2)

    def announce_compilation(self) -> None:
        if not self._announced:
            self._announced = True
            self.display.say(
                "Compiling kernels for this kind of instance: once, usually in under a minute."
            )

    def _assemble(self, pool: WorkerPool) -> None:
        asked, repeatable = int(self.options.workers or 1), self.options.repeatable
        pool.assemble(self.interrupted, self.display.say, asked if repeatable else 1)
        if len(pool.workers) >= asked or self.interrupted():
            return
        short = f"{len(pool.workers)} of {asked} workers"
        if repeatable:
            self.warn(f"the run starts with only {short}, so another run may give another tree")
        else:
            self.display.say(f"Starting with {short}. The others join when they get a CPU.")

    def _open_backend(self) -> Backend:
        options = self.options
        cores = usable_cores()
        if not options.cluster_address and self.workers > _MOST_WORKERS_A_CORE * cores:
            raise InputError(
                f"{option('workers', self.workers)} is too many for this machine's {cores} cores"
            )
        if options.backend_name == "threads":
            return ThreadBackend(self.workers)
        from qmst_dist.runtime.ray.backend import RayBackend, require_ray

        address = options.cluster_address
        if ray_is_running() and not (options.address and address):
            return RayBackend(options.workers, None)
        require_ray(address)
        self.display.say(f"Connecting to Ray at {address}." if address else "Starting a local Ray.")
        return RayBackend(options.workers if address else self.workers, address)
