"""The sharded bound, driven job by job in a seeded order, with workers that get lost."""

import itertools
import math
import pickle
import random

import numpy as np
import pytest

from qmst_dist.bounds.lagrangian import dense
from qmst_dist.bounds.lagrangian.bound import LagrangianBound
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.tasks.sharded_bound import ShardedTask, shard_count
from qmst_dist.generators.complete import rand
from qmst_dist.generators.cp import cp
from qmst_dist.generators.roads import roads
from qmst_dist.model.grid import cost_grid
from qmst_dist.runtime.worker import Worker
from tests.support import optimum, random_instance

METHODS = ("gilmore-lawler", "assad-xu", "oncan-punnen", "rlt1")


class Run:
    def __init__(self, instance, method, shards, iterations, seed=0, state=None):
        self.incumbent = Incumbent(instance, instance.cost_of, cost_grid(instance))
        self.task = ShardedTask(self.incumbent, method, lambda workers: workers, True, iterations)
        self.task.restore(state or {})
        self.workers, self.losses = {}, 0
        self._jobs, self._numbers, self._random = {}, itertools.count(), random.Random(seed)
        for _ in range(shards):
            self.hire()

    def step(self, loss=0.0):
        for number in self.workers.keys() - self._jobs.keys():
            if (job := self.task.next_job(number)) is not None:
                self._jobs[number] = pickle.dumps(job)
        if self._random.random() < loss:
            self._lose(self._random.choice(list(self.workers)))
            return
        number = self._random.choice(list(self._jobs))
        reply = self.workers[number].run(pickle.loads(self._jobs.pop(number)))
        self.task.absorb(number, pickle.loads(pickle.dumps(reply)))

    def finish(self, loss=0.0):
        while not self.task.finished:
            self.step(loss)
        return self.incumbent.bounds[self.task.name]

    def moved(self):
        """RLT1's multipliers, gathered from the shards."""
        moved = np.zeros((self.incumbent.instance.m,) * 2)
        for host in (host for worker in self.workers.values() for host in worker._hosted.values()):
            for shard in host._shards.values():
                moved[shard._rows.first :: shard._rows.stride] = shard._rows.moved
        return moved

    def _lose(self, number):
        self.losses += 1
        del self.workers[number]
        self._jobs.pop(number, None)
        self.task.leave(number)
        if not self.workers or self._random.random() < 0.7:
            self.hire()

    def hire(self):
        number = next(self._numbers)
        self.workers[number] = Worker()
        self.workers[number].load(self.incumbent.instance)
        self.task.join(number)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind, conflicts", [("small", 0), ("fractional", 25)])
def test_bound_does_not_depend_on_the_shards(method, kind, conflicts, monkeypatch):
    instance = random_instance(2, 12, 45, kind, conflicts=conflicts)
    whole = LagrangianBound(instance, method).advance(60, math.inf).bound
    assert [Run(instance, method, shards, 60).finish() for shards in (1, 2, 7)] == [whole] * 3
    monkeypatch.setattr(dense, "PIECE_SECONDS", 5e-6)
    assert Run(instance, method, 3, 60).finish() == whole


@pytest.mark.parametrize("method", METHODS[1:])
def test_losses_change_nothing(method):
    instance = cp(12, 67, 10, 10)
    run = Run(instance, method, 3, 30)
    assert run.finish(loss=0.1) == Run(instance, method, 3, 30).finish()
    assert run.losses > 0


@pytest.mark.parametrize("seed", range(12))
def test_halves_of_the_multipliers_agree_at_every_bound_despite_losses(seed):
    instance = random_instance(seed, 7, 15, "negative")
    run, checked = Run(instance, "rlt1", 3, 80, seed), 0
    while not run.task.finished:
        run.step(loss=0.05)
        if run.task.iterations > checked:
            checked, moved = run.task.iterations, run.moved()
            assert np.array_equal(moved, -moved.T)
    assert run.losses > 0
    assert run.incumbent.bounds["rlt1"] <= optimum(instance)


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_late_worker_gets_a_shard_and_changes_nothing(method):
    instance = cp(12, 67, 10, 10)
    run = Run(instance, method, 1, 30)
    while run.task.iterations < 3:
        run.step()
    run.hire()
    assert run.finish() == Run(instance, method, 1, 30).finish()
    assert all(worker._hosted for worker in run.workers.values())


@pytest.mark.parametrize("method", METHODS[2:])
def test_a_snapshot_goes_on_where_it_stopped_on_any_workers(method):
    instance = random_instance(2, 12, 45, conflicts=25, max_degree=3)
    first = Run(instance, method, 2, 40)
    halfway = first.finish()
    resumed = Run(instance, method, 3, 40, state=first.task.snapshot()).finish()
    assert halfway < resumed == Run(instance, method, 1, 80).finish()


def test_a_snapshot_of_another_instance_is_ignored():
    other, instance = Run(cp(10, 67, 10, 10), "rlt1", 2, 20), cp(12, 67, 10, 10)
    other.finish()
    resumed = Run(instance, "rlt1", 2, 20, state=other.task.snapshot())
    assert resumed.finish() == Run(instance, "rlt1", 2, 20).finish()


def test_messages_are_far_smaller_than_the_matrix():
    instance = rand(40, 1)
    run = Run(instance, "rlt1", 2, 30)
    while run.task.iterations < 20:
        run.step()
    before = run.task.bytes_sent
    run.finish()
    assert 0 < (run.task.bytes_sent - before) / 10 < instance.m**2 / 20


def test_shards_are_used_only_where_they_pay():
    small, large = rand(25, 1), rand(100, 1)
    assert shard_count(small, "rlt1", 8, 1e-4) == 1
    assert shard_count(large, "rlt1", 2, 2e-3) == 2
    assert 2 < shard_count(large, "rlt1", 1000, 2e-3) < 20
    assert shard_count(large, "rlt1", 8, 0.1) == 1
    assert shard_count(roads(1000, 1), "rlt1", 8, 1e-4) == 1
