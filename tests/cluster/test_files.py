"""The files in cluster/ against their linters and schemas."""

import subprocess
import sys
from pathlib import Path

import kubernetes_validate
import pytest
import yaml

from tests.support import ROOT

CLUSTER = ROOT / "cluster"


def lint(tool, *paths):
    program = Path(sys.executable).with_name(tool)
    if not program.exists():
        pytest.skip(f"{tool} has no wheel for this platform")
    return subprocess.run([program, *paths], capture_output=True, text=True)


def test_shell_scripts_pass_shellcheck():
    scripts = [path for path in (ROOT / "scripts").iterdir() if path.is_file()]
    done = lint("shellcheck", CLUSTER / "slurm.sbatch", ROOT / ".ci/run", *scripts)
    assert done.returncode == 0, done.stdout


def test_dockerfile_passes_hadolint():
    done = lint("hadolint", CLUSTER / "Dockerfile")
    assert done.returncode == 0, done.stdout


def test_launcher_file_fits_rays_schema_and_keeps_authentication():
    pytest.importorskip("ray")
    from ray.autoscaler._private.util import prepare_config, validate_config

    config = yaml.safe_load((CLUSTER / "hosts.yaml").read_text())
    validate_config(prepare_config(config))
    assert config["auth_mode"] == "token"
    assert config["max_workers"] == len(config["provider"]["worker_ips"])


def test_rayjob_pods_fit_the_kubernetes_schema_and_keep_authentication():
    cluster = yaml.safe_load((CLUSTER / "rayjob.yaml").read_text())["spec"]["rayClusterSpec"]
    for group in (cluster["headGroupSpec"], *cluster["workerGroupSpecs"]):
        pod = {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "ray"}, **group["template"]}
        kubernetes_validate.validate(pod, "1.34", strict=True)
    assert cluster["authOptions"] == {"mode": "token"}
    assert f"ray[default]=={cluster['rayVersion']}" in (CLUSTER / "Dockerfile").read_text()
