"""Seeded properties of all the writers and parsers: round trips, truncation and damage."""

import contextlib
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmst_dist import InputError, Instance, read
from qmst_dist.formats.choices import WRITTEN_FORMATS
from qmst_dist.formats.notices import FormatWarning
from qmst_dist.formats.writing import write
from tests.formats.support import furnished, problem, saved, triangle
from tests.support import COST_KINDS, ROOT, random_instance

pytestmark = pytest.mark.filterwarnings("ignore::qmst_dist.formats.notices.FormatWarning")

HOLD_ALL = ("json", "binary", "csv", "xlsx", "graphml")
NUMBERED_FROM_ONE = ("ampl", "edge-matrix", "matrix")


def again(instance, folder, format):
    path = folder / "copy"
    for old in folder.glob("copy*"):
        old.unlink()
    write(instance, path, format)
    return read(path)


def sample(format):
    if format == "conflicts":
        return random_instance(1, kind="zero", conflicts=3)
    return furnished() if format in HOLD_ALL else random_instance(1, 4, 5)


@pytest.mark.parametrize("format", HOLD_ALL + NUMBERED_FROM_ONE)
def test_no_cost_changes(tmp_path, format):
    shift = int(format in NUMBERED_FROM_ONE)
    for seed, kind in enumerate(COST_KINDS):
        instance = random_instance(seed, 3 + seed % 4, 8, kind, sparse=seed % 2 == 0)
        copy = again(instance, tmp_path, format)
        assert problem(copy, lambda label: label - shift) == problem(instance, int), kind


def test_the_conflict_format_keeps_conflicts(tmp_path):
    instance = sample("conflicts")
    assert problem(again(instance, tmp_path, "conflicts")) == problem(instance)


@pytest.mark.parametrize("format", WRITTEN_FORMATS)
@pytest.mark.parametrize(("n", "edges"), [(1, []), (2, [(0, 1)]), (4, [(0, 1), (1, 2)])])
def test_tiny_and_disconnected_graphs_survive(tmp_path, format, n, edges):
    instance = Instance.from_arrays(edges, [2**61 - 1] * len(edges), vertices=range(n))
    copy = again(instance, tmp_path, format)
    assert (copy.n, copy.costs.tolist()) == (n, instance.costs.tolist())


def assert_furnished(copy):
    instance = furnished()
    assert problem(copy) == problem(instance)
    for edge, name in enumerate(instance.edge_ids):
        other = copy.edge_ids.index(name)
        assert copy.costs[other] == instance.costs[edge]
        assert copy.edge_attributes[other].items() >= instance.edge_attributes[edge].items()
    assert copy.coordinates[copy.labels.index("=A1")].tolist() == [1.125, 0]


@pytest.mark.parametrize("format", HOLD_ALL)
def test_names_rules_and_attributes_survive_with_no_warning(tmp_path, format):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_furnished(again(furnished(), tmp_path, format))


@pytest.mark.parametrize("suffix", ["json", "qmst", "csv", "xlsx", "graphml"])
def test_files_of_version_1_stay_readable(suffix):
    assert_furnished(read(ROOT / "tests/fixtures/instances" / f"version1.{suffix}"))


def test_the_other_stored_forms_of_version_1_stay_readable():
    folder = ROOT / "tests/fixtures/instances"
    sparse = read(folder / "version1-sparse.qmst")
    assert sparse.is_sparse and problem(sparse) == problem(triangle())
    assert read(folder / "version1-fuzzy.qmst").imprecise.edges.texts() == ["triangle(1, 2, 4)", 3]


@pytest.mark.parametrize("format", HOLD_ALL)
def test_imprecise_costs_survive(tmp_path, format):
    matrix = [[0, "triangle(1, 2.5, 3)"], ["trapezoid(0, 1, 2, 3)", 2]]
    instance = Instance.from_arrays([(1, 2), (2, 3)], ["triangle(1, 2, 4)", 0.5], matrix)
    rows = [
        sorted(map(str, candidate.imprecise.edges.texts() + candidate.imprecise.pairs.texts()))
        for candidate in (instance, again(instance, tmp_path, format))
    ]
    assert rows[0] == rows[1]


