"""Writing the integer program for other solvers, in the LP or the free MPS format.

python-mip's own writer needs CBC, rounds the costs and drops the objective's constant.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qmst_dist.errors import InputError
from qmst_dist.exact.mip.program import Program, Row
from qmst_dist.exact.mip.protocol import Model, require_room
from qmst_dist.instance import Instance
from qmst_dist.model.constraints import describe_row, limit_rows
from qmst_dist.support.arrays import Cost
from qmst_dist.support.files import PathLike, atomic_write, check_writable

_BYTES_PER_NONZERO = 250
_TERMS_A_LINE = 6
_LONGEST_COMMENT = 200
_LP_SENSES = {"<": "<=", ">": ">=", "=": "="}
_MPS_SENSES = {"<": "L", ">": "G", "=": "E"}


class _Variable(NamedTuple):
    name: str
    cost: Cost
    lower: Cost
    upper: Cost
    integer: bool


class _Constraint(NamedTuple):
    name: str
    row: Row
    #: What it stands for, in the user's terms.
    meaning: str = ""


def export_model(
    instance: Instance, model: Model, path: PathLike, original: Instance | None = None
) -> None:
    """Write a program that is complete as it stands. Its x0, x1, … are the instance's edges.

    `original` is the user's instance, if this one has its roots merged and only bare rows.
    """
    lines = {".lp": _lp_lines, ".mps": _mps_lines}.get(Path(path).suffix.lower())
    if lines is None:
        raise InputError(f"cannot export the model to {path}: the name must end in .lp or .mps")
    check_writable(path)
    require_room(instance, model, _BYTES_PER_NONZERO)
    program = model.build(instance)
    stated = original if original is not None and original.m == instance.m else instance
    constraints = chain(
        _side_constraints(stated),
        (_Constraint(f"r{number}", row) for number, row in enumerate(program.rows())),
    )
    with atomic_write(path) as stream:
        stream.writelines(f"{line}\n".encode() for line in lines(_variables(program), constraints))


def _side_constraints(instance: Instance) -> Iterator[_Constraint]:
    """The degrees, and the limits in the user's own amounts."""
    rows = instance.rows
    limits = {number: (limit, sign) for number, limit, sign in limit_rows(instance)}
    for number, (start, stop) in enumerate(pairwise(rows.starts.tolist())):
        if number in limits:
            limit, sign = limits[number]
            amounts, value = (
                np.asarray(limit.amounts),
                limit.at_most if sign > 0 else limit.at_least,
            )
            assert value is not None
            edges = np.flatnonzero(amounts)
            row = Row.of(edges, amounts[edges], "<" if sign > 0 else ">", value)
        else:
            row = Row.of(rows.edges[start:stop], rows.amounts[start:stop], "<", rows.limits[number])
        # Escaped and cut short, so that a user's name cannot end the comment or overflow a line.
        meaning = describe_row(instance, number).encode("unicode_escape").decode()
        yield _Constraint(f"side{number}", row, meaning[:_LONGEST_COMMENT])


def _variables(program: Program) -> list[_Variable]:
    variables = [
        _Variable(f"{block.name}{index}", cost, lower, upper, block.integer)
        for block in program.blocks
        for index, (cost, lower, upper) in enumerate(
            zip(block.costs.tolist(), block.lower.tolist(), block.upper.tolist(), strict=True)
        )
    ]
    # Solvers disagree about a constant in the objective, but not about a fixed variable.
    constant = program.constant
    cost = int(constant) if constant.denominator == 1 else float(constant)
    return [*variables, _Variable("constant", cost, 1, 1, False)]


def _lp_lines(variables: list[_Variable], constraints: Iterable[_Constraint]) -> Iterator[str]:
    yield "Minimize"
    yield f" cost: {_lp_sum((variable.cost, variable.name) for variable in variables)}"
    yield "Subject To"
    for name, row, meaning in constraints:
        if meaning:
            yield f"\\ {meaning}"
        names = (variables[column].name for column in row.columns)
        terms = _lp_sum(zip(row.coefficients, names, strict=True))
        yield f" {name}: {terms} {_LP_SENSES[row.sense]} {row.limit}"
    yield "Bounds"
    yield from (f" {v.lower} <= {v.name} <= {v.upper}" for v in variables)
    yield "Generals"
    yield from (f" {variable.name}" for variable in variables if variable.integer)
    yield "End"


def _lp_sum(terms: Iterable[tuple[Cost, str]]) -> str:
    words = [f"{'-' if factor < 0 else '+'} {abs(factor)} {name}" for factor, name in terms]
    starts = range(0, len(words), _TERMS_A_LINE)
    return "\n  ".join(" ".join(words[start : start + _TERMS_A_LINE]) for start in starts)


def _mps_lines(variables: list[_Variable], constraints: Iterable[_Constraint]) -> Iterator[str]:
    entries = [[f"cost {variable.cost}"] for variable in variables]
    limits = []
    yield from ("NAME qmst FREE", "ROWS", " N cost")
    for name, row, meaning in constraints:
        if meaning:
            yield f"* {meaning}"
        yield f" {_MPS_SENSES[row.sense]} {name}"
        for column, factor in zip(row.columns, row.coefficients, strict=True):
            entries[column].append(f"{name} {factor}")
        if row.limit:
            limits.append(f" rhs {name} {row.limit}")
    yield "COLUMNS"
    among_integers = False
    for variable, column_entries in zip(variables, entries, strict=True):
        if variable.integer != among_integers:
            among_integers = variable.integer
            yield f" marker 'MARKER' '{'INTORG' if among_integers else 'INTEND'}'"
        yield from (f" {variable.name} {entry}" for entry in column_entries)
    yield from ("RHS", *limits, "BOUNDS")
    for variable in variables:
        yield f" LO bound {variable.name} {variable.lower}"
        yield f" UP bound {variable.name} {variable.upper}"
    yield "ENDATA"
