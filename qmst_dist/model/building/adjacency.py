"""The pairs of edges that share a vertex."""

import numpy as np
import scipy.sparse

from qmst_dist.support.arrays import Array
from qmst_dist.support.resources import require_memory


def adjacent_pairs(ends: Array) -> tuple[Array, Array]:
    """Each such pair once, the lower position first. Work and memory follow their number."""
    if not len(ends):
        return np.empty(0, np.int32), np.empty(0, np.int32)
    count = int((np.bincount(ends.ravel()) ** 2).sum()) // 2
    require_memory(64 * count, f"the list of {count:,} pairs of adjacent edges")
    edges = np.repeat(np.arange(len(ends), dtype=np.int32), 2)
    incidence = scipy.sparse.csr_array(
        (np.ones(len(edges), np.int8), (edges, ends.ravel().astype(np.int32)))
    )
    meeting = scipy.sparse.triu(incidence @ incidence.T, 1, format="csr").sorted_indices().tocoo()
    return meeting.row, meeting.col
