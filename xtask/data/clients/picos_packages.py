"""toqito and SumOfSquares, which solve through PICOS. A value must be the known one, or else CVXOPT's."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import harness
from picos_tests import record

#: What gives the value on a solver, and the right value or what gives it on CVXOPT.
Valued = tuple[Callable[[str], float], float | Callable[[str], float]]


def state_discrimination() -> dict[str, Valued]:
    from toqito.state_opt import state_distinguishability, state_exclusion
    from toqito.states import bell, trine

    def value(task: Any, states: Any, solver: str, **options: Any) -> float:
        return float(task(states, solver=solver, **options)[0])

    draw = np.random.default_rng(0).standard_normal
    roots = [draw((4, 4)) + 1j * draw((4, 4)) for _ in range(5)]
    mixed = [it @ it.conj().T / np.linalg.norm(it) ** 2 for it in roots]
    pure = [np.array([[1.0], [0.0]]), np.array([[0.6], [0.8j]])]
    helstrom = 0.5 + float(np.abs(np.linalg.eigvalsh(mixed[0] - mixed[1])).sum()) / 4
    bells = [bell(k) for k in range(4)]
    ppt = {"measurement": "ppt", "subsystems": [0], "dimensions": [2, 2]}
    problems: dict[str, tuple[Any, Any, dict[str, Any], float | None]] = {
        "bell": (state_distinguishability, bells, {}, 1),
        "trine": (state_distinguishability, trine(), {}, 2 / 3),
        "helstrom": (state_distinguishability, mixed[:2], {}, helstrom),
        "five_mixed": (state_distinguishability, mixed, {"probs": [0.1, 0.3, 0.2, 0.15, 0.25]}, None),
        "unambiguous": (
            state_distinguishability,
            [it.real + it.imag for it in pure],
            {"strategy": "unambiguous"},
            0.4,
        ),
        "bell_ppt": (state_distinguishability, bells, ppt, 0.5),
        "exclusion_complex": (state_exclusion, pure, {}, 0.1),
        "exclusion_mixed": (state_exclusion, mixed, {}, None),
    }
    # CVXOPT fails on most complex problems in their primal form.
    return {
        f"{name}_{side}": (
            partial(value, task, states, primal_dual=side, **options),
            right or partial(value, task, states, primal_dual="dual", **options),
        )
        for name, (task, states, options, right) in problems.items()
        for side in ("primal", "dual")
    }


def sums_of_squares() -> dict[str, Valued]:
    import sympy
    from SumOfSquares import SOSProblem, poly_opt_prob

    x, y, z, t = sympy.symbols("x y z t")

    def bound(polynomial: Any, variables: list[Any], solver: str, **constraints: Any) -> float:
        return float(poly_opt_prob(variables, polynomial, **constraints).solve(solver=solver).value)

    def least_coefficient(solver: str) -> float:
        problem = SOSProblem()
        problem.add_sos_constraint(x**4 + y**4 + t * x**2 * y**2, [x, y])
        problem.set_objective("min", problem[t])
        return float(problem.solve(solver=solver).value)

    def pseudo_expectation(solver: str) -> float:
        problem = SOSProblem()
        expect = problem.get_pexpect([x, y], 2)
        problem.add_list_of_constraints([expect(sympy.Integer(1)) == 1, expect(x**2 + y**2) == 1])
        problem.set_objective("max", expect(3 * x + 4 * y))
        return float(problem.solve(solver=solver).value)

    motzkin = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1
    camel = 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4
    cube = [it**2 - 1 for it in (x, y, z)]
    return {
        "quartic": (partial(bound, x**4 - 2 * x**2 + 3, [x]), 2),
        "camel": (partial(bound, camel, [x, y], ineqs=[4 - x**2 - y**2], deg=3), -1.0316285),
        "circle": (partial(bound, x + y, [x, y], eqs=[x**2 + y**2 - 1], deg=1), -(2**0.5)),
        "motzkin_on_a_disc": (partial(bound, motzkin, [x, y], ineqs=[4 - x**2 - y**2], deg=3), 0),
        "triangle_cut": (partial(bound, x * y + y * z + x * z, [x, y, z], eqs=cube, deg=1), -1.5),
        "least_coefficient": (least_coefficient, -2),
        "pseudo_expectation": (pseudo_expectation, 5),
    }


def run(valued: Valued, solver: str, statuses: list[str]) -> None:
    value, right = valued
    right = right("cvxopt") if callable(right) else right
    record(statuses)
    found = value(solver.lower())
    if not abs(found - right) <= 1e-6:
        raise AssertionError(f"{found}, not {right}")


def load(client: str) -> dict[str, harness.Case]:
    cases = state_discrimination() if client == "toqito" else sums_of_squares()
    return {name: partial(run, valued) for name, valued in cases.items()}


if __name__ == "__main__":
    harness.main(load)
