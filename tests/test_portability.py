"""What differs on Windows and macOS, imitated on any system."""

import ctypes
import json
import os
import subprocess
import sys
from pathlib import Path

import numba
import psutil
import pytest

import qmst_dist as qmst
from qmst_dist.bounds import blas
from qmst_dist.support import files, resources
from tests.support import ROOT, run_qmst

#: The libraries come first, since they choose their own code by the real system.
WITHOUT_POSIX = """
import os, signal, sys, types
import numba, psutil, scipy.linalg, subprocess, tempfile, threadpoolctl

subprocess.signal = types.SimpleNamespace(**vars(signal))
for name in "getuid geteuid getgid fork wait killpg setsid sched_getaffinity mkfifo".split():
    vars(os).pop(name, None)
for name in "SIGUSR1 SIGUSR2 SIGKILL SIGHUP SIGALRM SIGPIPE SIGCHLD pthread_sigmask".split():
    vars(signal).pop(name, None)
for name in "RLIMIT_AS", "RLIMIT_DATA":
    vars(psutil).pop(name, None)
sys.modules.update(dict.fromkeys(["fcntl", "resource", "pty", "termios", "ray"]))

import qmst_dist as qmst
instance = qmst.generate("cp", 10, density=33)
qmst.write(instance, "net.qmst")
result = qmst.solve("net.qmst", checkpoint="run", output="tree.json", quiet=False)
print(result.status, qmst.verify("net.qmst", "tree.json", mip=True).ok)
"""
LABELS = {"format": "qmst/1", "edges": [["Łódź", "東京", 1], ["東京", "é", 2], ["é", "Łódź", 4]]}


def test_solving_and_verifying_need_no_posix_names(tmp_path):
    pytest.importorskip("mip")
    command, variables = [sys.executable, "-c", WITHOUT_POSIX], {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | variables, capture_output=True)
    assert done.stdout.split() == [b"optimal", b"True"], done.stderr.decode()


@pytest.mark.parametrize("encoding", ["cp1252", "cp437"])
def test_any_label_can_be_printed_on_a_windows_code_page(tmp_path, encoding):
    (path := tmp_path / "net.json").write_text(json.dumps(LABELS, ensure_ascii=False), "utf-8")
    options = {"env": os.environ | {"PYTHONIOENCODING": encoding}, "encoding": encoding}
    summary = run_qmst("solve", path, **options)
    assert summary.returncode == 0 and "é" in summary.stdout
    edges = json.loads(run_qmst("solve", path, "--json", **options).stdout)["edges"]
    assert edges == [["Łódź", "東京"], ["東京", "é"]]


def test_cores_are_counted_without_sched_getaffinity(monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    monkeypatch.setattr(resources, "_cgroup_folders", lambda _: [])
    monkeypatch.setattr(os, "cpu_count", lambda: 12)
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda _: [0, 2, 4], raising=False)
    assert resources.usable_cores() == 3
    monkeypatch.delattr(psutil.Process, "cpu_affinity")
    assert resources.usable_cores() == 12


@pytest.fixture
def held(tmp_path, monkeypatch):
    """A file that cannot be replaced while `refusals` last, as if Excel had it open."""
    (path := tmp_path / "tree.json").write_text("old")
    refusals, replace = [], os.replace

    def refusing(source, target):
        if Path(target).name == path.name and refusals:
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr(files, "_RETRY_SECONDS", (0, 0))
    return path, refusals


def triangle():
    return qmst.Instance.from_arrays([(0, 1), (1, 2), (0, 2)], [1, 2, 4])


def test_a_file_that_is_held_for_a_moment_is_replaced(held):
    path, refusals = held
    refusals += [PermissionError()] * 2
    qmst.solve(triangle(), output=path)
    assert json.loads(path.read_text())["cost"] == 3


def test_the_result_goes_beside_a_file_that_stays_open(held):
    path, refusals = held
    refusals += [PermissionError()] * 99
    path.with_name("tree-2.json").write_text("the user's own")
    for _ in range(2):
        with pytest.raises(qmst.InputError, match=r"open in another program.*tree-3\.json"):
            qmst.solve(triangle(), output=path)
    contents = {file.name: file.read_text() for file in path.parent.iterdir()}
    assert json.loads(contents.pop("tree-3.json"))["cost"] == 3
    assert contents == {"tree.json": "old", "tree-2.json": "the user's own"}


def test_an_open_file_is_refused_before_the_run(held, monkeypatch):
    def refusing(*_):
        raise PermissionError

    reports = []
    with monkeypatch.context() as patch, pytest.raises(qmst.InputError, match="another program"):
        patch.setattr(files, "_OPEN_FILES_ARE_LOCKED", True)
        patch.setattr(os, "open", refusing)
        qmst.solve(triangle(), output=held[0], callback=reports.append)
    assert not reports


def test_files_are_told_apart_on_a_drive_that_does_not_number_them(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", lambda *_, **__: os.stat_result([0o100644] + [0] * 9))
        files.check_distinct([tmp_path / "net.csv"], [tmp_path / "tree.csv"])
        with pytest.raises(qmst.InputError, match="was read"):
            files.check_distinct([tmp_path / "net.csv"], [tmp_path / "net.csv"])


@pytest.mark.parametrize("integer", [ctypes.c_int32, ctypes.c_int64])
def test_blas_may_have_integers_of_either_width(monkeypatch, integer):
    @ctypes.CFUNCTYPE(None, *[ctypes.POINTER(integer)] * 3)
    def add(first, second, outcome):
        outcome[0] = first[0] + second[0]

    address = ctypes.cast(add, ctypes.c_void_p).value
    monkeypatch.setattr(blas, "get_cython_function_address", lambda *_: address)
    routine = blas._routine("blas", f"add_{ctypes.sizeof(integer)}")
    large = 2 ** (8 * ctypes.sizeof(integer) - 3)
    assert numba.njit(lambda value: routine((value, 7, 0)))(large) == large + 7


def test_the_workflow_passes_actionlint():
    program = Path(sys.executable).with_name("actionlint")
    if not program.exists():
        pytest.skip("actionlint is not installed beside this Python")
    workflow = ROOT / ".github/workflows/tests.yml"
    done = subprocess.run([program, workflow], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
