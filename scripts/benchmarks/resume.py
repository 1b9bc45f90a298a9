"""kill -9 during a proof, then the same command: how much work is done again."""

import argparse
import tempfile
import time
from pathlib import Path

from scripts.benchmarks.common import cp_case, print_header, print_row, write_case
from scripts.benchmarks.processes import finish, start_qmst, wait_for_work


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--interval", type=float, default=3, help="seconds between checkpoints")
    interval = parser.parse_args().interval
    case = cp_case(20, 100)
    with tempfile.TemporaryDirectory() as name:
        command = ["solve", write_case(case, Path(name)), "--exact", "--workers", 2, "--json"]
        whole = finish(start_qmst(*command))
        command += ["--checkpoint", Path(name, "run.checkpoint"), "--checkpoint-interval", interval]
        run = start_qmst(*command)
        wait_for_work(run)
        time.sleep(before := whole["seconds"] / 2)
        run.kill()
        run.communicate()
        rest = finish(start_qmst(*command))
    print_header("run", "status", "cost", "seconds")
    print_row(["undisturbed", whole["status"], whole["cost"], f"{whole['seconds']:.1f}"])
    print_row(
        [
            "killed, then resumed",
            rest["status"],
            rest["cost"],
            f"{before:.1f} + {rest['seconds']:.1f}",
        ]
    )
    again = before + rest["seconds"] - whole["seconds"]
    print(f"\n{again:.1f} s more in all, with a checkpoint every {interval:g} s.")


if __name__ == "__main__":
    main()
