import numpy as np
import pytest

import kronsdp
from kronsdp._versions import IS_OLD

# What CVXPY before 1.9 cannot do, by the start of each test's name and one of its parameters.
NEEDS_NEW_CVXPY = {
    "it drops the duals of an infeasible model": [
        ("test_a_matrix_inequality_that_cannot_hold", ""),
        ("test_too_much_entropy", ""),
        ("test_a_family_has_its_known_answer", "long_delay"),
        ("test_a_family_has_its_known_answer", "unstable"),
        ("test_a_cvxpy_model_in_x", "primal_infeasible"),
        ("test_a_cvxpy_model_in_y", "dual_infeasible"),
        ("test_the_code_in_the_manual", "guide.md"),
    ],
    "it has no maps for a log-log model's derivatives": [("test_a_log_log_model", "")],
    "it refuses an infinite parameter": [("test_a_bound_may_become_infinite", "")],
    "it cannot tell that a pinched state is Hermitian": [("test_the_code_in_the_manual", "quantum.md")],
}


def pytest_collection_modifyitems(items):
    for item in items if IS_OLD else []:
        for reason, tests in NEEDS_NEW_CVXPY.items():
            if any(item.name.startswith(start) and part in item.name for start, part in tests):
                item.add_marker(pytest.mark.skip(f"on CVXPY before 1.9: {reason}"))


@pytest.fixture
def cycle():
    """The max-cut relaxation of a cycle of five nodes, and its optimum."""
    adjacency = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)
    problem = kronsdp.Problem(
        (2 * np.eye(5) - adjacency) / 4, [np.diag(row) for row in np.eye(5)], np.ones(5)
    )
    return problem, 2.5 * (1 + np.cos(np.pi / 5))
