"""Branch and bound across the workers.

The coordinator holds every open node, also while a worker has it, and swaps a job's nodes for the
reply's in one step. So the nodes always cover the trees that may still be better, whatever is lost.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from qmst_dist.bounds.protocol import Needs
from qmst_dist.engine.incumbent import Incumbent
from qmst_dist.engine.tasks.open_nodes import OpenNodes
from qmst_dist.engine.tasks.proof_length import FirstGuess, nodes_left
from qmst_dist.engine.tasks.task import MOST_REPLIES_A_SECOND, Pace, Task
from qmst_dist.exact import branching
from qmst_dist.exact.explorer import Batch, BatchReport, Explorer
from qmst_dist.exact.nodes import Method, Node, root_node
from qmst_dist.instance import Instance
from qmst_dist.runtime.worker import Job, Reply
from qmst_dist.support.arrays import Array

METHOD = "branch and bound"
#: Beyond this workers finish their subtrees depth first, and the queue stops growing.
MOST_QUEUE_BYTES = 64 << 20
_BYTES_PER_NODE = 160
_LARGEST_BATCH = 64
#: A dive that had to start cold goes on for this many slices.
_LONG_DIVE = 16
#: Dives find trees, so one slice in this many is a dive even while memory allows better.
_DIVE_EVERY = 4
#: While the proof needs this many times what it has had, the bound matters more than warm starts
#: and dives are rare.
_FAR_OFF, _RARE_DIVE = 20, 16
#: The pace counts in these, by the workers' model of their time.
_TICK_SECONDS = 1e-4
_NOBODY = -1
#: While no more nodes than this are out, waiting workers are fed after every branching.
_MOST_HURRIED = 16
_SAMPLE = 2000
#: Until this many nodes are done, the tree says less about its size than the gap does.
_TELLING_NODES = 25


class ProofKind(NamedTuple):
    """How the nodes of a proof are expanded. Its functions travel to the workers."""

    create: Callable[[Instance], Explorer]
    warm_up: Callable[[Instance], Any]
    #: The `fixings` of all its descendants have the same length as its own.
    root: Node
    #: The worker seconds that a proof takes, guessed from the gap before any branching.
    first_guess: Callable[[float], float]
    #: Bytes for each worker.
    memory: int = 0
    #: For a branch and cut, whose root is a bound in its own right: what that bound needs.
    root_needs: Needs | None = None


def dense_proof(instance: Instance) -> ProofKind:
    root, guess = root_node(instance.m), FirstGuess(instance).seconds
    memory = branching.memory_needed(instance)
    return ProofKind(branching.DenseExplorer, branching.warm_up, root, guess, memory)


@dataclass
class _Share:
    """One worker's part of the proof."""

    #: In its job, or kept for its next one.
    nodes: list[Node] = field(default_factory=list)
    batch: int = 1
    slices: int = 0
    #: It has more nodes than it can keep warm starts for.
    crowded: bool = False
    #: It has had the latest of what the explorers share.
    is_informed: bool = False


