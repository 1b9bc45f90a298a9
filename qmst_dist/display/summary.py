"""Results as text for people."""

from qmst_dist.display.text import duration, number, percentage, printable, table
from qmst_dist.result import Result

_MOST_EDGES_SHOWN = 300
_LINE_WIDTH = 84


def summary(result: Result, instead_of_tree: list[tuple[str, str]] | None = None) -> str:
    instance = result.instance
    size = f"{instance.n:,} vert{'ex' if instance.n == 1 else 'ices'}, "
    size += f"{instance.m:,} edge{'s' * (instance.m != 1)}"
    rows = [("instance", f"{instance.name}: {size}" if instance.name else size)]
    if instance.pair_counting:
        rows.append(("pair costs", instance.pair_counting))
    if not instance.rules.is_empty:
        counts = tuple(map(len, instance.rules))
        rows.append(("rules", "{} required, {} forbidden, {} conflicting pairs".format(*counts)))
    if result.objective:
        rows.append(("objective", _objective(result.objective)))
    stopped = result.stop_reason.replace("_", " ")
    rows.append(("status", result.status + ("" if stopped == result.status else f" ({stopped})")))
    if result.credibility is not None:
        most = number(result.credibility_bound)
        rows.append(("credibility", f"{number(result.credibility)} (no tree exceeds {most})"))
    if result.cost is not None:
        rows.append(("cost", number(result.cost)))
    if result.lower_bound is not None:
        method = f" ({result.bound_method})" if result.bound_method else ""
        rows.append(("lower bound", number(result.lower_bound) + method))
    if result.gap is not None:
        rows.append(("gap", percentage(result.gap)))
    if result.open_nodes is not None:
        rows.append(("proof", _proof(result)))
    rows.append(("time", _timing(result)))
    rows += [("note", note) for note in result.notes]
    rows += instead_of_tree or [
        ("" if row else "tree", line) for row, line in enumerate(_tree_lines(result))
    ]
    return table(rows)


def _objective(options: dict[str, object]) -> str:
    named = (name if value is True else f"{name} {value}" for name, value in options.items())
    return ", ".join(text if len(text) < 60 else f"{text[:56]} ..." for text in named)


def _proof(result: Result) -> str:
    text, left = (
        f"{result.nodes:,} nodes done, {result.open_nodes:,} open",
        result.estimated_seconds_left,
    )
    return text if left is None else f"{text}; the rest is estimated to take {duration(left)}"


def _timing(result: Result) -> str:
    found = result.seconds_to_best
    return (
        f"{result.seconds:.2f} s"
        + ("" if found is None else f" (best tree at {found:.2f} s)")
        + f", start-up {result.startup_seconds:.2f} s, "
        + f"{result.workers} worker{'s' * (result.workers != 1)} on {result.backend}"
    )


def _tree_lines(result: Result) -> list[str]:
    edges, ids = result.edges or [], result.edge_ids
    if len(edges) > _MOST_EDGES_SHOWN:
        return [f"{len(edges):,} edges; -o FILE or --json gives them"]
    lines: list[str] = []
    for index, (first, second) in enumerate(edges):
        text = printable(f"({first}, {second})" + (f" [{ids[index]}]" if ids else ""))
        if lines and len(lines[-1]) + len(text) < _LINE_WIDTH:
            lines[-1] += f" {text}"
        else:
            lines.append(text)
    return lines
