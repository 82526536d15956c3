"""Each solver on a CBF file."""

from pathlib import Path

import cbf
import entropy
import kronsdp
import peers
from answer import Answer, RefusalError, Right
from cones import scales
from limits import time_limit

_STATUSES = {
    "near_optimal": "optimal_inaccurate",
    "optimal_on_face": "optimal",
    "primal_infeasible": "infeasible",
    "dual_infeasible": "unbounded",
    "weakly_infeasible": "infeasible",
}
#: On the dual's face, these say less of the model itself.
_STATUSES_ON_DUAL_FACE = {
    "optimal_on_face": "optimal_inaccurate",
    "weakly_infeasible": "unbounded_inaccurate",
}


def right_answer(path: Path) -> Right:
    """From the `expected.tsv` beside the file, if there is one."""
    table = path.with_name("expected.tsv")
    rows = [line.split("\t") for line in table.read_text().splitlines()] if table.exists() else []
    right = next((row[1] for row in rows if row[0] == path.name), "-")
    if right == "-":
        return Right()
    return Right(_STATUSES[right]) if right.endswith("_infeasible") else Right("optimal", float(right))


def solve(solver: str, path: Path, limit: float, threads: int) -> Answer:
    if solver == "kronsdp":
        return _solve_by_kronsdp(path, limit, threads)
    if solver == "qics":
        return entropy.solve_by_qics(path, limit)
    if entropy.is_of_qics(path):
        raise RefusalError(f"{solver} has no cones of entropy")
    return (peers.solve_by_clarabel if solver == "clarabel" else peers.solve_by_scs)(cbf.read(path), limit)


def _solve_by_kronsdp(path: Path, limit: float, threads: int) -> Answer:
    try:
        problem = kronsdp.read(path)
    except ValueError as error:
        raise RefusalError(error) from error
    with time_limit(limit):
        result = kronsdp.solve(problem, threads=threads)
    statuses = _STATUSES | (_STATUSES_ON_DUAL_FACE if result.face == "dual" else {})
    status = statuses.get(result.status, result.status)
    if entropy.is_of_qics(path):
        return Answer(
            None, status, result.seconds, None, None, result.primal_objective, result.dual_objective
        )
    form = cbf.read(path)
    x = None if result.variables is None else result.variables * scales(form.variable_cones)
    y = None if result.multipliers is None else result.multipliers * scales(form.row_cones)
    return Answer(form, status, result.seconds, x, y, None if x is None else form.value(x))
