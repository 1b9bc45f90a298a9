"""Degrees, roots and limits in files and options."""

import json
import warnings

import pytest

from qmst_dist import InputError, Instance, Limit, read, write
from qmst_dist.formats.notices import FormatWarning
from qmst_dist.formats.reading import as_instance
from tests.formats.support import constrained, constraints, problem, read_text, saved
from tests.formats.test_commands import run
from tests.support import ROOT

SUFFIXES = ["json", "qmst", "csv", "xlsx", "graphml"]
FIXTURES = ROOT / "tests/fixtures/instances"
EDGES = "from,to,cost,Poles,buried\n1,2,1,5,yes\n2,3,2,-1.5,\n1,3,4,0,no\n"


@pytest.mark.parametrize("suffix", [*SUFFIXES, "tsv"])
def test_constraints_survive_two_conversions(tmp_path, suffix):
    instance = constrained()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for name in "first", "second":
            instance = read(write(instance, tmp_path / f"{name}.{suffix}")[0])
            assert problem(instance) == problem(constrained())
            assert constraints(instance) == constraints(constrained())


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_files_of_version_2_stay_readable(suffix):
    instance = read(FIXTURES / f"version2.{suffix}")
    assert problem(instance) == problem(constrained())
    assert constraints(instance) == constraints(constrained())


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.filterwarnings("ignore:.*sets no constraint")
def test_attributes_that_version_1_stored_are_no_constraints(suffix):
    instance = read(FIXTURES / f"version1-attributes.{suffix}")
    assert instance.max_degree is None and not len(instance.roots)
    assert instance.vertex_attributes[0]["max_degree"] == 1


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_attributes_do_not_become_constraints_when_written(tmp_path, suffix):
    attributes = [{"root": True, "max_degree": 1}, {}, {}]
    for roots in [], [3]:
        instance = Instance.from_arrays(
            [(1, 2), (2, 3)], [1, 2], vertex_attributes=attributes, roots=roots
        )
        copy = read(write(instance, tmp_path / f"{len(roots)}.{suffix}")[0])
        assert constraints(copy) == constraints(instance)


def test_only_a_file_with_a_constraint_has_the_new_version(tmp_path):
    plain = Instance.from_arrays([(1, 2), (2, 3)], [1, 2])
    for version, instance in enumerate([plain, as_instance(plain, max_degree=2)], 1):
        files = [write(instance, tmp_path / f"{version}.{suffix}")[0] for suffix in SUFFIXES]
        assert json.loads(files[0].read_text())["format"] == f"qmst/{version}"
        assert files[1].read_bytes()[8] == version
        assert all(("qmst/2" in files[at].read_text()) == (version == 2) for at in (2, 4))


@pytest.mark.parametrize("role", ["vertices", "limits"])
def test_a_lost_table_of_constraints_is_missed(tmp_path, role):
    write(constrained(), tmp_path / "net.csv")
    (tmp_path / f"net.{role}.csv").unlink()
    with pytest.raises(InputError, match=f"table of {role}, which is missing"):
        read(tmp_path / "net.csv")


def test_other_coordinates_do_not_displace_the_constraints(tmp_path):
    write(read_text(tmp_path, EDGES, root=2), tmp_path / "net.csv")
    points = saved(tmp_path, "name,x,y\n1,0,0\n2,1,0\n3,0,1\n", "points.csv")
    assert constraints(read(tmp_path / "net.csv", coordinates=points))["roots"] == ["2"]


@pytest.mark.parametrize(
    ("options", "loss"),
    [
        ({"max_degree": 2}, "degree limits"),
        ({"root": 1}, "roots"),
        ({"limit": "poles<=4"}, "limits"),
    ],
)
def test_a_format_that_cannot_hold_a_constraint_says_so(tmp_path, options, loss):
    with pytest.raises(InputError, match=f"would lose the {loss}"):
        write(read_text(tmp_path, EDGES, **options), tmp_path / "net.dat")


def test_flags_state_constraints(tmp_path):
    flags = "--max-degree 2 --min-degree 1 --root 1 --root 3 --limit poles<=4.5 --limit poles>=-2"
    run(
        "convert", saved(tmp_path, EDGES), tmp_path / "net.json", *flags.split(), "--limit=buried≤0"
    )
    assert constraints(read(tmp_path / "net.json")) == {
        "max_degree": dict.fromkeys("123", 2),
        "min_degree": dict.fromkeys("123", 1),
        "roots": ["1", "3"],
        "limits": [
            ("poles", -2, 4.5, [(("1", "2"), 5), (("1", "3"), 0), (("2", "3"), -1.5)]),
            ("buried", None, 0, [(("1", "2"), 1), (("1", "3"), 0), (("2", "3"), 0)]),
        ],
    }


