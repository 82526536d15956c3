"""Each solver on a model from a Python file."""

import runpy
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.utilities.psd_utils import TriangleKind

import peers
from answer import Answer, RefusalError
from cones import Cone, by_cone, scales
from form import Form
from kronsdp import Entropy, _atoms
from kronsdp.cvxpy import KronSDP
from limits import time_limit

#: Returns the problem, its right status, and its right value if that is known.
Model: TypeAlias = Callable[[], tuple[Any, str, float | None]]


def load(path: Path, groups: Sequence[str] = ()) -> dict[str, Model]:
    """The functions in these lists of the file, or else in all of its upper-case lists, by name."""
    sys.path.append(str(path.parent))
    lists = {
        name: value
        for name, value in runpy.run_path(str(path)).items()
        if name.isupper() and isinstance(value, list) and all(map(callable, value))
    }
    models: dict[str, Model] = {}
    for group in groups or lists:
        if group not in lists:
            sys.exit(f"{path.name} has no list {group}; it has {', '.join(lists) or 'none'}")
        for model in lists[group]:
            if models.setdefault(model.__name__, model) is not model:
                sys.exit(f"{path.name} has two models called {model.__name__}")
    return models


def solve(solver: str, problem: Any, limit: float, threads: int) -> Answer:
    """Takes the steps of `problem.solve` one by one, to keep the conic form and the point in it."""
    if solver == "qics":
        raise RefusalError("QICS races only on its own files: CVXPY would lift its cones")
    choice = KronSDP(threads=threads) if solver == "kronsdp" else solver.upper()
    options = dict(peers.SCS_SETTINGS) if solver == "scs" else {}
    try:
        data, chain, inverse = problem.get_problem_data(choice, solver_opts=options)
    except cp.SolverError as error:
        raise RefusalError(error) from error
    with time_limit(limit):
        result = chain.solve_via_data(problem, data, solver_opts=options)
    read = {"kronsdp": _kronsdp_outcome, "clarabel": peers.clarabel_outcome, "scs": peers.scs_outcome}
    outcome = read[solver](result)
    status, value = outcome.status, None
    try:
        solution = chain.invert(result, inverse)
        if solution.status in cp.settings.SOLUTION_PRESENT:
            value = float(solution.opt_val)
        # The solver's own word says more than these.
        if solution.status not in (cp.settings.SOLVER_ERROR, cp.settings.USER_LIMIT):
            status = solution.status
    except cp.SolverError:
        pass
    if solver == "kronsdp" and _has_entropy(data):
        dual = None if value is None else value + result.dual_objective - result.primal_objective
        return Answer(None, status, outcome.seconds, None, None, value, dual)
    form, onto_form = _form(data, chain.solver)
    y = None if outcome.y is None else onto_form @ outcome.y
    return Answer(form, status, outcome.seconds, outcome.x, y, value)


def _has_entropy(data: dict[str, Any]) -> bool:
    cones = _atoms.cones(data[cp.settings.PARAM_PROB].constr_map[cp.Zero])
    return any(isinstance(cone, Entropy) for cone in cones)


def _kronsdp_outcome(result: Any) -> peers.Outcome:
    return peers.Outcome(result.status, result.seconds, result.variables, result.multipliers)


def _form(data: dict[str, Any], solver: Any) -> tuple[Form, Any]:
    """CVXPY's data for `solver`, and the matrix that maps its rows and multipliers onto the form's."""
    dims = data["dims"]
    cones = [Cone("L=", dims.zero), Cone("L+", dims.nonneg), *(Cone("Q", size) for size in dims.soc)]
    cones += [Cone.psd(order) for order in dims.psd] + [Cone("EXP", 3)] * dims.exp
    cones += [Cone("POW", 3, (power, 1 - power)) for power in dims.p3d]
    cones += [Cone("POW", len(powers) + 1, tuple(powers)) for powers in dims.pnd]
    count = len(data["b"])
    ours = np.arange(count)
    for cone, places in by_cone(cones).items():
        ours[places] = places[:, peers.reordering(cone, solver.PSD_TRIANGLE_KIND == TriangleKind.LOWER)]
    factors = np.ones(count) if solver.PSD_SQRT2_SCALING else scales(cones)[ours]
    onto_form = sp.csr_array((factors, (ours, np.arange(count))), shape=(count, count))
    # An infinite bound is no bound.
    is_bound = np.isfinite(data["b"])
    a, b = sp.diags_array(is_bound.astype(float)) @ data["A"], np.where(is_bound, data["b"], 0.0)
    variables = [Cone("F", len(data["c"]))]
    return Form(data["c"], -onto_form @ a, onto_form @ b, variables, cones, data.get("P")), onto_form
