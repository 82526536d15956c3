"""Problems whose answer is known by construction, from files and from CVXPY, judged by `checker`."""

import bz2
import gzip

import cvxpy as cp
import numpy as np
import pytest
import scipy.io

from checker import TOLERANCE, Sdp, joined, planted, point, spans
from kronsdp import read, solve
from kronsdp.cvxpy import KronSDP

SIZES = [-3, 4, 2]
each_status = pytest.mark.parametrize("status", ["optimal", "primal_infeasible", "dual_infeasible"])


def solved_file(folder, content):
    (folder / "problem").write_bytes(content)
    return solve(read(folder / "problem"))


@each_status
@pytest.mark.parametrize(("sizes", "pack"), [([5], bytes), ([-9], gzip.compress), (SIZES, bz2.compress)])
def test_an_sdpa_file_gets_its_status_with_a_proof(tmp_path, status, sizes, pack):
    built, optimum = planted(status, sizes, 1)
    result, sdp = solved_file(tmp_path, pack(built.text().encode())), Sdp.parse(built.text())
    assert result.status == sdp.verdict(*point(result)) == status
    if status == "optimal":
        assert result.primal_objective == pytest.approx(optimum, rel=1e-6)
        assert result.dimacs == pytest.approx(sdp.dimacs(*point(result)), abs=1e-12)


@pytest.mark.parametrize(
    ("status", "part", "place", "errors"),
    [
        ("optimal", 0, (0, 0), [0, 1]),
        ("optimal", 1, 0, [2, 4]),
        ("optimal", 2, (3, 3), [2, 3, 5]),
        ("primal_infeasible", 1, 0, []),
        ("dual_infeasible", 0, (3, 3), []),
    ],
)
def test_the_checker_rejects_a_corrupted_result(tmp_path, status, part, place, errors):
    sdp, _ = planted(status, SIZES, 2)
    parts = [array.copy() for array in point(solved_file(tmp_path, sdp.text().encode()))]
    assert sdp.verdict(*parts) == status
    parts[part][place] = -50
    assert sdp.verdict(*parts) is None
    assert all(abs(sdp.dimacs(*parts)[index]) > TOLERANCE for index in errors)


@each_status
@pytest.mark.parametrize("is_complex", [False, True])
def test_a_sedumi_file_gets_its_status_with_a_proof(tmp_path, status, is_complex):
    sdp, optimum = planted(status, SIZES, 3)
    # A unitary change of basis makes the data Hermitian, and keeps the answer.
    phases = np.exp(1j * np.arange(9)) if is_complex else np.ones(9)
    turn, (scalars, *squares) = np.outer(phases, phases.conj()), spans(SIZES)

    def flat(matrix):
        blocks = [(turn * matrix)[span, span].ravel("F") for span in squares]
        return np.concatenate([np.diag(matrix)[scalars], *blocks])

    cones = {"l": 3, "s": [4, 2]} | ({"scomplex": [1, 2]} if is_complex else {})
    data = {"At": np.array([flat(a) for a in sdp.a]).T, "b": sdp.b, "c": -flat(sdp.c), "K": cones}
    scipy.io.savemat(tmp_path / "p.mat", data)
    result = solve(read(tmp_path / "p.mat"))
    assert result.status == status
    if status == "optimal":
        assert (result.primal_objective, result.dual_objective) == pytest.approx([-optimum] * 2, rel=1e-6)
    x = 0 * sdp.c if result.variables is None else (unpacked(result.variables, is_complex) / turn).real
    y = 0 * sdp.b if result.multipliers is None else -result.multipliers
    assert sdp.verdict(x, y, sdp.adjoint(y) - sdp.c) == status


def unpacked(variables, is_complex):
    """The matrix of a model's variables: scalars, then upper triangles by columns, real parts first."""
    values, (scalars, *squares) = iter(variables), spans(SIZES)
    upper = np.zeros((squares[-1].stop,) * 2, complex)
    for i in range(scalars.stop):
        upper[i, i] = next(values)
    for span in squares:
        for offset, unit in [(0, 1), (-1, 1j)][: 1 + is_complex]:
            for j, i in zip(*np.tril_indices(span.stop - span.start, offset)):
                upper[span.start + i, span.start + j] += unit * next(values)
    assert next(values, None) is None
    return upper + np.triu(upper, 1).conj().T


def cone_constraints(blocks):
    return [block >= 0 if block.ndim == 1 else block >> 0 for block in blocks]


def split(matrix):
    return [np.diag(matrix)[s] if n < 0 else matrix[s, s] for n, s in zip(SIZES, spans(SIZES))]


@each_status
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_cvxpy_model_in_x_is_right_in_any_unit(status, unit):
    sdp, optimum = planted(status, SIZES, 4)
    x = [cp.Variable((n, n), symmetric=True) if n > 0 else cp.Variable(-n) for n in SIZES]

    def inner(matrix):
        return sum(cp.sum(cp.multiply(*pair)) for pair in zip(split(matrix), x))

    equations = cp.hstack([inner(a) for a in sdp.a]) == unit * sdp.b
    problem = cp.Problem(cp.Maximize(inner(sdp.c)), [equations, *cone_constraints(x)])
    problem.solve(solver=KronSDP())
    assert problem.status == {"primal_infeasible": "infeasible", "dual_infeasible": "unbounded"}.get(
        status, status
    )
    y = equations.dual_value
    if status == "optimal":
        assert problem.value == pytest.approx(unit * optimum, rel=1e-6)
        assert sdp.verdict(joined([block.value for block in x]) / unit, y, sdp.adjoint(y) - sdp.c) == status
    if status == "primal_infeasible":
        assert sdp.verdict(0 * sdp.c, y, 0 * sdp.c) == status


@each_status
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_cvxpy_model_in_y_is_right_in_any_unit(status, unit):
    sdp, optimum = planted(status, SIZES, 5)
    y = cp.Variable(len(sdp.b))
    blocks = zip(split(unit * sdp.c), *map(split, sdp.a))
    cones = cone_constraints([sum(y[k] * part for k, part in enumerate(a)) - c for c, *a in blocks])
    problem = cp.Problem(cp.Minimize(sdp.b @ y), cones)
    problem.solve(solver=KronSDP())
    assert problem.status == {"primal_infeasible": "unbounded", "dual_infeasible": "infeasible"}.get(
        status, status
    )
    if status != "primal_infeasible":
        x = joined([cone.dual_value for cone in cones])
        found = y.value / unit if status == "optimal" else np.zeros(y.size)
        assert sdp.verdict(x, found, sdp.adjoint(found) - sdp.c) == status
    if status == "optimal":
        assert problem.value == pytest.approx(unit * optimum, rel=1e-6)
