"""--expected and --alpha: the papers' values, enumeration, several α, bounds and checks."""

import csv
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmst_dist import InputError, Instance, bound, solve, verify
from qmst_dist.display.sweep import sweep_table
from tests.objectives.fuzzy.imprecise_support import FUZZY, UNCERTAIN, cases, example, random_case

#: The optima of the papers' examples, on their reconstructed graphs.
PAPERS = [
    ("yu_crisp", {}, 39),
    ("yu_fuzzy", {"expected": True}, 61.25),
    ("yu_fuzzy", {"alpha": 0.3}, 35.4),
    ("yu_fuzzy", {"alpha": 0.5}, 45),
    ("yu_fuzzy", {"alpha": 0.75}, 86.5),
    ("yu_fuzzy", {"alpha": 0.95}, 98.9),
    ("zhou_uncertain", {"alpha": 0.2}, 62.2),
    ("zhou_uncertain", {"alpha": 0.5}, 74),
    ("zhou_uncertain", {"alpha": 0.8}, 90.2),
    ("zhou_uncertain", {"alpha": 0.95}, 97.9),
]


@pytest.mark.parametrize(("name", "criterion", "value"), PAPERS)
def test_the_papers_values_are_proven(name, criterion, value):
    result = solve(example(name), workers=1, exact=True, **criterion)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", value, value)
    assert result.instance.cost_of(list(result.edge_indices)) == pytest.approx(value)
    assert verify(example(name), result.to_dict()).word == "valid"


@settings(max_examples=40)
@given(st.one_of(cases(FUZZY), cases(UNCERTAIN)), st.sampled_from([None, 0.1, 0.5, 2 / 3, 0.99]))
def test_the_criteria_agree_with_enumeration(case, alpha):
    result = solve(case.instance, expected=alpha is None, alpha=alpha, workers=1, exact=True)
    best = pytest.approx(float(min(case.value(tree, alpha) for tree in case.trees)), 1e-9, 1e-20)
    assert result.status == "optimal"
    assert result.cost == best and float(case.value(result.edge_indices, alpha)) == best


def test_target_and_progress_are_in_the_users_units():
    seen = []
    options = {"workers": 1, "no_bound": True, "callback": seen.append}
    result = solve(example("yu_fuzzy"), alpha=0.95, target=98.9, **options)
    assert (result.stop_reason, result.cost) == ("target", 98.9)
    assert seen[-1].cost == result.history[-1].cost == 98.9


def test_costs_that_cancel_verify_exactly():
    instance = Instance.from_arrays([(0, 1), (1, 2), (2, 3)], [0.1, 0.2, "linear(-0.4, -0.2)"])
    result = solve(instance, expected=True)
    assert result.cost == 0
    assert verify(instance, result.to_dict()).word == "valid"


def test_bound_and_branch_and_cut_take_a_criterion():
    instance = example("zhou_uncertain")
    assert 0 < bound(instance, "gilmore-lawler", alpha=0.8, workers=1).lower_bound <= 90.2
    claim = solve(instance, alpha=0.8, workers=1).to_dict()
    assert verify(instance, claim, mip=True).word == "optimal"
    assert verify(instance, {**claim, "cost": 79.4}).word == "invalid"
    with pytest.raises(InputError, match="one `alpha`"):
        bound(instance, budget=80)


def test_several_alpha_show_where_the_tree_changes(tmp_path):
    files = {"output": tmp_path / "sweep.csv", "plot": tmp_path / "sweep.svg"}
    alphas = np.array([0.95, 0.2, 0.5, 0.8])
    results = solve(example("zhou_uncertain"), alpha=alphas, workers=1, **files)
    assert [result.cost for result in results] == [97.9, 62.2, 74, 90.2]
    rows = list(csv.DictReader(files["output"].read_text("utf-8-sig").splitlines()))
    assert [row["tree"] for row in rows] == ["T1", "T2", "T2", "T3"]
    assert "T3    + (1, 3)  - (1, 5)" in sweep_table(results)
    assert "the tree changes" in files["plot"].read_text()


def test_an_interrupted_sweep_keeps_what_it_found():
    results = solve(example("yu_fuzzy"), alpha=[0.2, 0.5, 0.9], workers=1, callback=lambda _: True)
    assert len(results) == 1 and results[0].edges
    assert "2 of the 3" in results[0].notes[0]


def test_a_sweep_resumes_every_alpha(tmp_path):
    options = {"alpha": [0.3, 0.95], "workers": 1, "checkpoint": tmp_path / "run"}
    solve(example("yu_fuzzy"), **options)
    again = solve(example("yu_fuzzy"), **options)
    assert [(r.status, r.cost, r.moves) for r in again] == [("optimal", c, 0) for c in (35.4, 98.9)]
    with pytest.raises(InputError, match="another instance or objective"):
        solve(example("yu_fuzzy"), **{**options, "alpha": 0.4})


def test_a_sweep_of_a_disconnected_graph_has_no_trees(tmp_path):
    instance = Instance.from_arrays([(0, 1), (2, 3)], ["linear(1, 2)", 3])
    results = solve(instance, alpha=[0.2, 0.8], plot=tmp_path / "a.png", output=tmp_path / "a.json")
    assert sweep_table(results).count("infeasible") == 2
    assert [row["edges"] for row in json.loads((tmp_path / "a.json").read_text())] == [None, None]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "uncertain costs, so choose a criterion: expected=True"),
        ({"ordered": "range"}, "`ordered` is for plain costs"),
        *(({"alpha": a}, "above 0 and at most 1") for a in (0, -1, 95, np.nan, "0.9", [0.5, 2])),
        ({"alpha": 1}, "below 1, since a normal cost"),
        ({"alpha": []}, "at least one"),
        ({"budget": 9, "target": 3}, "seeks credibility"),
        ({"expected": True, "method": "simulation-ga"}, "is for fuzzy costs"),
    ],
)
def test_a_bad_criterion_says_what_to_do(options, message):
    with pytest.raises(InputError, match=message):
        solve(random_case(0, UNCERTAIN).instance, **options)


def test_plain_costs_take_no_criterion():
    with pytest.raises(InputError, match="only plain numbers"):
        solve(example("yu_crisp"), alpha=0.9)


def test_large_costs_that_differ_little_are_told_apart():
    low = 10**12
    costs = [f"linear({low + a}, {low + b})" for a, b in [(0, 1), (0, 3), (1, 4)]]
    instance = Instance.from_arrays([(0, 1), (1, 2), (0, 2)], costs, np.diag([3, 0], 1))
    result = solve(instance, alpha=0.95, workers=1)
    assert (result.status, result.edge_indices) == ("optimal", (0, 2))
