"""Numbers and users' text, as a terminal shows them."""

from collections.abc import Hashable, Iterable, Sequence

_YEAR = 365.25 * 86_400
_UNITS = ("years", _YEAR), ("days", 86_400), ("h", 3600), ("min", 60)


def number(value: float | None) -> str:
    if value is None:
        return "-"
    if isinstance(value, int):
        return str(value)
    # Twelve digits hide the noise of summing decimals, but would cut a large cost short.
    return f"{value:.{12 if abs(value) < 1e9 else 16}g}"


def percentage(share: float | None) -> str:
    if share is None:
        return "-"
    return "<0.01%" if 0 < share < 1e-4 else f"{share:.2%}"


def duration(seconds: float | None) -> str:
    """Roughly, in the largest unit of which there are at least two."""
    if seconds is None:
        return "-"
    if seconds > 1000 * _YEAR:
        return ">1000 years"
    unit, size = next(((unit, size) for unit, size in _UNITS if seconds >= 2 * size), ("s", 1))
    return f"{max(1, round(seconds / size))} {unit}"


def printable(text: object) -> str:
    """Control characters spelled out, so that a label cannot steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def edge_texts(
    edges: Iterable[tuple[Hashable, Hashable]], ids: Sequence[Hashable | None]
) -> list[str]:
    return [
        f"({first}, {second})" + ("" if name is None else f" [{name}]")
        for (first, second), name in zip(edges, ids, strict=True)
    ]


def grouped(texts: Iterable[str], keys: Iterable[Hashable]) -> dict[Hashable, list[str]]:
    groups: dict[Hashable, list[str]] = {}
    for text, key in zip(texts, keys, strict=True):
        groups.setdefault(key, []).append(text)
    return groups


def table(rows: Sequence[Sequence[object]]) -> str:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
