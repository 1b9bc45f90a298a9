"""The coordinator's cost for a job and its reply on Ray, and the workers that it could feed."""

import argparse
import pickle
import time
from unittest.mock import patch

import psutil

from qmst_dist import solve
from qmst_dist.engine.tasks import task as tasks_module
from qmst_dist.runtime.ray.backend import RayBackend
from scripts.benchmarks.common import cp_case, print_header, print_row


class Meter:
    """Counts jobs and bytes, and the CPU time of this process and of Ray's driver."""

    def __init__(self) -> None:
        self.jobs = self.bytes = 0
        self.readings: list[tuple[int, int, float, float]] = []

    def read(self, progress) -> None:
        if progress.seconds > 1:
            (gateway,) = psutil.Process().children()
            relay = sum(gateway.cpu_times()[:2])
            self.readings.append((self.jobs, self.bytes, time.process_time(), relay))

    def per_job(self) -> list[float]:
        jobs, *totals = (b - a for a, b in zip(self.readings[0], self.readings[-1], strict=True))
        return [total / jobs for total in totals]


def measure(seconds: float, **options) -> list[float]:
    meter, call, emit = Meter(), RayBackend.call, RayBackend._emit

    def counted_call(backend, worker, ticket, method, argument):
        meter.jobs += 1
        meter.bytes += len(pickle.dumps(argument))
        call(backend, worker, ticket, method, argument)

    def counted_emit(backend, event):
        meter.bytes += len(getattr(event, "outcome", b""))
        emit(backend, event)

    # Short slices give many messages, so that Ray's idle work does not count for much.
    with (
        patch.multiple(RayBackend, call=counted_call, _emit=counted_emit, round_trip_seconds=0),
        patch.object(tasks_module, "SLICE_SECONDS", 0.004),
    ):
        instance = cp_case(25, 100).instance()
        solve(
            instance, backend="ray", workers=2, time_limit=seconds, callback=meter.read, **options
        )
    return meter.per_job()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=8)
    seconds = parser.parse_args().seconds
    length = tasks_module.slice_seconds_for(1000)
    projection = f"projected workers, at slices of {length:g} s"
    print_header("work", "bytes", "coordinator µs", "Ray's driver µs", projection)
    for name, options in {"search": {"no_bound": True}, "proof": {"exact": True}}.items():
        size, own, relay = measure(seconds, **options)
        workers = f"{round(length / (own + relay), -1):,.0f}"
        print_row([name, f"{size:.0f}", f"{own * 1e6:.0f}", f"{relay * 1e6:.0f}", workers])


if __name__ == "__main__":
    main()
