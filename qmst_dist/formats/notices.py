"""Warnings about input that was read, or output that was written, with a reservation."""

import warnings


class FormatWarning(UserWarning):
    """Something was assumed while reading, or left out while writing."""


def warn(message: str) -> None:
    warnings.warn(message, FormatWarning, stacklevel=3)
