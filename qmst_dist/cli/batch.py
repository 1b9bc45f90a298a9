"""qmst solve with several files: one summary, and a bad file does not stop the others."""

import gc
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from qmst_dist.api.outputs import check_path_for_several
from qmst_dist.api.solve import solve, solving_options
from qmst_dist.display.text import number, percentage, printable, table
from qmst_dist.engine.signals import catching_signals
from qmst_dist.errors import InputError, option
from qmst_dist.formats.result_json import result_text
from qmst_dist.formats.sink import write_pieces
from qmst_dist.formats.tables.sources import SIDE_TABLES, companion
from qmst_dist.formats.tree_export import names_a_table, write_summary
from qmst_dist.support.files import check_distinct, check_writable

_COLUMNS = ("file", "status", "cost", "lower_bound", "gap", "seconds", "error")


def solve_all(files: tuple[str, ...], reading: dict[str, Any], options: dict[str, Any]) -> int:
    """Returns the exit status: the worst of the files'."""
    _check(files, reading, options)
    output, keywords = options["output"], {**options, **reading, "output": None, "json": False}
    records: list[dict[str, Any]] = []
    try:
        # After a second Ctrl-C, the files that are done still get their summary.
        with suppress(KeyboardInterrupt), catching_signals(saves=False) as requests:
            for path in files:
                if requests.stop:
                    break
                if not options["quiet"]:
                    click.echo(printable(path), err=True)
                records.append({"file": path, **_solve_one(path, keywords)})
                gc.collect()  # The next file may need this one's memory.
                if output is not None:
                    _write(records, output)
    finally:
        if records:
            click.echo(_as_json(records) if options["json"] else _as_table(records))
    if any("error" in record for record in records):
        return 2
    return 0 if records and all(record["edges"] is not None for record in records) else 1


def _check(files: tuple[str, ...], reading: dict[str, Any], options: dict[str, Any]) -> None:
    for name in ("start", "checkpoint", "plot", "export_model"):
        if options[name] is not None:
            raise InputError(f"{option(name)} belongs to one instance; give one file")
    if solving_options(options).alphas is not None:
        raise InputError(f"give several files or several {option('alpha')}, not both")
    if (output := options["output"]) is not None:
        check_path_for_several(output)
        check_writable(output)
        # The summary is first written before the later files are read, with their side tables.
        named = [path for path in files if Path(path).name]
        side_tables = [companion(path, role) for path in named for role in SIDE_TABLES]
        check_distinct([*files, *side_tables, *reading.values()], [output])


def _solve_one(path: str, keywords: dict[str, Any]) -> dict[str, Any]:
    try:
        return json.loads(result_text(solve(path, **keywords)))
    except (InputError, MemoryError) as error:
        cause = str(error) or "out of memory"
        click.echo(f"Error: {printable(cause)}", err=True)
        return {"status": "error", "error": cause}


def _write(records: list[dict[str, Any]], path: str) -> None:
    if names_a_table(path):
        write_summary([{name: record.get(name) for name in _COLUMNS} for record in records], path)
    else:
        write_pieces(path, [_as_json(records), "\n"])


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
