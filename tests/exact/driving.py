"""The proof strand driven by hand, one job at a time."""

import itertools

import numpy as np

from qmst_dist.engine.incumbent import Ledger
from qmst_dist.engine.tasks.proof import ProofStrand
from qmst_dist.model.grid import cost_grid
from qmst_dist.runtime.worker import Worker
from tests.support import all_trees, true_cost


def ranked_trees(instance):
    """Every tree that keeps the rules, after its exact cost, the cheapest first."""
    ranked = sorted((true_cost(instance, tree), tree) for tree in all_trees(instance))
    return [(cost, np.array(tree, np.int32)) for cost, tree in ranked]


def new_strand(instance, tree=None, slice_seconds=0.08):
    ledger = Ledger(instance, instance.cost_of, cost_grid(instance))
    if tree is not None:
        ledger.offer_tree(tree)
    strand = ProofStrand(ledger, repeatable=True)
    strand.slice_seconds = slice_seconds
    return strand


def new_worker(instance):
    worker = Worker()
    worker.load(instance)
    return worker


def rounds(strand, workers=1):
    """Yields after each round, in which all workers get jobs before any replies."""
    crew = {number: new_worker(strand.ledger.instance) for number in range(workers)}
    for number in crew:
        strand.join(number)
    while not strand.finished:
        jobs = {number: job for number in crew if (job := strand.next_job(number))}
        assert jobs or strand.finished
        for number, job in jobs.items():
            strand.absorb(number, crew[number].run(job))
        yield


def prove(strand, workers=1, most_rounds=None):
    for _ in itertools.islice(rounds(strand, workers), most_rounds):
        pass
    return strand.ledger