class ProofTask(Task):
    name = "proof"

    def __init__(self, incumbent: Incumbent, kind: ProofKind, repeatable: bool) -> None:
        super().__init__(incumbent)
        self._pace = Pace(_TICK_SECONDS, repeatable)
        self._queue = OpenNodes()
        self._shares: dict[int, _Share] = {}
        self._kind, root = kind, kind.root
        self._queue.add(_NOBODY, [root])
        self._most_nodes = MOST_QUEUE_BYTES // (_BYTES_PER_NODE + len(root.fixings))
        self._held = self._replies = self._nodes_done = self._nodes_restored = 0
        self._root_bound = -math.inf
        #: The least bound of its own open nodes.
        self.bound = -math.inf
        self._shared: Any = None
        self._estimate, self._estimated_at = math.inf, -math.inf

    def warm_up_job(self) -> Job:
        return Job(self._kind.warm_up)

    def join(self, worker: int) -> None:
        self._shares.setdefault(worker, _Share())

    def leave(self, worker: int) -> None:
        if worker in self._shares:
            self._queue.add(worker, self._shares[worker].nodes)
            self._hold(self._shares.pop(worker), [])

    def next_job(self, worker: int) -> Job | None:
        self.join(worker)
        share, workers = self._shares[worker], len(self._shares)
        dive = share.crowded or self._seeks_tree(share) or self._is_full()
        if not share.nodes or not dive:
            count = max(1, min(share.batch, len(self._queue) // workers))
            self._hold(share, self._queue.take(worker, count, self._cutoff()) + share.nodes)
        if not share.nodes:
            if not self._held:
                self._report_bound()
            return None
        share.slices += 1
        seconds, hurry = self.slice_seconds, self._is_starving()
        if hurry and self._held > _MOST_HURRIED:
            # A reply for each node would swamp the coordinator, and most nodes would start cold.
            seconds, hurry = min(seconds, self._held / MOST_REPLIES_A_SECOND / 2), False
        batch = Batch(
            share.nodes,
            self.incumbent.cost,
            self._pace.units(seconds) * _TICK_SECONDS,
            dive=dive or share.slices % (_RARE_DIVE if self._is_far_off() else _DIVE_EVERY) == 0,
            hurry=hurry,
            shared=None if share.is_informed else self._shared,
        )
        share.is_informed = True
        return Job(_explore, (batch,), self.name, self._kind.create)

    def absorb(self, worker: int, reply: Reply) -> None:
        report: BatchReport = reply.value
        self.seconds += self._pace.record(report.seconds / _TICK_SECONDS, reply.seconds)
        if report.tree is not None:
            self.incumbent.offer_tree(report.tree)
        if report.shared is not None:
            self._shared = report.shared
            for other, share in self._shares.items():
                share.is_informed = other == worker
        if not self._nodes_done and report.finished_nodes:
            self._root_bound = min((node.bound for node in report.nodes), default=math.inf)
        self.incumbent.nodes += report.finished_nodes
        self._nodes_done += report.finished_nodes
        self._file(worker, report)
        # Finding the least bound takes a look at every worker, so a large pool does it less often.
        self._replies += 1
        if self._replies > len(self._shares) // 8 or not self.open_count:
            self._report_bound()

    def open_nodes(self) -> list[Node]:
        """Together they hold every tree that is cheaper than the cutoff."""
        return [*self._queue, *self._held_nodes()]

    @property
    def open_count(self) -> int:
        return len(self._queue) + self._held

    def seconds_left(self) -> float | None:
        """For the user: the worker time that the proof still needs. None while too early to say."""
        seconds = 0.0 if self.finished else self._seconds_by_tree()
        return seconds if seconds < math.inf else None

    def estimated_seconds(self) -> float:
        """The worker time that is still needed, to within a factor of several; inf if hopeless."""
        if self.finished:
            return 0.0
        bounds = [value for method, value in self.incumbent.bounds.items() if method != METHOD]
        whole = self._kind.first_guess(self.incumbent.cost - max([self._root_bound, *bounds]))
        # Early node bounds are loose, so the tree overstates what is left until it is half done.
        return min(max(whole - self.seconds, self.seconds), self._seconds_by_tree())

    def snapshot(self) -> dict[str, Array]:
        nodes, width = self.open_nodes(), len(self._kind.root.fixings)
        fixings = np.frombuffer(b"".join(node.fixings for node in nodes), np.uint8)
        return {
            "bounds": np.array([node.bound for node in nodes], np.float64),
            "fixings": fixings.reshape(len(nodes), width),
            "methods": np.array([node.method for node in nodes], np.uint8),
            "estimates": np.array([node.estimate for node in nodes], np.float64),
            "cutoff": np.array([self._cutoff()]),
            "root_bound": np.array([self._root_bound]),
            "nodes_done": np.array([self._nodes_done], np.int64),
        }

    def restore(self, state: dict[str, Array]) -> None:
        """Nodes were closed against a tree. Without one as good, the proof starts afresh."""
        if not state or self._cutoff() > state["cutoff"][0]:
            return
        methods = [int(Method(method)) for method in state["methods"].tolist()]
        fixings = [row.tobytes() for row in state["fixings"]]
        # Older checkpoints have no estimates.
        bounds, estimates = state["bounds"], state.get("estimates", state["bounds"])
        self._queue = OpenNodes()
        self._queue.add(_NOBODY, map(Node, bounds.tolist(), fixings, methods, estimates.tolist()))
        self._root_bound = float(state["root_bound"][0])
        self._nodes_done = self._nodes_restored = int(state["nodes_done"][0])
        self.incumbent.nodes += self._nodes_done
        self._report_bound()

    def _file(self, worker: int, report: BatchReport) -> None:
        """Replace the job's nodes: a dive keeps them all, a paused node stays, the rest queue."""
        share, nodes = self._shares[worker], report.nodes
        share.batch = max(1, share.batch - 1) if nodes else min(2 * share.batch, _LARGEST_BATCH)
        is_crowded = self._queue.count_of(worker) > 0.7 * report.warm_capacity
        share.crowded = is_crowded and not self._is_far_off()
        goes_on = (share.crowded or self._seeks_tree(share)) and share.slices % _LONG_DIVE
        keeps_all = goes_on and not self._is_starving()
        first_kept = 0 if keeps_all else len(nodes) - report.paused
        if not self._is_starving():
            first_kept = min(first_kept, max(self._most_nodes - len(self._queue), 0))
        self._queue.add(worker, nodes[:first_kept])
        self._hold(share, nodes[first_kept:])

    def _seconds_by_tree(self) -> float:
        done, root_gap = self._nodes_done, self._cutoff() - self._root_bound
        if done - self._nodes_restored < _TELLING_NODES or not 0 < root_gap < math.inf:
            return math.inf
        if self.seconds > 1.05 * self._estimated_at:
            stride, cutoff = 1 + len(self._queue) // _SAMPLE, self._cutoff()
            nodes = self._queue.sample(stride) + self._held_nodes()[::stride]
            likely = [max(node.bound, node.estimate) for node in nodes if node.bound < cutoff]
            left = nodes_left((cutoff - np.array(likely)) / root_gap, stride, done)
            self._estimate = left * self.seconds / (done - self._nodes_restored)
            self._estimated_at = self.seconds
        return self._estimate

    def _hold(self, share: _Share, nodes: list[Node]) -> None:
        self._held += len(nodes) - len(share.nodes)
        share.nodes = nodes

    def _held_nodes(self) -> list[Node]:
        return [node for share in self._shares.values() for node in share.nodes]

    def _report_bound(self) -> None:
        self._replies = 0
        incumbent = self.incumbent
        bound = min([self._queue.least_bound(), *(node.bound for node in self._held_nodes())])
        self.bound = bound
        self.finished = bound >= self._cutoff()
        if self.finished:
            incumbent.offer_bound(incumbent.cost if incumbent.grid.step else self._cutoff(), METHOD)
        elif bound > -math.inf:
            incumbent.offer_bound(bound, METHOD)

    def _cutoff(self) -> float:
        return self.incumbent.grid.cutoff(self.incumbent.cost)

    def _seeks_tree(self, share: _Share) -> bool:
        """With no tree yet some phases are long dives, and the others raise the bound."""
        return self.incumbent.tree is None and share.slices // _LONG_DIVE % _DIVE_EVERY == 0

    def _is_far_off(self) -> bool:
        return _FAR_OFF * self.seconds < self._seconds_by_tree() < math.inf

    def _is_starving(self) -> bool:
        return len(self._queue) < len(self._shares) - 1

    def _is_full(self) -> bool:
        return len(self._queue) >= self._most_nodes


def _explore(explorer: Explorer, batch: Batch) -> BatchReport:
    return explorer.explore(batch)
