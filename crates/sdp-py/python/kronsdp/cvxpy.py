"""kronsdp as a CVXPY solver.

>>> import cvxpy as cp
>>> from kronsdp.cvxpy import KronSDP
>>> X = cp.Variable((2, 2), PSD=True)
>>> problem = cp.Problem(cp.Maximize(X[0, 1]), [cp.diag(X) == 1])
>>> print(round(problem.solve(solver=KronSDP()), 5))
1.0
"""

import inspect
import warnings
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import cvxpy.settings as keys
import numpy as np
import scipy.sparse as sp
from cvxpy import Maximize
from cvxpy import Problem as Model
from cvxpy.constraints import SOC, ExpCone, PowCone3D, PowConeND, SvecPSD, Zero
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import defines
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from cvxpy.utilities.psd_utils import TriangleKind
from numpy.typing import NDArray

from . import _atoms, _imaginary, _solve, _tree
from ._arrays import Floats, vector
from ._cones import Cone
from ._problem import Problem
from ._result import Result
from ._solve import UnconfirmedWarning

__all__ = ["KronSDP", "NoAnswerError", "solve"]

_STATUSES: dict[str, str] = {
    "optimal": keys.OPTIMAL,
    "near_optimal": keys.OPTIMAL_INACCURATE,
    "primal_infeasible": keys.INFEASIBLE,
    "dual_infeasible": keys.UNBOUNDED,
    "iteration_limit": keys.USER_LIMIT,
    "time_limit": keys.USER_LIMIT,
    "interrupted": keys.USER_LIMIT,
}

# For the model's own face, and for its dual's.
_STATUSES_ON_FACE: dict[str, dict[str, str]] = {
    "optimal_on_face": {"primal": keys.OPTIMAL, "dual": keys.OPTIMAL_INACCURATE},
    "weakly_infeasible": {"primal": keys.INFEASIBLE, "dual": keys.UNBOUNDED_INACCURATE},
}

_UNCONFIRMED: dict[str, str] = {
    keys.INFEASIBLE: keys.INFEASIBLE_INACCURATE,
    keys.UNBOUNDED: keys.UNBOUNDED_INACCURATE,
}

# An iterate with larger errors is of no use as a solution.
_USABLE = 1e-4

_CITATION = """@inproceedings{huang2022solving,
  title = {Solving {SDP} Faster: A Robust {IPM} Framework and Efficient Implementation},
  author = {Huang, Baihe and Jiang, Shunhua and Song, Zhao and Tao, Runzhou and Zhang, Ruizhe},
  booktitle = {IEEE Symposium on Foundations of Computer Science},
  year = {2022},
}"""


