"""JSON as the formats use it, and users' labels in it."""

import json
import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.support.resources import require_memory

_DEEPEST_LABEL = 20
_BYTES_PER_CHARACTER = 20


def parse_json(text: str) -> Any:
    require_memory(_BYTES_PER_CHARACTER * len(text), "reading the JSON")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the JSON ends early, so the file may be truncated" if cut else "invalid JSON"
        raise InputError(
            f"line {error.lineno}, column {error.colno}: {cause} ({error.msg})"
        ) from error
    except InputError:
        raise
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError:
        raise InputError("the JSON holds a number with thousands of digits") from None


def plain(value: Any) -> Any:
    """The nearest value that JSON can hold: tuples become lists, and other objects their text."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=repr)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    return str(value)


def as_label(value: Any, place: str, depth: int = 0) -> Hashable:
    """The label that a JSON value stands for."""
    if isinstance(value, list) and depth < _DEEPEST_LABEL:
        return tuple(as_label(item, place, depth + 1) for item in value)
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if value is None and depth:
        return value
    raise InputError(f"{place}: a name is a text, a number or a list of them, not {value!r:.60}")


def label_text(label: Hashable) -> str:
    """A label in a format that has only text."""
    if isinstance(label, frozenset):
        return str(plain(label))
    if isinstance(label, tuple):
        return str(tuple(plain(label)))
    return str(label)


def _without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in items:
        if key in fields:
            raise InputError(f"the key {key[:40]!r} is repeated in one JSON object")
        fields[key] = value
    return fields
