"""No output replaces an input, and a failed output loses nothing."""

import gzip
import json
import os
import shutil

import pytest

import qmst_dist as qmst
from tests.objectives.fuzzy.imprecise_support import example
from tests.release1.support import command
from tests.support import ROOT

SWEEP = ROOT / "examples/zhou_uncertain.json"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A table with a side table, a second such pair, and a result."""
    monkeypatch.chdir(tmp_path)
    instance = qmst.generate("cp", n=6, density=67)
    for name in "net.csv", "other.csv":
        qmst.write(instance, name)
    qmst.solve("net.csv", output="tree.json", workers=1)
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "arguments",
    [
        "solve net.csv -o net.pairs.csv",
        "solve net.csv -o ./hard.csv",
        "solve net.csv -o soft.csv",
        "solve net.csv --checkpoint net.pairs.csv",
        "solve net.csv --start tree.json -o tree.json",
        "solve net.csv --pairs pairs.svg --plot pairs.svg",
        "solve net.csv --pairs pairs.lp --export-model pairs.lp",
        "solve net.csv other.csv -o other.pairs.csv",
        "solve net.csv other.csv -o other.csv",
        "solve run.2 --alpha 0.2,0.8 --checkpoint run",
        "bound net.csv --start tree.json -o tree.json",
        "bound net.csv --pairs pairs.txt -o pairs.txt",
        "verify net.csv tree.json -o net.pairs.csv",
        "verify net.csv tree.json -o tree.json",
        "plot net.csv tree.png",
        "plot net.csv tree.json --pairs pairs.svg -o pairs.svg",
        "convert net.csv net.pairs.csv",
        "convert net.csv --pairs other.pairs.csv other.csv",
    ],
)
def test_no_command_replaces_a_file_that_it_reads(folder, arguments):
    os.link("net.pairs.csv", "hard.csv")
    os.symlink("net.pairs.csv", "soft.csv")
    shutil.copy("net.pairs.csv", "pairs.svg")
    shutil.copy("net.pairs.csv", "pairs.lp")
    shutil.copy("net.pairs.csv", "pairs.txt")
    shutil.copy("tree.json", "tree.png")
    shutil.copy(SWEEP, "run.2")
    before = contents(folder)
    with pytest.raises(AssertionError, match=r"Error: cannot write .*(was|is) read"):
        command(*arguments.split())
    assert contents(folder) == before


def test_an_instance_in_hand_still_protects_its_files(folder):
    instance, before = qmst.read("net.csv"), contents(folder)
    result = qmst.solve(instance, workers=1)
    for call in (
        lambda: qmst.solve(instance, output="net.pairs.csv"),
        lambda: qmst.solve(instance, max_degree=3, output="net.csv"),
        lambda: qmst.write(instance, "net.csv"),
        lambda: qmst.write(result, "net.pairs.csv"),
    ):
        with pytest.raises(qmst.InputError, match="cannot write"):
            call()
    assert contents(folder) == before


def test_a_result_does_not_take_the_name_of_a_later_checkpoint():
    with pytest.raises(qmst.InputError, match="another output"):
        qmst.solve(SWEEP, alpha=[0.2, 0.8], checkpoint="run", output="run.2")


def test_a_map_without_coordinates_is_refused_before_the_run():
    with pytest.raises(qmst.InputError, match="coordinates") as caught:
        qmst.solve("net.csv", output="tree.geojson")
    assert caught.value.result is None


def test_a_failed_write_keeps_the_result_and_the_other_outputs(folder, capsys):
    (folder / "gone").mkdir()

    def remove_folder(_):
        shutil.rmtree("gone", ignore_errors=True)

    with pytest.raises(qmst.InputError, match="does not exist") as caught:
        qmst.solve("net.csv", output="gone/t.json", json=True, callback=remove_folder, workers=1)
    result = caught.value.result
    assert result.status == "optimal" and json.loads(capsys.readouterr().out)["cost"] == result.cost
    qmst.write(result, "saved.json")
    assert qmst.verify("net.csv", "saved.json").ok


@pytest.mark.parametrize("failure", [ZeroDivisionError, KeyboardInterrupt])
def test_a_callback_that_raises_keeps_the_tree_and_the_last_checkpoint(failure):
    instance = qmst.generate("cp", n=30)

    def fail(progress):
        if progress.moves:
            raise failure

    files = {"checkpoint": "run", "checkpoint_interval": 1000, "output": "best.json"}
    with pytest.raises(failure) as caught:
        qmst.solve(instance, callback=fail, exact=True, workers=1, **files)
    best = caught.value.result
    assert best.stop_reason == "interrupted" and best.cost < best.history[0].cost
    assert qmst.verify(instance, "best.json").cost == best.cost
    assert qmst.solve(instance, checkpoint="run", time_limit=1e-9).cost == best.cost


@pytest.mark.parametrize("name", ["s.graphml", "s.graphml.gz", "s.geojson"])
def test_a_format_for_one_tree_refuses_a_sweep_a_batch_and_a_bound(folder, name):
    with pytest.raises(qmst.InputError, match="holds one tree"):
        qmst.solve(SWEEP, alpha=[0.2, 0.8], output=name)
    with pytest.raises(qmst.InputError, match=r"write a bound as \.json"):
        qmst.bound("net.csv", output=name)
    command("solve", "net.csv", "other.csv", "-o", name, status=2)
    assert not (folder / name).exists()


def test_a_sweep_is_compressed_plotted_and_taken_as_a_start(folder):
    results = qmst.solve(SWEEP, alpha=[0.2, 0.95], output="s.json.gz", workers=1)
    assert len(json.loads(gzip.decompress((folder / "s.json.gz").read_bytes()))) == 2
    command("plot", SWEEP, "s.json.gz", "-o", "s.svg")
    assert "Cost against confidence" in (folder / "s.svg").read_text(encoding="utf-8")
    for start in results, "s.json.gz":
        for best in results:
            again = qmst.solve(example(SWEEP.stem), start=start, time_limit=1e-9, **best.objective)
            assert again.cost == best.cost


@pytest.mark.parametrize("name", ["tree.png", "tree.gml", "model.lp", "tree.SHP.gz"])
def test_json_is_not_written_under_the_suffix_of_another_format(name):
    result = qmst.solve("net.csv", workers=1)
    for attempt in (
        lambda: qmst.solve("net.csv", output=name),
        lambda: qmst.bound("net.csv", output=name),
        lambda: qmst.verify("net.csv", result, output=name),
        lambda: qmst.write(result, name),
    ):
        with pytest.raises(qmst.InputError, match="a result cannot be written as"):
            attempt()
    assert not os.path.exists(name)
