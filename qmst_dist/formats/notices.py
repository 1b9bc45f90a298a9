"""What readers and writers tell the user besides their result: warnings, notes and sources."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class FormatWarning(UserWarning):
    """Something doubtful was assumed while reading, or something was left out while writing."""


class Findings(NamedTuple):
    notes: list[str]
    sources: list[str]


_FINDINGS: ContextVar[Findings] = ContextVar("findings")


@contextmanager
def collecting() -> Iterator[Findings]:
    """Gather the notes that are made, and the files that are opened, while an instance is read."""
    token = _FINDINGS.set(findings := Findings([], []))
    try:
        yield findings
    finally:
        _FINDINGS.reset(token)


def warn(message: str) -> None:
    warnings.warn(message, FormatWarning, stacklevel=3)


def note(sentence: str) -> None:
    """Say in the summary how the input was understood."""
    if (findings := _FINDINGS.get(None)) is not None:
        findings.notes.append(sentence)


def note_source(path: str | os.PathLike[str]) -> None:
    if (findings := _FINDINGS.get(None)) is not None and os.path.isfile(path):
        findings.sources.append(os.path.realpath(path))
