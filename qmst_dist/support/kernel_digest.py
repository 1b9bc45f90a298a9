"""A digest of all that numba bakes into a kernel: its code, its callees and their constants.

It reads the loaded functions rather than their files, which may have changed since the import.
"""

import hashlib
import sys
from collections.abc import Iterator
from enum import EnumMeta
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher

#: Their functions count by name: the cache adds the libraries' versions.
_LIBRARIES = {"llvmlite", "numba", "numpy", "scipy", *sys.stdlib_module_names}


def digest_of(value: Any) -> str:
    return hashlib.sha256("\0".join(_describe(value, set())).encode()).hexdigest()


def _describe(value: Any, seen: set[Any]) -> Iterator[str]:
    """Text that changes whenever the value's meaning to the compiler does."""
    parts: Any = ()
    if isinstance(value, Dispatcher):
        parts = value.targetoptions, value.locals, value.py_func
    elif isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen and not _is_library(value.__module__):
            seen.add(value)
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            parts = value.__code__, value.__defaults__, cells, _globals_of(value)
    elif isinstance(value, CodeType):
        yield value.co_code.hex() + value.co_exceptiontable.hex()
        parts = value.co_consts, value.co_names, value.co_varnames
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}{value.tobytes().hex()}"
    elif isinstance(value, types.BaseTuple):
        parts = getattr(value, "instance_class", None), tuple(value)  # type: ignore[arg-type]
    elif isinstance(value, EnumMeta):
        yield repr(value.__members__)
    elif isinstance(value, type) and hasattr(value, "_field_defaults"):
        parts = repr(value), value._fields, value._field_defaults  # type: ignore[attr-defined]
    elif isinstance(value, tuple | list):
        parts = type(value), *value
    elif isinstance(value, dict):
        parts = value.items()
    elif isinstance(value, frozenset | set):
        yield from sorted(map(repr, value))
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif hasattr(value, "_defn"):  # A numba intrinsic.
        parts = (value._defn,)
    else:
        yield getattr(value, "__name__", None) or repr(value)
    yield str(len(parts))
    for part in parts:
        yield from _describe(part, seen)


def _globals_of(function: FunctionType) -> list[Any]:
    """The global values that it names, also as attributes of modules."""
    names = sorted(set(_names_in(function.__code__)))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    for value in values:  # The list grows, so that `package.module.NAME` is followed.
        if isinstance(value, ModuleType) and not _is_library(value.__name__):
            members = (vars(value)[name] for name in names if name in vars(value))
            values += [new for new in members if not any(new is old for old in values)]
    return values


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
