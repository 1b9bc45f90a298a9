"""The rooted stars as a task: lost and late workers, and snapshots."""

import pytest

from qmst_dist import generate
from qmst_dist.bounds.rooted_stars import director
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.tasks.regional_bound import RegionalTask
from qmst_dist.model.grid import cost_grid
from qmst_dist.runtime.worker import Worker


@pytest.fixture(autouse=True)
def small_regions(monkeypatch):
    monkeypatch.setattr(director, "_LEAST_JOB_SECONDS", 1e-6)
    monkeypatch.setattr(director, "_LEAST_VERTICES", 10)


class Team:
    def __init__(self, workers, state=None):
        self.instance = instance = generate("changeover", n=90, seed=1)
        self.incumbent = Incumbent(instance, instance.cost_of, cost_grid(instance))
        self.task, self.workers = RegionalTask(self.incumbent, True), {}
        self.task.restore(state or {})
        for number in range(workers):
            self.join(number)

    def join(self, number):
        self.workers[number] = Worker()
        self.workers[number].load(self.instance)
        self.task.join(number)

    def turn(self, lost=None):
        """Give each worker a job, and return how many got one. The `lost` one does it in vain."""
        jobs = {number: job for number in self.workers if (job := self.task.next_job(number))}
        for number, job in jobs.items():
            reply = self.workers[number].run(job)
            if number == lost:
                del self.workers[number]
                self.task.leave(number)
            else:
                self.task.absorb(number, reply)
        return len(jobs)

    def bound_after(self, rounds):
        while self.task.iterations < rounds:
            self.turn()
        return self.incumbent.bounds[self.task.name]


def test_a_lost_worker_costs_only_its_job():
    steady, unlucky = Team(3), Team(3)
    unlucky.bound_after(10)
    unlucky.turn(lost=1)
    unlucky.join(3)
    assert unlucky.bound_after(20) == steady.bound_after(20)


def test_a_late_worker_gets_a_region():
    team = Team(1)
    assert team.turn() == 1
    team.join(1)
    assert team.turn() == 2


def test_a_snapshot_serves_any_number_of_workers():
    first = Team(1)
    bound = first.bound_after(25)
    second = Team(2, first.task.snapshot())
    assert second.task.snapshot().keys() == first.task.snapshot().keys()
    assert second.bound_after(1) > 0.98 * bound > Team(2).bound_after(1)
