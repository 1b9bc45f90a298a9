"""Checks of the generators' arguments."""

from numbers import Integral

from qmst_dist.errors import InputError


def check_whole(name: str, value: object, least: int, most: int = 2**31 - 2) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
