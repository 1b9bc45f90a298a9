"""What deciding each edge has raised the bound by so far, for each unit that its value moved."""

import numpy as np

from qmst_dist.support.arrays import Array

#: The sides of a branching.
WITHOUT, WITH = 0, 1


class Pseudocosts:
    def __init__(self, edge_count: int) -> None:
        #: By side and edge.
        self.totals, self.counts = np.zeros((2, edge_count)), np.zeros((2, edge_count))

    def record(self, edge: int, side: int, fraction: float, rise: float) -> None:
        self.totals[side, edge] += max(rise, 0.0) / max(abs(side - fraction), 0.01)
        self.counts[side, edge] += 1

    def rises(self, edges: Array, fractions: Array) -> Array:
        """(2, edges): the expected rises. Edges that were never tried get the average."""
        average = (self.totals.sum(axis=1) + 1e-9) / (self.counts.sum(axis=1) + 1e-9)
        counts = self.counts[:, edges]
        rates = np.where(counts > 0, self.totals[:, edges] / counts.clip(1), average[:, None])
        return rates * np.array([fractions, 1 - fractions])
