"""The package installed outside the checkout, from a wheel and from a git URL."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from contextlib import closing

import pytest

from scripts.benchmarks.hosts import Host, why_no_namespaces
from tests.support import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


def check(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def from_wheel(folder):
    check(*PIP, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


def from_git(folder):
    if not shutil.which("git") or not (ROOT / ".git").exists():
        pytest.skip("needs git and a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [from_wheel, from_git])
def test_installed_command_solves_on_both_back_ends(source, tmp_path, tmp_path_factory):
    if reason := why_no_namespaces():
        pytest.skip(reason)
    # Both go to one place, so that the second finds the first's kernels in the cache.
    home = tmp_path_factory.getbasetemp() / "installed"
    check(sys.executable, "-m", "venv", "--clear", "--without-pip", home)
    # A path in a .pth file lends the dependencies, and not the checkout's editable install.
    site = next(home.glob("lib/*/site-packages"))
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python = home / "bin/python"
    install = ["install", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    check(python, *PIP[1:], *install, source(tmp_path), cwd=tmp_path)
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(home.with_name("kernels"))}
    assert check(python, "-c", "import qmst_dist; print(qmst_dist)", cwd=tmp_path).count(str(site))

    qmst, net = home / "bin/qmst", tmp_path / "net.json"
    check(qmst, "generate", "cp", "--n", 10, "--density", 67, "-o", net, env=variables)
    solve = [qmst, "solve", net, "--no-bound", "--target", 255, "--workers", 1, "--json"]
    with closing(Host("alone")) as host:
        for backend in ("threads", "ray"):
            command = host.command(*solve, "--backend", backend)
            result = json.loads(check(*command, cwd=tmp_path, env=variables))
            assert (result["backend"], result["cost"]) == (backend, 255)
