"""The first run: compiling in child processes, and working meanwhile."""

import os
import subprocess
import sys
import threading
import time

import pytest

import qmst_dist as qmst
from qmst_dist.api import compiling
from qmst_dist.engine import preparation
from qmst_dist.engine.tasks.search import SearchTask
from qmst_dist.search.tabu.state import marginal_type
from qmst_dist.support import kernel_cache, warm_ups
from qmst_dist.support.kernels import kernel
from qmst_dist.support.warm_ups import WarmUps
from tests.support import ROOT

KERNELS = """
import os, sys, time
from qmst_dist.support.kernels import kernel

if sys.argv[0] != "-c":
    exec(os.environ["IN_CHILD"])

@kernel
def double(value):
    return 2 * value

@kernel
def square(value):
    return value * value
"""
PROGRAM = """
import os, sys, time, psutil
from sample import double, square
from qmst_dist.support import kernel_cache, warm_ups
from qmst_dist.support.kernels import announcing_compilation
from qmst_dist.support.warm_ups import WarmUps

warm_ups.available_memory = lambda: 10**12
{before}
calls = [lambda: double(3), lambda: square(3), lambda: double(4)]
with announcing_compilation(lambda: print("here")), WarmUps(calls, 2) as group:
    {within}
print(len(psutil.Process().children(recursive=True)))
{after}
"""
RESULTS = "print(*(future.result() for future in group.futures))"


def run(folder, before="", within=RESULTS, after="", in_child=""):
    (folder / "sample.py").write_text(KERNELS)
    program = PROGRAM.format(before=before, within=within, after=after)
    variables = {"NUMBA_CACHE_DIR": str(folder), "IN_CHILD": in_child, "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", program]
    return subprocess.check_output(command, cwd=folder, env=os.environ | variables).decode().split()


def test_children_compile_and_are_gone_afterwards(tmp_path):
    assert run(tmp_path, in_child="print('noise', end='')") == ["6", "9", "8", "0"]
    assert len(list(tmp_path.rglob("*.kernel"))) == 2


@pytest.mark.parametrize(
    "obstacle",
    [
        {"before": "kernel_cache.KernelCache._folders = lambda _: []"},
        {"before": "sys.executable = os.path.join('absent', 'python')"},
        {"in_child": "os._exit(1)"},
    ],
    ids=["no cache", "no process", "the process dies"],
)
def test_kernels_are_compiled_here_if_no_child_can(tmp_path, obstacle):
    assert run(tmp_path, **obstacle) == ["here", "6", "9", "8", "0"]


def test_leaving_ends_the_children_in_the_middle_of_their_work(tmp_path):
    printed = run(
        tmp_path,
        in_child="open('begun', 'w').close(); time.sleep(600)",
        within="while not os.path.exists('begun'): time.sleep(0.05)",
        after="print(*{type(future.exception()).__name__ for future in group.futures})",
    )
    assert printed == ["0", "CancelledError"]


@pytest.fixture
def new_kernel(tmp_path, monkeypatch):
    """One that no cache holds, and that is compiled in this process."""
    monkeypatch.setattr(warm_ups, "available_memory", lambda: 0)
    function = kernel(lambda: 1)
    function._cache._folders = lambda: [tmp_path]
    return function


def test_an_earlier_warm_up_that_waits_for_a_later_one_does_not_block_it(new_kernel):
    done = threading.Event()
    with WarmUps([done.wait, lambda: (new_kernel(), done.set())], 1) as group:
        assert group.futures[0].result(60)


def delay_all_but_the_search(monkeypatch, new_kernel, wait):
    warm_up = preparation._warm_up

    def delayed(task):
        warm_up(task)
        if not isinstance(task, SearchTask):
            new_kernel()
            wait()

    monkeypatch.setattr(preparation, "_warm_up", delayed)


def test_the_search_shows_trees_while_the_clock_stands(monkeypatch, new_kernel):
    searched, early = threading.Event(), []

    def watch(progress):
        if progress.moves and not searched.is_set():
            early.append(progress)
            searched.set()

    delay_all_but_the_search(monkeypatch, new_kernel, lambda: searched.wait(600) and time.sleep(2))
    result = qmst.solve(qmst.generate("cp", 30), time_limit=1, workers=1, callback=watch)
    assert early[0].cost < result.history[0].cost
    assert early[0].lower_bound == result.history[0].lower_bound < result.lower_bound
    assert result.seconds >= 1 and result.startup_seconds >= 2


def test_a_first_run_may_begin_with_no_feasible_tree(monkeypatch, new_kernel):
    warm_up = preparation._warm_up
    monkeypatch.setattr(
        preparation, "_warm_up", lambda task: (new_kernel(), time.sleep(0.2), warm_up(task))
    )
    result = qmst.solve(qmst.generate("cp", 10), max_degree=2, no_bound=True, target=10**6)
    assert result.stop_reason == "target"


def test_a_repeatable_run_is_the_same_when_it_has_to_compile(monkeypatch, new_kernel):
    def outcome():
        result = qmst.solve(qmst.generate("cp", 25), iterations=3000, workers=2)
        return result.edge_indices, result.lower_bound, result.moves

    warm = outcome()
    delay_all_but_the_search(monkeypatch, new_kernel, lambda: time.sleep(0.5))
    assert outcome() == warm


def test_compiling_ahead_covers_every_type_of_cost():
    samples = [
        compiling._complete_graph(edge_cost, pair_cost)
        for edge_cost in compiling._EDGE_COSTS
        for pair_cost in compiling._PAIR_COSTS
    ]
    found = {f"{one.pairs.dtype.str[1:]} {marginal_type(one).str[1:]}" for one in samples}
    sums = {"i1": "i2 i4 i8 f8", "i2": "i2 i4 i8 f8", "i4": "i4 i8 f8", "i8": "i8 f8"}
    sums |= {"f4": "f8", "f8": "f8"}
    assert found == {f"{pairs} {kind}" for pairs in sums for kind in sums[pairs].split()}


def test_compiling_ahead_reports_each_kind_and_needs_a_cache(monkeypatch):
    kinds, reported = ["ordered objectives"], []
    monkeypatch.setattr(compiling, "KINDS", {kind: compiling.KINDS[kind] for kind in kinds})
    assert compiling.compile_everything(1, reported.append).is_dir() and reported == kinds
    monkeypatch.setattr(kernel_cache.KernelCache, "_folders", lambda _: [])
    with pytest.raises(qmst.InputError, match="NUMBA_CACHE_DIR"):
        compiling.compile_everything(1, reported.append)
