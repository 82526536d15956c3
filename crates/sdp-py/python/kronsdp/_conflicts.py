"""Which of a CVXPY model's constraints conflict, or how it runs away."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

import cvxpy.settings as keys
import numpy as np
import scipy.sparse as sp
from cvxpy.error import SolverError
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from . import _native, _solve, _versions
from ._compiled import Layout, in_own_variables, own_columns
from ._report import UnconfirmedWarning
from ._settings import Settings

Indices = NDArray[np.intp]


class Conflict(list[Any]):
    """Constraints that are infeasible together, and feasible if any one is left out.

    Attributes:
        direction: For an unbounded model, the change in each variable along which the objective improves
            without end. Otherwise `None`.
        needs_objective: Whether the constraints conflict only with the domain of the objective.
        is_irreducible: Whether each constraint was shown to be needed.
    """

    def __init__(self, constraints: Iterable[Any] = ()) -> None:
        super().__init__(constraints)
        self.direction: dict[Any, Any] | None = None
        self.needs_objective = False
        self.is_irreducible = True


def _owners(constraints: list[Any], chain: Any, inverse: list[Any]) -> dict[int, int]:
    """The index of the user's constraint, for each compiled one that stands for a part of it."""
    owners = {it.id: k for k, it in enumerate(constraints)}
    for reduction, own in zip(chain.reductions, inverse):
        for renamed in (getattr(own, "real2imag", {}), _versions.renamed_constraints(reduction, own)):
            owners |= {new: owners[old] for old, new in renamed.items() if old in owners}
    return owners


def _successors(owners: dict[int, int], inverse: list[Any]) -> dict[int, int]:
    """For each constraint that CVXPY has added after the user's first, the user's next, which needs it."""
    ids = list([it for it in inverse if hasattr(it, "id2cons")][-1].id2cons)
    found: dict[int, int] = {}
    waiting: list[int] = []
    has_begun = False
    for key in ids:
        if key in owners:
            found |= dict.fromkeys(waiting, owners[key])
            waiting, has_begun = [], True
        elif has_begun:
            waiting.append(key)
    return found


def _groups(
    problem: Any, constraints: list[Any], compiled: tuple[Any, Any, Any]
) -> tuple[list[Any], Indices]:
    """The rows of each constraint and those that define its atoms; and those of the objective alone."""
    data, chain, inverse = compiled
    parts = inverse[-1][chain.solver.EQ_CONSTR] + inverse[-1][chain.solver.NEQ_CONSTR]
    owners = _owners(constraints, chain, inverse)
    owner, successor = (
        np.array([found.get(it.id, -1) for it in parts], np.intp)
        for found in (owners, _successors(owners, inverse))
    )
    ends = np.cumsum([0] + [_versions.rows_of(it) for it in parts])
    part_of = np.arange(len(parts)).repeat(np.diff(ends))

    # An added variable ties together the added constraints that have it.
    a = data[keys.A].tocoo()
    is_added = ~own_columns(problem, chain, inverse, data[keys.PARAM_PROB])[a.col]
    users, variables = part_of[a.row[is_added]], len(parts) + a.col[is_added]
    is_link, size = owner[users] < 0, len(parts) + a.shape[1]
    links = sp.coo_array((np.ones(is_link.sum()), (users[is_link], variables[is_link])), (size, size))
    labels = connected_components(links, directed=False)[1]
    of_label: dict[int, set[int]] = {}
    for k, label in set(zip(owner[users[~is_link]].tolist(), labels[variables[~is_link]].tolist())):
        of_label.setdefault(label, set()).add(k)

    groups: list[Any] = [([], []) for _ in constraints]
    has_added = set(users.tolist())
    of_objective: list[int] = []
    for index, rows in enumerate(map(range, ends[:-1], ends[1:])):
        if owner[index] >= 0:
            groups[owner[index]][0].extend(rows)
        elif labels[index] in of_label:
            for k in of_label[labels[index]]:
                groups[k][1].extend(rows)
        elif successor[index] >= 0:
            groups[successor[index]][1].extend(rows)
        elif index in has_added:
            of_objective.extend(rows)
    return groups, np.array(of_objective, np.intp)


def search(problem: Any, solver: Any, settings: dict[str, Any]) -> Conflict:
    """`kronsdp.cvxpy.conflicts`, compiled for `solver`."""
    constraints, conflict = list({it.id: it for it in problem.constraints}.values()), Conflict()
    if not problem.variables():
        return Conflict([it for it in constraints if not it.value()][:1])
    is_gp = not problem.is_dcp() and problem.is_dgp()
    data, chain, inverse = problem.get_problem_data(solver, gp=is_gp)
    own, options = Layout(data).problem(data)[0], Settings.of(settings).options
    groups, of_objective = _groups(problem, constraints, (data, chain, inverse))
    found = _native.conflict(own._native, [*groups, ([], of_objective.tolist())], options)
    if isinstance(found, str):
        raise SolverError(f"KRONSDP could not tell whether the constraints are feasible: {found}")
    if isinstance(found, tuple) and found:
        conflict.extend(constraints[k] for k in found[0] if k < len(constraints))
        conflict.needs_objective, conflict.is_irreducible = len(constraints) in found[0], found[1]
        if not conflict.is_irreducible:
            warnings.warn(
                "some of the conflicting constraints may not be needed", UnconfirmedWarning, stacklevel=3
            )
        return conflict
    settings["dense_solution"] = True
    result = _solve.solve(own, **settings)
    if result.multipliers is None and result.variables is not None:
        if is_gp:
            raise SolverError("the model is unbounded, and a log-log model has no direction")
        conflict.direction = in_own_variables(problem, chain, data[keys.PARAM_PROB], result.variables)
    return conflict
