"""The iteration log that `verbose` prints."""

from __future__ import annotations

from ._result import Iteration, Result, is_unconfirmed

HEADER = (
    f"{'iter':>4} {'primal':>15} {'dual':>15} {'p.infeas':>8} {'d.infeas':>8} {'gap':>8} {'seconds':>8}  rung"
)


def line(iteration: Iteration) -> str:
    objectives = [_cell(value, 15, 7) for value in (iteration.primal_objective, iteration.dual_objective)]
    errors = (iteration.primal_infeasibility, iteration.dual_infeasibility, iteration.gap)
    cells = " ".join(objectives + [_cell(error, 8, 1) for error in errors])
    return f"{iteration.index:4} {cells} {iteration.seconds:8.2f}  {iteration.rung or '-'}"


def summary(result: Result) -> str:
    ending = f"{result.status} after {result.iterations} iterations and {result.seconds:.2f} s"
    if result.confirmed or is_unconfirmed(result):
        ending += ", confirmed" if result.confirmed else ", not confirmed"
    return f"{ending}: {result.reason}" if result.reason else ending


def _cell(value: float | None, width: int, digits: int) -> str:
    return "-".rjust(width) if value is None else f"{value:{width}.{digits}e}"
