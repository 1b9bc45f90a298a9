"""The options of a run, checked once."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from qmst_dist.engine import choices
from qmst_dist.errors import InputError
from qmst_dist.result import Progress
from qmst_dist.support.arrays import Cost
from qmst_dist.support.files import PathLike, check_writable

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

    def __post_init__(self) -> None:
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
    def repeatable(self) -> bool:
        return self.iterations is not None

    @property
    def cluster_address(self) -> str | None:
        """The cluster that the user named. Ray's own word for a private Ray names none."""
        address = self.address or os.environ.get("RAY_ADDRESS") or None
        return None if self.backend == "threads" or address == "local" else address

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
            raise InputError(f"{flag(name)} must be {wanted}, not {value!r}")

    def _check_names(self) -> None:
        check_choice("method", self.method, choices.METHODS)
        if self.backend is not None:
            check_choice("backend", self.backend, choices.BACKENDS)
        if self.formulation is not None:
            ordered = self.ordered is not None
            names = choices.ORDERED_FORMULATIONS if ordered else choices.FORMULATIONS
            check_choice("formulation", self.formulation, names)

    def _check_combinations(self) -> None:
        proves = self.method in ("mip", "branch-and-bound")
        criteria = [bool(self.expected), self.alpha is not None, self.budget is not None]
        contradictions = {
            "--address names a Ray cluster, and cannot go with --backend threads": (
                self.address and self.backend == "threads"
            ),
            "--exact needs bounds, and cannot go with --no-bound": self.exact and self.no_bound,
            "--gap needs a bound, and cannot go with --no-bound": (
                self.gap is not None and self.no_bound
            ),
            f"--method {self.method} is a proof, and cannot go with --no-bound": (
                proves and self.no_bound
            ),
            f"--iterations counts search moves, and --method {self.method} makes none": (
                proves and self.repeatable
            ),
            "choose one of --expected, --alpha and --budget": sum(criteria) > 1,
            "--ordered is for plain costs, and cannot go with --expected, --alpha or --budget": (
                self.ordered is not None and any(criteria)
            ),
            "--weight-function needs --ordered": (
                self.weight_function is not None and self.ordered is None
            ),
            "callback must be a function": self.callback is not None
            and not callable(self.callback),
        }
        for message, applies in contradictions.items():
            if applies:
                raise InputError(message)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check_choice(name: str, value: Any, allowed: Sequence[str]) -> None:
    if value not in allowed:
        raise InputError(f"{flag(name)} must be one of {', '.join(allowed)}; not {value!r}")
