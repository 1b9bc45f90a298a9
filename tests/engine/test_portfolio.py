"""What a run says about its proof, and when it gives one up."""

import pytest

import qmst_dist as qmst
from qmst_dist.engine import portfolio
from qmst_dist.exact import branching


def test_an_unfinished_proof_reports_its_open_nodes_and_the_time_left():
    seen = []

    def stop_once_estimated(progress):
        seen.append(progress)
        return progress.estimated_seconds_left is not None

    instance = qmst.generate("cp", n=20, density=100)
    result = qmst.solve(instance, exact=True, workers=2, callback=stop_once_estimated)
    assert seen[0].open_nodes is None and len(seen[-1]) == 5
    assert result.status == "feasible" and result.open_nodes > 0
    assert result.estimated_seconds_left > 0


def test_an_exact_run_without_branch_and_bound_warns_and_stops(monkeypatch):
    monkeypatch.setattr(branching, "memory_needed", lambda instance: 10**15)
    monkeypatch.setattr(portfolio, "_PATIENCE_SECONDS", 0.5)
    with pytest.warns(RuntimeWarning, match="skipped branch and bound"):
        result = qmst.solve(qmst.generate("cp", n=20, density=100), exact=True, workers=2)
    assert (result.status, result.stop_reason) == ("feasible", "finished")
    assert any("cannot reach a proof" in note for note in result.notes)
