"""qmst verify."""

import sys
from json import dumps, loads
from pathlib import Path
from typing import Any

import click

from qmst_dist.cli import shared_options as shared
from qmst_dist.cli.reading_options import reading_options


@click.command("verify", short_help="Check a result; with --mip, its optimality too.")
@click.argument("file")
@click.argument("result")
@click.option("--mip", is_flag=True, help="Prove or refute optimality by branch and cut.")
@shared.formulation_option
@click.option("--time-limit", type=float, metavar="S", help="For --mip.  [default: none]")
@click.option("--workers", type=int, hidden=True, expose_value=False)
@click.option("--seed", type=int, hidden=True, expose_value=False)
@shared.objective_options
@click.option(
    "-o",
    "--output",
    metavar="PATH",
    help="Where a better tree goes.  [default: RESULT.better.json]",
)
@shared.export_option
@shared.printing_options
@reading_options
def command(
    file: str,
    result: str,
    reading: dict[str, Any],
    mip: bool,
    output: str | None,
    json: bool,
    **options: Any,
) -> None:
    """Check that RESULT is a spanning tree of FILE that keeps the rules and has the stated cost.

    With --mip the verdict is optimal, better (the tree is written out) or undecided. The exit
    status is 1 for an invalid result or a better tree.
    """
    from qmst_dist.display.text import printable
    from qmst_dist.files import check_distinct, check_writable
    from qmst_dist.formats.reading import read
    from qmst_dist.formats.result_json import read_result, result_text
    from qmst_dist.formats.tree_export import write_result
    from qmst_dist.solving.verifying import verify

    check_distinct([file, result, *reading.values()], [output, options["export_model"]])
    if output is not None:
        check_writable(output)
    verdict = verify(read(file, **reading), read_result(result), mip, exact=mip, **options)
    proof, better = verdict.proof, None
    notes = list(proof.notes) if proof else []
    record = {
        "verdict": verdict.word,
        "valid": verdict.word != "invalid",
        "message": verdict.message,
        "cost": verdict.cost,
        "lower_bound": proof and proof.lower_bound,
        "better": None,
        "notes": notes,
    }
    try:
        if proof is not None and verdict.word == "better":
            record["better"] = loads(result_text(proof))
            better = output or Path(result).with_suffix(".better.json")
            write_result(proof, better)
            notes.append(f"the better tree is in {better}")
    finally:
        lines = [f"{verdict.word}: {verdict.message}", *notes]
        click.echo(dumps(record) if json else "\n".join(map(printable, lines)))
    sys.exit(0 if verdict.passed else 1)
