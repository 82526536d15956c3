"""What CVXPY has compiled, as a problem of ours that is kept from one solve to the next."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import cvxpy.settings as keys
import numpy as np
import scipy.sparse as sp
from cvxpy.constraints import Zero
from numpy.typing import NDArray

from . import _atoms, _cones, _imaginary, _versions
from ._arrays import Floats, real, vector
from ._cones import Cone
from ._entropy import Entropy
from ._kept import Solver
from ._problem import Problem
from ._result import Result

NAME = "KRONSDP"

Entries = tuple[list[NDArray[np.uintp]], Floats]


def _entries(matrix: Any) -> Entries:
    """SciPy takes longer to change a format than we do to solve a tiny problem."""
    own = matrix if getattr(matrix, "format", None) == "csc" else sp.csc_array(matrix)
    columns = np.arange(own.shape[1], dtype=np.uintp).repeat(own.indptr[1:] - own.indptr[:-1])
    return [own.indices.astype(np.uintp), columns], real(own.data, "a matrix")


def _cones_of(data: dict[str, Any]) -> list[Cone | Entropy]:
    dims = data[keys.DIMS]
    cones = [*_atoms.cones(data[keys.PARAM_PROB].constr_map[Zero]), Cone("non-negative", dims.nonneg)]
    cones += [Cone("second-order", size) for size in dims.soc] + [Cone("psd", order) for order in dims.psd]
    cones += [Cone("exponential")] * dims.exp + [Cone("power", 3, [alpha, 1 - alpha]) for alpha in dims.p3d]
    return cones + [
        Cone("power", len(weights) + 1, list(weights)) for weights in _versions.weights_of_power_cones(dims)
    ]


class Layout:
    """All of the data that parameters do not change.

    Attributes:
        order: The rows with each exponential cone reversed, which turns CVXPY's order into ours and back.
    """

    def __init__(self, data: dict[str, Any]) -> None:
        dims, rows = data[keys.DIMS], len(data[keys.B])
        self.program, self.cones, self.shape = data[keys.PARAM_PROB], _cones_of(data), data[keys.A].shape
        self.order = np.arange(rows, dtype=np.uintp)
        end = (
            rows
            - 3 * len(dims.p3d)
            - sum(len(weights) + 1 for weights in _versions.weights_of_power_cones(dims))
        )
        exponential = slice(end - 3 * dims.exp, end)
        self.order[exponential] = self.order[exponential].reshape(-1, 3)[:, ::-1].ravel()
        self.is_reordered = dims.exp > 0
        self._linear = slice(dims.zero, dims.zero + dims.nonneg)
        self._other_parts = _imaginary.other_parts(self.program.constr_map[Zero], rows)

    def is_like(self, other: Layout) -> bool:
        lists = (_cones.checked(it.cones, it.shape[0], "rows") for it in (self, other))
        return self.shape == other.shape and next(lists) == next(lists)

    def rows(self, data: dict[str, Any]) -> tuple[Entries, Floats, int]:
        """Our `A` and `b`, and how many parts of complex equations were only rounding."""
        ((rows, columns), values), b = _entries(data[keys.A]), vector(data[keys.B], "b")
        # An infinite bound is no bound, and an equation of rounding errors is no equation.
        is_void, dropped = np.zeros(len(b), bool), 0
        if self._other_parts is not None:
            is_void = _imaginary.is_rounding(self._other_parts, data[keys.A].tocoo(), b)
            dropped = int(is_void.sum())
        is_void[self._linear] = b[self._linear] == np.inf
        if np.count_nonzero(is_void):
            values, b = np.where(is_void[rows], 0.0, values), np.where(is_void, 0.0, b)
        if self.is_reordered:
            rows, b = self.order[rows], b[self.order]
        return ([rows, columns], -values), b, dropped

    def problem(self, data: dict[str, Any]) -> tuple[Problem, int]:
        """The same as a whole problem."""
        (places, values), b, dropped = self.rows(data)
        a, p = sp.coo_array((values, (places[0], places[1])), self.shape), data.get(keys.P)
        return Problem.from_cones(data[keys.C], a, b, self.cones, quadratic=p, long_lift=False), dropped

    def reordered(self, result: Any) -> Any:
        """A `result` with its multipliers in the other order."""
        is_due = self.is_reordered and isinstance(result, Result) and result.multipliers is not None
        if is_due and len(result.multipliers) == len(self.order):
            return replace(result, multipliers=result.multipliers[self.order])
        return result


class Kept:
    """The solver of one CVXPY problem, and its last result."""

    def __init__(self, data: dict[str, Any], layout: Layout, settings: dict[str, Any]) -> None:
        problem, self._dropped = layout.problem(data)
        self.layout, self._settings = layout, settings
        self.solver = Solver(problem, **self._own(settings))
        self.result: Result | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of a CVXPY problem starts cold."""
        return type(None), ()

    def _own(self, settings: dict[str, Any]) -> dict[str, Any]:
        return settings | {"warm_start": self.layout.reordered(settings.get("warm_start"))}

    @classmethod
    def at(cls, data: dict[str, Any], settings: dict[str, Any], earlier: Kept | None) -> Kept:
        """The `earlier` one with this `data` and these `settings`, or else a new one."""
        if earlier is None or earlier.layout.program is not data[keys.PARAM_PROB]:
            layout = Layout(data)
            if earlier is None or not layout.is_like(earlier.layout):
                return cls(data, layout, settings)
            earlier.layout = layout
        earlier._update(data, settings)
        return earlier

    def _update(self, data: dict[str, Any], settings: dict[str, Any]) -> None:
        self.result = None
        a, b, self._dropped = self.layout.rows(data)
        p = _entries(data[keys.P]) if keys.P in data else None
        self.solver._native.update_model([vector(data[keys.C], "c"), b], [a, p])
        self.solver._refresh()
        if "warm_start" in settings or "warm_start" in self._settings or settings != self._settings:
            self.solver.configure(**self._own(settings))
            self._settings = settings

    def solve(self) -> Result:
        result: Result = self.layout.reordered(self.solver.solve())
        if self._dropped:
            result.warnings.append(
                f"parts of complex equations were only rounding, and left out: {self._dropped}"
            )
        self.result = result
        return result


def own_columns(problem: Any, chain: Any, inverse: list[Any], program: Any) -> NDArray[np.bool_]:
    """Which compiled variables are the user's, and not ones that CVXPY has added."""
    renamed, is_own = _versions.renamed_variables(chain, inverse), np.zeros(program.x.size, bool)
    for key in (key for it in problem.variables() for key in renamed.get(it.id, [it.id])):
        if key in program.var_id_to_col:
            is_own[program.var_id_to_col[key] :][: program.id_to_var[key].size] = True
    return is_own


def in_own_variables(problem: Any, chain: Any, program: Any, change: Floats) -> dict[Any, Any]:
    """A `change` in the compiled variables as one in each of the user's."""
    parts = program.split_solution(change, active_vars=program.var_id_to_col)
    for reduction in reversed(_versions.linear_maps(chain, "the direction")):
        parts = reduction.var_forward(parts)
    return {it: parts.get(it.id, np.zeros(it.shape)) for it in problem.variables()}
