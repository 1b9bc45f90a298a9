"""Errors whose message is meant for the user, and how messages name an option."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """A file, an argument or an option that cannot be used. Names the cause and the place.

    Attributes:
        result: What the call would have returned, if only writing an output failed; else None.
    """

    result: Any = None


class BackendError(RuntimeError):
    """The workers cannot be started or reached."""


#: Not a context variable, since worker threads write messages too.
_on_command_line = False


def option(name: str, value: object = None) -> str:
    """An option as the user would type it: a keyword in Python, a flag on the command line.

    Call it when the message is made, not when a module is imported.

    >>> print(option("time_limit"), option("method", "mip"), option("exact", True))
    `time_limit` method='mip' exact=True
    >>> with command_line():
    ...     print(option("time_limit"), option("method", "mip"), option("exact", True))
    --time-limit --method mip --exact
    """
    if not _on_command_line:
        return f"`{name}`" if value is None else f"{name}={value!r}"
    flag = ("--no-" if value is False else "--") + name.replace("_", "-")
    return flag if value is None or isinstance(value, bool) else f"{flag} {value}"


def on_command_line() -> bool:
    return _on_command_line


@contextmanager
def command_line() -> Iterator[None]:
    """Within this block, messages name flags."""
    global _on_command_line
    before, _on_command_line = _on_command_line, True
    try:
        yield
    finally:
        _on_command_line = before
