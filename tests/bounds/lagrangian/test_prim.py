import numpy as np
import pytest

from qmst_dist.bounds.lagrangian.dense import dense_problem
from qmst_dist.bounds.lagrangian.kruskal import workspace
from qmst_dist.bounds.lagrangian.prim import table_of
from qmst_dist.bounds.lagrangian.subproblems import new_subproblems, solve_rows
from tests.support import random_instance


@pytest.mark.parametrize("kind", ["small", "negative", "tied"])
@pytest.mark.parametrize("conflicts", [0, 1000])
def test_it_finds_the_very_trees_that_kruskal_does(kind, conflicts):
    n, rng = 16, np.random.default_rng(0)
    problem = dense_problem(random_instance(0, n, 120, kind, sparse=False, conflicts=conflicts))
    ends = problem.ends.copy()
    ends[rng.choice(120, 30)] = ends[rng.choice(120, 30)]
    ends.flags.writeable = False
    problem, work = problem._replace(ends=ends), workspace(n, ends)
    assert len(work.table.parallel) > 0
    answers = []
    for table in work.table, table_of(n, ends[:1]):
        # With no earlier trees all edges are picked, which calls for Prim where it has a table.
        rows = new_subproblems(problem, "rlt1")
        solve_rows(problem, rows, work._replace(table=table), 120)
        answers.append((rows.values.tolist(), np.sort(rows.trees).tolist()))
    assert answers[0] == answers[1]
