"""A worker inside a Ray actor.

Calls and answers travel as pickled bytes, so the process that relays them needs none of the solver.
"""

import pickle
import traceback

from qmst_dist.runtime.ray.parcel import Parcel
from qmst_dist.version import __version__


class QmstWorker:
    def __init__(self) -> None:
        from qmst_dist.runtime.worker import Worker, limit_accelerate_threads, limit_blas_threads

        limit_blas_threads()
        limit_accelerate_threads()
        self._worker = Worker()

    def version(self) -> str:
        return __version__

    def load(self, parcel: Parcel) -> None:
        self._worker.load(parcel.unpack())

    def answer(self, method: str, argument: bytes) -> bytes:
        outcome = self._worker.answer(method, pickle.loads(argument))
        if isinstance(outcome, MemoryError):
            outcome = MemoryError(str(outcome))  # numpy has its own kind.
        elif isinstance(outcome, Exception) and type(outcome).__module__.split(".")[0] not in (
            "builtins",
            "qmst_dist",
        ):
            # Libraries' exceptions do not all survive pickling.
            outcome = RuntimeError(traceback.format_exception_only(outcome)[-1].strip())
        return pickle.dumps(outcome, protocol=5)
