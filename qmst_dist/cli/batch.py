"""qmst solve with several files: one summary, and a bad file does not stop the others."""

import gc
import json
from dataclasses import fields
from typing import Any

import click

from qmst_dist.cli.solve import read_timed, solve_read
from qmst_dist.display.text import number, percentage, printable, table
from qmst_dist.engine.options import Options, flag
from qmst_dist.engine.signals import catching_signals
from qmst_dist.errors import InputError
from qmst_dist.formats.result_json import result_text
from qmst_dist.formats.tree_export import names_a_table, write_summary
from qmst_dist.result import Result
from qmst_dist.support.files import atomic_write, check_writable

_COLUMNS = ("file", "status", "cost", "lower_bound", "gap", "seconds", "error")


def solve_all(
    files: tuple[str, ...],
    reading: dict[str, Any],
    options: dict[str, Any],
    output: str | None,
    as_json: bool,
) -> int:
    """Returns the exit status: the worst of the files'."""
    _check(options, output)
    records = []
    with catching_signals(saves=False) as requests:
        for path in files:
            if requests.stop:
                break
            if not options["quiet"]:
                click.echo(printable(path), err=True)
            records.append({"file": path, **_solve_one(path, reading, options)})
            gc.collect()  # The next file may need this one's memory.
            if output is not None:
                _write(records, output)
        click.echo(_as_json(records) if as_json else _as_table(records))
    if any("error" in record for record in records):
        return 2
    return 1 if any(record["edges"] is None for record in records) else 0


def _check(options: dict[str, Any], output: str | None) -> None:
    for name in ("start", "checkpoint", "plot", "export_model"):
        if options[name] is not None:
            raise InputError(f"{flag(name)} belongs to one instance; give one file")
    if isinstance(options["alpha"], list):
        raise InputError("give several files or several --alpha, not both")
    Options(
        **{field.name: options[field.name] for field in fields(Options) if field.name in options}
    )
    if output is not None:
        if output.lower().endswith(".graphml"):
            raise InputError(
                f"{output}: write the summary of several files as .json, .csv or .xlsx"
            )
        check_writable(output)


def _solve_one(path: str, reading: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    try:
        result = solve_read(*read_timed(path, reading), options)
    except (InputError, MemoryError) as error:
        cause = str(error) or "out of memory"
        click.echo(f"Error: {printable(cause)}", err=True)
        return {"status": "error", "error": cause}
    assert isinstance(result, Result)
    return json.loads(result_text(result))


def _write(records: list[dict[str, Any]], path: str) -> None:
    if names_a_table(path):
        write_summary([{name: record.get(name) for name in _COLUMNS} for record in records], path)
    else:
        with atomic_write(path) as stream:
            stream.write(_as_json(records).encode() + b"\n")


def _as_json(records: list[dict[str, Any]]) -> str:
    return "[\n" + ",\n".join(map(json.dumps, records)) + "\n]"


def _as_table(records: list[dict[str, Any]]) -> str:
    rows = [
        (
            record["file"],
            record["status"],
            number(record.get("cost")),
            number(record.get("lower_bound")),
            percentage(record.get("gap")),
            f"{record['seconds']:.2f}" if "seconds" in record else "-",
        )
        for record in records
    ]
    return table([("file", "status", "cost", "lower bound", "gap", "seconds"), *rows])
