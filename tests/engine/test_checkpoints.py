"""Saving a run, and going on from it."""

import dataclasses
import errno
import json
import os
import shutil
import signal
import subprocess

import numpy as np
import pytest

import qmst_dist as qmst
from qmst_dist.engine.checkpoint import read_checkpoint
from qmst_dist.engine.fingerprint import fingerprint
from qmst_dist.generators.cp import cp
from scripts.benchmarks.hosts import wait_until
from tests.support import ROOT, qmst_command, random_instance, run_qmst

FIXTURES = ROOT / "tests/fixtures"
PROOF = {"method": "branch-and-bound", "exact": True}


def stop_after(nodes):
    return lambda progress: progress.nodes >= nodes


def stored(path, instance):
    return read_checkpoint(path, fingerprint(instance))


@pytest.fixture
def saved(tmp_path):
    """An instance, and the checkpoint of a short search on it."""
    instance, path = cp(15, 67, 10, 10), tmp_path / "run.checkpoint"
    qmst.solve(instance, iterations=50, workers=1, no_bound=True, checkpoint=path)
    return instance, path


def test_proof_in_pieces_with_changing_workers_ends_at_the_optimum(tmp_path):
    instance, path = cp(15, 67, 10, 10), tmp_path / "run.checkpoint"
    whole = qmst.solve(instance, workers=1, **PROOF)
    bounds = []
    for piece in range(200):
        result = qmst.solve(
            instance, workers=1 + piece % 3, checkpoint=path, callback=stop_after(3), **PROOF
        )
        bounds.append(result.lower_bound)
        if result.status == "optimal":
            break
    assert (result.status, result.cost) == ("optimal", whole.cost)
    assert len(bounds) > 1 and bounds == sorted(bounds)
    again = qmst.solve(instance, checkpoint=path, **PROOF)
    assert (again.status, again.cost, again.nodes) == ("optimal", whole.cost, 0)


def test_populations_are_kept(tmp_path):
    instance, path = cp(50, 100, 10, 10), tmp_path / "run.checkpoint"
    options = {"method": "islands", "no_bound": True, "workers": 1, "checkpoint": path}
    first = qmst.solve(instance, iterations=200_000, **options)
    assert len(np.unique(stored(path, instance).tasks["search"]["trees"], axis=0)) > 1
    assert qmst.solve(instance, iterations=1, **options).cost <= first.cost


def test_damaged_checkpoint_is_refused_and_left_untouched(saved):
    instance, path = saved
    whole, original = path.read_bytes(), stored(path, instance)
    for content in (b"", b"not a checkpoint", whole[: len(whole) // 2], whole[:-1]):
        path.write_bytes(content)
        with pytest.raises(qmst.InputError, match="damaged"):
            qmst.solve(instance, checkpoint=path)
        assert path.read_bytes() == content
    for position in range(0, len(whole), 3):
        path.write_bytes(whole[:position] + bytes([whole[position] ^ 4]) + whole[position + 1 :])
        try:
            survivor = stored(path, instance)
        except qmst.InputError:
            continue
        # A zip has bytes, such as dates, that carry nothing of ours.
        np.testing.assert_equal(tuple(survivor), tuple(original))


@pytest.mark.parametrize("other", ["instance", "objective"])
def test_checkpoint_of_another_problem_is_refused_and_left_untouched(tmp_path, other):
    path, edges = tmp_path / "run.checkpoint", [(0, 1), (1, 2), (0, 2)]
    qmst.solve(qmst.Instance.from_arrays(edges, [1, 2, 3]), checkpoint=path)
    content = path.read_bytes()
    costs, options = ([1, 2, 4], {}) if other == "instance" else ([1, 2, 3], {"ordered": "range"})
    with pytest.raises(qmst.InputError, match="another instance or objective"):
        qmst.solve(qmst.Instance.from_arrays(edges, costs), checkpoint=path, **options)
    assert path.read_bytes() == content


def test_fingerprint_ignores_how_costs_are_stored():
    dense, sparse = (random_instance(1, kind="sparse", sparse=flag) for flag in (False, True))
    assert fingerprint(dense) == fingerprint(sparse) != fingerprint(random_instance(2))


def test_full_disk_keeps_the_previous_checkpoint_and_the_run(saved, monkeypatch):
    instance, path = saved
    content = path.read_bytes()

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    result = qmst.solve(instance, iterations=500, workers=1, no_bound=True, checkpoint=path)
    assert result.stop_reason == "iterations"
    assert any("No space left" in note for note in result.notes)
    assert path.read_bytes() == content
    assert list(path.parent.iterdir()) == [path]


def test_usr1_saves_and_the_same_command_resumes_after_kill_9(tmp_path):
    file, path = tmp_path / "net.json", tmp_path / "run.checkpoint"
    run_qmst("generate", "cp", "--n", 20, "--density", 67, "-o", file)
    arguments = ["solve", file, "--exact", "--workers", 1, "--json", "--checkpoint", path]
    arguments += ["--checkpoint-interval", 1000]
    instance = qmst.read(file)
    with subprocess.Popen(qmst_command(*arguments), stderr=subprocess.DEVNULL) as process:
        wait_until(path.exists)

        def proof_is_saved():
            process.send_signal(signal.SIGUSR1)
            checkpoint = stored(path, instance)
            return checkpoint.bound_method == "branch and bound" and checkpoint

        try:
            before = wait_until(proof_is_saved)
        finally:
            process.kill()
    resumed = json.loads(run_qmst(*arguments, "--time-limit", 0.01).stdout)
    assert f"resumed from {path}" in resumed["notes"]
    assert before.bound <= resumed["lower_bound"] <= resumed["cost"]
    assert resumed["cost"] <= instance.cost_of(before.tree)


def test_version_1_checkpoint_resumes(tmp_path):
    path = shutil.copy(FIXTURES / "checkpoint-1.zip", tmp_path)
    instance = cp(15, 67, 10, 10)
    before = stored(path, instance)
    assert before.tasks["proof"] and len(before.tasks["search"]["trees"])
    result = qmst.solve(instance, exact=True, workers=1, checkpoint=path)
    assert (result.status, result.cost) == ("optimal", 659)
    assert result.history[0][1:3] == (instance.cost_of(before.tree), before.bound)


def test_version_1_result_is_a_start():
    result = qmst.solve(
        cp(15, 67, 10, 10), start=FIXTURES / "result-1.json", iterations=1, no_bound=True
    )
    assert result.history[0].cost == 659


def test_another_method_keeps_the_open_nodes_of_a_tightened_instance(tmp_path):
    plain, path = cp(20, 67, 10, 10), tmp_path / "run.checkpoint"
    # Dominance deletes the first edge, which a published heuristic is normally left with.
    instance = dataclasses.replace(plain, costs=np.r_[10**6, plain.costs[1:]])
    qmst.solve(instance, checkpoint=path, workers=1, callback=stop_after(1), **PROOF)
    before = stored(path, instance)
    assert len(before.tasks["proof"]["fixings"]) and before.stage != fingerprint(instance)
    qmst.solve(instance, checkpoint=path, workers=1, method="tabu", iterations=5, no_bound=True)
    after = stored(path, instance)
    assert after.bound == before.bound
    assert np.array_equal(after.tasks["proof"]["fixings"], before.tasks["proof"]["fixings"])
