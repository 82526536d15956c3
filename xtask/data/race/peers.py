"""Clarabel and SCS, called directly on a `Form`."""

from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
import scipy.sparse as sp
import scs

from answer import Answer, RefusalError
from cones import KINDS, Cone, Floats, Indices, by_cone, triangle
from form import Form
from limits import time_limit

SCS_SETTINGS = {"eps_abs": 1e-7, "eps_rel": 1e-7}

_CLARABEL_STATUSES = {
    "Solved": "optimal",
    "AlmostSolved": "optimal_inaccurate",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible_inaccurate",
    "DualInfeasible": "unbounded",
    "AlmostDualInfeasible": "unbounded_inaccurate",
}
_SCS_STATUSES = {
    1: "optimal",
    2: "optimal_inaccurate",
    -2: "infeasible",
    -7: "infeasible_inaccurate",
    -1: "unbounded",
    -6: "unbounded_inaccurate",
}


@dataclass(frozen=True)
class Outcome:
    """A solver's result, in its own coordinates."""

    status: str
    seconds: float
    x: Floats | None
    y: Floats | None


def clarabel_outcome(result: Any) -> Outcome:
    status = _CLARABEL_STATUSES.get(str(result.status), str(result.status))
    return Outcome(status, result.solve_time, np.array(result.x), np.array(result.z))


def scs_outcome(result: Any) -> Outcome:
    info = result["info"]
    seconds = (info["setup_time"] + info["solve_time"]) / 1000
    return Outcome(_SCS_STATUSES.get(info["status_val"], info["status"]), seconds, result["x"], result["y"])


def reordering(cone: Cone, lower_triangle: bool) -> Indices:
    """Our coordinates of a standard cone, in the order that Clarabel, SCS and CVXPY give them."""
    if cone.kind == "EXP":
        return np.array([2, 1, 0])
    if cone.kind == "PSD" and lower_triangle:
        return np.lexsort(triangle(cone.order)[::-1])
    return np.arange(cone.size)


class _Translation:
    """`b - A x` in standard cones, sorted as SCS wants them. A cone of variables becomes one of rows."""

    def __init__(self, form: Form, lower_triangle: bool) -> None:
        self._form, count = form, len(form.c)
        groups = by_cone(form.row_cones + form.variable_cones)
        identity = sp.eye_array(len(form.b) + count, format="csr")
        self.cones: list[Cone] = []
        maps = [identity[:0]]
        for cone in sorted(groups, key=lambda cone: KINDS.index(cone.kind)):
            if cone.kind != "F":
                places, (standard, onto) = groups[cone], cone.standard()
                onto = onto.tocsr()[reordering(standard, lower_triangle)]
                maps.append(sp.kron(sp.eye_array(len(places)), onto, "csr") @ identity[places.ravel()])
                self.cones += [standard] * len(places)
        self._map: Any = sp.vstack(maps)
        self.a = sp.csc_matrix(-self._map @ sp.vstack([form.a, sp.eye_array(count)]))
        self.a.sort_indices()
        self.b = self._map @ np.r_[form.b, np.zeros(count)]

    def answer(self, outcome: Outcome) -> Answer:
        assert outcome.x is not None
        form, y = self._form, (self._map.T @ outcome.y)[: len(self._form.b)]
        return Answer(form, outcome.status, outcome.seconds, outcome.x, y, form.value(outcome.x))


def _is_plain_power(cone: Cone) -> bool:
    return (len(cone.powers), cone.size) == (2, 3)


def _clarabel_cone(cone: Cone) -> Any:
    match cone.kind:
        case "PSD":
            return clarabel.PSDTriangleConeT(cone.order)
        case "EXP":
            return clarabel.ExponentialConeT()
        case "POW" if _is_plain_power(cone):
            return clarabel.PowerConeT(cone.powers[0])
        case "POW":
            return clarabel.GenPowerConeT(list(cone.powers), cone.size - len(cone.powers))
    sized = {"L=": clarabel.ZeroConeT, "L+": clarabel.NonnegativeConeT, "Q": clarabel.SecondOrderConeT}
    return sized[cone.kind](cone.size)


def solve_by_clarabel(form: Form, limit: float) -> Answer:
    data, settings = _Translation(form, lower_triangle=False), clarabel.DefaultSettings()
    settings.verbose = False
    p, cones = sp.csc_matrix((len(form.c), len(form.c))), [_clarabel_cone(cone) for cone in data.cones]
    with time_limit(limit):
        result = clarabel.DefaultSolver(p, form.c, data.a, data.b, cones, settings).solve()
    return data.answer(clarabel_outcome(result))


def solve_by_scs(form: Form, limit: float) -> Answer:
    data = _Translation(form, lower_triangle=True)
    of = {kind: [cone for cone in data.cones if cone.kind == kind] for kind in KINDS}
    if not all(map(_is_plain_power, of["POW"])):
        raise RefusalError("SCS has power cones of three coordinates only")
    cones = {
        "z": sum(cone.size for cone in of["L="]),
        "l": sum(cone.size for cone in of["L+"]),
        "q": [cone.size for cone in of["Q"]],
        "s": [cone.order for cone in of["PSD"]],
        "ep": len(of["EXP"]),
        "p": [cone.powers[0] for cone in of["POW"]],
    }
    with time_limit(limit):
        result = scs.solve({"A": data.a, "b": data.b, "c": form.c}, cones, verbose=False, **SCS_SETTINGS)
    return data.answer(scs_outcome(result))
