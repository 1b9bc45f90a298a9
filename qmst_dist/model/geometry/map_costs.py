"""Adding the pair costs that follow from a map: turns, changeovers, crossings and proximity."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from qmst_dist.errors import InputError, option
from qmst_dist.instance import Instance
from qmst_dist.model import pair_costs
from qmst_dist.model.cost_arrays import exact_array, narrowest_type
from qmst_dist.model.geometry.changeovers import changeover_costs
from qmst_dist.model.geometry.lines import Segments, edge_segments
from qmst_dist.model.geometry.points import length_note
from qmst_dist.model.geometry.relations import crossing_pairs, near_pairs, turn_angles
from qmst_dist.model.geometry.surfaces import check_degrees
from qmst_dist.model.imprecise import CostTable, ImpreciseCosts, Kind
from qmst_dist.model.pair_costs import PairCosts, SparsePairs
from qmst_dist.support.arrays import Array, Cost, frozen


def add_map_costs(
    instance: Instance,
    *,
    turn_cost: Cost | None = None,
    changeover: Hashable | None = None,
    changeover_cost: Any = None,
    crossing_cost: Cost | str | None = None,
    proximity_cost: Cost | None = None,
    proximity_range: Cost | None = None,
) -> Instance:
    """The instance with these pair costs added to its own. `Instance.from_points` explains them."""
    _require_both(changeover=changeover, changeover_cost=changeover_cost)
    _require_both(proximity_cost=proximity_cost, proximity_range=proximity_range)
    costs = _MapCosts(instance)
    if turn_cost is not None:
        costs.add_turns(_number(turn_cost, "turn_cost"))
    if changeover is not None:
        costs.add_changeovers(changeover, changeover_cost)
    if isinstance(crossing_cost, str) and crossing_cost.lower() == "forbid":
        costs.forbid_crossings()
    elif crossing_cost is not None:
        costs.add_crossings(_number(crossing_cost, "crossing_cost", " or 'forbid'"))
    if proximity_cost is not None:
        reach = _number(proximity_range, "proximity_range")
        if reach <= 0:
            raise InputError(f"{option('proximity_range')} must be above 0, not {reach}")
        costs.add_proximity(_number(proximity_cost, "proximity_cost"), reach)
    return costs.applied() if costs.notes else instance


def rounding_step(cost: Cost) -> float:
    """Turn and proximity costs of up to `cost` are rounded to multiples of this.

    A power of two lets them be stored exactly in four bytes or fewer. Steps of 1 and 1/64 also
    keep trees' costs on a decimal grid, which shortens proofs.
    """
    if abs(cost) >= 10_000:
        return 1
    return 1 / 64 if abs(cost) >= 32 else math.ldexp(1, max(math.frexp(cost)[1] - 21, -1000))


class _MapCosts:
    """Gathers the parts, and a note on each."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.parts: dict[str, SparsePairs] = {}
        self.notes: list[str] = []
        self.rules = instance.rules
        self._segments: Segments | None = None

    def add_turns(self, cost: Cost) -> None:
        if segments := self._segments_for("turn_cost"):
            first, second, deviations = turn_angles(segments, self.instance.ends)
            self._add("turns", first, second, _rounded(cost, deviations))
            self.notes.append(f"a turn costs {cost} × its angle / 180°, {_precision(cost)}")

    def add_changeovers(self, attribute: Hashable, cost: Any) -> None:
        if hasattr(cost, "to_dict"):
            cost = cost.to_dict()
        if not isinstance(cost, Mapping):
            cost = _number(cost, "changeover_cost", " or a table")
        if self.instance.m:
            amount = "what the table says" if isinstance(cost, Mapping) else cost
            self.notes.append(f"a change of {attribute!r} between edges that meet costs {amount}")
            self._add("changeovers", *changeover_costs(self.instance, attribute, cost, self.notes))

    def add_crossings(self, cost: Cost) -> None:
        first, second = self._crossings()
        self._add("crossings", first, second, np.full(len(first), cost))
        self.notes.append(f"pairs of edges that cross, and cost {cost} each: {len(first):,}")

    def forbid_crossings(self) -> None:
        crossings = np.column_stack(self._crossings())
        self.rules = self.rules._replace(conflicts=np.vstack([self.rules.conflicts, crossings]))
        self.notes.append(f"pairs of edges that cross, and so conflict: {len(crossings):,}")

    def add_proximity(self, cost: Cost, reach: Cost) -> None:
        if segments := self._segments_for("proximity_cost"):
            first, second, distances = near_pairs(segments, self.instance.ends, reach)
            self._add("proximity", first, second, _rounded(cost, 1 - distances / reach))
            unit = " m" if self.instance.is_geographic else ""
            self.notes.append(
                f"edges that come within d < {reach}{unit} cost {cost} × (1 − d/{reach}), "
                + _precision(cost)
            )

    def applied(self) -> Instance:
        instance, parts = self.instance, dict(self.instance.pair_cost_parts)
        pairs, imprecise = instance.pairs, instance.imprecise
        for kind, part in self.parts.items():
            if imprecise is not None:
                imprecise = _with_plain_pairs(imprecise, part)
                continue
            pairs = _total(pairs, part)
            parts[kind] = pair_costs.as_sparse(_total(parts[kind], part)) if kind in parts else part
        return replace(
            instance,
            pairs=pairs,
            imprecise=imprecise,
            rules=self.rules,
            pair_cost_parts=parts,
            notes=(*instance.notes, *self.notes),
        )

    def _crossings(self) -> tuple[Array, Array]:
        segments, points = self._segments_for("crossing_cost"), self.instance.coordinates
        if segments is None or points is None:
            return np.empty(0, np.int32), np.empty(0, np.int32)
        return crossing_pairs(segments, self.instance.ends, points)

    def _segments_for(self, keyword: str) -> Segments | None:
        """None if there are no edges."""
        instance = self.instance
        if instance.coordinates is None:
            raise InputError(
                f"{option(keyword)} needs the coordinates of every vertex, and the input has "
                f"none; give them with {option('coordinates')}"
            )
        if self._segments is None and instance.m:
            if instance.is_geographic:
                check_degrees(instance.coordinates, instance.labels)
                if length_note(True) not in instance.notes:
                    self.notes.append("the coordinates are longitudes and latitudes")
            self._segments = edge_segments(instance)
        return self._segments

    def _add(self, kind: str, first: Array, second: Array, costs: Array) -> None:
        costs = exact_array(costs, lambda _: kind)
        values = costs.astype(narrowest_type(costs))
        upper = scipy.sparse.csr_array((values, (first, second)), shape=(self.instance.m,) * 2)
        self.parts[kind] = pair_costs.as_sparse(upper + upper.T)


