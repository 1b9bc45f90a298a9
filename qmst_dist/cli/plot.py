"""qmst plot."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qmst_dist.cli.reading_options import reading_options
from qmst_dist.display.text import printable
from qmst_dist.errors import InputError

if TYPE_CHECKING:
    from qmst_dist.instance import Instance
    from qmst_dist.result import Result


@click.command("plot", short_help="Draw a result's tree, and its cost and bound against time.")
@click.argument("file")
@click.argument("result")
@click.option(
    "-o", "--output", "--plot", "output", metavar="PATH", help=".png or .svg  [default: RESULT.png]"
)
@click.option("--only", type=click.Choice(["tree", "history"]), help="Draw one of the two.")
@reading_options
def command(
    file: str, result: str, output: str | None, only: str | None, reading: dict[str, Any]
) -> None:
    """Draw RESULT's tree on the graph of FILE, beside its cost and bound against time."""
    from qmst_dist.display.plots import check_plot_path, save_plot
    from qmst_dist.formats.reading import read
    from qmst_dist.formats.result_json import read_result
    from qmst_dist.formats.source import naming

    record = read_result(result)
    output = output or str(Path(result).with_suffix(".png"))
    check_plot_path(output)
    instance = read(file, **reading)
    with naming(result):
        restored = _restored(instance, record)
    save_plot(restored, output, only)
    click.echo(f"Wrote {printable(output)}", err=True)


def _restored(instance: "Instance", record: dict[str, Any]) -> "Result":
    from qmst_dist.formats.result_json import tree_positions
    from qmst_dist.model.tree_faults import tree_fault
    from qmst_dist.result import Progress, Result

    edges = None
    if record.get("edges") is not None:
        tree = tree_positions(instance, record["edges"], record.get("edge_ids"))
        if fault := tree_fault(instance, tree):
            raise InputError(fault)
        edges = tuple(tree.tolist())
    return Result(
        instance,
        record.get("status") or "feasible",
        stop_reason="",
        cost=record.get("cost"),
        lower_bound=record.get("lower_bound"),
        edge_indices=edges,
        history=tuple(Progress(*row) for row in record.get("history") or ()),
    )