class NoAnswerError(SolverError):
    """The solve stopped with no usable point or ray. `result` holds its best iterate."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"KRONSDP stopped with an error of {_error(self.result):.0e}: {self.result.reason}"


class KronSDP(ConicSolver):
    """Solves conic programs with quadratic objectives: `problem.solve(solver=KronSDP())`.

    The settings of `kronsdp.solve` may be given here or to `problem.solve`, which wins. `method` must
    be given here, as CVXPY keeps that name. `polish` is on unless `tol` is given.
    `problem.solver_stats.extra_stats` is the `kronsdp.Result`.
    """

    SUPPORTED_CONSTRAINTS = (*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, SvecPSD, ExpCone, PowCone3D, PowConeND)
    EXP_CONE_ORDER = (0, 1, 2)
    PSD_TRIANGLE_KIND = TriangleKind.UPPER
    PSD_SQRT2_SCALING = False

    def __init__(self, **settings: Any) -> None:
        super().__init__()
        self._settings = settings

    # CVXPY keys its cache of compiled problems on the solver.
    def __eq__(self, other: object) -> bool:
        if not isinstance(other, KronSDP) or type(other) is not type(self):
            return NotImplemented
        try:
            return self._settings == other._settings
        except ValueError:  # Arrays have no single truth value.
            return self is other

    def __hash__(self) -> int:
        return hash((type(self), frozenset(self._settings)))

    def name(self) -> str:
        """The name in `solver_stats`."""
        return "KRONSDP"

    def supports_quad_obj(self) -> bool:
        """The objective stays quadratic, beside any cones."""
        return True

    def can_solve(self, problem_form: Any) -> bool:
        """Also notes the model's equalities: no later call sees which of them are complex."""
        _imaginary.note(getattr(getattr(problem_form, "_problem", None), "constraints", ()))
        return bool(super().can_solve(problem_form))

    def import_solver(self) -> None:
        """Does nothing: the solver came with this module."""

    def cite(self, data: dict[str, Any]) -> str:
        """The paper that kronsdp implements, as BibTeX."""
        return _CITATION

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any] | None,
        solver_cache: dict[str, Any] | None = None,
    ) -> Result:
        """Solves what `Problem.get_problem_data` returns, always from a cold start."""
        options = self._settings | (solver_opts or {})
        # CVXPY passes on this option of its own.
        options.pop("use_quad_obj", None)
        options["verbose"] = verbose or options.get("verbose", False)
        # Its variables are what a caller of CVXPY reads, so they are always formed.
        options["dense_solution"] = True
        options.setdefault("polish", options.get("tol") is None)
        dims, matrix, b = data[self.DIMS], data[keys.A].tocoo(), vector(data[keys.B], "b")
        is_rounding = _imaginary.is_rounding(data[keys.PARAM_PROB].constr_map[Zero], matrix, b)
        result = _solve.solve(_convert(data, matrix, b, is_rounding), **options)
        if is_rounding.any():
            dropped = f"parts of complex equations were only rounding, and left out: {is_rounding.sum()}"
            result = replace(result, warnings=[*result.warnings, dropped])
        if dims.exp and result.multipliers is not None:
            return replace(result, multipliers=result.multipliers[_row_order(dims, len(result.multipliers))])
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        """The result in CVXPY's terms. The duals of an infeasible problem are its certificate.

        Warns:
            UnconfirmedWarning: The solve stalled near an answer, and its best iterate is returned.

        Raises:
            NoAnswerError: The solve stalled far from an answer.
        """
        if solution.safe_bound is not None:
            # Without its constant, such as the leak of error correction, it would not bound the model.
            solution = replace(solution, safe_bound=solution.safe_bound + float(inverse_data[keys.OFFSET]))
        status, stats = _verdict(solution)
        duals = {}
        if solution.multipliers is not None:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            duals = get_dual_values(solution.multipliers, extract_dual_value, constraints)
        if status not in keys.SOLUTION_PRESENT:
            return failure_solution(status, stats, duals)
        value = solution.primal_objective + inverse_data[keys.OFFSET]
        return Solution(status, value, {inverse_data[self.VAR_ID]: solution.variables}, duals, stats)


def solve(problem: Any, **settings: Any) -> Any:
    """Solves a CVXPY `problem` as `problem.solve(solver=KronSDP())` would, and returns its value.

    Inequalities in matrix variables are read from their expressions, so that CVXPY never compiles them.
    Any other model goes the usual way. The `settings` are those of `kronsdp.solve`.
    """
    if not isinstance(problem, Model):
        raise TypeError(f"problem must be a cvxpy.Problem, not {type(problem).__name__}")
    # CVXPY's own options, and a start in its order of the variables, need its own way.
    is_own = settings.keys() <= inspect.signature(_solve.solve).parameters.keys()
    reading = (
        _tree.read(problem) if is_own and not isinstance(settings.get("warm_start"), Result | tuple) else None
    )
    if reading is None:
        ours = {name: settings.pop(name) for name in ("method",) if name in settings}
        if not isinstance(settings.get("warm_start", False), bool):
            ours["warm_start"] = settings.pop("warm_start")
        problem.solve(solver=KronSDP(**ours), **settings)
        # CVXPY evaluates the objective anew, and has no value for an entropy of a singular matrix.
        if problem.status in keys.SOLUTION_PRESENT and not np.isfinite(problem.value):
            problem._value = problem.solution.opt_val
        return problem.value
    settings.pop("warm_start", None)
    settings["dense_solution"] = True
    result = _solve.solve(reading.problem, **settings)
    status, stats = _verdict(result)
    if status in keys.SOLUTION_PRESENT:
        solution = Solution(
            status, result.primal_objective, reading.values(result), reading.duals(result), stats
        )
    else:
        solution = failure_solution(status, stats, reading.duals(result))
        solution.opt_val *= -1 if isinstance(problem.objective, Maximize) else 1
    problem.unpack_results(solution, SimpleNamespace(solver=KronSDP(), invert=lambda it, _: it), None)
    return problem.value


