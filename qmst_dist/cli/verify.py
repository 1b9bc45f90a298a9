"""qmst verify."""

import sys
from json import dumps, loads
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qmst_dist.cli import shared_options as shared
from qmst_dist.cli.reading_options import reading_options

if TYPE_CHECKING:
    from qmst_dist.api.verify import Verdict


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
    status is 1 for an invalid result or a better tree. The results of several --alpha are checked
    one by one.
    """
    from qmst_dist.api.verify import verify
    from qmst_dist.display.text import printable
    from qmst_dist.formats.reading import read
    from qmst_dist.formats.result_json import read_results
    from qmst_dist.formats.tree_export import write_result
    from qmst_dist.support.files import check_distinct, check_writable

    check_distinct([file, result, *reading.values()], [output, options["export_model"]])
    if output is not None:
        check_writable(output)
    instance, stored = read(file, **reading), read_results(result)
    claims = stored if isinstance(stored, list) else [stored]
    records, lines, passed = [], [], True
    try:
        for number, claim in enumerate(claims, 1):
            verdict = verify(instance, claim, mip, exact=mip, **options)
            records.append(record := _record(verdict))
            lines += [f"{verdict.word}: {verdict.message}", *record["notes"]]
            passed &= verdict.passed
            if verdict.proof is not None and verdict.word == "better":
                path = Path(output or Path(result).with_suffix(".better.json"))
                path = path.with_stem(f"{path.stem}.{number}") if claims is stored else path
                write_result(verdict.proof, path)
                record["notes"].append(f"the better tree is in {path}")
                lines.append(record["notes"][-1])
            if verdict.proof is not None and verdict.proof.stop_reason == "interrupted":
                break
    finally:
        if records:
            answer = records if claims is stored else records[0]
            click.echo(dumps(answer) if json else "\n".join(map(printable, lines)))
    sys.exit(0 if passed else 1)


def _record(verdict: "Verdict") -> dict[str, Any]:
    from qmst_dist.formats.result_json import result_text

    proof = verdict.proof
    return {
        "verdict": verdict.word,
        "valid": verdict.word != "invalid",
        "message": verdict.message,
        "cost": verdict.cost,
        "lower_bound": proof and proof.lower_bound,
        "better": loads(result_text(proof)) if proof and verdict.word == "better" else None,
        "notes": list(proof.notes) if proof else [],
    }
