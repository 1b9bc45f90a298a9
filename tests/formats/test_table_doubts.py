"""Tables whose header, costs or rules are easily mistaken."""

import pytest

from qmst_dist import InputError, read
from qmst_dist.formats.notices import FormatWarning
from tests.formats.support import problem, read_text, saved, triangle
from tests.formats.test_tables import workbook

EDGES = "id,from,to,cost\ne1,1,2,1\ne2,1,3,2\ne3,2,3,4\n"
PLAIN = "from,to,cost\nA,B,1\nA,C,2\n"


def with_table(folder, content, role="pairs"):
    return read_text(folder, EDGES, **{role: saved(folder, content, role)})


@pytest.mark.parametrize(
    "pairs",
    [
        "e1,e2,6\n",
        "e2,e3,0\ne1,e2,6\ne1,e3,0\n",
        "e1,e2,cost\ne1,e2,6\n",
        "edge,edge,interference\ne1,e2,6\n",
        "from,to,from.1,to.1,cost\n1,2,3,1,6\n",
        "from_node_1,to_node_1,from_node_2,to_node_2,cost\n1,2,3,1,6\n",
    ],
)
def test_a_pair_is_not_taken_for_the_header(tmp_path, pairs):
    assert problem(with_table(tmp_path, pairs)) == problem(triangle())


def test_pairs_under_unknown_headings_are_refused_and_not_dropped(tmp_path):
    with pytest.raises(InputError, match="`pair_columns`"):
        with_table(tmp_path, "this,that,cost\ne2,e3,1\ne1,e2,6\n")


def test_a_conflict_is_not_taken_for_the_header(tmp_path):
    with pytest.raises(InputError, match="could be the header or a pair"):
        with_table(tmp_path, "e1,e2\ne2,e3\n", "conflicts")


@pytest.mark.parametrize("text", ["v1,v3,1\nv1,v2,2\nv2,v3,4\n", "A,End,1\nStart,End,2\nA,B,3\n"])
def test_vertices_may_be_named_like_headings(tmp_path, text):
    assert read_text(tmp_path, text).m == 3


def test_a_heading_may_be_a_year(tmp_path):
    instance = read_text(tmp_path, PLAIN.replace("cost", "2031"), cost_column="2031")
    assert instance.costs.tolist() == [1, 2]


@pytest.mark.parametrize("heading", ["cost per km", "Cost (€/m)", "cost saving"])
def test_a_rate_or_a_saving_is_a_cost_only_when_named(tmp_path, heading):
    text = PLAIN.replace("cost", heading)
    with pytest.raises(InputError, match="rates or savings"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, cost_column=heading).costs.tolist() == [1, 2]


def test_a_column_that_sounds_like_a_rule_is_warned_of(tmp_path):
    with pytest.warns(FormatWarning, match="'allowed'.*sets no rule"):
        read_text(tmp_path, "from,to,cost,allowed\nA,B,1,yes\nA,C,2,no\n")


def test_only_a_forbidden_edge_needs_no_cost(tmp_path):
    text = "from,to,cost,rule\nA,B,1,\nA,C,,forbidden\nB,C,4,\n"
    assert read_text(tmp_path, text).rules.forbidden.tolist() == [1]
    with pytest.raises(InputError, match="line 3, column 'cost': is empty"):
        read_text(tmp_path, text.replace("forbidden", "required"))


def test_a_comma_between_semicolons_is_the_decimal_mark(tmp_path):
    text = "from;to;cost\nA;B;1,250\nA;C;2\n"
    with pytest.warns(FormatWarning, match="1,250 were read with a decimal comma"):
        assert read_text(tmp_path, text).costs.tolist() == [1.25, 2]
    assert read_text(tmp_path, text, decimal=".").costs.tolist() == [1250, 2]


@pytest.mark.parametrize("footer", ["\nSource: survey\n", "Total cost,,3\n"])
def test_footers_are_skipped(tmp_path, footer):
    assert read_text(tmp_path, PLAIN + footer).m == 2


def test_a_sum_and_notes_beside_a_sheet_are_skipped(tmp_path):
    rows = [["from", "to", "cost"], ["A", "B", 1], ["A", "C", 2], [None, None, 3]]
    path = saved(tmp_path, workbook(plan=[*rows, [None] * 4 + ["ask again"]]))
    with pytest.warns(FormatWarning, match="row 4 names nothing"):
        assert read(path).m == 2


def test_an_empty_table_of_pairs_is_warned_of(tmp_path):
    with pytest.warns(FormatWarning, match="a header and no pairs"):
        assert not with_table(tmp_path, "edge1,edge2,cost\n").has_pair_costs
