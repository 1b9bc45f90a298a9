"""`write`: an instance or a result, as a file."""

from collections.abc import Sequence
from pathlib import Path

from qmst_dist.errors import InputError, option
from qmst_dist.formats import writing
from qmst_dist.formats.choices import WrittenFormat
from qmst_dist.instance import Instance
from qmst_dist.result import Result
from qmst_dist.support.files import PathLike, check_distinct, check_path


def write(
    instance: Instance | Result | Sequence[Result],
    path: PathLike,
    format: WrittenFormat | None = None,
    *,
    lossy: bool = False,
) -> list[Path]:
    """Write an instance so that `read` gives the same problem again, or write a result.

    Each file appears whole or not at all, and none replaces a file that the instance was read
    from. Names and attributes that the format cannot hold are dropped with a warning.

    Args:
        instance: The instance. A result, or the list that several confidences give, is written
            as the keyword `output` of `solve` writes it.
        path: The file. Its suffix chooses the format, such as .json, .qmst, .csv, .xlsx or
            .graphml. A further .gz, .xz or .bz2 compresses it, and "-" is standard output.
        format: An instance's format, where the suffix does not name it.
        lossy: Drop, with a warning, the pair costs and side constraints that the format cannot
            hold. By default such a loss is refused, since it changes the problem.

    Returns:
        The files that were written. CSV takes one for each table.

    Raises:
        InputError: The format cannot hold the problem, or the file cannot be written.

    Examples:
        >>> import qmst_dist as qmst
        >>> files = qmst.write(qmst.generate("cp", n=10, density=33), "net.csv")
        >>> [file.name for file in files]
        ['net.csv', 'net.pairs.csv']
    """
    check_path(path)
    if isinstance(instance, Instance):
        return [Path(file) for file in writing.write(instance, path, format, lossy)]
    from qmst_dist.api.outputs import check_result_path, write_answer

    if not (isinstance(instance, Result) or _is_sweep(instance)):
        raise InputError(
            "write takes an Instance, a Result or the results of several confidences, "
            f"not {instance!r:.60}"
        )
    if format is not None or lossy:
        raise InputError(
            f"{option('format')} and {option('lossy')} are for instances; "
            "the suffix of the path chooses a result's format"
        )
    for result in [instance] if isinstance(instance, Result) else instance:
        check_distinct(result.instance.sources, [path])
    check_result_path(path)
    write_answer(instance, path)
    return [Path(path)]


def _is_sweep(results: object) -> bool:
    return isinstance(results, Sequence) and all(
        isinstance(result, Result) and "alpha" in (result.objective or ())
        for result in results or [None]
    )
