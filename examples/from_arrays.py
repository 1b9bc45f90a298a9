"""Solve an instance given as arrays. Run: python examples/from_arrays.py"""

import numpy as np

import qmst_dist as qmst

edges = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)]
costs = [1, 1, 1, 3, 4]
# The cost is xᵀQx, so both entries count: choosing the first two edges together costs 6 more.
Q = np.zeros((5, 5), dtype=int)
Q[0, 1] = Q[1, 0] = 3

result = qmst.solve(qmst.Instance.from_arrays(edges, costs, Q))
print(result.status, result.cost, result.edges)
