"""The names that options accept. Light, so that the command line's help can list them."""

from typing import Literal, get_args

SearchMethod = Literal["auto", "tabu", "islands", "tabu-thresholding", "prufer-ga"]
Method = Literal[SearchMethod, "simulation-ga", "branch-and-bound", "mip"]
BoundMethod = Literal[
    "gilmore-lawler",
    "assad-xu",
    "oncan-punnen",
    "rlt1",
    "stars",
    "semidefinite",
    "rooted-stars",
    "cuts",
    "spectral",
    "convex",
    "smoothed-rlt1",
]
Backend = Literal["threads", "ray"]
QuadraticFormulation = Literal["rlt1", "yu"]
OrderedFormulation = Literal["flow", "mtz"]
Formulation = Literal[QuadraticFormulation, OrderedFormulation]

METHODS: tuple[str, ...] = get_args(Method)
BOUND_METHODS: tuple[str, ...] = get_args(BoundMethod)
BACKENDS: tuple[str, ...] = get_args(Backend)
FORMULATIONS: tuple[str, ...] = get_args(QuadraticFormulation)
ORDERED_FORMULATIONS: tuple[str, ...] = get_args(OrderedFormulation)

DEFAULT_TIME_LIMIT = 10.0
DEFAULT_CHECKPOINT_INTERVAL = 10.0
