"""Road networks of 2,000 to 200,000 vertices: time, memory, and whether any swap improves."""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import breadth_first_order

import qmst_dist as qmst
from qmst_dist.support.arrays import Array
from scripts.benchmarks.common import print_header, print_row
from scripts.benchmarks.processes import finish, memory_in_all, start_qmst


def improving_swaps(instance: qmst.Instance, tree: Array) -> int:
    """Count them all, for integer costs, with none of the search's code."""
    pairs, chosen = instance.pairs.to_scipy().astype(np.int64), np.zeros(instance.m, np.int64)
    chosen[tree] = 1
    marginal = instance.costs + pairs @ chosen
    parent, parent_edge, rank = _hang(instance, tree)
    entering = np.flatnonzero(chosen == 0)
    first, second = instance.ends[entering].T
    count, greatest_pair = 0, pairs.max()
    while len(entering):
        # The end that comes later in breadth-first order cannot be the top of the cycle.
        lower = np.where(rank[first] > rank[second], first, second)
        leaving = parent_edge[lower]
        rise = marginal[entering] - marginal[leaving]
        if (near := rise < greatest_pair).any():
            count += np.count_nonzero(rise[near] < pairs[entering[near], leaving[near]])
        first, second = parent[lower], first + second - lower
        apart = first != second
        entering, first, second = entering[apart], first[apart], second[apart]
    return int(count)


def _hang(instance: qmst.Instance, tree: Array) -> tuple[Array, Array, Array]:
    first, second = instance.ends[tree].T
    graph = scipy.sparse.csr_array((np.ones(len(tree)), (first, second)), (instance.n,) * 2)
    order, parent = breadth_first_order(graph, 0, directed=False)
    parent_edge = np.zeros(instance.n, np.int64)
    parent_edge[np.where(parent[first] == second, first, second)] = tree
    return parent, parent_edge, np.argsort(order)


def solve(path: Path, seconds: float, seed: int, *flags: object) -> tuple[dict, float, int]:
    """The result, the command's wall time, and its peak memory in MB."""
    begun, peak, output = time.perf_counter(), 0, path.with_suffix(".json")
    options = ["--time-limit", seconds, "--seed", seed, "--workers", 2, "--quiet", "-o", output]
    run = start_qmst("solve", path, *options, *flags, stdout=subprocess.DEVNULL)
    while run.poll() is None:
        peak = max(peak, memory_in_all(run.pid) // 10**6)
        time.sleep(0.1)
    if run.returncode:
        raise RuntimeError(run.stderr.read())
    return json.loads(output.read_text()), time.perf_counter() - begun, peak


def measure(n: int, seconds: float, seeds: int, folder: Path) -> None:
    path = folder / f"roads{n}.qmst"
    finish(start_qmst("generate", "roads", "--n", n, "--seed", 1, "-o", path))
    instance = qmst.read(path)
    qmst.solve(instance, time_limit=0.1, workers=1)  # Fills the kernel cache.
    position = {frozenset(instance.edge_labels(edge)): edge for edge in range(instance.m)}
    results, walls, peaks = zip(*(solve(path, seconds, seed) for seed in range(seeds)), strict=True)
    trees = [np.array([position[frozenset(ends)] for ends in each["edges"]]) for each in results]
    figures = [f"{median(each[key] for each in results):,.0f}" for key in ("cost", "lower_bound")]
    gap = f"{median(each['gap'] for each in results):.2%}"
    swaps = max(improving_swaps(instance, tree) for tree in trees)
    sizes = [f"{instance.n:,}", f"{instance.m:,}"]
    print_row([*sizes, f"{seconds:g}", f"{median(walls):.1f}", max(peaks), *figures, gap, swaps])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[2000, 20_000, 200_000])
    parser.add_argument("--seconds", type=float, help="default: 1 for 10,000 vertices, at least 1")
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    figures = ["wall s", "peak MB", "cost", "bound", "gap", "improving swaps"]
    print_header("vertices", "edges", "limit s", *figures)
    with tempfile.TemporaryDirectory() as name:
        for n in arguments.sizes:
            measure(n, arguments.seconds or max(1, n / 10_000), arguments.seeds, Path(name))


if __name__ == "__main__":
    main()
