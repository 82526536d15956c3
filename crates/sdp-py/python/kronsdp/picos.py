"""kronsdp as a PICOS solver. Importing this module gives PICOS the name.

>>> import picos, kronsdp.picos
>>> X = picos.SymmetricVariable("X", 2)
>>> problem = picos.Problem()
>>> problem.maximize = X[0, 1]
>>> problem += X >> 0, picos.maindiag(X) == 1
>>> print(round(problem.solve(solver="kronsdp").value, 5))
1.0

The option `kronsdp_params` is a dict of the settings of `kronsdp.solve`. A solution's `info["result"]` is the
`kronsdp.Result`.
"""

from __future__ import annotations

from itertools import accumulate
from typing import Any

import cvxopt
import numpy as np
import picos
import scipy.sparse as sp
from picos.constraints import DummyConstraint
from picos.expressions import CONTINUOUS_VARTYPES, AffineExpression
from picos.modeling import options as picos_options
from picos.modeling import solution as words
from picos.modeling.footprint import Specification

from ._picos_rows import CONVERTERS, Affine, stacked
from ._problem import Problem
from ._settings import in_own_names
from ._solve import solve

__all__ = ["KronSDPSolver"]

_NAME = "kronsdp"
# Beyond that of PICOS's own solvers, so that no problem's default solver changes.
_PENALTY = 10.0
_TOLERANCES = ("rel_prim_fsb_tol", "rel_dual_fsb_tol", "rel_ipm_opt_tol")

_OPTIMAL = words.SS_OPTIMAL, words.SS_OPTIMAL, words.PS_FEASIBLE
_INFEASIBLE = words.SS_INFEASIBLE, words.SS_UNKNOWN, words.PS_INFEASIBLE
_UNBOUNDED = words.SS_UNKNOWN, words.SS_INFEASIBLE, words.PS_UNBOUNDED
# The primal's, the dual's and the problem's, by our status and the side that a face confines.
_STATUSES = {
    ("optimal", None): _OPTIMAL,
    ("near_optimal", None): _OPTIMAL,
    ("primal_infeasible", None): _INFEASIBLE,
    ("dual_infeasible", None): _UNBOUNDED,
    ("optimal_on_face", "primal"): (words.SS_OPTIMAL, words.SS_UNKNOWN, words.PS_FEASIBLE),
    ("optimal_on_face", "dual"): (words.SS_UNKNOWN, words.SS_OPTIMAL, words.PS_ILLPOSED),
    ("weakly_infeasible", "primal"): _INFEASIBLE,
    ("weakly_infeasible", "dual"): (words.SS_UNKNOWN, words.SS_INFEASIBLE, words.PS_INF_OR_UNB),
}
_STOPPED = words.SS_PREMATURE, words.SS_PREMATURE, words.PS_UNKNOWN


