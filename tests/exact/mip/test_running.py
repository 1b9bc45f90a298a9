"""CBC's process: `--method mip`, `verify --mip`, limits, signals and failures."""

import json
import signal
import subprocess
import time

import psutil
import pytest

from qmst_dist import InputError, read, solve
from qmst_dist.api.verify import verify
from qmst_dist.exact.mip import protocol
from qmst_dist.formats.writing import write
from qmst_dist.generators.cp import cp
from qmst_dist.support import resources
from tests.support import (
    ROOT,
    all_trees,
    assert_proven,
    qmst_command,
    random_instance,
    run_qmst,
    true_cost,
)

EXAMPLE = ROOT / "examples" / "yu_crisp.json"


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def cbc_processes(parent=None):
    alive = filter(is_alive, psutil.Process(parent).children())
    return [child for child in alive if "qmst_dist.exact.mip.process" in child.cmdline()]


def test_the_instance_that_lazy_constraints_get_wrong():
    """With them CBC calls edges of cost 248 optimal, and they are not a tree."""
    result = solve(cp(10, 67, 10, 10), method="mip", exact=True)
    assert (result.status, result.cost, result.bound_method) == ("optimal", 255, "branch and cut")


def test_standard_output_holds_only_the_result():
    done = run_qmst("solve", EXAMPLE, "--method", "mip", "--formulation", "yu", "--exact", "--json")
    result = json.loads(done.stdout)
    assert (result["status"], result["cost"]) == ("optimal", 39)


def test_verify_writes_a_better_tree(tmp_path):
    claim = tmp_path / "claim.json"
    instance = read(EXAMPLE)
    worst = max(all_trees(instance), key=lambda tree: true_cost(instance, tree))
    claim.write_text(
        json.dumps({"format": "qmst-result/1", "edges": [instance.edge_labels(e) for e in worst]})
    )
    done = run_qmst("verify", EXAMPLE, claim, "--mip")
    assert done.returncode == 1 and done.stdout.startswith("better")
    assert json.loads((tmp_path / "claim.better.json").read_text())["cost"] == 39


def test_rules_are_kept_and_infeasibility_is_proven():
    instance = random_instance(4, 6, 11, "negative", conflicts=3, required=[0], forbidden=[1])
    result = solve(instance, method="mip", exact=True)
    assert_proven(instance, result)
    assert verify(instance, result.to_dict(), mip=True).word == "optimal"
    hopeless = random_instance(0, 5, 7, conflicts=60)
    assert verify(hopeless, {"status": "infeasible"}, mip=True).word == "infeasible"


def test_a_time_limit_leaves_the_verdict_undecided():
    instance = cp(20, 100, 10, 10)
    claim = solve(instance, target=10**6).to_dict()
    assert verify(instance, claim, mip=True, time_limit=0.5).word == "undecided"
    assert not cbc_processes()


@pytest.mark.parametrize("formulation", ["rlt1", "yu"])
def test_an_interrupted_search_keeps_its_tree_and_bound(formulation):
    def has_branched(progress):
        return progress.nodes > 1

    options = {"formulation": formulation, "callback": has_branched, "exact": True}
    result = solve(cp(10, 100, 10, 100), method="mip", **options)
    assert result.stop_reason == "interrupted"
    assert result.lower_bound <= 1815 <= result.cost
    assert not cbc_processes()


def test_a_crash_of_cbc_ends_the_run_with_a_note():
    def crash(progress):
        for process in cbc_processes():
            process.kill()

    result = solve(cp(20, 100, 10, 10), method="mip", exact=True, callback=crash)
    assert result.status == "feasible"
    assert any("CBC failed" in note for note in result.notes)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_cbc_does_not_outlive_the_command(tmp_path, number):
    path = tmp_path / "hard.json"
    write(cp(15, 100, 10, 10), path)
    command = qmst_command("solve", path, "--method", "mip", "--exact", "--json", "--quiet")
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        while not (children := cbc_processes(process.pid)):
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(number)
        output = process.communicate(timeout=60)[0]
    if number == signal.SIGINT:
        assert json.loads(output)["stop_reason"] == "interrupted"
    deadline = time.monotonic() + 30
    while is_alive(children[0]):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_without_the_extra_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(protocol, "mip_available", lambda: False)
    with pytest.raises(InputError, match=r'pip install "\.\[mip\]"'):
        solve(EXAMPLE, method="mip")


def test_a_program_too_large_for_memory_is_refused(monkeypatch):
    instance = cp(30, 100, 10, 10)
    monkeypatch.setattr(resources, "available_memory", lambda: 10**8)
    with pytest.raises(InputError, match="the integer program for 435 edges needs"):
        solve(instance, method="mip")
