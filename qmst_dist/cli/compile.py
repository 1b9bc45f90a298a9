"""qmst compile."""

import click

from qmst_dist.display.text import printable


@click.command("compile", short_help="Compile the kernels for every kind of instance ahead.")
@click.option("--workers", type=int, help="How many cores to use.  [default: the usable cores]")
@click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
def command(workers: int | None, quiet: bool) -> None:
    """Compile the kernels for every kind of instance, so that no later run waits for them.

    This is for images and cluster jobs, and takes some minutes. If it is stopped, it goes on where
    it was the next time. The variable NUMBA_CACHE_DIR chooses the folder.
    """
    from qmst_dist.api.compiling import KINDS, compile_everything

    ready: list[str] = []

    def report(kind: str) -> None:
        ready.append(kind)
        if not quiet:
            click.echo(f"{len(ready)} of {len(KINDS)}: {kind}", err=True)

    if not quiet:
        click.echo("Compiling the kernels that are missing. All of them take minutes.", err=True)
    folder = compile_everything(workers, report)
    click.echo(f"All kernels are compiled. New ones went to {printable(folder)}")
