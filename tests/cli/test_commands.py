"""solve, bound and verify, as a user runs them."""

import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.support import ROOT, qmst_command, run_qmst

RESULT_KEYS = {
    "format", "status", "stop_reason", "cost", "lower_bound", "gap", "edges", "seconds",
    "startup_seconds", "seconds_to_best", "moves", "seed", "workers", "backend", "version",
}  # fmt: skip


def write_json(path, content):
    path.write_text(json.dumps(content))
    return path


@pytest.fixture
def triangle(tmp_path):
    edges = [["a", "b", 1], ["b", "c", 2], ["a", "c", 4]]
    return write_json(
        tmp_path / "net.json", {"format": "qmst/1", "edges": edges, "pairs": [[0, 1, 9]]}
    )


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    path = tmp_path_factory.mktemp("hard") / "net.json"
    assert run_qmst("generate", "cp", "--n", 30, "--density", 100, "-o", path).returncode == 0
    return path


def test_help_loads_no_numerical_library():
    check = (
        "import sys; from qmst_dist.cli.main import qmst; qmst(['--help'], standalone_mode=False);"
        "sys.exit(bool({'numpy', 'numba', 'ray', 'networkx'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", check], capture_output=True, text=True)
    assert done.returncode == 0
    assert "solve" in done.stdout


def test_json_is_what_the_file_holds_and_verify_accepts_it(triangle, tmp_path):
    output = tmp_path / "tree.json"
    done = run_qmst("solve", triangle, "--json", "-o", output)
    result = json.loads(done.stdout)
    assert done.returncode == 0 and "seconds" in done.stderr
    assert result == json.loads(output.read_text()) and result.keys() >= RESULT_KEYS
    assert (result["status"], result["cost"], result["gap"]) == ("optimal", 5, 0)
    assert result["edges"] == [["a", "b"], ["a", "c"]]
    done = run_qmst("verify", triangle, output)
    assert (done.returncode, done.stdout) == (0, "valid: a spanning tree of cost 5\n")


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({"edges": [["a", "b"], ["b", "c"]], "cost": 3}, "the tree costs 12"),
        ({"edges": [["a", "b"]], "cost": 1}, "it has 1 edges"),
        ({"edges": [["a", "b"], ["a", "c"]], "cost": 5, "lower_bound": 6}, "above the tree's cost"),
        ({"edges": None, "status": "infeasible"}, "the graph has a spanning tree"),
    ],
)
def test_verify_refutes_a_false_result(triangle, tmp_path, claim, message):
    result = write_json(tmp_path / "tree.json", {"format": "qmst-result/1", **claim})
    done = run_qmst("verify", triangle, result)
    assert done.returncode == 1 and message in done.stdout


def test_exit_status_tells_no_tree_from_bad_input(tmp_path):
    apart = write_json(
        tmp_path / "apart.json", {"format": "qmst/1", "edges": [[1, 2, 0], [3, 4, 0]]}
    )
    done = run_qmst("solve", apart, "--quiet")
    assert (done.returncode, done.stderr) == (1, "") and "{1, 2}, {3, 4}" in done.stdout
    done = run_qmst("solve", tmp_path / "absent.json")
    assert (done.returncode, done.stdout) == (2, "") and "absent.json" in done.stderr


def test_result_does_not_replace_its_instance(triangle):
    content = triangle.read_bytes()
    assert run_qmst("solve", triangle, "-o", triangle).returncode == 2
    assert triangle.read_bytes() == content


def test_result_is_written_when_nobody_reads_the_output(triangle, tmp_path):
    command = qmst_command("solve", triangle, "--json", "--quiet", "-o", tmp_path / "tree.json")
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        run.stdout.close()
        assert b"Traceback" not in run.stderr.read()
    assert json.loads((tmp_path / "tree.json").read_text())["cost"] == 5


def test_bad_file_does_not_stop_the_others(triangle, tmp_path):
    (tmp_path / "empty.dat").touch()
    summary = tmp_path / "summary.csv"
    done = run_qmst("solve", tmp_path / "empty.dat", triangle, "-o", summary)
    _, bad, good = done.stdout.splitlines()
    assert done.returncode == 2 and "empty" in done.stderr
    assert bad.split()[1] == "error" and good.split()[1:3] == ["optimal", "5"]
    assert len(summary.read_text().splitlines()) == 3


def test_bound_prints_the_named_bound(hard):
    done = run_qmst("bound", hard, "--method", "rlt1", "--iterations", 5, "--json")
    record = json.loads(done.stdout)
    assert (record["method"], record["iterations"]) == ("rlt1", 5)
    assert 0 < record["lower_bound"] < record["cost"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signal_still_prints_and_writes_the_best_tree(hard, tmp_path, number):
    output, checkpoint = tmp_path / "tree.json", tmp_path / "run.checkpoint"
    command = qmst_command("solve", hard, "--exact", "-o", output, "--checkpoint", checkpoint)
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        stars = (line for line in run.stderr if line.startswith("*"))
        next(stars), next(stars)
        run.send_signal(number)
        printed, errors = run.communicate(timeout=60)
    result = json.loads(output.read_text())
    assert run.returncode == 0 and "Traceback" not in errors
    assert result["stop_reason"] == "interrupted" and len(result["edges"]) == 29
    assert str(result["cost"]) in printed and checkpoint.exists()


def test_terminal_gets_a_live_line(hard):
    ours, theirs = pty.openpty()
    command = qmst_command("solve", hard, "--time-limit", 0.6, "--no-bound", "--workers", 1)
    variables = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs, env=variables):
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while part := os.read(ours, 4096):
                shown += part
    os.close(ours)
    assert b"cost" in shown and b"\x1b[2K" in shown


def test_verify_checks_each_result_of_a_sweep(tmp_path):
    example, path = ROOT / "examples/zhou_uncertain.json", tmp_path / "sweep.json"
    assert run_qmst("solve", example, "--alpha", "0.2,0.8", "-o", path).returncode == 0
    results = json.loads(path.read_text())
    results[1]["cost"] -= 1
    path.write_text(json.dumps(results))
    done = run_qmst("verify", example, path, "--json")
    assert done.returncode == 1
    assert [record["verdict"] for record in json.loads(done.stdout)] == ["valid", "invalid"]
