"""qmst solve with several files."""

import json
import signal
import subprocess
import threading
from contextlib import closing
from pathlib import Path

import pytest
from click.testing import CliRunner

import qmst_dist as qmst
from qmst_dist.api import batch
from qmst_dist.cli.main import qmst as command
from scripts.benchmarks.hosts import LoneHost, why_no_namespaces
from tests.support import qmst_command

FILES = ["a.csv", "b.csv", "c.csv"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for cost, name in enumerate(FILES, 1):
        Path(name).write_text(f"from,to,cost\nx,y,{cost}\ny,z,10\nx,z,20\n")


@pytest.fixture
def solved(monkeypatch):
    """The places of the files that were really solved."""
    places, solve = [], batch._solve

    def recording(subject, file, options):
        places.append(file.place)
        return solve(subject, file, options)

    monkeypatch.setattr(batch, "_solve", recording)
    return places


def run(*flags, files=FILES):
    words = ["solve", *files, "--json", *map(str, flags)]
    return json.loads(CliRunner().invoke(command, words, catch_exceptions=False).stdout)


def costs(*flags):
    return [record.get("cost") for record in run(*flags)]


def test_files_run_side_by_side_and_are_listed_in_their_order(monkeypatch):
    together, solve = threading.Barrier(3, timeout=120), batch._solve

    def meeting(*arguments):
        together.wait()
        return solve(*arguments)

    monkeypatch.setattr(batch, "_solve", meeting)
    found = [(one["file"], one["cost"], one["workers"]) for one in run("--workers", 4)]
    assert found == [("a.csv", 11, 2), ("b.csv", 12, 1), ("c.csv", 13, 1)]


def test_with_iterations_each_file_gets_the_tree_that_it_gets_alone():
    qmst.write(instance := qmst.generate("cp", 25), "net.qmst")
    alone = qmst.solve(instance, iterations=500, workers=2, no_bound=True)
    record = run("--iterations", 500, "--workers", 2, "--no-bound", files=["net.qmst", "a.csv"])[0]
    assert (record["cost"], record["moves"], record["workers"]) == (alone.cost, alone.moves, 2)


def test_a_file_that_lacks_memory_beside_others_is_solved_alone(monkeypatch):
    solve = batch.solve_objective

    def needy(session, instance, starts):
        if instance.costs[0] == 1 and threading.current_thread() is not threading.main_thread():
            raise MemoryError
        return solve(session, instance, starts)

    monkeypatch.setattr(batch, "solve_objective", needy)
    assert costs("--workers", 2) == [11, 12, 13]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_checkpoint_keeps_results_only_while_nothing_changes(solved, workers):
    def rerun(*flags):
        solved.clear()
        return costs("--checkpoint", "run", "--workers", workers, *flags), sorted(solved)

    assert rerun() == ([11, 12, 13], [0, 1, 2])
    with open("run", "a") as stream:
        stream.write('\n["a line cut sh')
    assert rerun() == ([11, 12, 13], [])
    Path("a.csv").write_text(Path("a.csv").read_text().replace("10", "15"))
    Path("c.pairs.csv").write_text("from1,to1,from2,to2,cost\nx,y,y,z,5\n")
    assert rerun() == ([16, 12, 18], [0, 2])
    assert rerun("--seed", 1)[1] == rerun("--max-degree", 2)[1] == [0, 1, 2]
    assert rerun()[1] == [] and not list(Path().glob("run.*"))


def test_a_summary_keeps_finished_files_until_the_batch_is_complete(solved, monkeypatch):
    solve, flags = batch._solve, ("-o", "all.csv", "--workers", 1)

    def pre_empted(*arguments):
        record = solve(*arguments)
        signal.raise_signal(signal.SIGTERM)
        return record

    with monkeypatch.context() as patch:
        patch.setattr(batch, "_solve", pre_empted)
        assert costs(*flags) == [11]
    assert costs(*flags) == [11, 12, 13] and solved == [0, 1, 2]
    assert sorted(path.name for path in Path().iterdir()) == sorted(["all.csv", *FILES])
    assert costs(*flags) == [11, 12, 13] and solved == [0, 1, 2] * 2


def test_an_interruption_gives_the_trees_of_the_running_files(monkeypatch):
    qmst.write(qmst.generate("cp", 30), "net.qmst")
    stop = threading.Barrier(2, lambda: signal.raise_signal(signal.SIGTERM), timeout=120)
    solve = batch._solve

    def pre_empted(*arguments):
        stop.wait()
        return solve(*arguments)

    monkeypatch.setattr(batch, "_solve", pre_empted)
    records = run("--exact", "--workers", 2, "--checkpoint", "run", files=["net.qmst"] * 3)
    assert [(one["stop_reason"], len(one["edges"])) for one in records] == [("interrupted", 29)] * 2
    assert not Path("run").exists() and len(list(Path().glob("run.*"))) == 1


def test_another_file_is_not_taken_for_a_checkpoint():
    Path("notes").write_text("mine")
    with pytest.raises(qmst.InputError, match="notes: this is not the checkpoint"):
        run("--checkpoint", "notes")
    assert Path("notes").read_text() == "mine"


def test_files_are_spread_over_ray():
    pytest.importorskip("ray")
    if reason := why_no_namespaces():
        pytest.skip(reason)
    words = qmst_command("solve", *FILES, "--backend", "ray", "--workers", 2, "--json")
    with closing(LoneHost()) as host:
        printed = host.start(*words, stdout=subprocess.PIPE).communicate()[0]
    found = [(one["cost"], one["backend"], one["workers"]) for one in json.loads(printed)]
    assert found == [(11, "ray", 1), (12, "ray", 1), (13, "ray", 1)]
