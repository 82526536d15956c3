"""CVXPY's own solver tests, from the installed package."""

import pytest
from cvxpy.tests import solver_test_helpers as helpers

from kronsdp.cvxpy import KronSDP

GROUPS = ["LPs", "QPs", "SOCPs", "SDPs", "ECPs", "PCPs", "MixedCPs", "InfeasibleProblems"]
TESTS = {
    name: getattr(group, name)
    for group in (getattr(helpers, f"StandardTest{suffix}", object) for suffix in GROUPS)
    for name in vars(group)
    if name.startswith("test_") and not name.startswith("test_mi_")
}
LEFT_OUT = {
    "test_lp_7": "it imports sdpap, and solves only with that package's multiple-precision build",
    "test_lp_bound_attr": "it asserts that bounds reach the solver as bounds; we take them as inequalities",
    "test_qp_bound_attr": "it asserts the same, on the data of a QP solver",
}


@pytest.mark.parametrize("name", TESTS)
def test_standard(name):
    if name in LEFT_OUT:
        pytest.skip(f"{name}: {LEFT_OUT[name]}")
    TESTS[name](solver=KronSDP())


@pytest.mark.parametrize("name", [it for it in ["lp_bound_attr", "qp_bound_attr"] if hasattr(helpers, it)])
def test_the_problems_of_the_tests_on_bounds(name):
    case = getattr(helpers, name)()
    case.solve(KronSDP())
    case.verify_objective(places=4)
    case.verify_primal_values(places=4)
