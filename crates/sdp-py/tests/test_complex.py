"""Problems with Hermitian blocks."""

import numpy as np
import pytest
import scipy.sparse as sp

import kronsdp
from kronsdp import Block


def observable(order):
    real, imaginary = np.random.default_rng(0).standard_normal((2, order, order))
    return real + real.T + 1j * (imaginary - imaginary.T)


@pytest.mark.parametrize("order", [1, 4, 30])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_the_largest_eigenvalue_and_its_vector(order, form):
    c = observable(order)
    problem = kronsdp.Problem(form(c), [form(np.eye(order))], [1])
    result, (values, vectors) = kronsdp.solve(problem), np.linalg.eigh(c)
    assert (problem.blocks, result.confirmed) == ([Block("hermitian", order)], True)
    assert result.primal_objective == pytest.approx(values[-1], rel=1e-6)
    assert result.x[0] == pytest.approx(np.outer(vectors[:, -1], vectors[:, -1].conj()), abs=1e-5)
    assert result.s[0] == pytest.approx(result.y[0] * np.eye(order) - c, abs=1e-6)
    for start in (result, (result.x, result.y, result.s)):
        assert kronsdp.solve(problem, warm_start=start).iterations == 0
    assert kronsdp.certify(problem, result).upper == pytest.approx(values[-1], rel=1e-5)


def test_only_the_hermitian_part_counts_beside_a_real_block():
    # max Re tr(C X) = Im X₀₁ with a unit diagonal, less t ≥ 0.
    c, one = np.array([[0, 1j], [0, 0]]), np.ones(1)
    result = kronsdp.solve(kronsdp.Problem([c, -one], [[np.array([1, 0]), one], [np.array([0, 1])]], [1, 1]))
    assert result.x[0] == pytest.approx(np.array([[1, 1j], [-1j, 1]]), abs=1e-5)
    assert result.x[1] == pytest.approx([0], abs=1e-5)


def test_a_factor_is_complex_and_starts_a_solve():
    problem = kronsdp.Problem(observable(12), [np.diag(unit) for unit in np.eye(12)], np.ones(12))
    result = kronsdp.solve(problem, method="factored")
    assert result.factor[0] @ result.factor[0].conj().T == pytest.approx(result.x[0], abs=1e-6)
    again = kronsdp.solve(problem, method="factored", warm_start=result)
    assert again.primal_objective == pytest.approx(result.primal_objective, rel=1e-6)


def test_a_real_block_refuses_complex_data():
    with pytest.raises(TypeError, match="block 0 of the objective must hold real numbers"):
        kronsdp.Problem(observable(2), [], [], blocks=[Block("psd", 2)])
