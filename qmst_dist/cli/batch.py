"""qmst solve with several files: one summary, and a bad file does not stop the others."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from qmst_dist.api.batch import Batch
from qmst_dist.api.finished_files import FinishedFiles
from qmst_dist.api.outputs import check_path_for_several
from qmst_dist.api.solve import solving_options
from qmst_dist.display.text import number, percentage, printable, table
from qmst_dist.engine.signals import catching_signals
from qmst_dist.errors import InputError, option
from qmst_dist.formats.sink import write_pieces
from qmst_dist.formats.tables.sources import SIDE_TABLES, companion
from qmst_dist.formats.tree_export import names_a_table, write_summary
from qmst_dist.support.files import check_distinct, check_writable, is_stream

_COLUMNS = ("file", "status", "cost", "lower_bound", "gap", "seconds", "error")


def solve_all(files: tuple[str, ...], reading: dict[str, Any], options: dict[str, Any]) -> int:
    """Returns the exit status: the worst of the files'."""
    _check(files, reading, options)
    output, finished = options["output"], _finished_files(options)

    def say(message: str) -> None:
        if not options["quiet"]:
            click.echo(printable(message), err=True)

    def on_record(record: dict[str, Any]) -> None:
        if "error" in record:
            click.echo(f"Error: {printable(record['error'])}", err=True)
        if _is_file(output):
            # The summary may be open in a spreadsheet by now. Only the last write has to succeed.
            with suppress(InputError):
                check_writable(output)
                _write(batch.records, output)

    batch = Batch(files, reading, solving_options(options), finished, say, on_record)
    try:
        # After a second Ctrl-C, the files that are done still get their summary.
        with suppress(KeyboardInterrupt), catching_signals(bool(options["checkpoint"])) as requests:
            batch.run(lambda: requests.stop)
    finally:
        if records := batch.records:
            click.echo(_as_json(records) if options["json"] else _as_table(records))
    if records and output is not None:
        _write(records, output)
    if finished is not None and options["checkpoint"] is None and batch.is_complete:
        finished.path.unlink(missing_ok=True)
    if any("error" in record for record in records):
        return 2
    return 0 if records and all(record["edges"] is not None for record in records) else 1


def _check(files: tuple[str, ...], reading: dict[str, Any], options: dict[str, Any]) -> None:
    for name in ("start", "plot", "export_model"):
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
    check_distinct([*files, *side_tables, *reading.values()], [output, options["checkpoint"]])


def _finished_files(options: dict[str, Any]) -> FinishedFiles | None:
    """In the checkpoint; or, until the batch is complete, in a hidden file beside the summary."""
    if options["checkpoint"] is not None:
        return FinishedFiles(options["checkpoint"])
    if not _is_file(output := options["output"]):
        return None
    return FinishedFiles(Path(output).with_name(f".{Path(output).name[:200]}.finished"))


def _is_file(output: str | None) -> bool:
    """As against a pipe, which should get the summary only once."""
    return output is not None and output != "-" and not is_stream(output)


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
