"""Test hosts: network namespaces on a bridge of their own, with no route to anywhere else."""

import importlib.util
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from qmst_dist.runtime.ray.environment import make_private_folder, private_environment

RAY_PORT = 6390


def why_no_namespaces():
    if importlib.util.find_spec("ray") is None:
        return "needs Ray"
    if not all(map(shutil.which, ("ip", "unshare", "nsenter"))):
        return "needs ip, unshare and nsenter (iproute2 and util-linux)"
    trial = ["unshare", "--net", "ip", "link", "add", "trial", "type", "veth"]
    if subprocess.run(trial, capture_output=True).returncode:
        return "network namespaces are not allowed here"
    return None


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(0.1)
    return value


def _namespace(pid):
    with suppress(OSError):
        return os.readlink(f"/proc/{pid}/ns/net")


class Host:
    """A namespace, which lives as long as the process that holds it."""

    def __init__(self, name, ip=None):
        self.name, self.ip = name, ip
        # `cat` ends with its input, so the holder never outlives the test.
        self._holder = subprocess.Popen(
            ["unshare", "--net", "--uts", "--mount", "sh", "-c", "echo; exec cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self._holder.stdout.readline()
        self.pid = self._holder.pid
        self._namespace = _namespace(self.pid)
        assert self._namespace not in (None, _namespace(os.getpid()))
        self._children = []
        self.run("ip", "link", "set", "lo", "up")

    def command(self, *arguments):
        enter = ["nsenter", "--target", self.pid, "--net", "--uts", "--mount", "--wd=."]
        return list(map(str, [*enter, *arguments]))

    def run(self, *arguments, **options):
        return subprocess.run(self.command(*arguments), check=True, **options)

    def start(self, *arguments, **options):
        self._children.append(subprocess.Popen(self.command(*arguments), **options))
        return self._children[-1]

    def processes(self):
        """Only what was started in this namespace."""
        inside = (p for p in psutil.process_iter() if _namespace(p.pid) == self._namespace)
        return [process for process in inside if process.pid != self.pid]

    def actors(self):
        found = []
        for process in self.processes():
            with suppress(psutil.Error):
                if "".join(process.cmdline()).startswith("ray::QmstWorker"):
                    found.append(process)
        return found

    def listening(self):
        """The (address, port) of every TCP socket that listens here."""
        rows = self.run("ss", "-Hltn", capture_output=True, text=True).stdout.splitlines()
        return {tuple(row.split()[3].rsplit(":", 1)) for row in rows}

    def unroutable_attempts(self):
        """How often a program here has tried to reach an address that there is no route to."""
        tables = Path(f"/proc/{self.pid}/net")
        names, counts = map(str.split, (tables / "snmp").read_text().splitlines()[:2])
        attempts = int(counts[names.index("OutNoRoutes")])
        with suppress(FileNotFoundError):
            words = (tables / "snmp6").read_text().split()
            attempts += int(words[words.index("Ip6OutNoRoutes") + 1])
        return attempts

    def power_off(self):
        while doomed := self.processes():
            for process in doomed:
                with suppress(psutil.Error):
                    process.kill()
            time.sleep(0.05)
        for child in self._children:
            child.wait()

    def close(self):
        self.power_off()
        self._holder.communicate()


class LoneHost(Host):
    """A host with nothing but loopback, and the environment that keeps a Ray there."""

    def __init__(self):
        super().__init__("alone")
        self.folder = make_private_folder()
        self.environment = private_environment(self.folder)

    def close(self):
        super().close()
        shutil.rmtree(self.folder, ignore_errors=True)


def start_ray(host, environment, folder, *options):
    """Start one node, and wait until it is up."""
    log = folder / f"{host.name}-{secrets.token_hex(4)}.log"
    with log.open("w") as stream:
        node = host.start(
            Path(sys.executable).with_name("ray"), "start", "--block", *options,
            "--object-store-memory=200000000",
            env={**environment, "PYTHONUNBUFFERED": "1"}, stdout=stream, stderr=stream,
        )  # fmt: skip
    wait_until(lambda: "Ray runtime started" in log.read_text() or node.poll() is not None)
    assert node.poll() is None, log.read_text()


class Network:
    def __init__(self, count):
        self.folder = make_private_folder()
        self.environment = private_environment(self.folder)
        del self.environment["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"]
        self._switch = Host("switch")
        self._switch.run("ip", "link", "add", "name", "lan", "up", "type", "bridge")
        self.hosts = [Host(f"node{index}", f"10.77.0.{index + 1}") for index in range(count)]
        names = self.folder / "hosts"
        names.write_text(
            "127.0.0.1 localhost\n" + "".join(f"{h.ip} {h.name}\n" for h in self.hosts)
        )
        for host in self.hosts:
            self._switch.run("ip", "link", "add", host.name, "up", "master", "lan", "type", "veth",
                             "peer", "name", "eth0", "netns", host.pid)  # fmt: skip
            host.run("ip", "address", "add", f"{host.ip}/24", "dev", "eth0")
            host.run("ip", "link", "set", "eth0", "up")
            host.run("hostname", host.name)
            host.run("mount", "--bind", names, "/etc/hosts")

    def set_link(self, host, up):
        self._switch.run("ip", "link", "set", host.name, "up" if up else "down")

    def close(self):
        for host in (*self.hosts, self._switch):
            host.close()
        shutil.rmtree(self.folder, ignore_errors=True)


class RayCluster(Network):
    """One CPU on each of three hosts. The first is the head, and runs the driver."""

    def __init__(self):
        super().__init__(3)
        self.head = self.hosts[0]
        self.address = f"{self.head.ip}:{RAY_PORT}"

    def start_missing_nodes(self):
        for host in self.hosts:
            if not host.processes():
                self.set_link(host, up=True)
                self.start_node(host)

    def start_node(self, host):
        role = [f"--address={self.address}"]
        if host is self.head:
            role = ["--head", f"--port={RAY_PORT}", "--include-dashboard=false"]
        role += [f"--node-ip-address={host.ip}", "--num-cpus=1"]
        start_ray(host, self.environment, self.folder, *role)

    def start_qmst(self, *arguments, **variables):
        """`qmst` on the head, against this cluster, with JSON as its output."""
        return self.head.start(
            sys.executable, "-m", "qmst_dist", *arguments, "--json",
            env={**self.environment, "RAY_ADDRESS": self.address, **variables},
            stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        )  # fmt: skip
