"""The qmst command. Subcommands import what they need when they run, so that --help is quick."""

import os
import sys
from importlib import import_module

import click

from qmst_dist.errors import BackendError, InputError
from qmst_dist.version import __version__

_COMMANDS = ("solve", "bound", "verify", "generate", "convert", "plot")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return import_module(f"qmst_dist.cli.{cmd_name}").command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="qmst")
def qmst() -> None:
    """Find the cheapest spanning tree when pairs of edges cost something too.

    Exit status: 0 with an answer, 1 with no tree or a failed verification, 2 for bad input.
    """


def main() -> None:
    # Each worker is one core's worth, and idle BLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        qmst(prog_name="qmst")
    except (InputError, BackendError) as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2)
    except MemoryError:
        click.echo("Error: the instance does not fit in the memory this process may use", err=True)
        sys.exit(2)
