"""Solving several files: side by side on the cores or a cluster, keeping the finished ones."""

import gc
import json
import math
import threading
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from qmst_dist.api.finished_files import FinishedFiles, Record, key_of
from qmst_dist.api.inputs import load_instance
from qmst_dist.api.outputs import Outputs, run_and_deliver
from qmst_dist.engine.options import Options
from qmst_dist.engine.session import Session
from qmst_dist.errors import InputError
from qmst_dist.formats.result_json import result_text
from qmst_dist.instance import Instance
from qmst_dist.objectives.selection import solve_objective
from qmst_dist.result import Result
from qmst_dist.runtime.backend import Answered, Lost
from qmst_dist.runtime.worker import Job
from qmst_dist.support.resources import available_memory
from qmst_dist.support.warm_ups import is_compiling

_POLL_SECONDS = 0.05
#: Beyond its time limit, an actor gets this long to receive an instance and to compile.
_PATIENCE_SECONDS = 600
#: A file is given up once it has lost this many workers.
_MOST_LOSSES = 3
#: An instance whose pair costs take more than this share of a worker's memory is solved alone.
_LARGE_SHARE = 0.02
_CUT_SHORT = ("interrupted", "worker_failure")
_WITHOUT_EFFECT_ON_RESULTS = ("address", "checkpoint", "checkpoint_interval", "quiet", "callback")


class _File(NamedTuple):
    place: int
    instance: Instance
    reading_seconds: float
    key: str


