"""qmst verify."""

import sys
from pathlib import Path
from typing import Any

import click

from qmst_dist.cli import shared_options as shared
from qmst_dist.cli.answers import answer_of
from qmst_dist.cli.grouped_help import GroupedCommand
from qmst_dist.cli.reading_options import reading_options
from qmst_dist.display.text import printable


@click.command(
    "verify", cls=GroupedCommand, short_help="Check a result; with --mip, its optimality too."
)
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
def command(file: str, result: str, reading: dict[str, Any], json: bool, **options: Any) -> None:
    """Check that RESULT is a tree of FILE that keeps the constraints and has the stated cost.

    With --mip the verdict is optimal, better (the tree is written out) or undecided. The exit
    status is 1 for an invalid result or a better tree. The results of several --alpha are checked
    one by one.
    """
    from qmst_dist.api.verification.verdict import Verdict
    from qmst_dist.api.verify import save_better_trees, verdict_json, verify

    def check() -> Verdict:
        verdict = verify(file, result, **options, **reading)
        if options["output"] is None:
            return save_better_trees(verdict, Path(result).with_suffix(".better.json"), result)
        return verdict

    def show(verdict: Verdict) -> None:
        if json:
            click.echo(verdict_json(verdict))
            return
        for part in verdict.parts or [verdict]:
            for line in f"{part.word}: {part.message}", *part.to_dict()["notes"]:
                click.echo(printable(line))

    sys.exit(0 if answer_of(check, show).ok else 1)