@pytest.mark.parametrize("format", HOLD_ALL)
@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.lists(
        st.text(max_size=6) | st.text("=+-@#\"',; \t1.0", max_size=4) | st.integers(),
        min_size=3,
        max_size=3,
        unique=True,
    )
)
def test_any_labels_leave_the_costs_alone(tmp_path_factory, format, labels):
    first, second, third = labels
    edges = [(first, second), (first, third), (second, third)]
    instance = Instance.from_arrays(edges, [1, 2, 4], triangle().pairs)
    copy = again(instance, tmp_path_factory.mktemp("labels"), format)
    assert (copy.n, copy.costs.tolist(), copy.cost_of([0, 1])) == (3, [1, 2, 4], 15)


@pytest.mark.parametrize("format", WRITTEN_FORMATS)
def test_a_truncated_file_is_refused_or_loses_only_its_last_digits(tmp_path, format):
    write(sample(format), tmp_path / "whole", format)
    content, whole = (tmp_path / "whole").read_bytes(), read(tmp_path / "whole")
    for length in range(0, len(content), max(1, len(content) // 150)):
        with contextlib.suppress(InputError):
            cut = read(saved(tmp_path, content[:length]))
            # Nothing in a table says how many rows it should have.
            assert format == "csv" or problem(cut)["pairs"] == problem(whole)["pairs"]
            assert format == "csv" or cut.m == whole.m


@pytest.mark.parametrize("format", WRITTEN_FORMATS)
def test_damaged_bytes_give_a_message_or_a_sound_instance(tmp_path, format):
    random = np.random.default_rng(0)
    files = write(sample(format), tmp_path / "net", format)
    words = [b"", b"-", b"9" * 30, b"1e999", b"null", b"[]", b"{}", b'"', b"\n", b",", b"0", b" "]
    for trial in range(60 if format == "xlsx" else 250):
        path = files[trial % len(files)]
        content = path.read_bytes()
        at, gone = random.integers(len(content)), random.integers(3)
        patch = random.bytes(1) if trial % 3 == 0 else words[random.integers(len(words))]
        path.write_bytes(damaged := content[:at] + patch + content[at + gone :])
        with contextlib.suppress(InputError):
            instance = read(files[0])
            assert format != "binary" or damaged == content
            assert np.isfinite(instance.costs).all() and instance.ends.max() < instance.n
        path.write_bytes(content)


def test_what_would_be_lost_is_said(tmp_path):
    named = Instance.from_arrays([("a", "b")], [1], coordinates=[(0, 0), (1, 1)])
    with pytest.warns(FormatWarning) as caught:
        write(named, tmp_path / "net.dat")
    assert "'a' is 1, 'b' is 2" in str(caught[0].message) and "coordinates" in str(
        caught[1].message
    )
    with pytest.warns(FormatWarning, match=r"\(0, 1\) becomes '\(0, 1\)'"):
        write(Instance.from_arrays([((0, 1), (0, 2))], [1]), tmp_path / "net.csv")


@pytest.mark.parametrize(
    ("instance", "name", "loss"),
    [
        (triangle(), "net.cms", "pair costs"),
        (random_instance(0, conflicts=1), "net.dat", "conflicts"),
        (random_instance(0, required=[1]), "net.matrix", "required edges"),
    ],
)
def test_a_loss_that_changes_the_problem_must_be_asked_for(tmp_path, instance, name, loss):
    with pytest.raises(InputError, match=f"would lose the {loss}.*lossy=True"):
        write(instance, tmp_path / name)
    assert not list(tmp_path.iterdir())
    with pytest.warns(FormatWarning, match=f"loses the {loss}"):
        write(instance, tmp_path / name, lossy=True)


def test_a_stale_table_beside_the_csv_is_not_taken_over(tmp_path):
    write(triangle(), tmp_path / "net.csv")
    with pytest.raises(InputError, match=r"net\.pairs\.csv would be read as part of"):
        write(Instance.from_arrays([(1, 2)], [1]), tmp_path / "net.csv")


@pytest.mark.parametrize("name", ["a.dat.gz", "a.qmst.xz", "a.csv.bz2", "a.tsv"])
def test_the_suffix_chooses_format_and_compression(tmp_path, name):
    write(triangle(), tmp_path / name)
    assert problem(read(tmp_path / name)) == problem(triangle())
