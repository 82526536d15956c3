"""kronsdp as a CVXPY solver.

>>> import cvxpy as cp
>>> from kronsdp.cvxpy import KronSDP
>>> X = cp.Variable((2, 2), PSD=True)
>>> problem = cp.Problem(cp.Maximize(X[0, 1]), [cp.diag(X) == 1])
>>> print(round(problem.solve(solver=KronSDP()), 5))
1.0
"""

from __future__ import annotations

import warnings
from contextlib import AbstractContextManager
from functools import partial
from types import SimpleNamespace
from typing import Any

import cvxpy.settings as keys
import numpy as np
from cvxpy import Maximize
from cvxpy import Problem as Model
from cvxpy.constraints import SOC, ExpCone, PowCone3D
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution
from cvxpy.reductions.solvers import defines
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import get_dual_values

# First, since it refuses a CVXPY in which the others would fail.
from . import _versions  # isort: split

from . import _atoms, _conflicts, _imaginary, _native, _report, _solve, _tree
from ._compiled import NAME, Kept
from ._conflicts import Conflict
from ._report import UnconfirmedWarning
from ._result import Result
from ._settings import ALIASES, NAMES, Settings, in_own_names

__all__ = ["Conflict", "KronSDP", "NoAnswerError", "conflicts", "make_default", "solve"]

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

# Where a CVXPY problem keeps its last solution in matrix variables.
_MATRICES = f"{NAME} on matrices"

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
    `problem.solver_stats.extra_stats` is the `kronsdp.Result`. A problem that is solved again starts from
    its last solution, unless `problem.solve` is given `warm_start=False`.
    """

    SUPPORTED_CONSTRAINTS = (
        *ConicSolver.SUPPORTED_CONSTRAINTS,
        SOC,
        ExpCone,
        PowCone3D,
        *_versions.CONSTRAINTS,
    )
    EXP_CONE_ORDER = (0, 1, 2)
    PSD_TRIANGLE_KIND = _versions.TRIANGLE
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
        return NAME

    def supports_quad_obj(self) -> bool:
        """The objective stays quadratic, beside any cones."""
        return True

    def can_solve(self, problem_form: Any) -> bool:
        """Also notes the model's equalities: no later call sees which of them are complex."""
        _imaginary.note(getattr(getattr(problem_form, "_problem", None), "constraints", ()))
        return bool(super().can_solve(problem_form))

    @staticmethod
    def psd_format_mat(constr: Any) -> Any:
        """How CVXPY before 1.9 asks for the rows of a matrix inequality."""
        return _versions.packing(constr.shape[0])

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
        """Solves what `Problem.get_problem_data` returns. The `solver_cache` keeps the solver."""
        # CVXPY passes on this option of its own.
        given = {name: value for name, value in (solver_opts or {}).items() if name != "use_quad_obj"}
        options = in_own_names(self._settings) | in_own_names(given)
        if isinstance(options.get("warm_start"), bool):
            warm_start &= options.pop("warm_start")
        options["verbose"] = verbose or options.get("verbose", False)
        # Its variables are what a caller of CVXPY reads, so they are always formed.
        options["dense_solution"] = True
        options.setdefault("polish", options.get("tol") is None)
        cache = {} if solver_cache is None else solver_cache
        kept = cache[NAME] = Kept.at(data, options, cache.get(NAME) if warm_start else None)
        return kept.solve()

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        """The result in CVXPY's terms. The duals of an infeasible problem are its certificate.

        Warns:
            UnconfirmedWarning: The solve stalled near an answer, and its best iterate is returned.

        Raises:
            NoAnswerError: The solve stalled far from an answer.
        """
        if solution.safe_bound is not None:
            # Without its constant, such as the leak of error correction, it would not bound the model.
            vars(solution)["safe_bound"] += float(inverse_data[keys.OFFSET])
        status, stats = _verdict(solution)
        duals = {}
        if solution.multipliers is not None:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            duals = get_dual_values(solution.multipliers, _versions.dual_value, constraints)
        if status not in keys.SOLUTION_PRESENT:
            return _versions.failure_solution(status, stats, duals)
        value = solution.primal_objective + inverse_data[keys.OFFSET]
        return Solution(status, value, {inverse_data[self.VAR_ID]: solution.variables}, duals, stats)


