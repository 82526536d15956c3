"""Derivatives with respect to the parameters of a CVXPY problem, whose compiled data is affine in them."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from cvxpy import Problem as Model
from cvxpy.error import DPPError

from . import _versions
from ._arrays import Floats
from ._compiled import NAME, Kept, Layout, in_own_variables, own_columns
from ._derivative import Derivative, Linearisation, linearise
from ._result import Result
from .cvxpy import KronSDP


class _Jacobian:
    """From the parameters to the costs and the constants that act as they do at the solution."""

    def __init__(self, layout: Layout, own: Linearisation) -> None:
        program, (m, n) = layout.program, layout.shape
        self._size, x = program.total_param_size, np.append(own.x, 1.0)
        (rows, columns), parameters, values = self._nonzeros(program.A, m)
        rows, inner = layout.order[rows].astype(np.intp), columns < n
        self._constants = rows, parameters, values * x[columns]
        terms = [(columns[inner], parameters[inner], -(values * own.y[rows])[inner])]
        (first, second), parameters, values = self._nonzeros(_versions.costs(program), n + 1)
        terms.append((first[first < n], parameters[first < n], values[first < n]))
        if program.P is not None:
            (first, second), parameters, values = self._nonzeros(program.P, n)
            terms += [(i, parameters, values * x[j] / 2) for i, j in ((first, second), (second, first))]
        self._costs, self._shape = tuple(map(np.concatenate, zip(*terms))), (n, m)

    def _nonzeros(self, tensor: Any, height: int) -> tuple[tuple[Any, Any], Any, Any]:
        """The row and column of each, its parameter and its value. The last column is the constant."""
        own = tensor if tensor.format == "csc" else sp.csc_array(tensor)
        end = own.indptr[self._size]
        columns, rows = np.divmod(own.indices[:end], max(height, 1))
        return (
            (rows, columns),
            np.arange(self._size).repeat(np.diff(own.indptr[: self._size + 1])),
            own.data[:end],
        )

    def times(self, change: Floats) -> list[Floats]:
        parts = zip((self._costs, self._constants), self._shape)
        return [
            np.bincount(rows, values * change[k], size).astype(float) for (rows, k, values), size in parts
        ]

    def transposed_times(self, *weights: Floats) -> Any:
        parts = zip((self._costs, self._constants), weights)
        return sum(np.bincount(k, values * own[rows], self._size) for (rows, k, values), own in parts)


def _last_solve(problem: Any, result: Result | None) -> tuple[Kept, Result]:
    """It solves the problem if the last solve has not gone through CVXPY's compiled data to us."""
    kept, last = problem._solver_cache.get(NAME), getattr(problem.solver_stats, "extra_stats", None)
    if result is not None and result is not last:
        raise ValueError("invalid result: it is not that of the problem's last solve")
    if kept is None or kept.result is None or kept.result is not last:
        problem.solve(solver=KronSDP(), gp=not problem.is_dcp() and problem.is_dgp())
        kept = problem._solver_cache.get(NAME)
    if kept is None:
        raise ValueError("the problem has no variables")
    return kept, kept.result


def _backward(problem: Any, program: Any, own: Linearisation, jacobian: _Jacobian) -> None:
    reductions = _versions.linear_maps(problem._cache.solving_chain, "the derivative")
    parts = {it.id: _shaped(it, 1.0 if it.gradient is None else it.gradient) for it in problem.variables()}
    for reduction in reductions:
        parts = reduction.var_backward(parts)
    weights = program.split_adjoint({key: it for key, it in parts.items() if key in program.id_to_var})
    flat = jacobian.transposed_times(*own.apply(weights, np.zeros(len(own.y))))
    parts = {
        it.id: flat[program.param_id_to_col[it.id] :][: it.size].reshape(it.shape, order="F")
        for it in program.parameters
    }
    for reduction in reversed(reductions):
        parts = reduction.param_backward(parts)
    for parameter in problem.parameters():
        parameter.gradient = parts.get(parameter.id, np.zeros(parameter.shape))


def _forward(problem: Any, program: Any, own: Linearisation, jacobian: _Jacobian) -> None:
    chain, flat = problem._cache.solving_chain, np.zeros(program.total_param_size)
    parts = {it.id: _shaped(it, 0.0 if it.delta is None else it.delta) for it in problem.parameters()}
    for reduction in _versions.linear_maps(chain, "the derivative"):
        parts = reduction.param_forward(parts)
    for it in program.parameters:
        flat[program.param_id_to_col[it.id] :][: it.size] = np.ravel(parts.get(it.id, 0.0), order="F")
    for variable, delta in in_own_variables(
        problem, chain, program, own.apply(*jacobian.times(flat))[0]
    ).items():
        variable.delta = delta


def _shaped(leaf: Any, values: Any) -> Any:
    array = values.toarray() if hasattr(values, "toarray") else np.asarray(values)
    if array.shape not in ((), leaf.shape) or not np.isfinite(array).all():
        raise ValueError(
            f"the gradient or delta of {leaf.name()} must be finite, and have shape {leaf.shape}"
        )
    return np.broadcast_to(array + 0.0, leaf.shape)


def fill(problem: Any, result: Result | None, options: dict[str, Any]) -> Derivative:
    """`kronsdp.differentiate` for a CVXPY `problem`."""
    if not isinstance(problem, Model):
        raise TypeError(f"problem must be a cvxpy.Problem, not {type(problem).__name__}")
    kept, result = _last_solve(problem, result)
    layout, chain, program = kept.layout, problem._cache.solving_chain, kept.layout.program
    is_gp = any(type(it).__name__ == "Dgp2Dcp" for it in chain.reductions)
    if not _versions.is_dpp(problem, is_gp) or problem._cache.param_prog is None:
        raise DPPError("only a problem that is DPP, and was solved as one, has derivatives in its parameters")
    own = linearise(kept.solver.problem, layout.reordered(result), options)
    random, constants = np.random.default_rng(0), np.zeros(len(own.y))
    if problem.parameters():
        jacobian = _Jacobian(layout, own)
        constants = jacobian.times(random.standard_normal(program.total_param_size))[1]
        _backward(problem, program, own, jacobian)
        if any(it.delta is not None for it in problem.parameters()):
            _forward(problem, program, own, jacobian)
    costs = own_columns(problem, chain, problem._cache.inverse_data, program) * random.standard_normal(
        len(own.x)
    )
    return Derivative(kept.solver.problem, own, own.degeneracy(costs, constants))
