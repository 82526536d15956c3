"""The splitting method on models as CVXPY writes them, beside the interior-point method."""

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
import pytest

import entrywise_problems
from kronsdp.cvxpy import KronSDP


@pytest.mark.parametrize("model", entrywise_problems.ENTRYWISE)
def test_it_agrees_with_primal_dual(model: Callable[[int], Any]) -> None:
    problem = model(20)[0]
    value = problem.solve(solver=KronSDP(method="primal-dual"))
    assert problem.solve(solver=KronSDP(method="splitting")) == pytest.approx(value, rel=2e-6)
    result = problem.solver_stats.extra_stats
    assert (result.status, result.method, result.confirmed) == ("optimal", "splitting", True)


def test_auto_takes_it_for_a_term_on_every_entry() -> None:
    problem = entrywise_problems.bounded_correlation(60)[0]
    problem.solve(solver=KronSDP())
    assert (problem.status, problem.solver_stats.extra_stats.method) == ("optimal", "splitting")


def spelled_out_log_det(x: Any) -> tuple[Any, list[Any]]:
    """As a file has it."""
    n = x.shape[0]
    factor = cp.vec_to_upper_tri(cp.Variable(n * (n + 1) // 2))
    return cp.sum(cp.log(cp.diag(factor))), [
        cp.bmat([[cp.diag(cp.diag(factor)), factor], [factor.T, x]]) >> 0
    ]


@pytest.mark.parametrize(
    ("log_det", "note"),
    [
        (spelled_out_log_det, "log-determinants: 1"),
        (lambda x: (cp.log_det(x), []), "terms of the objective: 1"),
    ],
)
def test_a_planted_graphical_lasso_and_its_presolve(
    log_det: Any, note: str, capsys: pytest.CaptureFixture[str]
) -> None:
    n = 30
    precision = np.eye(n) + 0.4 * (np.eye(n, k=1) + np.eye(n, k=-1))
    covariance = np.linalg.inv(precision) - 0.1 * np.sign(precision)
    x = cp.Variable((n, n), symmetric=True)
    volume, rows = log_det(x)
    loss = cp.trace(covariance @ x) - volume + 0.1 * cp.sum(cp.abs(x))
    cp.Problem(cp.Minimize(loss), rows).solve(solver=KronSDP(method="splitting", verbose=True))
    assert np.abs(x.value - precision).max() < 1e-6
    log = capsys.readouterr().out
    assert note in log
    assert f"absolute values and positive parts: {n * n}" in log


@pytest.mark.parametrize("method", ["splitting", "primal-dual"])
def test_a_norm_that_vanishes(method: Any) -> None:
    x, target = cp.Variable((12, 12), PSD=True), 0.5 + 0.5 * np.eye(12)
    problem = cp.Problem(cp.Minimize(cp.norm(x - target, "fro")), [cp.diag(x) == 1])
    assert problem.solve(solver=KronSDP(method=method)) < 1e-6
    assert problem.status == "optimal"


def test_an_infeasible_model_is_handed_over() -> None:
    x = cp.Variable((40, 40), PSD=True)
    problem = cp.Problem(cp.Minimize(cp.sum(cp.abs(x))), [cp.diag(x) == 1, x <= 2 * np.eye(40) - 0.5])
    problem.solve(solver=KronSDP(method="splitting"))
    assert (problem.status, problem.solver_stats.extra_stats.method) == ("infeasible", "primal-dual")
