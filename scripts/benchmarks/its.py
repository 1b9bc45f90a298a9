"""Builds and runs the C++ baseline, scripts/baseline/its.cpp, with its filter on."""

import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from qmst_dist import Instance
from qmst_dist.model.pair_costs import as_dense
from qmst_dist.support.arrays import row_blocks

SOURCE = Path(__file__).resolve().parent.parent / "baseline" / "its.cpp"


def can_hold(instance: Instance) -> bool:
    """It keeps pair costs in 16 bits."""
    return instance.is_integral and max(map(abs, instance.pair_range)) < 2**15


class Baseline:
    def __init__(self, folder: str) -> None:
        self._program, self._file = Path(folder, "its"), Path(folder, "instance.bin")
        subprocess.run(["g++", "-O3", "-march=native", "-o", self._program, SOURCE], check=True)

    def load(self, instance: Instance) -> None:
        pairs = as_dense(instance.pairs)
        with open(self._file, "wb") as stream:
            for part in [instance.n, instance.m], instance.ends, instance.costs:
                np.asarray(part, "<i4").tofile(stream)
            for rows in row_blocks(instance.m, instance.m):
                pairs[rows].astype("<i2").tofile(stream)

    def run(self, seconds: float, seed: int) -> dict[str, Any]:
        """Its report: cost, found_at, seconds, moves and tree."""
        command = [str(part) for part in (self._program, self._file, seconds, seed, 1)]
        return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
