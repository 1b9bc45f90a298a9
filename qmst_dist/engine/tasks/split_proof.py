"""One branch and bound for each independent part, so that their work adds and does not multiply."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.presolve.splitting import BRIDGE, Split
from qmst_dist.engine.tasks.proof import METHOD, ProofTask
from qmst_dist.engine.tasks.task import Task
from qmst_dist.instance import Instance
from qmst_dist.model.grid import cost_grid
from qmst_dist.model.scaling import float_below
from qmst_dist.runtime.worker import Job, Reply, Worker, run_all
from qmst_dist.support.arrays import Array, Tree

_WHOLE = -1


class SplitProofTask(Task):
    """The bound is the sum of the parts' bounds, and the best tree the union of their best trees.

    With fractional costs the parts' tolerances may add up to more than the whole's. The proof of
    the whole instance then follows. A checkpoint of such a proof is also continued as it is.
    """

    name = ProofTask.name

    def __init__(
        self, incumbent: Incumbent, split: Split, proof_of: Callable[[Incumbent], ProofTask]
    ) -> None:
        super().__init__(incumbent)
        self._split, self._proof_of = split, proof_of
        self._edges = [split.edges(part) for part in range(split.size)]
        instances = [split.instance(incumbent.instance, part) for part in range(split.size)]
        self._parts = [proof_of(Incumbent(it, it.cost_of, cost_grid(it))) for it in instances]
        self._whole = proof_of(incumbent)
        self._assigned: dict[int, int] = {}
        self._shared_tree: Tree | None = None
        self.bound = -math.inf

    def warm_up_job(self) -> Job:
        if not self._parts:
            return self._whole.warm_up_job()
        jobs = [(part, proof.warm_up_job()) for part, proof in enumerate(self._parts)]
        return Job(_warm_up, (self._split, jobs))

    def join(self, worker: int) -> None:
        for proof in self._whole, *self._parts:
            proof.join(worker)

    def leave(self, worker: int) -> None:
        self._assigned.pop(worker, None)
        for proof in self._whole, *self._parts:
            proof.leave(worker)

    def next_job(self, worker: int) -> Job | None:
        self._share_tree()
        open_parts = self._open_parts()
        for part in sorted(open_parts, key=lambda part: self._parts[part].seconds) or [_WHOLE]:
            proof = self._proof(part)
            proof.slice_seconds = self.slice_seconds
            if (job := proof.next_job(worker)) is None:
                continue
            self._assigned[worker] = part
            if part == _WHOLE:
                return job
            create = partial(_PartWorkers, split=self._split)
            return Job(_PartWorkers.run, (part, job, open_parts), "parts of the proof", create)
        self._report()
        return None

    def absorb(self, worker: int, reply: Reply) -> None:
        proof = self._proof(self._assigned.pop(worker))
        seconds, nodes, cost = proof.seconds, proof.incumbent.nodes, proof.incumbent.cost
        proof.absorb(worker, reply)
        self.seconds += proof.seconds - seconds
        if proof is not self._whole:
            self.incumbent.nodes += proof.incumbent.nodes - nodes
            if proof.incumbent.cost < cost:
                self._join_trees()
        self._report()

    def estimated_seconds(self) -> float:
        return sum(proof.estimated_seconds() for proof in self._parts or [self._whole])

    @property
    def open_count(self) -> int:
        return sum(self._proof(part).open_count for part in self._open_parts() or [_WHOLE])

    def seconds_left(self) -> float | None:
        parts = [self._proof(part).seconds_left() for part in self._open_parts() or [_WHOLE]]
        return None if None in parts else sum(filter(None, parts))

    def snapshot(self) -> dict[str, Array]:
        if not self._parts:
            return self._whole.snapshot()
        state = {
            f"{part}:{key}": array
            for part in range(_WHOLE, len(self._parts))
            for key, array in self._proof(part).snapshot().items()
        }
        # Until every part has a tree, the whole has none from which to restore theirs.
        for part, proof in enumerate(self._parts):
            if proof.incumbent.tree is not None:
                state[f"{part}:tree"] = proof.incumbent.tree
        return state

    def restore(self, state: dict[str, Array]) -> None:
        if f"{_WHOLE}:bounds" not in state:
            self._parts, self._edges = [], []
            state = {f"{_WHOLE}:{key}": array for key, array in state.items()}
        self._share_tree()
        for part in range(_WHOLE, len(self._parts)):
            prefix, proof = f"{part}:", self._proof(part)
            own = {key[len(prefix) :]: state[key] for key in state if key.startswith(prefix)}
            if "tree" in own:
                proof.incumbent.offer_tree(own.pop("tree"))
            proof.restore(own)
            self.incumbent.nodes += 0 if part == _WHOLE else proof.incumbent.nodes
        self._join_trees()
        self._report()

    def _proof(self, part: int) -> ProofTask:
        return self._whole if part == _WHOLE else self._parts[part]

    def _open_parts(self) -> list[int]:
        return [part for part, proof in enumerate(self._parts) if not proof.finished]

    def _share_tree(self) -> None:
        if (tree := self.incumbent.tree) is not None and tree is not self._shared_tree:
            self._shared_tree = tree
            for edges, proof in zip(self._edges, self._parts, strict=True):
                proof.incumbent.offer_tree(np.flatnonzero(np.isin(edges, tree)).astype(np.int32))
            self._join_trees()

    def _join_trees(self) -> None:
        trees = [proof.incumbent.tree for proof in self._parts]
        if trees and all(tree is not None for tree in trees):
            chosen = [edges[tree] for edges, tree in zip(self._edges, trees, strict=True)]
            self.incumbent.offer_tree(np.concatenate([self._split.edges(BRIDGE), *chosen]))

    def _report(self) -> None:
        bounds = [_bound_of(proof.incumbent) for proof in self._parts] or [-math.inf]
        self.bound = max(self.bound, self._whole.bound)
        if math.inf in bounds:
            self.incumbent.offer_bound(math.inf, METHOD)
        elif -math.inf not in bounds:
            total = self._split.constant + sum(map(Fraction, bounds))
            bound = int(total) if total.denominator == 1 else float_below(total)
            self.bound = max(self.bound, bound)
            self.incumbent.offer_bound(bound, METHOD)
        self.finished = self.incumbent.is_proven or self._whole.finished


def _bound_of(part: Incumbent) -> float:
    if not part.is_proven or part.tree is None:
        return part.bound
    if part.grid.step:
        return part.cost
    # A tree that is not cheaper by the lattice's spacing ties, within the lattice's drift.
    lattice = part.grid.lattice
    if lattice is not None and part.bound >= part.cost - lattice.spacing * 0.75:
        return max(min(part.bound, part.cost), part.cost - 2 * lattice.drift)
    return min(part.bound, part.cost)


class _PartWorkers:
    """On a worker: a `Worker` for each part that is still open."""

    def __init__(self, instance: Instance, split: Split) -> None:
        self._instance, self._split = instance, split
        self._workers: dict[int, Worker] = {}

    def run(self, part: int, job: Job, open_parts: list[int]) -> Any:
        self._workers = {key: self._workers[key] for key in open_parts if key in self._workers}
        if part not in self._workers:
            self._workers[part] = Worker()
            self._workers[part].load(self._split.instance(self._instance, part))
        return self._workers[part].run(job).value


def _warm_up(instance: Instance, split: Split, jobs: list[tuple[int, Job]]) -> None:
    for part, job in {job.function: (part, job) for part, job in reversed(jobs)}.values():
        run_all(split.instance(instance, part), [job])
