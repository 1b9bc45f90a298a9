import numpy as np
import pytest

from qmst_dist.engine.tasks.proof_length import nodes_left
from qmst_dist.generators.cp import cp
from tests.exact.driving import new_task, rounds


@pytest.mark.parametrize("depth", [12, 20, 35])
def test_the_top_of_a_balanced_tree_tells_its_size(depth):
    """Ten levels are done, and each closes as much of the gap. Open nodes have their parents'."""
    left = nodes_left(np.full(2**10, 1 - 9 / depth), 1, 2**10 - 1)
    assert 0.5 < left / 2**depth < 2


def test_a_real_proof_is_estimated_within_a_factor_of_four_after_a_third():
    task = new_task(cp(16, 100, 10, 10))
    trail = [(task.seconds, task.seconds_left()) for _ in rounds(task)]
    spent, left = next(step for step in trail if step[0] > task.seconds / 3)
    assert 1 / 4 < left / (task.seconds - spent) < 4
