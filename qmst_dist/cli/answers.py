"""Showing a call's answer, even when the call ends with an exception."""

from collections.abc import Callable
from typing import TypeVar

Answer = TypeVar("Answer")


def answer_of(call: Callable[[], Answer], show: Callable[[Answer], None] | None) -> Answer:
    """An answer that could not be written is still shown, before the error is."""
    try:
        answer = call()
    except BaseException as error:
        if (found := getattr(error, "result", None)) is None:
            raise
        if show is not None:
            show(found)
        # A second Ctrl-C asks to end the program, which is about to end anyway.
        if isinstance(error, KeyboardInterrupt):
            return found
        raise
    if show is not None:
        show(answer)
    return answer