class Batch:
    """Each file gets a share of the workers. With `iterations`, each gets them all in turn."""

    def __init__(
        self,
        paths: tuple[str, ...],
        reading: dict[str, Any],
        options: Options,
        finished: FinishedFiles | None,
        say: Callable[[str], None],
        on_record: Callable[[Record], None],
    ) -> None:
        self._paths, self._reading, self._options = paths, reading, options
        self._finished, self._say, self._on_record = finished, say, on_record
        self._records: dict[int, Record] = {}
        self._waiting = deque(range(len(paths)))
        self._losses: Counter[int] = Counter()

    @property
    def records(self) -> list[Record]:
        """Those that there are so far, in the order of the files."""
        return [record for _, record in sorted(self._records.items())]

    @property
    def is_complete(self) -> bool:
        done = [record for record in self.records if record.get("stop_reason") not in _CUT_SHORT]
        return len(done) == len(self._paths)

    def run(self, interrupted: Callable[[], bool]) -> None:
        options = self._options
        size_is_open = options.cluster_address and options.workers is None
        if not options.repeatable and (size_is_open or self._suits(options.workers_here)):
            with Session(replace(options, checkpoint=None)) as session:
                if self._suits(int(options.workers or len(session.pool.workers))):
                    self._side_by_side(session)
        while not interrupted() and (file := self._next_file(interrupted)) is not None:
            self._say(self._paths[file.place])
            self._enter(file, _solve(None, file, self._options_for(file)))
            del file
            gc.collect()  # The next file may need this one's memory.

    def _suits(self, workers: int) -> bool:
        """An actor solves its file on one CPU, so too few files would leave most CPUs idle."""
        on_threads = self._options.backend_name == "threads"
        return workers > 1 and (on_threads or 2 * len(self._paths) > workers)

    def _side_by_side(self, session: Session) -> None:
        """Files that need the machine's memory to themselves are left waiting."""
        pool, stop, alone = session.pool, threading.Event(), []
        on_threads = not pool.backend.can_lose_workers
        large = _LARGE_SHARE * available_memory() / len(pool.workers or [0])
        #: Each busy worker's file, and the cores that it was given.
        running: dict[int, tuple[_File, int]] = {}
        pool.load("files")
        while running or (self._waiting and not stop.is_set()):
            if session.interrupted():
                if not on_threads:
                    break
                stop.set()
            free = len(pool.workers) - sum(cores for _, cores in running.values())
            if free and not stop.is_set() and (file := self._next_file(session.interrupted)):
                if on_threads and file.instance.pairs.nbytes > large and self._can_reread(file):
                    alone.append(file.place)
                    continue
                cores = math.ceil(free / (1 + len(self._waiting))) if on_threads else 1
                options = replace(self._options_for(file), workers=cores, quiet=True)
                options = replace(options, backend="threads", address=None)
                if on_threads:
                    options = replace(options, callback=lambda _: stop.is_set())
                else:
                    # An actor's machine may not have the folder.
                    options = replace(options, checkpoint=None)
                running[worker := min(pool.workers - running.keys())] = file, cores
                patience = _PATIENCE_SECONDS + 2 * options.seconds_allowed
                pool.assign(worker, Job(_solve, (file, options)), patience)
                continue
            if is_compiling():
                session.announce_compilation()
            match pool.next_event(_POLL_SECONDS):
                case Answered(worker, _, outcome) if worker in running:
                    file = running.pop(worker)[0]
                    if isinstance(outcome, Exception):
                        cause = f"a worker failed: {type(outcome).__name__}: {outcome}"
                        self._fail(file.place, f"{self._paths[file.place]}: {cause}")
                    elif outcome.value.pop("lacks_memory", False) and self._can_reread(file):
                        alone.append(file.place)
                    else:
                        self._finish(file, outcome.value)
                case Lost(worker, cause) if worker in running:
                    self._retry(running.pop(worker)[0].place, cause)
        self._waiting.extend(alone)

    def _next_file(self, interrupted: Callable[[], bool]) -> _File | None:
        """Read on until a file has to be solved."""
        while self._waiting and not interrupted():
            path = self._paths[place := self._waiting.popleft()]
            try:
                instance, seconds = load_instance(path, self._reading, None, [])  # type: ignore[arg-type]
                key = "" if self._finished is None else key_of(path, instance, self._choices())
            except (InputError, MemoryError) as error:
                self._fail(place, str(error) or "out of memory")
                continue
            if self._finished is None or key not in self._finished.records:
                return _File(place, instance, seconds, key)
            self._say(f"{path}: finished in an earlier run")
            self._record(place, self._finished.records[key])
        return None

    def _choices(self) -> dict[str, Any]:
        chosen = vars(self._options).items()
        return self._reading | {k: v for k, v in chosen if k not in _WITHOUT_EFFECT_ON_RESULTS}

    def _can_reread(self, file: _File) -> bool:
        return Path(self._paths[file.place]).is_file()

    def _options_for(self, file: _File) -> Options:
        """Under a checkpoint, each file has one of its own until it is finished."""
        if (shared := self._options.checkpoint) is None:
            return self._options
        return replace(self._options, checkpoint=f"{shared}.{file.key[:16]}")

    def _finish(self, file: _File, record: Record) -> None:
        if "error" not in record:
            record["backend"] = self._options.backend_name
            self._say(f"{self._paths[file.place]}: {record['status']}")
        self._enter(file, record)

    def _enter(self, file: _File, record: Record) -> None:
        record.pop("lacks_memory", None)
        is_final = "error" not in record and record["stop_reason"] not in _CUT_SHORT
        if is_final and self._finished is not None:
            try:
                self._finished.add(file.key, record)
            except (InputError, OSError) as error:
                self._say(f"Warning: a rerun would solve this file again: {error}")
            else:
                if (checkpoint := self._options_for(file).checkpoint) is not None:
                    with suppress(OSError):
                        Path(checkpoint).unlink()
        self._record(file.place, record)

    def _retry(self, place: int, cause: str) -> None:
        self._losses[place] += 1
        if self._losses[place] < _MOST_LOSSES:
            self._waiting.appendleft(place)
        else:
            self._fail(place, f"{self._paths[place]}: its workers keep failing: {cause}")

    def _fail(self, place: int, cause: str) -> None:
        self._record(place, {"status": "error", "error": cause})

    def _record(self, place: int, record: Record) -> None:
        self._records[place] = {"file": self._paths[place], **record}
        self._on_record(self._records[place])


def _solve(_: object, file: _File, options: Options) -> Record:
    try:
        result = run_and_deliver(
            Session(options, file.reading_seconds),
            lambda session: solve_objective(session, file.instance, []),
            Outputs(),
        )
    except (InputError, MemoryError) as error:
        cause = str(error) or "out of memory"
        lacks_memory = isinstance(error, MemoryError) or " of memory" in cause
        return {"status": "error", "error": cause, "lacks_memory": lacks_memory}
    assert isinstance(result, Result)
    return json.loads(result_text(result))
