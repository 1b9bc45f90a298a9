"""The qmst command. Subcommands import what they need when they run, so that --help is quick."""

import gc
import io
import os
import sys
import threading
from contextlib import suppress

import click

from qmst_dist.cli import bound, compile, convert, generate, plot, solve, verify
from qmst_dist.display.text import printable
from qmst_dist.errors import BackendError, InputError, command_line
from qmst_dist.version import __version__

#: Importing and compiling make millions of objects that stay. At Python's default of a few
#: hundred, collecting takes a quarter of the start-up.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order of use, not of the alphabet."""
        return list(self.commands)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="qmst")
@click.pass_context
def qmst(context: click.Context) -> None:
    """Find the cheapest spanning tree when pairs of edges cost something too.

    Exit status: 0 with an answer, 1 with no tree or a failed verification, 2 for bad input.
    """
    context.with_resource(command_line())


for _module in solve, bound, verify, generate, convert, plot, compile:
    qmst.add_command(_module.command)


def main() -> None:
    # Each worker is one core's worth, and idle BLAS threads spin.
    for variable in "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS":
        os.environ.setdefault(variable, "1")
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    status = _run()
    if threading.active_count() == 1:
        gc.freeze()  # Spares the interpreter a walk over all of them as it exits.
        sys.exit(status)
    # A worker is still in a long slice or in the compiler, and unloading BLAS under it can hang.
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(status)


def _run() -> int:
    try:
        qmst(prog_name="qmst")
    except SystemExit as end:
        return int(end.code or 0)
    except (InputError, BackendError, OSError) as error:
        click.echo(f"Error: {printable(error)}", err=True)
    except MemoryError:
        click.echo("Error: the instance does not fit in the memory this process may use", err=True)
    return 2
