import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qmst_dist import Instance
from qmst_dist.bounds.semidefinite.bound import SemidefiniteBound
from qmst_dist.bounds.spectral import tiles
from qmst_dist.bounds.spectral.bound import SpectralBound, needs
from qmst_dist.bounds.spectral.certificate import DualPoint, certify
from qmst_dist.bounds.spectral.threshold import suits
from qmst_dist.bounds.spectral.tiles import Tiles, Tiling
from qmst_dist.bounds.units import CostUnits
from qmst_dist.generators.complete import adjacent, esym, rand
from qmst_dist.generators.cp import cp
from qmst_dist.model.pair_costs import as_dense
from qmst_dist.support.arrays import frozen
from tests.support import COST_KINDS, instances, optimum, random_instance


def finish(work):
    try:
        while True:
            phase = next(work)
            for item in phase.items:
                phase.function(item)
    except StopIteration as end:
        return end.value


@given(st.booleans().flatmap(lambda sparse: instances(sparse=sparse)), st.sampled_from([4, 256]))
def test_the_bound_is_valid_wherever_it_stops(instance, side):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiles, "_SMALL_TILE", side)
        best, bounder = optimum(instance), SpectralBound(instance)
    for _ in range(6):
        assert bounder.advance(1, math.inf).bound <= best


@pytest.mark.parametrize("kind", COST_KINDS)
def test_any_point_is_refused_or_gives_a_valid_bound(kind, monkeypatch):
    monkeypatch.setattr(tiles, "_SMALL_TILE", 4)
    instance, rng = random_instance(1, 6, 11, kind), np.random.default_rng(0)
    units, tiling, best = CostUnits(instance), Tiling(11), optimum(instance)
    size = float(units.pairs(slice(0, 11), slice(0, 11)).max() + 1)
    pairs = Tiles(tiling, (size * rng.random(tiling.entries)).astype(np.float32))
    factor, bounds = Tiles(tiling, np.empty(tiling.entries)), []
    for shift in np.linspace(-3, 1, 40):
        point = DualPoint(pairs, *(0.05 * size * rng.normal(size=(2, 11))), shift * size)
        bounds.append(finish(certify(point, units.costs(), 5, units, factor)))
    assert min(bounds) == -math.inf < max(bounds)
    assert units.scale.cost_below(max(bounds)) <= best


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-12, 0), (1, 10**12), (10**9, -(10**12))])
def test_it_comes_close_to_the_optimum_whatever_the_scale(scale, shift):
    plain = cp(15, 100, 10, 10)
    matrix = np.triu(as_dense(plain.pairs).astype(np.int64) * scale + shift, 1)
    moved = Instance.from_arrays(plain.ends, plain.costs * scale + shift, matrix)
    bound = SpectralBound(moved).advance(30, math.inf).bound
    assert 0.8 * 620 <= (bound - (14 + 91) * shift) / scale <= 620


def test_it_has_a_bound_when_its_needs_say_and_then_improves_on_any_cores():
    instance = rand(36)
    one, three = SpectralBound(instance), SpectralBound(instance)
    trivial, slices = one.advance(0, math.inf).bound, (needs(instance).least_iterations, 10)
    bounds = [one.advance(count, math.inf).bound for count in slices]
    assert 1.2 * trivial < bounds[0] < bounds[1] / 1.2
    assert bounds == [three.advance(count, math.inf, cores=3).bound for count in slices]


def test_it_suits_random_costs_and_no_clustering_or_sparse_ones():
    assert suits(rand(40)) and suits(cp(40, 67, 100, 10))
    assert not suits(esym(40)) and not suits(adjacent(40))


@pytest.mark.parametrize("bound", [SpectralBound, SemidefiniteBound])
@pytest.mark.parametrize("m", [2, 3])
def test_two_vertices_with_parallel_edges(bound, m):
    simple = random_instance(0, m + 1, m)
    ends = frozen([(0, 1)] * m, np.int32)
    instance = dataclasses.replace(simple, labels=simple.labels[:2], ends=ends)
    assert bound(instance).advance(100, math.inf).bound == pytest.approx(instance.costs.min())


def test_it_ends():
    assert SpectralBound(cp(10, 67, 10, 10)).advance(1000, math.inf).converged
