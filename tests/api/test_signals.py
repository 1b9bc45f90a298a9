"""Ctrl-C in a program that calls `solve`."""

import math
import signal

import pytest

import qmst_dist as qmst
from qmst_dist.engine import signals


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """Time stands still for the handler, unless a test moves it."""

    class Clock:
        now = 0.0

        def monotonic(self):
            return self.now

    monkeypatch.setattr(signals, "time", clock := Clock())
    monkeypatch.setattr(signals.Requests, "_last_interrupt", -math.inf)
    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    signal.signal(signal.SIGINT, signal.default_int_handler)
    yield clock
    for number, handler in before.items():
        signal.signal(number, handler)


def solve_and_send(*numbers):
    waiting = list(numbers)

    def send(_):
        while waiting:
            signal.raise_signal(waiting.pop())

    return qmst.solve(qmst.generate("cp", n=30), exact=True, workers=1, callback=send)


def test_a_second_ctrl_c_raises_in_a_later_call_only_if_it_comes_soon(clock):
    assert solve_and_send(signal.SIGINT).stop_reason == "interrupted"
    clock.now += 3.5
    assert len(solve_and_send(signal.SIGINT).edges) == 29
    clock.now += 2.5
    with pytest.raises(KeyboardInterrupt) as caught:
        solve_and_send(signal.SIGINT)
    assert len(caught.value.result.edges) == 29
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("count", [2, 3])
def test_ctrl_c_again_in_the_same_call_raises(count):
    with pytest.raises(KeyboardInterrupt) as caught:
        solve_and_send(*[signal.SIGINT] * count)
    assert caught.value.result.stop_reason == "interrupted"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_callers_handler_runs_once_and_is_put_back(number):
    seen = []

    def handler(caught, _):
        seen.append(caught)

    signal.signal(number, handler)
    with signals.catching_signals(saves=False) as outer:
        assert solve_and_send(number).stop_reason == "interrupted"
    assert outer.stop and seen == [number] and signal.getsignal(number) is handler


def test_a_handler_that_exits_does_so_after_the_run_has_ended():
    def leave(*_):
        raise SystemExit(143)

    signal.signal(signal.SIGTERM, leave)
    with pytest.raises(SystemExit) as caught:
        solve_and_send(signal.SIGTERM)
    assert caught.value.code == 143 and len(caught.value.result.edges) == 29
