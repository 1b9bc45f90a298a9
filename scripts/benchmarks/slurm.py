"""Runs cluster/slurm.sbatch on a real Slurm of three test hosts, through a requeue.

Needs root, and Debian's slurmctld, slurmd and slurm-client.
"""

import json
import os
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from scripts.benchmarks.common import HERE, cp_case, print_header, print_row, write_case
from scripts.benchmarks.hosts import Network, wait_until, why_no_namespaces

# The hosts have no route to anything else, so Slurm's own daemons need no authentication.
CONFIGURATION = """\
ClusterName=test
SlurmctldHost=node0
SlurmUser=root
AuthType=auth/none
CredType=cred/none
AuthInfo=cred_expire=10
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
MpiDefault=none
SlurmdParameters=config_overrides
StateSaveLocation={0}/state
SlurmdSpoolDir={0}/spool-%n
SlurmctldPidFile={0}/controller.pid
SlurmdPidFile={0}/%n.pid
NodeName=node[0-2] CPUs=1
PartitionName=all Nodes=ALL Default=YES State=UP
"""


def start_slurm(network: Network) -> dict:
    """Returns the environment for Slurm's commands."""
    configuration = network.folder / "slurm.conf"
    configuration.write_text(CONFIGURATION.format(network.folder))
    variables = {name: text for name, text in os.environ.items() if not name.startswith("RAY_")}
    variables["SLURM_CONF"] = str(configuration)
    variables["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    silent = {"env": variables, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    network.hosts[0].start("slurmctld", "-D", **silent)
    for host in network.hosts:
        # Each node gets a /tmp of its own, as real ones have, with the shared folder in it.
        mounts = 'cd "$0" && mount -t tmpfs tmp /tmp && mkdir -p "$0" && mount -c --bind . "$0"'
        host.run("sh", "-c", mounts, network.folder)
        host.start("slurmd", "-D", **silent)
    return variables


def main() -> None:
    if reason := why_no_namespaces() or (not shutil.which("slurmctld") and "needs Slurm"):
        sys.exit(reason)
    with closing(Network(3)) as network:
        folder, head = network.folder, network.hosts[0]
        variables = start_slurm(network)
        log, output = folder / "slurm-1.out", folder / "qmst-1.json"
        head.run(
            "sbatch", "--cpus-per-task=1", "--time=3", "--signal=B:USR1@80", f"--chdir={folder}",
            HERE.parents[1] / "cluster/slurm.sbatch", write_case(cp_case(30, 100), folder),
            "--exact", env=variables,
        )  # fmt: skip
        print_header("run", "stop", "workers", "cost", "bound", "notes")
        try:
            for run in (1, 2):
                wait_until(
                    lambda run=run: log.exists() and log.read_text().count("Requeueing") == run, 600
                )
                result = json.loads(output.read_text())
                fields = ("stop_reason", "workers", "cost", "lower_bound", "notes")
                print_row([run, *map(result.get, fields)])
        finally:
            print(log.read_text() if log.exists() else "The job never started.", file=sys.stderr)
        sys.exit(result["workers"] != 3 or "resumed from" not in " ".join(result["notes"]))


if __name__ == "__main__":
    main()