class KronSDPSolver(picos.solvers.Solver):
    """PICOS's interface to kronsdp. Ask for it with `solver="kronsdp"`."""

    SUPPORTED = Specification(
        objectives=[AffineExpression],
        variables=CONTINUOUS_VARTYPES,
        constraints=[DummyConstraint, *CONVERTERS],
    )

    @classmethod
    def supports(cls, footprint: Any, explain: bool = False) -> Any:
        """Whether it takes a problem of this shape, and if it is to `explain`, also why not."""
        is_taken, reason = picos.solvers.Solver.supports(footprint, explain=True)
        if is_taken and footprint not in cls.SUPPORTED:
            is_taken, reason = False, cls.SUPPORTED.mismatch_reason(footprint)
        return (is_taken, reason) if explain else is_taken

    @classmethod
    def default_penalty(cls) -> float:
        """Set the option `penalty_kronsdp` to -1 to have PICOS prefer it."""
        return _PENALTY

    @classmethod
    def test_availability(cls) -> None:
        """Does nothing: the solver came with this module."""

    @classmethod
    def names(cls) -> tuple[str, str, str, None]:
        """For options, and for the log."""
        return _NAME, _NAME, _NAME, None

    @classmethod
    def is_free(cls) -> bool:
        """It is."""
        return True

    def reset_problem(self) -> None:
        """Forgets the model."""
        self.int: Any = None

    def _import_problem(self) -> None:
        variables, (direction, objective) = list(self.ext.variables.values()), self.ext.no
        *starts, count = accumulate((it.dim for it in variables), initial=0)
        self._offsets = dict(zip(variables, starts))

        def read(expression: Any) -> Affine:
            return Affine.of(expression, self._offsets)

        bounds = [it.bound_constraint for it in variables if it.bound_constraint]
        constraints = [
            it for it in (*self.ext.constraints.values(), *bounds) if not isinstance(it, DummyConstraint)
        ]
        self._rows = {it: CONVERTERS[type(it)](it, read) for it in constraints}
        whole, costs = stacked([it.affine for it in self._rows.values()]), read(objective)
        self.int = Problem.from_cones(
            np.bincount(costs.columns, costs.values, count),
            sp.coo_array((whole.values, (whole.rows, whole.columns)), (len(whole.constants), count)),
            whole.constants,
            [it.cone for it in self._rows.values()],
            offset=float(costs.constants[0]),
            maximize=direction == "max",
            long_lift=False,
        )

    def _update_problem(self) -> None:
        """Has PICOS import it anew."""
        raise NotImplementedError

    def _settings(self) -> dict[str, Any]:
        options = self.ext.options
        self._handle_unsupported_options(
            "lp_root_method", "lp_node_method", "treememory", "max_fsb_nodes", "hotstart"
        )
        settings = {
            "tol": min((options[name] for name in _TOLERANCES if options[name]), default=None),
            "polish": True,
            "max_iters": options.max_iterations,
            "time_limit": options.timelimit,
            "verbose": options.verbosity > 0,
        }
        try:
            settings |= in_own_names(getattr(options, "kronsdp_params", {}))
        except TypeError as error:
            raise picos.solvers.OptionValueError(f"kronsdp_params: {error}") from error
        return settings | {"dense_solution": True}

    def _duals(self, multipliers: Any) -> dict[Any, Any]:
        duals, end = (
            {
                it: cvxopt.spmatrix([], [], [], it.size)
                for it in self.ext.constraints.values()
                if it not in self._rows
            },
            0,
        )
        for constraint, rows in self._rows.items():
            start, end = end, end + len(rows.affine.constants)
            if constraint.id in self.ext.constraints:
                duals[constraint] = cvxopt.matrix(rows.dual(multipliers[start:end]))
        return duals

    def _solve(self) -> Any:
        with self._header(), self._stopwatch():
            result = solve(self.int, **self._settings())
        statuses, x = _STATUSES.get((result.status, result.face), _STOPPED), result.variables
        has_point = x is not None and result.multipliers is not None and words.SS_INFEASIBLE not in statuses
        primals, duals = {}, {}
        if x is not None and has_point and self.ext.options.primals is not False:
            primals = {it: x[start : start + it.dim].tolist() for it, start in self._offsets.items()}
        if has_point and self.ext.options.duals is not False:
            duals = self._duals(result.multipliers)
        value = result.primal_objective if has_point else None
        return self._make_solution(value, primals, duals, *statuses, {"result": result})

    @classmethod
    def penalty(cls, options: Any) -> float:
        """A problem that was made before this module was imported lacks our options."""
        return float(getattr(options, "penalty_kronsdp", _PENALTY))


def _register() -> None:
    """PICOS has no public way to take a solver by name."""
    if _NAME not in picos.solvers.all_solvers():
        picos_options.OPTION_OBJS += (
            picos_options.Option("penalty_kronsdp", float, _PENALTY, "The penalty for using kronsdp."),
            picos_options.Option("kronsdp_params", dict, {}, "Settings of kronsdp.solve."),
        )
    picos.solvers._solvers[_NAME] = KronSDPSolver


_register()