def solve(problem: Any, **settings: Any) -> Any:
    """Solves a CVXPY `problem` as `problem.solve(solver=KronSDP())` would, and returns its value.

    Inequalities in matrix variables are read from their expressions, so that CVXPY never compiles them.
    Any other model goes the usual way. The `settings` are those of `kronsdp.solve`.
    """
    _check(problem)
    # CVXPY's own options, and a start in its order of the variables, need its own way.
    is_own = all(name in NAMES or name in ALIASES for name in settings)
    reading = (
        _tree.read(problem)
        if is_own and not isinstance(settings.get("warm_start"), (Result, tuple))
        else None
    )
    if reading is None:
        ours = {name: settings.pop(name) for name in ("method",) if name in settings}
        if not isinstance(settings.get("warm_start", False), bool):
            ours["warm_start"] = settings.pop("warm_start")
        problem.solve(solver=KronSDP(**ours), **settings)
        # CVXPY evaluates the objective anew, and has no value for an entropy of a singular matrix.
        if problem.status in keys.SOLUTION_PRESENT and (
            not np.isfinite(problem.value) or _versions.misvalues(problem)
        ):
            problem._value = problem.solution.opt_val
        return problem.value
    result = _solve_again(problem, reading.problem, settings | {"dense_solution": True})
    status, stats = _verdict(result)
    if status in keys.SOLUTION_PRESENT:
        solution = Solution(
            status, result.primal_objective, reading.values(result), reading.duals(result), stats
        )
    else:
        solution = _versions.failure_solution(status, stats, reading.duals(result))
        solution.opt_val *= -1 if isinstance(problem.objective, Maximize) else 1
    problem.unpack_results(solution, SimpleNamespace(solver=KronSDP(), invert=lambda it, _: it), None)
    return problem.value


def _solve_again(model: Any, problem: Any, settings: dict[str, Any]) -> Result:
    """Solves a `problem` in matrix variables, from the last solution of its `model` if that is of use."""
    last, is_warm = model._solver_cache.get(_MATRICES), settings.pop("warm_start", True)
    parsed = Settings.of(settings)
    fits = last is not None and [len(last.variables), len(last.multipliers)] == problem._native.model_sizes
    if is_warm and fits and parsed.options.get("method") != "short-step":
        parsed = parsed._replace(warm_start=last, options=parsed.options | {"has_own_start": True})
    solve = partial(_native.solve, problem._native, _solve.options_of(problem, parsed))
    result = _report.run(problem, parsed, solve)
    if result.status == "optimal" and result.confirmed:
        model._solver_cache[_MATRICES] = result
    return result


def conflicts(problem: Any, **settings: Any) -> Conflict:
    """The user's constraints that are infeasible together, and feasible if any one is left out.

    The list is empty if the model is feasible. If it is then unbounded, the list's `direction` says how.
    Attributes of variables, such as `nonneg`, always hold. The values and duals of `problem` are kept.

    Args:
        problem: A CVXPY problem. It need not have been solved.
        settings: `tol`, `threads`, and the limits of `kronsdp.solve`. `time_limit` is for the whole search.

    Warns:
        UnconfirmedWarning: Some of the constraints could not be shown to be needed.

    Raises:
        SolverError: It could not be decided whether the model is feasible.
    """
    _check(problem)
    # An equal solver finds the problem compiled.
    last = getattr(problem._cache.solving_chain, "solver", None)
    return _conflicts.search(
        problem, problem._cache.key[0] if isinstance(last, KronSDP) else KronSDP(), settings
    )


def make_default(**settings: Any) -> AbstractContextManager[object]:
    """Has `problem.solve()` use `KronSDP(**settings)` from now on, when it is given no solver.

    A model that we cannot solve, such as one with integers, goes where it went before, and so does one that
    has already been compiled for another solver. In a `with` statement, it holds only until the end of that.
    """
    return _versions.make_default(KronSDP(**in_own_names(settings)))


def _check(problem: Any) -> None:
    if not isinstance(problem, Model):
        raise TypeError(f"problem must be a cvxpy.Problem, not {type(problem).__name__}")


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


def _prepare(problem: Any, chain: Any) -> None:
    _imaginary.note(problem.constraints)
    _atoms.claim_in(chain)


def _register() -> None:
    """Lets CVXPY know the name. It comes last, so no problem's default solver changes."""
    solver = KronSDP()
    if _versions.IS_OLD:
        _versions.watch_chains(NAME, _prepare)
    else:
        _atoms.claim(NAME)
    defines.SOLVER_MAP_CONIC[solver.name()] = solver
    for names in (defines.CONIC_SOLVERS, defines.INSTALLED_SOLVERS, defines.INSTALLED_CONIC_SOLVERS):
        if solver.name() not in names:
            names.append(solver.name())


_register()