def _verdict(result: Result) -> tuple[str, dict[str, Any]]:
    """CVXPY's status and statistics."""
    status = _status(result)
    if result.status == "stalled":
        message = f"the best iterate of a stalled solve is not confirmed: {result.reason}"
        warnings.warn(message, UnconfirmedWarning, stacklevel=3)
    stats = {keys.SOLVE_TIME: result.seconds, keys.NUM_ITERS: result.iterations, keys.EXTRA_STATS: result}
    return status if result.confirmed else _UNCONFIRMED.get(status, status), stats


def _error(result: Result) -> float:
    return max(abs(error) for error in result.dimacs + result.scaled_errors)


def _status(result: Result) -> str:
    if result.status in _STATUSES:
        return _STATUSES[result.status]
    if result.face and result.status in _STATUSES_ON_FACE:
        return _STATUSES_ON_FACE[result.status][result.face]
    if _error(result) <= _USABLE:
        return _STATUSES["near_optimal"]
    raise NoAnswerError(result)


def _row_order(dims: Any, rows: int) -> NDArray[np.intp]:
    """The rows with each exponential cone reversed, which turns CVXPY's order into ours and back."""
    order, end = np.arange(rows), rows - 3 * len(dims.p3d) - sum(len(weights) + 1 for weights in dims.pnd)
    exponential = slice(end - 3 * dims.exp, end)
    order[exponential] = order[exponential].reshape(-1, 3)[:, ::-1].ravel()
    return order


def _convert(data: dict[str, Any], matrix: Any, b: Floats, is_rounding: NDArray[np.bool_]) -> Problem:
    dims = data[ConicSolver.DIMS]
    cones = [*_atoms.cones(data[keys.PARAM_PROB].constr_map[Zero]), Cone("non-negative", dims.nonneg)]
    cones += [Cone("second-order", size) for size in dims.soc] + [Cone("psd", order) for order in dims.psd]
    cones += [Cone("exponential")] * dims.exp + [Cone("power", 3, [alpha, 1 - alpha]) for alpha in dims.p3d]
    cones += [Cone("power", len(weights) + 1, weights) for weights in dims.pnd]
    # An infinite bound is no bound, and an equation of rounding errors is no equation.
    is_void = is_rounding.copy()
    linear = slice(dims.zero, dims.zero + dims.nonneg)
    is_void[linear] = b[linear] == np.inf
    values, b = np.where(is_void[matrix.row], 0.0, matrix.data), np.where(is_void, 0.0, b)
    order = _row_order(dims, len(b))
    a = sp.coo_array((-values, (order[matrix.row], matrix.col)), matrix.shape)
    return Problem.from_cones(data[keys.C], a, b[order], cones, quadratic=data.get(keys.P), long_lift=False)


def _register() -> None:
    """Lets CVXPY know the name. It comes last, so no problem's default solver changes."""
    solver = KronSDP()
    _atoms.claim(solver.name())
    defines.SOLVER_MAP_CONIC[solver.name()] = solver
    for names in (defines.CONIC_SOLVERS, defines.INSTALLED_SOLVERS, defines.INSTALLED_CONIC_SOLVERS):
        if solver.name() not in names:
            names.append(solver.name())


_register()
