"""The options of a run, checked once."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qmst_dist.engine import choices
from qmst_dist.errors import InputError, option
from qmst_dist.result import Progress
from qmst_dist.runtime.ray.context import inherited_address, is_job_server, task_cpus
from qmst_dist.support.arrays import Cost
from qmst_dist.support.files import PathLike, check_writable
from qmst_dist.support.resources import usable_cores

#: The name of an ordered objective, or its coefficients.
Ordering: TypeAlias = str | Sequence[float] | NDArray[Any]
WeightFunction: TypeAlias = str | Callable[[Any], Any]

_MOST_WORKERS = 100_000


@dataclass(frozen=True)
class Options:
    """See `solve` for their meaning."""

    time_limit: float | None = None
    iterations: int | None = None
    target: Cost | None = None
    gap: float | None = None
    exact: bool = False
    no_bound: bool = False
    method: str = "auto"
    formulation: str | None = None
    seed: int = 0
    workers: int | None = None
    backend: str | None = None
    address: str | None = None
    checkpoint: PathLike | None = None
    checkpoint_interval: float = choices.DEFAULT_CHECKPOINT_INTERVAL
    expected: bool = False
    alpha: float | Sequence[float] | None = None
    budget: float | None = None
    ordered: Any = None
    weight_function: Any = None
    callback: Callable[[Progress], Any] | None = None
    quiet: bool = True

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> Self:
        """From the keywords of a call, which has others too. None stands for the default."""
        names = (field.name for field in fields(cls))
        return cls(**{name: keywords[name] for name in names if keywords.get(name) is not None})

    def __post_init__(self) -> None:
        alpha: Any = self.alpha
        if np.iterable(alpha) and not isinstance(alpha, str):
            object.__setattr__(self, "alpha", list(alpha))
        self._check_numbers()
        self._check_names()
        self._check_combinations()
        if self.checkpoint is not None:
            check_writable(self.checkpoint)

    @property
    def seconds_allowed(self) -> float:
        if self.time_limit is not None:
            return float(self.time_limit)
        return math.inf if self.exact or self.repeatable else choices.DEFAULT_TIME_LIMIT

    @property
    def alphas(self) -> list[float] | None:
        """The confidences, if they were given as a list, however short."""
        return self.alpha if isinstance(self.alpha, list) else None

    @property
    def checkpoints(self) -> list[PathLike]:
        """The checkpoint files: each confidence after the first has one with its number."""
        if self.checkpoint is None:
            return []
        numbers = range(2, len(self.alphas or ()) + 1)
        return [self.checkpoint, *(f"{os.fspath(self.checkpoint)}.{k}" for k in numbers)]

    @property
    def repeatable(self) -> bool:
        return self.iterations is not None

    @property
    def cluster_address(self) -> str | None:
        """The cluster that the user named. Ray's own word for a private Ray names none."""
        # Every KubeRay pod has RAY_ADDRESS, so inside a Ray task it is no request for the cluster.
        if self.backend == "threads" or not (self.backend or self.address or task_cpus() is None):
            return None
        return None if self.address == "local" else self.address or inherited_address()

    @property
    def workers_here(self) -> int:
        """How many workers a run on this machine has."""
        cores = usable_cores()
        return int(self.workers or min(task_cpus() or cores, cores))

    @property
    def backend_name(self) -> str:
        return self.backend or ("ray" if self.address or self.cluster_address else "threads")

    def _check_numbers(self) -> None:
        positive = "a positive number of seconds"
        self._require("time_limit", Real, lambda value: value > 0, positive)
        self._require("checkpoint_interval", Real, lambda value: value > 0, positive)
        self._require("iterations", Integral, lambda value: value > 0, "a whole number from 1")
        self._require("seed", Integral, lambda value: value >= 0, "a whole number from 0")
        self._require(
            "workers",
            Integral,
            lambda value: 0 < value <= _MOST_WORKERS,
            f"a whole number from 1 to {_MOST_WORKERS:,}",
        )
        self._require("gap", Real, lambda value: 0 <= value < 1, "from 0 to below 1 (0.05 is 5%)")
        for name in ("target", "budget"):
            self._require(name, Real, lambda value: abs(value) < math.inf, "a finite number")

    def _require(self, name: str, kind: type, holds: Callable[[Any], bool], wanted: str) -> None:
        value = getattr(self, name)
        if value is None and getattr(Options, name) is None:
            return
        if isinstance(value, bool) or not isinstance(value, kind) or not holds(value):
            raise InputError(f"{option(name)} must be {wanted}, not {value!r}")

    def _check_names(self) -> None:
        check_choice("method", self.method, choices.METHODS)
        if self.backend is not None:
            check_choice("backend", self.backend, choices.BACKENDS)
        if self.address is not None and not isinstance(self.address, str):
            raise InputError(f"{option('address')} must be HOST:PORT, not {self.address!r}")
        if self.address and is_job_server(self.address):
            raise InputError(
                f"{option('address', self.address)} is for `ray job submit`. Submit the command "
                "that way, or give the head's own address, such as HOST:6379"
            )
        if self.formulation is not None:
            ordered = self.ordered is not None
            names = choices.ORDERED_FORMULATIONS if ordered else choices.FORMULATIONS
            check_choice("formulation", self.formulation, names)

    def _check_combinations(self) -> None:
        proves = self.method in ("mip", "branch-and-bound")
        method, no_bound = option("method", self.method), option("no_bound", True)
        chosen = sum([bool(self.expected), self.alpha is not None, self.budget is not None])
        criteria = f"{option('expected')}, {option('alpha')} and {option('budget')}"
        contradictions = {
            f"{option('address')} names a Ray cluster, and cannot go with "
            f"{option('backend', 'threads')}": self.address and self.backend == "threads",
            f"{option('exact', True)} needs bounds, and cannot go with {no_bound}": (
                self.exact and self.no_bound
            ),
            f"{option('gap')} needs a bound, and cannot go with {no_bound}": (
                self.gap is not None and self.no_bound
            ),
            f"{method} is a proof, and cannot go with {no_bound}": proves and self.no_bound,
            f"{option('iterations')} counts search moves, and {method} makes none": (
                proves and self.repeatable
            ),
            f"choose one of {criteria}": chosen > 1,
            f"{option('ordered')} is for plain costs, and goes with none of {criteria}": (
                self.ordered is not None and chosen
            ),
            f"{option('weight_function')} needs {option('ordered')}": (
                self.weight_function is not None and self.ordered is None
            ),
            f"{option('callback')} must be a function": (
                self.callback is not None and not callable(self.callback)
            ),
        }
        for message, applies in contradictions.items():
            if applies:
                raise InputError(message)


def check_choice(name: str, value: Any, allowed: Sequence[str]) -> None:
    if value not in allowed:
        raise InputError(f"{option(name)} must be one of {', '.join(allowed)}; not {value!r}")
