"""Memory in all processes: on the largest dense instance, and over a long proof."""

import argparse
import tempfile
import time
from pathlib import Path

from scripts.benchmarks.common import cp_case, print_header, print_row, write_case
from scripts.benchmarks.processes import finish, memory_in_all, start_qmst


def watch(*arguments: object) -> tuple[dict, list[int]]:
    """A solve's result, and its memory in MB twice a second."""
    run, samples = start_qmst("solve", *arguments, "--workers", 2, "--json", "--quiet"), []
    while run.poll() is None:
        samples.append(memory_in_all(run.pid) // 10**6)
        time.sleep(0.5)
    return finish(run), samples


def largest(folder: Path) -> None:
    path = folder / "rand.qmst"
    finish(start_qmst("generate", "rand", "--n", 250, "--seed", 1, "-o", path))
    print_header("back end", "peak MB", "seconds", "cost", "bound")
    for backend in ("threads", "ray"):
        result, samples = watch(path, "--backend", backend)
        seconds = f"{result['seconds']:.2f}"
        print_row([backend, max(samples), seconds, result["cost"], result["lower_bound"]])


def long_proof(folder: Path, seconds: float) -> None:
    path = write_case(cp_case(25, 100), folder)
    options = ["--exact", "--time-limit", seconds, "--checkpoint", folder / "run.checkpoint"]
    result, samples = watch(path, "--backend", "ray", *options)
    fifth = len(samples) // 5
    print_header("fifth of the run", *"12345")
    print_row(["peak MB", *(max(samples[part * fifth :][:fifth]) for part in range(5))])
    print(f"\n{result['seconds']:.0f} s, {result['nodes']:,} nodes, gap {result['gap']:.2%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("largest", "long"))
    parser.add_argument("--seconds", type=float, default=600, help="of the long proof")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if arguments.part == "largest":
            largest(Path(name))
        else:
            long_proof(Path(name), arguments.seconds)


if __name__ == "__main__":
    main()
