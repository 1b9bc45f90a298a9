"""qmst bound."""

import sys
from json import dumps, loads
from typing import Any

import click

from qmst_dist.cli import shared_options as shared
from qmst_dist.cli.reading_options import reading_options
from qmst_dist.cli.solve import read_timed
from qmst_dist.engine import choices


@click.command("bound", short_help="Compute one lower bound.")
@click.argument("file")
@click.option(
    "--method", type=click.Choice(choices.BOUND_METHODS), help="[default: the best that fits]"
)
@shared.time_limit_option
@click.option("--iterations", type=int, metavar="N", help="Stop after N iterations of the bound.")
@shared.gap_option
@shared.worker_options
@shared.start_option
@shared.objective_options
@click.option("-o", "--output", metavar="RESULT", help="Write the result as JSON.")
@shared.printing_options
@reading_options
def command(
    file: str, reading: dict[str, Any], output: str | None, json: bool, **options: Any
) -> None:
    """Compute one lower bound on the cost of every spanning tree.

    There is no search: the tree in the result is the best that the relaxation came across.
    """
    from qmst_dist.api.bound import compute_bound
    from qmst_dist.display.summary import summary
    from qmst_dist.formats.result_json import result_text
    from qmst_dist.support.files import atomic_write, check_distinct, check_writable

    if output is not None:
        check_writable(output)
        check_distinct([file, *reading.values()], [output])
    instance, reading_seconds = read_timed(file, reading)
    result, iterations, bytes_sent = compute_bound(instance, **options)
    record = loads(result_text(result))
    record.update(method=options["method"], iterations=iterations, bytes_sent=bytes_sent)
    record["startup_seconds"] += reading_seconds
    try:
        if output is not None:
            with atomic_write(output) as stream:
                stream.write(dumps(record).encode() + b"\n")
    finally:
        work = [("iterations", f"{iterations:,}")]
        click.echo(dumps(record) if json else summary(result, instead_of_tree=work))
    sys.exit(1 if result.lower_bound is None else 0)
