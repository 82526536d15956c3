"""CVXPY models with parameters, of the kinds that people solve in a loop."""

from collections.abc import Callable, Iterator
from typing import Any

import cvxpy as cp
import numpy as np

Random = np.random.Generator


def parameter(value: Any, **attributes: bool) -> Any:
    return cp.Parameter(np.shape(value), value=value, **attributes)


def symmetric(random: Random, n: int) -> Any:
    square = random.standard_normal((n, n))
    return (square + square.T) / 2


def stable(random: Random, n: int) -> Any:
    a = random.standard_normal((n, n)) / np.sqrt(n)
    return a - (np.linalg.eigvals(a).real.max() + 0.5) * np.eye(n)


def controller(random: Random, n: int = 10, horizon: int = 20) -> Any:
    """Predictive control with bounded inputs, from a measured state."""
    a, b = np.eye(n) + 0.2 * stable(random, n), random.standard_normal((n, n // 2)) / np.sqrt(n)
    x, u = cp.Variable((n, horizon + 1)), cp.Variable((n // 2, horizon))
    start = parameter(3 * random.standard_normal(n))
    rows = [x[:, 0] == start, x[:, 1:] == a @ x[:, :-1] + b @ u, u <= 0.5, u >= -0.5]
    return cp.Problem(cp.Minimize(cp.sum_squares(x) + 0.1 * cp.sum_squares(u)), rows)


def lasso(random: Random, n: int = 100) -> Any:
    a, x = random.standard_normal((n // 2, n)), cp.Variable(n)
    b = parameter(a[:, : n // 10].sum(axis=1) + 0.1 * random.standard_normal(n // 2))
    return cp.Problem(cp.Minimize(cp.sum_squares(a @ x - b) + parameter(5.0, nonneg=True) * cp.norm1(x)))


def linear_program(random: Random, n: int = 50) -> Any:
    a, x = random.standard_normal((3 * n, n)), cp.Variable(n)
    c, b = parameter(a.T @ random.random(3 * n)), parameter(1 + random.random(3 * n))
    return cp.Problem(cp.Maximize(c @ x), [a @ x <= b])


def portfolio(random: Random, n: int = 100) -> Any:
    """The best return within a bound on the risk."""
    factors, w = random.standard_normal((n // 10, n)), cp.Variable(n)
    risk = cp.norm(cp.hstack([factors @ w, cp.multiply(0.5 + random.random(n), w)]))
    rows = [risk <= parameter(0.3), cp.sum(w) == 1, w >= 0]
    return cp.Problem(cp.Maximize(parameter(random.random(n)) @ w), rows)


def logistic(random: Random, n: int = 20) -> Any:
    a, x = random.standard_normal((10 * n, n)), cp.Variable(n)
    a *= np.sign(a[:, :3].sum(axis=1) + random.standard_normal(10 * n))[:, None]
    loss = parameter(1 + random.random(10 * n), nonneg=True) @ cp.logistic(-a @ x)
    return cp.Problem(cp.Minimize(loss + parameter(3.0, nonneg=True) * cp.norm1(x)))


def allocation(random: Random, n: int = 60) -> Any:
    """Utilities that are powers, within the capacities of links."""
    routes, x, utility = random.random((n // 3, n)) < 0.3, cp.Variable(n), cp.Variable(n)
    rows = [
        cp.PowCone3D(x, np.ones(n), utility, 0.3),
        routes @ x <= parameter(5 + random.random(n // 3)),
        x <= 9,
    ]
    return cp.Problem(cp.Maximize(parameter(1 + random.random(n)) @ utility), rows)


def gain(random: Random, n: int = 6) -> Any:
    """The least bound on an H∞ norm, as the plant drifts."""
    a, b, c = parameter(stable(random, n)), random.standard_normal((n, 2)), random.standard_normal((2, n))
    p, square = cp.Variable((n, n), symmetric=True), cp.Variable()
    block = cp.bmat([[a.T @ p + p @ a + c.T @ c, p @ b], [b.T @ p, -square * np.eye(2)]])
    return cp.Problem(cp.Minimize(square + 0.01 * cp.trace(p)), [block << 0])


def inequality(random: Random, n: int = 20) -> Any:
    """A matrix inequality of order `n` in as many variables."""
    x, terms = cp.Variable(n), [symmetric(random, n) for _ in range(n)]
    matrix = parameter(np.eye(n) + 0.2 * symmetric(random, n) / np.sqrt(n), symmetric=True)
    matrix = matrix + sum(x[k] * term for k, term in enumerate(terms))
    return cp.Problem(cp.Minimize(parameter(np.trace(terms, axis1=1, axis2=2)) @ x), [matrix >> 0])


def cut(random: Random, n: int = 40) -> Any:
    x = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Maximize(cp.sum(cp.multiply(parameter(symmetric(random, n)), x))), [cp.diag(x) == 1])


def large_cut(random: Random) -> Any:
    return cut(random, 150)


def correlation(random: Random, n: int = 60) -> Any:
    x = cp.Variable((n, n), PSD=True)
    target = parameter(np.eye(n) + 0.3 * symmetric(random, n))
    return cp.Problem(cp.Minimize(cp.sum_squares(x - target)), [cp.diag(x) == 1])


def discrimination(random: Random, n: int = 6) -> Any:
    """The best measurement to tell three quantum states apart, by its dual."""
    roots = random.standard_normal((3, n, n)) + 1j * random.standard_normal((3, n, n))
    y = cp.Variable((n, n), hermitian=True)
    rows = [y >> parameter(0.5 + random.random()) * (it @ it.conj().T / n**2) for it in roots]
    return cp.Problem(cp.Minimize(cp.real(cp.trace(y))), rows)


def thermal_state(random: Random, n: int = 10) -> Any:
    """The most entropy that some measured means allow."""
    x, observables = cp.Variable((n, n), symmetric=True), [symmetric(random, n) for _ in range(n)]
    means = parameter(np.trace(observables, axis1=1, axis2=2) / n + 0.3 * random.standard_normal(n))
    rows = [cp.trace(x) == 1, cp.hstack([cp.trace(it @ x) for it in observables]) == means]
    return cp.Problem(cp.Maximize(cp.von_neumann_entr(x)), rows)


def tiny_program(random: Random) -> Any:
    x = cp.Variable(4)
    return cp.Problem(
        cp.Minimize(cp.sum_squares(x) - parameter(random.random(4)) @ x), [x >= 0.1, cp.sum(x) <= 1]
    )


def tiny_inequality(random: Random) -> Any:
    return inequality(random, 4)


FAMILIES: dict[str, Callable[[Random], Any]] = {
    it.__name__: it
    for it in (
        *(tiny_program, tiny_inequality, controller, lasso, linear_program, portfolio, logistic, allocation),
        *(gain, inequality, cut, large_cut, correlation, discrimination, thermal_state),
    )
}


def sweep(problem: Any, random: Random, steps: int, size: float = 0.01) -> Iterator[None]:
    """Changes each entry of each parameter by about `size` of itself, again and again."""
    for _ in range(steps):
        for it in problem.parameters():
            noise = (
                symmetric(random, it.shape[0])
                if it.attributes["symmetric"]
                else random.standard_normal(it.shape)
            )
            it.value = it.value * np.exp(size * noise)
        yield


def slip(random: Random, count: int, is_mixed: bool, n: int = 50) -> tuple[Any, list[Any]]:
    """A model with 200 constraints, and the `count` of them that conflict. The others leave ample room."""
    x, a = cp.Variable(n), random.standard_normal((count, n))
    # The planted ones add up to 0 <= -1.
    a[-1] = -a[:-1].sum(axis=0)
    planted = [row @ x <= -1 / count for row in a]
    kinds: list[Callable[[Any], Any]] = [
        lambda row: row @ x <= 30 + random.random(),
        lambda _: cp.norm(x[random.choice(n, 4)]) <= 90,
        lambda row: cp.exp(row @ x / 50) <= 9,
        lambda _: cp.PSD(sum((x[k] * symmetric(random, 3) for k in random.choice(n, 3)), 300 * np.eye(3))),
    ]
    others = [kinds[k % 4 * is_mixed](random.standard_normal(n) / np.sqrt(n)) for k in range(200 - count)]
    rows = planted + others
    return cp.Problem(cp.Minimize(cp.sum_squares(x)), [rows[k] for k in random.permutation(200)]), planted
