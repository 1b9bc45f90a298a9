"""Drawing a stored result. In Python, a `Result` draws itself."""

from typing import Unpack

from qmst_dist.api.inputs import Record, load_instance, recorded_tree
from qmst_dist.api.outputs import save_picture
from qmst_dist.display.plots import check_plot_path
from qmst_dist.engine.options import Options
from qmst_dist.errors import InputError, option
from qmst_dist.formats.options import ReadingKeywords
from qmst_dist.formats.result_json import read_results
from qmst_dist.formats.source import naming
from qmst_dist.instance import Instance
from qmst_dist.result import Progress, Result
from qmst_dist.support.files import PathLike


def plot(
    file: PathLike,
    result: PathLike,
    output: PathLike,
    only: str | None,
    **reading: Unpack[ReadingKeywords],
) -> None:
    stored = read_results(result)
    check_plot_path(output)
    instance, _ = load_instance(file, reading, result, [output])
    answer: Result | list[Result]
    with naming(result):
        if not isinstance(stored, list):
            answer = _restored(instance, stored)
        elif only is None:
            answer = [_restored(_at_its_confidence(instance, record), record) for record in stored]
        else:
            raise InputError(f"{option('only')} is for one result, and the file holds a list")
    save_picture(answer, output, only)


def _at_its_confidence(instance: Instance, record: Record) -> Instance:
    from qmst_dist.objectives.fuzzy.plan import crisp_plan

    if (alpha := (record.get("objective") or {}).get("alpha")) is None:
        raise InputError("the file holds a list, but not the results of several confidences")
    return crisp_plan(instance, Options(alpha=alpha)).instance


def _restored(instance: Instance, record: Record) -> Result:
    tree = recorded_tree(instance, record)
    return Result(
        instance,
        record.get("status") or "feasible",
        stop_reason="",
        cost=record.get("cost"),
        lower_bound=record.get("lower_bound"),
        edge_indices=None if tree is None else tuple(sorted(tree.tolist())),
        objective=record.get("objective"),
        history=tuple(Progress(*row) for row in record.get("history") or ()),
    )
