import numpy as np
import pytest

import kronsdp


@pytest.fixture
def cycle():
    """The max-cut relaxation of a cycle of five nodes, and its optimum."""
    adjacency = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)
    problem = kronsdp.Problem(
        (2 * np.eye(5) - adjacency) / 4, [np.diag(row) for row in np.eye(5)], np.ones(5)
    )
    return problem, 2.5 * (1 + np.cos(np.pi / 5))
