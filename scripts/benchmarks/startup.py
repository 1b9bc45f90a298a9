"""Warm start-up, and how promptly a run obeys its time limit and Ctrl-C."""

import signal
import statistics
import tempfile
import time
from pathlib import Path

from scripts.benchmarks.common import cp_case, print_header, print_row, write_case
from scripts.benchmarks.processes import finish, start_qmst, wait_for_work


def seconds_of(*arguments: object, repeats: int = 5) -> str:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        finish(start_qmst(*arguments))
        times.append(time.perf_counter() - began)
    return f"{statistics.median(times):.2f}"


def seconds_to_stop(path: Path, backend: str) -> str:
    run = start_qmst("solve", path, "--exact", "--backend", backend)
    wait_for_work(run)
    time.sleep(1)
    began = time.perf_counter()
    run.send_signal(signal.SIGINT)
    finish(run)
    return f"{time.perf_counter() - began:.2f}"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tiny = write_case(cp_case(10, 33), folder)
        print_header("command, from start to exit", "seconds")
        print_row(["`qmst --help`", seconds_of("--help")])
        print_row(["`qmst solve`, n = 10", seconds_of("solve", tiny)])
        on_ray = seconds_of("solve", tiny, "--backend", "ray", repeats=1)
        print_row(["`qmst solve --backend ray`, n = 10", on_ray])

        print_header("instance", "back end", "seconds with a limit of 2", "Ctrl-C to exit")
        for case in (cp_case(30, 67), cp_case(50, 100)):
            path = write_case(case, folder)
            for backend in ("threads", "ray"):
                run = start_qmst("solve", path, "--time-limit", 2, "--backend", backend, "--json")
                taken = finish(run)["seconds"]
                print_row([case.name, backend, f"{taken:.2f}", seconds_to_stop(path, backend)])


if __name__ == "__main__":
    main()
