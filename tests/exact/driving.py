"""The proof task driven by hand, one job at a time."""

import itertools

import numpy as np

from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.tasks.proof import ProofTask, dense_proof
from qmst_dist.model.grid import cost_grid
from qmst_dist.runtime.worker import Worker
from tests.support import all_trees, true_cost


def ranked_trees(instance):
    """Every tree that keeps the rules, after its exact cost, the cheapest first."""
    ranked = sorted((true_cost(instance, tree), tree) for tree in all_trees(instance))
    return [(cost, np.array(tree, np.int32)) for cost, tree in ranked]


def new_task(instance, tree=None, slice_seconds=0.08, kind=dense_proof):
    incumbent = Incumbent(instance, instance.cost_of, cost_grid(instance))
    if tree is not None:
        incumbent.offer_tree(tree)
    task = ProofTask(incumbent, kind(instance), repeatable=True)
    task.slice_seconds = slice_seconds
    return task


def new_worker(instance):
    worker = Worker()
    worker.load(instance)
    return worker


def rounds(task, workers=1):
    """Yields after each round, in which all workers get jobs before any replies."""
    pool = {number: new_worker(task.incumbent.instance) for number in range(workers)}
    for number in pool:
        task.join(number)
    while not task.finished:
        jobs = {number: job for number in pool if (job := task.next_job(number))}
        assert jobs or task.finished
        for number, job in jobs.items():
            task.absorb(number, pool[number].run(job))
        yield


def prove(task, workers=1, most_rounds=None):
    for _ in itertools.islice(rounds(task, workers), most_rounds):
        pass
    return task.incumbent
