"""Which constraints of a CVXPY model conflict."""

import cvxpy as cp
import numpy as np
import pytest

from kronsdp.cvxpy import KronSDP, conflicts
from loop_problems import slip

x, matrix, state = cp.Variable(2), cp.Variable((3, 3), PSD=True), cp.Variable((2, 2), hermitian=True)


def ids(constraints):
    return sorted(it.id for it in constraints)


@pytest.mark.parametrize(("count", "is_mixed"), [(2, False), (5, True), (15, False), (15, True)])
def test_a_planted_slip_is_found_exactly(count, is_mixed):
    problem, planted = slip(np.random.default_rng(count), count, is_mixed)
    found = conflicts(problem)
    assert ids(found) == ids(planted)
    assert (found.is_irreducible, found.needs_objective, found.direction) == (True, False, None)


@pytest.mark.parametrize(
    ("guilty", "others"),
    [
        ([cp.log(x[0]) >= -100, x[0] <= -1], [x[1] >= 0, cp.norm(x) <= 5]),
        ([cp.norm(x) + x[0] <= 1, x[0] >= 2], [cp.norm(x) <= 50]),
        ([matrix[0, 0] == -1], [cp.trace(matrix) <= 5, matrix[1, 2] == 1]),
        ([matrix[0, 0] == 0, matrix[0, 1] == 1], [matrix[2, 2] <= 5]),
        ([state >> 0, state[0, 1] == 2j, cp.real(cp.trace(state)) <= 1], [cp.real(state[0, 0]) <= 7]),
        ([cp.von_neumann_entr(matrix) >= 1, cp.trace(matrix) == 0.1], [matrix[0, 1] <= 4]),
        ([cp.Constant(3) <= 2], [x >= 0]),
    ],
)
def test_the_users_own_constraints_are_named(guilty, others):
    assert ids(conflicts(cp.Problem(cp.Minimize(0), others[:1] + guilty + others[1:]))) == ids(guilty)


@pytest.mark.parametrize("seed", range(5))
def test_one_of_many_conflicts_is_irreducible(seed):
    random, y = np.random.default_rng(seed), cp.Variable(3)
    balls = [cp.norm(y - random.standard_normal(3)) <= 1.6 for _ in range(25)]
    found = conflicts(cp.Problem(cp.Minimize(0), balls))
    for k in range(len(found) + 1):
        part = cp.Problem(cp.Minimize(0), found[:k] + found[k + 1 :])
        part.solve(solver="CLARABEL")
        assert part.status == ("infeasible" if k == len(found) else "optimal")


def test_the_domain_of_the_objective_may_be_a_party():
    rows = [x[0] <= -1, x[1] >= 0]
    found = conflicts(cp.Problem(cp.Maximize(cp.log(x[0])), rows))
    assert (ids(found), found.needs_objective) == ([rows[0].id], True)


def test_a_feasible_model_has_none_and_keeps_its_values():
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [x >= 1])
    problem.solve(solver=KronSDP())
    x.value = np.array([5, 6])
    found = conflicts(problem)
    assert (found, found.direction, list(x.value)) == ([], None, [5, 6])


def test_an_unbounded_model_has_its_direction():
    problem = cp.Problem(cp.Maximize(matrix[0, 1] - x[0]), [matrix[0, 0] == matrix[1, 1], cp.norm(x) <= 1])
    direction = conflicts(problem).direction
    ray = direction[matrix] / direction[matrix][0, 1]
    assert direction[matrix][0, 1] > 0
    assert np.linalg.eigvalsh(ray)[0] > -1e-7
    assert [ray[0, 0] - ray[1, 1], *direction[x]] == pytest.approx([0, 0, 0], abs=1e-7)


def test_a_search_that_is_stopped_claims_nothing():
    with pytest.raises(cp.SolverError, match="could not tell"):
        conflicts(slip(np.random.default_rng(0), 5, True)[0], time_limit=1e-9)
