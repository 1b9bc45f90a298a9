from qmst_dist.bounds.spectral.bound import SpectralBound, needs, warm_up
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.tasks.multicore_bound import MulticoreBoundTask
from qmst_dist.generators.complete import rand
from qmst_dist.model.grid import cost_grid
from tests.exact.driving import new_worker


def new_task(most_cores, repeatable=True):
    instance = rand(50)
    incumbent = Incumbent(instance, instance.cost_of, cost_grid(instance))
    parts = SpectralBound, warm_up, needs(instance)
    task = MulticoreBoundTask(incumbent, "spectral", *parts, repeatable, most_cores)
    return task, new_worker(instance)


def test_as_many_workers_stand_by_as_the_slice_borrows_cores():
    task, worker = new_task(most_cores=3)
    counts = []
    for offered in 4, 4, 1, 1:
        jobs = {number: job for number in range(offered) if (job := task.next_job(number))}
        counts.append((jobs[0].arguments[-1], len(jobs)))
        for number, job in jobs.items():
            task.absorb(number, worker.run(job))
    assert counts == [(1, 1), (3, 3), (3, 1), (1, 1)]
    assert task.incumbent.bound > 0


def test_another_worker_takes_over_from_a_lost_one():
    task, _ = new_task(most_cores=2)
    assert task.next_job(0) and not task.next_job(1)
    task.leave(0)
    assert task.next_job(1).key == "spectral"


def test_a_run_that_is_too_short_says_what_it_takes():
    task, worker = new_task(most_cores=1, repeatable=False)
    task.absorb(0, worker.run(task.next_job(0)))
    task.close()
    assert task.is_on_trial
    assert "needs a time limit of about" in task.incumbent.notes[0]
