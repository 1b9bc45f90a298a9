"""Runs cluster/slurm.sbatch on a real Slurm of three test hosts, through a requeue.

Needs root, and Debian's slurmctld, slurmd and slurm-client.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

from scripts.benchmarks.common import HERE, cp_case, print_header, print_row, write_case
from scripts.benchmarks.hosts import Host, Network, wait_until, why_no_namespaces

SOLVING_SECONDS = 12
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


def temporary_files(network: Network) -> set[str]:
    listings = {h.name: h.run("ls", "/tmp", capture_output=True, text=True) for h in network.hosts}
    return {f"{host}:{name}" for host, done in listings.items() for name in done.stdout.split()}


def count_in(log: Path, text: str) -> int:
    return log.read_text().count(text) if log.exists() else 0


def release(head: Host, variables: dict) -> bool:
    """Let the requeued job start now, and not minutes later. False while it is still ending."""
    update = head.command("scontrol", "update", "JobId=1", "StartTime=now")
    return not subprocess.run(update, env=variables, capture_output=True).returncode


def main() -> None:
    if reason := why_no_namespaces() or (not shutil.which("slurmctld") and "needs Slurm"):
        sys.exit(reason)
    with closing(Network(3)) as network:
        folder, head = network.folder, network.hosts[0]
        variables = start_slurm(network)
        log, output = folder / "slurm-1.out", folder / "qmst-1.json"
        before = temporary_files(network)
        instance = write_case(cp_case(30, 100), folder)
        head.run(
            "sbatch", "--cpus-per-task=1", f"--chdir={folder}",
            HERE.parents[1] / "cluster/slurm.sbatch", instance, "--exact", "--workers", 3,
            env=variables,
        )  # fmt: skip
        print_header("run", "stop", "workers", "cost", "bound", "notes", "files left")
        try:
            for run in (1, 2):
                wait_until(lambda run=run: count_in(log, "Connecting to Ray") == run, 600)
                wait_until(lambda: all(host.actors() for host in network.hosts))
                time.sleep(SOLVING_SECONDS)
                # What Slurm sends shortly before the time limit.
                head.run("scancel", "--batch", "--signal=USR1", 1, env=variables)
                wait_until(lambda run=run: count_in(log, "Requeueing") == run)
                left = sorted(temporary_files(network) - before)
                result = json.loads(output.read_text())
                fields = ("stop_reason", "workers", "cost", "lower_bound", "notes")
                print_row([run, *map(result.get, fields), left])
                if run == 1:
                    wait_until(lambda: release(head, variables))
        finally:
            print(log.read_text() if log.exists() else "The job never started.", file=sys.stderr)
        resumed = "resumed from" in " ".join(result["notes"])
        started_short = count_in(log, "Starting with")
        sys.exit(bool(result["workers"] != 3 or not resumed or left or started_short))


if __name__ == "__main__":
    main()
