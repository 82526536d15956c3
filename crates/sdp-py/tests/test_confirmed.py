"""How an answer that is not confirmed reaches the caller."""

from __future__ import annotations

import warnings

import cvxpy as cp
import pytest

import kronsdp
from kronsdp import UnconfirmedWarning, _report
from kronsdp.cvxpy import KronSDP


@pytest.fixture
def _doubting(monkeypatch):
    """No answer is confirmed."""
    usual, doubt = _report.result_of, {"confirmed": False, "reason": "a doubt"}
    monkeypatch.setattr(_report, "result_of", lambda fields, problem: usual(fields | doubt, problem))


def test_only_an_answer_is_confirmed_and_neither_kind_warns(cycle, capsys):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert kronsdp.solve(cycle[0], verbose=True).confirmed
        assert not kronsdp.solve(cycle[0], max_iters=1, verbose=True).confirmed
    assert capsys.readouterr().out.count("confirmed") == 1


@pytest.mark.usefixtures("_doubting")
def test_an_unconfirmed_answer_keeps_its_status_and_warns(cycle, capsys):
    with pytest.warns(UnconfirmedWarning, match="optimal is not confirmed: a doubt"):
        result = kronsdp.solve(cycle[0], verbose=True)
    assert (result.status, result.confirmed) == ("optimal", False)
    assert capsys.readouterr().out.endswith("not confirmed: a doubt\n")


@pytest.mark.usefixtures("_doubting")
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize(
    ("rules", "status"),
    [
        (lambda x: [x >= 1], "optimal"),
        (lambda x: [x >= 1, x <= 0], "infeasible_inaccurate"),
        (lambda x: [cp.bmat([[x, 1], [1, 0]]) >> 0], "infeasible_inaccurate"),
        (lambda x: [x <= 0], "unbounded_inaccurate"),
    ],
)
def test_an_unconfirmed_ray_is_inaccurate_in_cvxpy(rules, status):
    x = cp.Variable()
    problem = cp.Problem(cp.Minimize(x), rules(x))
    with pytest.warns(UnconfirmedWarning, match="a doubt"):
        problem.solve(solver=KronSDP())
    assert problem.status == status
