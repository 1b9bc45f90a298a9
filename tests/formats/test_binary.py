"""The binary format is mapped, and trusts nothing that a kernel would rely on."""

import tracemalloc

import numpy as np
import pytest

from qmst_dist import InputError, read
from qmst_dist.formats.writing import write
from qmst_dist.generators.complete import rand
from qmst_dist.model.pair_costs import SparsePairs
from qmst_dist.runtime.ray.parcel import FileRegion, pack
from qmst_dist.support import resources
from tests.formats.support import saved, triangle


def sparse(starts, partners, values):
    return SparsePairs(np.array(starts, np.int64), np.array(partners, np.int32), np.array(values))


def test_generating_and_loading_make_no_copy_of_the_matrix(tmp_path):
    path, size = tmp_path / "rand.qmst", 3160**2
    tracemalloc.start()
    try:
        write(rand(80), path)
        assert tracemalloc.get_traced_memory()[1] < 1.2 * size
        tracemalloc.reset_peak()
        instance = read(path)
        assert tracemalloc.get_traced_memory()[1] < 0.2 * size
    finally:
        tracemalloc.stop()
    assert np.array_equal(instance.pairs, rand(80).pairs) and not instance.pairs.flags.writeable
    assert [part.size for part in pack(instance).buffers if isinstance(part, FileRegion)] == [size]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pairs": np.triu(np.ones((3, 3), np.int8), 1)}, "not symmetric"),
        ({"pairs": np.ones((3, 3), np.int8)}, "with itself"),
        ({"pairs": np.zeros((2, 2), np.int8)}, "wrong shape"),
        ({"pairs": np.full((3, 3), np.nan)}, "not finite"),
        ({"pairs": np.zeros((3, 3), np.complex64)}, "not allowed"),
        ({"pairs": sparse([0, 1, 2, 2], [1, 7], [6, 6])}, "unknown edge"),
        ({"pairs": sparse([0, 9, 2, 2], [1, 0], [6, 6])}, "out of order"),
        ({"pairs": sparse([0, 1, 2, 3], [1, 0], [6, 6])}, "number of entries"),
        ({"pairs": sparse([0, 1, 2, 2], [1, 0], [6, 5])}, "not symmetric"),
        ({"pairs": sparse([0, 2, 4, 4], [1, 1, 0, 0], [3, 3, 3, 3])}, "stray entries"),
        ({"ends": np.array([[0, 1], [0, 2], [1, 3]], np.int32)}, "not among the 3 vertices"),
        ({"costs": np.array([1, np.inf, 2])}, "infinite"),
    ],
)
def test_a_faulty_file_with_a_good_checksum_is_refused(tmp_path, changes, message):
    faulty = triangle()
    # An instance checks itself when it is made, so the fault goes in afterwards.
    faulty.__dict__.update(changes)
    write(faulty, tmp_path / "bad.qmst")
    with pytest.raises(InputError, match=message):
        read(tmp_path / "bad.qmst")


def test_a_later_version_is_named(tmp_path):
    write(triangle(), tmp_path / "net.qmst")
    content = (tmp_path / "net.qmst").read_bytes()
    with pytest.raises(InputError, match="is version 3, and this qmst reads 1 and 2"):
        read(saved(tmp_path, content[:8] + b"\3" + content[9:]))


def test_a_file_too_large_for_the_memory_is_refused_before_it_is_read(tmp_path, monkeypatch):
    write(triangle(), tmp_path / "net.qmst")
    with open(tmp_path / "net.qmst", "ab") as stream:
        stream.truncate(50_000_000)
    monkeypatch.setattr(resources, "available_memory", lambda: 20_000_000)
    with pytest.raises(InputError, match="needs 50 MB of memory"):
        read(tmp_path / "net.qmst")
