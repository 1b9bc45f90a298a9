"""The coordinator, on a back end that loses workers and reorders answers at seeded moments."""

import itertools
import pickle
import random
from queue import SimpleQueue

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qmst_dist as qmst
from qmst_dist.engine import coordinator
from qmst_dist.engine.session import Session
from qmst_dist.engine.tasks import search, sharded_bound
from qmst_dist.engine.tasks import task as tasks_module
from qmst_dist.generators.cp import cp
from qmst_dist.runtime.backend import Answered, Joined, Lost, Ready
from qmst_dist.runtime.worker import Worker
from tests.support import is_tree


class ShuffledQueue(SimpleQueue):
    """Lets one worker, chosen at random, do its next call whenever an event is awaited."""

    def get(self, timeout):
        if self.empty():
            self.backend.work()
        return super().get(timeout=0.001)


class FlakyBackend:
    round_trip_seconds = 1e-6
    can_lose_workers = True

    def __init__(self, seed, workers=3, loss=0.0, silent=()):
        self.events = ShuffledQueue()
        self.events.backend = self
        self.losses = 0
        self._random, self._loss, self._silent = random.Random(seed), loss, silent
        self._numbers, self._workers, self._calls = itertools.count(), {}, {}
        self._instance, self._slices = None, itertools.count()
        self.events.put(Ready(workers))
        for _ in range(workers):
            self._hire()

    def load(self, instance):
        self._instance = instance
        for worker in self._workers.values():
            worker.load(instance)

    def call(self, worker, ticket, method, argument):
        if worker in self._calls:
            self._calls[worker].append((ticket, method, pickle.dumps(argument)))

    def work(self):
        if not (waiting := [worker for worker, calls in self._calls.items() if calls]):
            return
        worker = self._random.choice(waiting)
        ticket, method, argument = self._calls[worker].pop(0)
        argument = pickle.loads(argument)
        is_slice = method == "run" and argument.function is not coordinator.run_all
        # The number of slices varies with the machine's speed, so one early loss is certain.
        certain = is_slice and self._loss and next(self._slices) == 2
        if certain or (is_slice and self._random.random() < self._loss):
            self.dismiss(worker, "its node died")
        elif not (is_slice and worker in self._silent):
            outcome = pickle.dumps(self._workers[worker].answer(method, argument))
            self.events.put(Answered(worker, ticket, pickle.loads(outcome)))

    def dismiss(self, worker, cause):
        self.losses += 1
        del self._workers[worker], self._calls[worker]
        self.events.put(Lost(worker, cause))
        self._hire()

    def close(self):
        self._calls.clear()

    def _hire(self):
        number = next(self._numbers)
        self._workers[number], self._calls[number] = Worker(), []
        self._workers[number].load(self._instance)
        self.events.put(Joined(number))


def run_on(backend, function, *arguments, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Session, "_open_backend", lambda _: backend)
        patch.setattr(tasks_module, "SLICE_SECONDS", 0.004)
        return function(*arguments, **options)


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.sampled_from(["auto", "branch-and-bound"]))
def test_lost_workers_never_make_a_false_proof(seed, method):
    instance = cp(12, 100, 10, 10, seed=1 + seed % 1000)
    best = qmst.solve(instance, exact=True, workers=1).cost
    backend = FlakyBackend(seed, loss=0.15)
    result = run_on(backend, qmst.solve, instance, exact=True, method=method)
    assert backend.losses > 0
    assert (result.status, result.cost) == ("optimal", best)
    assert all(row.lower_bound <= best for row in result.history)


def test_lost_shards_leave_the_bound_valid(monkeypatch):
    monkeypatch.setattr(sharded_bound, "shard_count", lambda *_, **__: 3)
    instance, backend = cp(15, 67, 10, 10), FlakyBackend(0, loss=0.02)
    first = qmst.bound(instance, "gilmore-lawler").lower_bound
    bound = run_on(backend, qmst.bound, instance, "rlt1", iterations=200)
    assert backend.losses > 0 and bound.bytes_sent > 0
    assert first < bound.lower_bound <= 659


def test_repeatable_run_does_not_depend_on_the_order_of_answers():
    instance = cp(30, 67, 10, 100)
    runs = [run_on(FlakyBackend(seed), qmst.solve, instance, iterations=5000) for seed in range(3)]
    assert len({(run.edge_indices, run.lower_bound, run.moves) for run in runs}) == 1


def test_silent_worker_is_replaced(monkeypatch):
    monkeypatch.setattr(coordinator, "_PATIENCE_SECONDS", 0.3)
    backend = FlakyBackend(0, workers=1, silent=[0])
    result = run_on(backend, qmst.solve, cp(10, 67, 10, 10), exact=True)
    assert (result.status, result.cost) == ("optimal", 255)
    assert any("stopped answering" in note for note in result.notes)


def test_workers_that_keep_dying_end_the_run_with_the_cause_and_a_tree():
    instance = cp(10, 67, 10, 10)
    result = run_on(FlakyBackend(0, loss=1), qmst.solve, instance, exact=True)
    assert (result.status, result.stop_reason) == ("feasible", "worker_failure")
    assert "keep failing" in result.notes[-1] and "its node died" in result.notes[-1]
    assert is_tree(instance, result.edge_indices)


def test_exception_in_a_worker_ends_the_run_with_the_cause_and_a_tree(monkeypatch):
    monkeypatch.setattr(search, "_search", lambda *_: 1 / 0)
    result = qmst.solve(cp(10, 67, 10, 10), no_bound=True)
    assert (result.status, result.stop_reason) == ("feasible", "worker_failure")
    assert "ZeroDivisionError" in result.notes[-1]


def test_lost_worker_is_reported_while_the_run_goes_on(capsys):
    backend = FlakyBackend(0, loss=1e-9)
    run_on(backend, qmst.solve, cp(15, 67, 10, 10), exact=True, quiet=False)
    assert "Note: a worker was lost" in capsys.readouterr().err
