"""`verify` and `bound`, also with degrees, limits and roots, against enumeration."""

import json
from dataclasses import replace

import pytest
from hypothesis import given, settings

import qmst_dist as qmst
from qmst_dist.api.verification.infeasibility import simple_cause
from tests.release1.support import needs_mip
from tests.support import (
    all_trees,
    constrained_instances,
    optimum,
    random_instance,
    true_cost,
    with_side_constraints,
)

TRIANGLE = [(0, 1), (1, 2), (0, 2)]
STAR = [(0, 1), (0, 2), (0, 3)]
INFEASIBLE = {"status": "infeasible"}


def edges_of(instance, tree):
    return [instance.edge_labels(edge) for edge in tree]


@settings(max_examples=150)
@given(constrained_instances(most_conflicts=2))
def test_a_feasible_tree_is_valid_and_a_false_claim_of_infeasibility_is_not(instance):
    for tree in list(all_trees(instance))[:1]:
        verdict = qmst.verify(instance, edges_of(instance, tree))
        assert verdict.ok and verdict.cost == pytest.approx(float(true_cost(instance, tree)))
        assert simple_cause(instance) is None and not qmst.verify(instance, INFEASIBLE)


@settings(max_examples=40)
@given(constrained_instances(kinds=("small", "negative", "sparse")))
def test_no_bound_exceeds_the_constrained_optimum(instance):
    if (best := optimum(instance)) is not None:
        assert qmst.bound(instance, "rlt1", iterations=30, workers=1).lower_bound <= best


@pytest.mark.parametrize(
    ("edges", "details", "cause"),
    [
        ([(0, 1), (2, 3)], {}, "no path leads from 2 to 0"),
        ([(0, 1), (2, 3)], {"roots": [0, 1]}, "no path leads from 2 to a root"),
        (TRIANGLE, {"forbidden": [0, 1]}, "no path leads from 1"),
        (TRIANGLE, {"required": [0, 1, 2]}, "closes a cycle"),
        (TRIANGLE, {"required": [0], "roots": [0, 1]}, "joins two roots"),
        (TRIANGLE, {"required": [0, 1], "conflicts": [(0, 1)]}, "in conflict"),
        (TRIANGLE, {"max_degree": 1}, "and must be 4"),
        (
            [*TRIANGLE, (2, 3)],
            {"conflicts": [(0, 3), (1, 3)], "max_degree": 2},
            "the constraints force",
        ),
        (STAR, {"max_degree": 2}, "a degree of 3, and can have only 2"),
        (TRIANGLE, {"limits": [qmst.Limit([1, 2, 3], at_most=2)]}, "at least 3 of"),
        (TRIANGLE, {"limits": [qmst.Limit([0.1, 0.2, 0.3], at_least=0.6)]}, "at most 0.5 of"),
    ],
)
def test_a_simple_cause_of_infeasibility_needs_no_branch_and_cut(edges, details, cause):
    instance = qmst.Instance.from_arrays(edges, [1] * len(edges), **details)
    verdict = qmst.verify(instance, qmst.solve(instance, workers=1), mip=True)
    assert (verdict.word, verdict.proof) == ("infeasible", None) and cause in verdict.message


@needs_mip
@pytest.mark.parametrize("seed", range(8))
def test_branch_and_cut_judges_constrained_claims(seed):
    instance = with_side_constraints(random_instance(seed, 6, 10), seed)
    trees = sorted(all_trees(instance), key=lambda tree: true_cost(instance, tree))
    if not trees:
        assert qmst.verify(instance, INFEASIBLE, mip=True).word == "infeasible"
        return
    best, worst = (true_cost(instance, tree) for tree in (trees[0], trees[-1]))
    verdict = qmst.verify(instance, edges_of(instance, trees[-1]), mip=True)
    assert (verdict.word, verdict.proof.cost) == ("better" if best < worst else "optimal", best)


def test_branch_and_cut_is_not_credited_where_it_did_not_run():
    star = qmst.Instance.from_arrays(STAR, [1, 2, 3])
    fuzzy = qmst.Instance.from_arrays(TRIANGLE, ["triangle(1, 2, 3)"] * 3)
    for verdict, word in [
        (qmst.verify(star, STAR, mip=True), "optimal"),
        (qmst.verify(fuzzy, TRIANGLE[:2], mip=True, budget=9), "optimal"),
        (qmst.verify(replace(star, max_degree=2), INFEASIBLE, mip=True), "infeasible"),
    ]:
        assert verdict.word == word and "branch and cut" not in verdict.message


def test_side_constraints_are_keywords_of_solve_bound_and_verify():
    instance = qmst.Instance.from_arrays([*STAR, (1, 2)], [1, 2, 3, 9])
    free = qmst.solve(instance)
    assert qmst.solve(instance, max_degree=2).cost == 13 > free.cost
    assert qmst.bound(instance, root=[0, 3], iterations=5).lower_bound == 3
    assert "its maximum is 2" in qmst.verify(instance, free, max_degree=2).message
    with pytest.raises(qmst.InputError, match="its maximum is 2"):
        qmst.solve(instance, max_degree=2, start=free)


@needs_mip
def test_a_list_is_ok_only_if_each_result_is(tmp_path):
    instance = qmst.Instance.from_arrays(TRIANGLE, [1, 2, 4])
    results = [qmst.solve(instance), {"edges": TRIANGLE[1:]}]
    assert qmst.verify(instance, results).ok
    verdict = qmst.verify(instance, results, mip=True, output=tmp_path / "better.json")
    assert not verdict.ok and [part.word for part in verdict.parts] == ["optimal", "better"]
    assert json.loads((tmp_path / "better.2.json").read_text())["cost"] == 3


def test_a_figure_that_is_no_number_is_refused():
    with pytest.raises(qmst.InputError, match="cost must be a finite number"):
        qmst.verify(random_instance(0), {"edges": [], "cost": float("nan")})


@pytest.mark.parametrize("field", ["edges", "edge_ids", "objective"])
def test_a_dictionary_with_a_wrong_field_is_refused(field):
    instance = random_instance(0)
    record = qmst.solve(instance, workers=1).to_dict() | {field: 3}
    with pytest.raises(qmst.InputError, match=f'`result`: "{field}" must be'):
        qmst.verify(instance, record)
    with pytest.raises(qmst.InputError, match=f'`start`: "{field}" must be'):
        qmst.solve(instance, start=[record])


def test_a_proof_of_infeasibility_names_the_constraints():
    edges, amounts = [(0, 1), (1, 2), (0, 2), (2, 3), (1, 3)], [1, 2, 4, 3, 7]
    limits = [qmst.Limit(amounts, at_most=8, name="poles"), qmst.Limit(amounts, at_least=9)]
    result = qmst.solve(qmst.Instance.from_arrays(edges, amounts, limits=limits), workers=1)
    assert result.status == "infeasible"
    assert "no tree can keep the limit poles and limit 2" in result.notes


def test_a_check_without_the_roots_of_the_result_says_so():
    instance = random_instance(0)
    result = qmst.solve(instance, roots=[0, 1], workers=1)
    verdict = qmst.verify(instance, result)
    assert not verdict.ok and "made with roots" in verdict.notes[0]
    assert qmst.verify(instance, result, roots=[0, 1]).notes == ()
