import resource

from qmst_dist.support import resources
from tests.support import run_qmst


def test_control_group_limits_count_all_its_processes(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "_cgroup_folders", lambda _: [tmp_path])
    (tmp_path / "cpu.max").write_text("50000 100000\n")
    (tmp_path / "memory.max").write_text(f"{10**12 + 10**6}\n")
    (tmp_path / "memory.stat").write_text(f"anon {10**12 - 5}\nfile {10**9}\nshmem 5\n")
    assert (resources.usable_cores(), resources.available_memory()) == (1, 10**6)


def test_instance_beyond_the_ulimit_is_refused_with_its_size(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))

    done = run_qmst("generate", "rand", "-n", 400, "-o", tmp_path / "big.qmst", preexec_fn=limit)
    assert done.returncode == 2 and "GB of memory" in done.stderr
    assert not list(tmp_path.iterdir())
