"""The front door."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _complex, _native, _report, lmi
from ._arrays import Floats, real, vector
from ._problem import Problem, checked_problem
from ._result import Bounds, Iteration, Result
from ._settings import Settings

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

Point: TypeAlias = tuple[Sequence[ArrayLike], ArrayLike, Sequence[ArrayLike]]
ModelPoint: TypeAlias = "tuple[ArrayLike | None, ArrayLike | None]"
Flat: TypeAlias = tuple[list[Floats], Floats, list[Floats]]


def solve(
    problem: Problem | lmi.Problem,
    *,
    method: Literal["auto", "primal-dual", "long-step", "short-step", "factored", "splitting"] = "auto",
    barrier: Literal["log", "volumetric", "hybrid"] = "log",
    hessian: Literal["auto", "lazy", "exact"] = "auto",
    skipped_rungs: Sequence[str] = (),
    tol: float | None = None,
    polish: bool = False,
    precision: Literal["auto", "double", "double-double"] = "auto",
    certify: bool = False,
    max_iters: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    memory_limit: int | None = None,
    warm_start: Result | Point | None = None,
    dense_solution: bool | None = None,
    preset: Literal["tuned", "paper"] = "tuned",
    epsilon: float | None = None,
    radius: float | None = None,
    audit: bool = False,
    maintain_leverage: bool = False,
    callback: Callable[[Iteration], object] | None = None,
    verbose: bool = False,
    **aliases: Any,
) -> Result:
    """Solves `problem`. Other threads run meanwhile, and Ctrl-C stops it.

    Infeasibility and limits are statuses of the result, not exceptions.

    Args:
        problem: What to solve.
        method: How to follow the central path. `factored` keeps `X` as a factor where its diagonal, or its
            block diagonal, is fixed. `splitting` is a first-order method for a term on every entry.
        barrier: The barrier of long-step and short-step.
        hessian: How Newton systems are solved: `lazy` prefers updates and conjugate gradients,
            `exact` factors at every iteration, and `auto` takes what a cost model favours.
        skipped_rungs: Cheap ways of solving them that are never used, as `Iteration.rung` names them.
        tol: The bound on all six DIMACS errors, plain and scaled. By default 1e-7; short-step 1e-3.
        polish: Whether a model with a quadratic objective, or with second-order, exponential or power cones,
            goes on to a thousandth of `tol` while that is easy, for more digits in its variables.
        precision: The arithmetic to end in. `auto` goes on in double-double if `float` stops short of `tol`
            and the cost is modest.
        certify: Whether to prove bounds on the optimum, or an exact ray, for `Result.bounds`.
        max_iters: The most iterations. By default 500 in each precision, or unlimited for short-step.
        time_limit: The most seconds.
        threads: The most threads. By default, one for each core.
        memory_limit: The most bytes to plan for. By default, what is free.
        warm_start: The result for a problem of the same shape, or `(x, y, s)` laid out as in one.
        dense_solution: Whether a point that is found as a factor also comes as `x` and `s`. By default it
            does, unless `method` is `factored` and `X` has over four million entries. Beyond that size,
            `False` also leaves out a model's `variables` and `multipliers`.
        preset: short-step: its constants.
        epsilon: short-step: the accuracy of Theorem 8.1. By default it follows from `tol`.
        radius: short-step: a bound on the norm of `X`. By default it is derived or guessed.
        audit: short-step: check the paper's conditions against exact values at every step.
        maintain_leverage: short-step: maintain the leverage scores as in Lemma D.6, which only costs time.
        callback: Called on this thread after each iteration. A true value ends the solve as
            `interrupted`. An exception ends it too, and is raised here.
        verbose: Whether to print an iteration log.
        aliases: The usual names for some of these, such as `eps` and `max_iter`.

    Warns:
        SettingWarning: An option could not be honoured, or a rounded objective was made convex.
        UnconfirmedWarning: The answer is not confirmed.

    Raises:
        TypeError: An option is unknown, or has the wrong type.
        ValueError: An option has an invalid value.
        MemoryError: The solve would not fit. Nothing was allocated.
    """
    given = dict(locals())
    del given["problem"], given["aliases"]
    if not isinstance(problem, lmi.Problem):
        checked_problem(problem)
    settings = Settings.of(given | aliases)
    return _report.run(
        problem, settings, partial(_native.solve, problem._native, options_of(problem, settings))
    )


def options_of(problem: Problem | lmi.Problem, settings: Settings) -> dict[str, Any]:
    """All that the compiled part takes."""
    has_hermitian = isinstance(problem, Problem) and bool(problem._hermitian)
    return settings.options | {"has_hermitian": has_hermitian} | _start(problem, settings.warm_start)


def certify(problem: Problem, point: Result | Point | ModelPoint) -> Bounds:
    """Proves bounds on the optimum of `problem`, or that it is infeasible, from any solver's point or ray.

    Args:
        problem: A problem in blocks, or a model that is linear but for second-order and matrix cones.
        point: A result, or `(x, y, s)` laid out as in one. For a model also `(variables, multipliers)`, with
            `None` for the other part of a ray.
    """
    checked_problem(problem)
    # Only the lift's solution has room for further digits.
    if isinstance(point, Result) and point.low is None:
        is_of_model = point.variables is not None or point.multipliers is not None
        point = (point.variables, point.multipliers) if is_of_model else point
    if isinstance(point, tuple) and len(point) == 2:
        variables, multipliers = (None if part is None else vector(part, "point").tolist() for part in point)
        return Bounds(**_native.certify_model(problem._native, variables, multipliers))
    return Bounds(
        **_native.certify(
            problem._native, _with_low(_complex.embedded_point(point, problem._hermitian, "point"), "point")
        )
    )


def _start(problem: Problem | lmi.Problem, start: Result | Point | None) -> dict[str, Any]:
    if start is None:
        return {}
    sizes = problem._native.model_sizes
    if isinstance(problem, Problem):
        start = _complex.embedded_point(start, problem._hermitian, "warm_start")
    if sizes is None and isinstance(start, Result) and start.factor is not None:
        return {"warm_factor": ([real(factor, "warm_start") for factor in start.factor], start.y)}
    if (
        isinstance(problem, Problem)
        and isinstance(start, Result)
        and problem._native.is_model
        and not start.low
    ):
        # The lift of a changed model may differ, but its variables and rows do not.
        parts = (start.variables, start.multipliers)
        if tuple(None if it is None else len(it) for it in parts) == tuple(problem._native.shape):
            sizes = problem._native.shape
    if sizes is None or not isinstance(start, Result):
        return {"warm_start": _with_low(start, "warm_start")}
    if start.variables is None and start.multipliers is None:
        raise ValueError("invalid warm_start: it is not the result of a model")
    pairs = zip((start.variables, start.multipliers), sizes)
    return {"warm_point": [np.zeros(n) if part is None else vector(part, "warm_start") for part, n in pairs]}


def _with_low(start: Result | Point, name: str) -> tuple[Flat, Flat | None]:
    if not isinstance(start, Result):
        return _flatten(start, name), None
    if start.factor is not None and not start.x:
        raise ValueError(f"invalid {name}: it holds only a factor; solve with dense_solution=True")
    return _flatten((start.x, start.y, start.s), name), start.low and _flatten(start.low, name)


def _flatten(point: Point, name: str) -> Flat:
    if not isinstance(point, tuple) or len(point) != 3:
        raise TypeError(f"{name} must be a Result or a tuple (x, y, s)")
    x, s = ([_flat_block(block, name) for block in blocks] for blocks in (point[0], point[2]))
    y = vector(point[1], f"{name}'s y")
    if not all(np.isfinite(part).all() for part in (*x, y, *s)):
        raise ValueError(f"invalid {name}: a number is not finite")
    return x, y, s


def _flat_block(values: ArrayLike, name: str) -> Floats:
    block = real(values, name)
    if block.ndim not in (1, 2) or block.shape[0] != block.shape[-1]:
        raise ValueError(f"invalid {name}: a block has shape {block.shape}")
    return ((block + block.T) / 2).ravel()