def _require_both(**two: Any) -> None:
    given, missing = sorted(two, key=lambda name: two[name] is None)
    if two[given] is not None and two[missing] is None:
        raise InputError(f"{option(given)} needs {option(missing)} as well")


def _number(value: Any, keyword: str, alternative: str = "") -> Cost:
    try:
        (number,) = exact_array([value], str).tolist()
    except ValueError:
        raise InputError(
            f"{option(keyword)} must be a finite number{alternative}, not {value!r:.60}"
        ) from None
    return number


def _rounded(cost: Cost, shares: Array) -> Array:
    step = rounding_step(cost)
    return np.rint(shares * (cost / step)) * step


def _precision(cost: Cost) -> str:
    step = rounding_step(cost)
    if step < 1 / 64:
        return f"to within a millionth of {cost}"
    return "rounded to a whole number" if step == 1 else "rounded to a multiple of 1/64"


def _total(pairs: PairCosts, part: SparsePairs) -> PairCosts:
    added, size = part.to_scipy(), len(part.starts) - 1
    wide = np.float64 if "f" in (pairs.dtype.kind, part.dtype.kind) else np.int64
    if isinstance(pairs, SparsePairs):
        if len(pairs.values):
            part = pair_costs.as_sparse(pairs.to_scipy().astype(wide) + added)
        is_sparse = pair_costs.suits_sparse(size, len(part.values))
        return part if is_sparse else pair_costs.as_dense(part)
    entries = added.tocoo()
    sums = pairs[entries.row, entries.col].astype(wide) + entries.data
    total = pair_costs.allocate_dense(size, np.promote_types(pairs.dtype, narrowest_type(sums)))
    total[:] = pairs
    total[entries.row, entries.col] = sums
    return frozen(total)


def _with_plain_pairs(costs: ImpreciseCosts, part: SparsePairs) -> ImpreciseCosts:
    entries = scipy.sparse.triu(part.to_scipy())
    listed = costs.pairs
    kinds = np.append(listed.kinds, np.full(entries.nnz, Kind.PLAIN, np.uint8))
    parameters = np.vstack([listed.parameters, np.pad(entries.data[:, None], ((0, 0), (0, 3)))])
    return costs._replace(
        pair_edges=frozen(np.vstack([costs.pair_edges, np.transpose(entries.coords)]), np.int32),
        pairs=CostTable(frozen(kinds), frozen(parameters), listed.curves),
    )
