"""Entropies from CVXPY and from arrays, against their closed forms."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.linalg as la

import kronsdp
import kronsdp.cvxpy
from kronsdp import Cone, Entropy, pack, unpack
from kronsdp.cvxpy import KronSDP

FIELDS = pytest.mark.parametrize("is_complex", [False, True])


def shannon(weights):
    return -sum(weight * np.log(weight) for weight in weights if weight > 1e-14)


def variable(order, is_complex):
    return cp.Variable((order, order), **{"hermitian" if is_complex else "symmetric": True})


def unitary(order, is_complex):
    real, imaginary = np.random.default_rng(order).standard_normal((2, order, order))
    return la.qr(real + 1j * imaginary if is_complex else real)[0]


def hermitian(values, is_complex):
    turn = unitary(len(values), is_complex)
    matrix = turn * values @ turn.conj().T
    return (matrix + matrix.conj().T) / 2


def mean(observable, state):
    trace = cp.trace(observable @ state)
    return cp.real(trace) if trace.is_complex() else trace


def check(problem, value, capsys=None, notes=(), **settings):
    kronsdp.cvxpy.solve(problem, verbose=capsys is not None, **settings)
    result = problem.solver_stats.extra_stats
    assert (problem.status, result.confirmed) == ("optimal", True)
    assert problem.value == pytest.approx(value, abs=1e-7)
    log = capsys.readouterr().out if capsys else ""
    assert all(note in log for note in notes)
    return result


def bb84(levels):
    """The observables at 5% errors, and the key rate."""
    same, fourier = np.diag(np.eye(levels).ravel()), la.dft(levels, "sqrtn")
    both = np.kron(fourier, fourier.conj())
    rate = np.log(levels) - shannon([0.05, 0.95]) - 0.05 * np.log(levels - 1)
    return [same, (both @ same @ both.conj().T).real], rate


@FIELDS
@pytest.mark.parametrize("is_copied", [False, True])
def test_a_key_rate(is_complex, is_copied, capsys):
    (observables, rate), state = bb84(3), variable(9, is_complex)
    copy = np.vstack([np.kron(np.diag(unit), np.eye(3)) for unit in np.eye(3)]) if is_copied else np.eye(9)
    output, mask = copy @ state @ copy.T, np.kron(np.eye(3), np.ones((len(copy) // 3,) * 2))
    objective = cp.quantum_rel_entr(cp.hermitian_wrap(output), cp.hermitian_wrap(cp.multiply(mask, output)))
    rows = [state >> 0, cp.trace(state) == 1, *(mean(it, state) == 0.95 for it in observables)]
    notes = ["to a pinching: 1", *["on their range: 1"] * is_copied, *["Hermitian ones: 1"] * is_complex]
    leak = shannon([0.05, 0.95])
    problem, rate = cp.Problem(cp.Minimize(objective - leak), rows), rate - leak
    assert rate - 1e-6 < check(problem, rate, capsys, notes).safe_bound <= rate
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=KronSDP(), max_iters=3, warm_start=False)
    assert 0.5 * rate < problem.solver_stats.extra_stats.safe_bound <= rate


@FIELDS
@pytest.mark.parametrize("weights", [[0.5, 0.3, 0.2], [0.6, 0.4, 0]])
def test_the_entanglement_of_a_pure_state_is_the_entropy_of_its_half(is_complex, weights, capsys):
    ket = np.kron(unitary(3, is_complex), np.eye(3)) @ np.diag(np.sqrt(weights)).ravel()
    sigma = variable(9, is_complex)
    rows = [cp.trace(sigma) == 1, cp.partial_transpose(sigma, [3, 3], 1) >> 0]
    objective = cp.quantum_rel_entr(np.outer(ket, ket.conj()), sigma)
    check(cp.Problem(cp.Minimize(objective), rows), shannon(weights), capsys, ["from a constant: 1"])


@FIELDS
@pytest.mark.parametrize("traced", [0, 1])
def test_the_conditional_entropy_is_at_most_that_of_the_traced_system(is_complex, traced, capsys):
    state = variable(6, is_complex)
    problem = cp.Problem(cp.Maximize(cp.quantum_cond_entr(state, (2, 3), traced)), [cp.trace(state) == 1])
    check(problem, np.log([2, 3][traced]), capsys, ["conditional ones: 1"])


@FIELDS
@pytest.mark.parametrize(("method", "beta"), [("primal-dual", 1), ("primal-dual", 60), ("splitting", 2)])
def test_the_gibbs_state_and_its_free_energy(is_complex, method, beta):
    energies, state = np.linspace(0, 1, 14), variable(14, is_complex)
    hamiltonian, unit = hermitian(energies, is_complex), cp.trace(state) == 1
    problem = cp.Problem(cp.Minimize(beta * mean(hamiltonian, state) - cp.von_neumann_entr(state)), [unit])
    total = np.exp(-beta * energies).sum()
    assert check(problem, -np.log(total), method=method).method == method
    assert state.value == pytest.approx(la.expm(-beta * hamiltonian) / total, abs=1e-5)
    assert np.real(unit.dual_value) == pytest.approx(np.log(total) - 1, abs=1e-5)


@FIELDS
def test_a_relative_entropy_to_a_constant_and_one_of_two_variables(is_complex, capsys):
    weights, (first, second) = np.array([0.1, 0.2, 0.7]), (variable(3, is_complex) for _ in range(2))
    reference = hermitian(weights, is_complex)
    check(
        cp.Problem(cp.Minimize(cp.quantum_rel_entr(first, reference))),
        -1 / np.e,
        capsys,
        ["to a constant: 1"],
    )
    # No pair with these diagonals is nearer than the diagonal one.
    rows = [cp.diag(first) == weights[::-1], cp.diag(second) == weights]
    problem = cp.Problem(cp.Minimize(cp.quantum_rel_entr(first, second)), rows)
    check(problem, weights[::-1] @ np.log(weights[::-1] / weights))


def test_a_state_that_the_constraints_make_singular():
    state = variable(4, False)
    rows = [cp.trace(state) == 1, state[0, 0] + state[1, 1] == 1]
    check(cp.Problem(cp.Maximize(cp.von_neumann_entr(state)), rows), np.log(2))


def test_too_much_entropy_is_refuted_by_a_ray():
    state = variable(4, False)
    unit, mixed = cp.trace(state) == 1, cp.von_neumann_entr(state) >= np.log(4) + 0.01
    problem = cp.Problem(cp.Minimize(state[0, 0]), [unit, mixed])
    problem.solve(solver=KronSDP())
    assert (problem.status, problem.solver_stats.extra_stats.confirmed) == ("infeasible", True)
    # The most of S(X) - y (tr X - 1), over all X, is under the entropy that is asked for.
    price = unit.dual_value / mixed.dual_value
    assert 4 * np.exp(-1 - price) + price < np.log(4) + 0.01


def test_other_solvers_and_perspectives_still_get_the_lift():
    x, scale = variable(2, False), cp.Variable(nonneg=True)
    problem = cp.Problem(cp.Maximize(cp.log_det(x)), [cp.trace(x) == 4])
    for solver in (KronSDP(), "CLARABEL", KronSDP()):
        assert problem.solve(solver=solver) == pytest.approx(2 * np.log(2), abs=1e-6)
    rows = [cp.trace(x) == 8, scale == 2]
    check(cp.Problem(cp.Maximize(cp.perspective(cp.log_det(x), scale)), rows), 4 * np.log(2))


def test_a_parameter_changes_the_compiled_problem():
    state, trace = variable(3, False), cp.Parameter(nonneg=True)
    problem = cp.Problem(cp.Maximize(cp.von_neumann_entr(state)), [cp.trace(state) == trace])
    for trace.value in (1, 2):
        check(problem, trace.value * np.log(3 / trace.value))


@FIELDS
def test_a_key_rate_from_kraus_operators_with_singular_outputs(is_complex):
    (observables, rate), turn = bb84(2), unitary(4, is_complex)
    copy = np.vstack([np.kron(np.diag(unit), np.eye(2)) for unit in np.eye(2)]) @ turn.conj().T
    # A round is sifted with one of two announcements, each in a register of its own.
    kraus = [np.kron(copy, np.sqrt(share) * unit[:, None]) for share, unit in zip([0.3, 0.2], np.eye(2))]
    cone = Entropy.key_rate(np.arange(16) // 8, kraus, hermitian=is_complex)
    rows = [
        pack(turn @ it @ turn.conj().T, hermitian=is_complex, inner=True) for it in [np.eye(4), *observables]
    ]
    problem = kronsdp.Problem.from_cones(
        np.eye(cone.dimension)[0],
        np.c_[np.zeros(3), rows],
        [-1, -0.95, -0.95],
        [Cone("zero", 3)],
        variables=[cone],
    )
    result = kronsdp.solve(problem)
    assert result.confirmed
    assert rate / 2 - 1e-6 < result.safe_bound <= rate / 2
    assert np.trace(unpack(result.variables[1:], hermitian=is_complex)) == pytest.approx(1, abs=1e-6)


@FIELDS
def test_packing(is_complex):
    first, second = hermitian([1, 2, 3], is_complex), hermitian([0, 5, -1], is_complex).T
    assert unpack(pack(first, hermitian=is_complex), hermitian=is_complex) == pytest.approx(first)
    product = pack(first, hermitian=is_complex, inner=True) @ pack(second, hermitian=is_complex)
    assert product == pytest.approx(np.trace(first @ second).real)


def alone(cone):
    return kronsdp.Problem.from_cones(np.zeros(cone.dimension), None, [], [], variables=[cone])


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: Entropy.relative(0), "order 0"),
        (lambda: alone(Entropy.conditional([2, 2], 2)), "no subsystem 2"),
        (lambda: Entropy.key_rate([0, 1], np.ones((1, 3, 2))), "with 2 rows"),
        (lambda: Entropy.key_rate([0, 1], [1j * np.eye(2)]), "must be hermitian"),
        (lambda: alone(Entropy.key_rate([0, 1], [np.full((2, 2), np.nan)])), "not finite"),
        (lambda: pack([[1, 1j], [-1j, 1]]), "hermitian must be set"),
        (lambda: unpack(np.ones(4)), "no matrix has 4"),
    ],
)
def test_mistakes(mistake, words):
    with pytest.raises(ValueError, match=words):
        mistake()
