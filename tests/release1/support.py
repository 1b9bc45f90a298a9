"""The command in this process, and release 1's stored files."""

import contextlib
import io
import json
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

import pytest

from qmst_dist.cli.main import main

FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"
STORED = FIXTURES / "release1"
#: Cordone and Passeri's n = 10, density 33; and n = 15, density 67.
CP10, CP10_OPTIMUM = STORED / "instances/cp10.json", 350
CP15, CP15_OPTIMUM = STORED / "instances/cp15.qmst.xz", 659
FUZZY = STORED / "instances/fuzzy.json"
UNCERTAIN = STORED / "instances/uncertain.json"
ORDERED = STORED / "instances/ordered.json"

SEARCHES = ["auto", "tabu", "islands", "tabu-thresholding", "prufer-ga"]
RESULT_FIELDS = {
    "format", "version", "name", "status", "stop_reason", "cost", "edges", "edge_ids",
    "lower_bound", "bound_method", "gap", "objective", "seconds", "startup_seconds",
    "seconds_to_best", "moves", "nodes", "seed", "workers", "backend", "notes", "history",
}  # fmt: skip

needs_mip = pytest.mark.skipif(find_spec("mip") is None, reason="python-mip is not installed")


def command(*arguments, status=0, stdin=b""):
    """Run `qmst`, check its exit status, and return its standard output."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with (
        mock.patch("sys.argv", ["qmst", *map(str, arguments)]),
        mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin), "utf-8")),
        # The command takes the process for its own, and this one has more tests to run.
        mock.patch("os._exit", side_effect=_exit),
        mock.patch("gc.freeze"),
        mock.patch("gc.set_threshold"),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        pytest.raises(SystemExit) as end,
    ):
        main()
    assert (end.value.code or 0) == status, err.buffer.getvalue().decode()
    return out.buffer.getvalue().decode()


def _exit(status):
    raise SystemExit(status)


def answer(*arguments, **options):
    return json.loads(command(*arguments, "--json", **options))


def load(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def edge_set(edges):
    return {frozenset(edge) for edge in edges}


def cost_table(instance):
    """Each edge's cost and each pair's, by their ends, whatever the order of the edges."""
    names = [frozenset(instance.edge_labels(edge)) for edge in range(instance.m)]
    return {
        frozenset((names[e], names[f])): instance.cost_of(sorted({e, f}))
        for e in range(instance.m)
        for f in range(e + 1)
    }
