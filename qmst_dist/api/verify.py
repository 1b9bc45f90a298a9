"""`verify`: checking a result against its instance."""

from collections.abc import Mapping
from dataclasses import replace
from json import dumps
from pathlib import Path
from typing import Any, Unpack

from qmst_dist.api.inputs import (
    InstanceSource,
    Record,
    ResultSource,
    check_keywords,
    load_instance,
    result_records,
)
from qmst_dist.api.outputs import check_result_path, export_integer_program, keeping, write_answer
from qmst_dist.api.verification.claims import check_claim
from qmst_dist.api.verification.verdict import Verdict, combined
from qmst_dist.engine.choices import Formulation
from qmst_dist.engine.options import Options, Ordering, WeightFunction
from qmst_dist.formats.options import ReadingKeywords
from qmst_dist.formats.tree_export import check_result_output
from qmst_dist.instance import Instance
from qmst_dist.objectives.selection import plan_for
from qmst_dist.support.files import PathLike, check_distinct

_OBJECTIVE_KEYWORDS = ("expected", "alpha", "budget", "ordered", "weight_function")


def verify(
    instance: InstanceSource,
    result: ResultSource,
    mip: bool = False,
    *,
    formulation: Formulation | None = None,
    time_limit: float | None = None,
    expected: bool = False,
    alpha: float | None = None,
    budget: float | None = None,
    ordered: Ordering | None = None,
    weight_function: WeightFunction | None = None,
    output: PathLike | None = None,
    export_model: PathLike | None = None,
    json: bool = False,
    quiet: bool = True,
    **reading: Unpack[ReadingKeywords],
) -> Verdict:
    """Check that a result is a tree that keeps the side constraints and has the stated cost.

    The check uses exact arithmetic, and code that `solve` does not use. The objective is the one
    that the result records, unless a keyword names another.

    Args:
        instance: An `Instance`, or anything that `read` takes.
        result: A result, its dictionary or its file; a networkx tree or a list of edges; or a
            list of results, which are checked one by one.
        mip: Also prove or refute optimality, or infeasibility, by branch and cut. This needs the
            package python-mip.
        formulation: The integer program: "rlt1" or "yu", and with `ordered`, "flow" or "mtz".
        time_limit: Seconds of branch and cut for each result. By default there is no limit.
        expected: For fuzzy or uncertain costs, check the expected cost.
        alpha: For fuzzy or uncertain costs, check the cost at this confidence.
        budget: For fuzzy or uncertain costs, check the credibility of costing this or less.
        ordered: Check an ordered objective: its name, or its coefficients.
        weight_function: With `ordered`, the function that is applied to each edge cost.
        output: A file for a better tree, if `mip` finds one. With a list of results, the result's
            number is put before the suffix.
        export_model: A file for the integer program (.lp, .mps).
        json: Print the verdict as JSON.
        quiet: Show no progress. With False, that of branch and cut goes to standard error.
        **reading: Any keyword of `read`, as for `solve`.

    Returns:
        The verdict. Its `ok` is False if the result is invalid or a better tree exists.

    Raises:
        InputError: The instance, the result's file or an option cannot be used.

    Examples:
        >>> import qmst_dist as qmst
        >>> triangle = qmst.Instance.from_arrays([(0, 1), (1, 2), (0, 2)], [1, 2, 4])
        >>> qmst.verify(triangle, qmst.solve(triangle)).ok
        True
        >>> qmst.verify(triangle, {"edges": [(0, 1), (0, 2)], "cost": 3}).message
        'the tree costs 5, and the result says 3'
    """
    arguments = dict(locals())
    check_keywords("verify", arguments)
    if output is not None:
        check_result_path(output)
    stored = result_records(result, "result")
    claims = stored if isinstance(stored, list) else [stored]
    outputs = [] if output is None else _paths(output, len(claims) if claims is stored else 0)
    problem, _ = load_instance(instance, reading, result, [*outputs, export_model])
    if output is not None:
        check_result_output(problem, output)
    verdicts = []
    for claim in claims:
        options = _options(arguments, claim)
        if export_model is not None:
            export_integer_program(plan_for(problem, options), export_model)
        verdict = check_claim(problem, claim, options)
        verdicts.append(replace(verdict, notes=_missing_constraints(problem, claim)))
        if verdict.proof is not None and verdict.proof.stop_reason == "interrupted":
            break
    verdict = combined(verdicts) if claims is stored else verdicts[0]
    try:
        if output is not None:
            verdict = save_better_trees(verdict, output, result)
    finally:
        if json:
            print(verdict_json(verdict), flush=True)
    return verdict


def save_better_trees(verdict: Verdict, output: PathLike, result: ResultSource) -> Verdict:
    """Write each better tree, and note where. `result` is what was checked."""
    parts = list(verdict.parts) or [verdict]
    for index, path in enumerate(_paths(output, len(verdict.parts))):
        if (part := parts[index]).word == "better" and part.proof is not None:
            with keeping(lambda: verdict):
                check_distinct([result, *part.proof.instance.sources], [path])
                write_answer(part.proof, path)
            parts[index] = replace(part, notes=(*part.notes, f"the better tree is in {path}"))
    return combined(parts) if verdict.parts else parts[0]


def verdict_json(verdict: Verdict) -> str:
    return dumps([part.to_dict() for part in verdict.parts] or verdict.to_dict())


def _missing_constraints(instance: Instance, claim: Record) -> tuple[str, ...]:
    """Options that `solve` was given are easily forgotten, which makes this another problem."""
    stated = {"roots": ("edge_roots", instance.roots), "limits": ("limit_use", instance.limits)}
    return tuple(
        f"the result was made with {name}, and this instance has none; give the same ones here"
        for name, (field, own) in stated.items()
        if claim.get(field) and not len(own)
    )


def _paths(output: PathLike, listed: int) -> list[Path]:
    path = Path(output)
    return [path.with_stem(f"{path.stem}.{index + 1}") for index in range(listed)] or [path]


def _options(arguments: Mapping[str, Any], claim: Record) -> Options:
    mip = bool(arguments["mip"])
    fixed = {"method": "mip" if mip else "auto", "exact": mip, "backend": "threads", "workers": 1}
    if all(arguments[name] is None or arguments[name] is False for name in _OBJECTIVE_KEYWORDS):
        recorded = claim.get("objective") or {}
        fixed |= {name: recorded[name] for name in _OBJECTIVE_KEYWORDS if name in recorded}
    return Options.among({**arguments, **fixed})