@pytest.mark.parametrize("keyword", ["vertices", "coordinates", None])
def test_columns_state_degrees_and_roots(tmp_path, keyword):
    table = saved(tmp_path, "mast;Max degree;Root\n1;1;\n2;;yes\n3;5;no\n", "net.vertices.csv")
    options = {keyword: table} if keyword else {}
    stated = constraints(read(saved(tmp_path, EDGES, "net.csv"), max_degree=2, **options))
    assert (stated["max_degree"], stated["roots"]) == ({"1": 1, "2": 2, "3": 2}, ["2"])


def test_an_instance_in_hand_takes_only_what_can_still_apply(tmp_path):
    instance = read_text(tmp_path, EDGES)
    assert as_instance(instance, unit_costs=False, root=None) is instance
    limits = [Limit([1, 0, 0], at_least=1), "cost<=5"]
    changed = as_instance(instance, roots=["2"], max_degree={"3": 1}, limits=limits)
    assert changed.roots.tolist() == [1] and changed.max_degree[2] == 1
    assert changed.limits[1].amounts.tolist() == [1, 2, 4] and changed.sources == instance.sources
    with pytest.raises(InputError, match="`cost_column` does not apply to an Instance"):
        as_instance(instance, cost_column="poles")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"root": "7"}, "`root`: unknown vertex '7'"),
        ({"max_degree": {9: 1}}, "`max_degree`: unknown vertex 9"),
        ({"max_degree": 1, "min_degree": 2}, "above its maximum degree"),
        ({"limit": "masts<=4"}, "no column is called 'masts'.*'Poles'"),
        ({"limit": ["poles<=1", "poles>=2"]}, "lower limit 2 is above the upper limit 1"),
        ({"limit": Limit([1, 2], at_most=1)}, "2 amounts for 3 edges"),
        ({"limit": "poles<=many"}, "'many' is not a number"),
        *(({"limit": bad}, "a limit looks like") for bad in ("poles", "p<4", "<=4", "1<=p<=2", 4)),
    ],
)
def test_bad_constraints_are_named(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, EDGES, **options)


@pytest.mark.parametrize("cell", ["", "few", "nan"])
def test_a_bad_amount_is_named_with_its_line(tmp_path, cell):
    with pytest.raises(InputError, match="line 3, column 'Poles'"):
        read_text(tmp_path, EDGES.replace("-1.5", cell), limit="poles<=4")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,root\n1,\n4,yes\n", "line 3: unknown vertex '4'"),
        ("name,max_degree\n1,2.5\n", "line 2, column 'max_degree': must be a whole number"),
        ("name,root\n1,yes\n2,maybe\n", "line 3, column 'root': must be yes, no or empty"),
        ("name,min_degree,max_degree\n1,3,2\n", "line 2: the minimum degree is above"),
    ],
)
def test_bad_columns_of_vertices_are_named(tmp_path, table, message):
    vertices = saved(tmp_path, table, "net.vertices.csv")
    for options in {}, {"vertices": vertices}:
        with pytest.raises(InputError, match=message):
            read(saved(tmp_path, EDGES, "net.csv"), **options)


def test_a_misspelt_heading_of_a_constraint_is_warned_of(tmp_path):
    with pytest.warns(FormatWarning, match="'max degre' is kept as an attribute"):
        read_text(tmp_path, EDGES, vertices=saved(tmp_path, "name,max degre\n1,1\n", "v.csv"))


def test_json_constraints_need_the_new_version_and_are_checked(tmp_path):
    document = {"edges": [[1, 2, 1], [2, 3, 1]], "max_degree": {"2": 1}}
    with pytest.warns(FormatWarning, match='state "format": "qmst/2"'):
        assert read_text(tmp_path, json.dumps(document)).max_degree[1] == 1
    for fault, message in (
        ({"roots": [5]}, '"roots": unknown vertex 5'),
        ({"root": [1]}, 'is "roots" meant'),
        ({"limits": [{"amounts": [1, 1], "atmost": 1}]}, r"limits\[0\]: a limit is an object"),
    ):
        with pytest.raises(InputError, match=message):
            read_text(tmp_path, json.dumps({**document, "format": "qmst/2", **fault}))
