"""What a solver returned, and the race's verdict on it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cones import Floats
from form import Form

#: A value further than this from the right one is wrong. Right values are known to six or seven digits.
VALUE_TOLERANCE = 1e-4
#: An answer that its solver doubts, and that nothing confirms, is no answer with a larger error.
USABLE_ERROR = 1e-4


class RefusalError(Exception):
    """The solver does not take this kind of problem."""


@dataclass(frozen=True)
class Answer:
    """A point or a ray of `form`. The status is in CVXPY's words, or else the solver's own.

    A problem with a cone of entropy has no form, and its error is the gap between its two values.
    """

    form: Form | None
    status: str
    seconds: float
    x: Floats | None
    y: Floats | None
    value: float | None
    dual_value: float | None = None

    @property
    def claim(self) -> str:
        return self.status.removesuffix("_inaccurate")

    def error(self) -> float | None:
        if self.form is None:
            if self.value is None or self.dual_value is None or self.claim != "optimal":
                return None
            return _finite(abs(self.value - self.dual_value) / (1 + abs(self.value) + abs(self.dual_value)))
        x, y = (part if part is not None and np.isfinite(part).all() else None for part in (self.x, self.y))
        if self.claim == "infeasible":
            return None if y is None else _finite(self.form.infeasibility_error(y))
        if self.claim == "unbounded":
            return None if x is None else _finite(self.form.unboundedness_error(x))
        return None if x is None or y is None else _finite(self.form.error(x, y))


@dataclass(frozen=True)
class Right:
    """What is known of the right answer."""

    status: str | None = None
    value: float | None = None

    def judge(self, answer: Answer) -> dict[str, Any]:
        """The fields of a run in the race's CSV."""
        error, distance = answer.error(), self._distance(answer)
        is_far = distance is not None and not distance <= VALUE_TOLERANCE
        is_confirmed = distance is not None or answer.claim == self.status != "optimal"
        is_usable = error is not None and error <= USABLE_ERROR
        if answer.claim not in ("optimal", "infeasible", "unbounded"):
            end = "failed"
        elif is_far or self.status not in (None, answer.claim):
            end = "wrong"
        else:
            end = "finished" if answer.status == answer.claim or is_confirmed or is_usable else "failed"
        measured = {"seconds": answer.seconds, "error": error, "value_error": _finite(distance)}
        return {"end": end, "status": answer.status, **measured}

    def _distance(self, answer: Answer) -> float | None:
        """Relative however small the right value is, since some models test just that; absolute for 0."""
        if self.value is None or answer.value is None or answer.claim in ("infeasible", "unbounded"):
            return None
        return abs(answer.value - self.value) / (abs(self.value) or 1.0)


def _finite(number: float | None) -> float | None:
    return float(number) if number is not None and np.isfinite(number) else None
