"""The proof strand driven by hand, one job at a time."""

from qmst_dist.bounds.grid import cost_grid
from qmst_dist.parallel.ledger import Ledger
from qmst_dist.parallel.strands.proof import ProofStrand
from qmst_dist.parallel.worker import Worker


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


def prove(strand, workers=1):
    for _ in rounds(strand, workers):
        pass
    return strand.ledger
