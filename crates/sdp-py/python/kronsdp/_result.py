"""What a solve reports. Later releases may add fields."""

from __future__ import annotations

import sys
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ._arrays import Floats

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

# Later releases add fields, so no caller should rely on their order.
_BY_KEYWORD: dict[str, Any] = {"kw_only": True} if sys.version_info >= (3, 10) else {}

Status: TypeAlias = Literal[
    "optimal",
    "near_optimal",
    "primal_infeasible",
    "dual_infeasible",
    "iteration_limit",
    "time_limit",
    "stalled",
    "interrupted",
    "optimal_on_face",
    "weakly_infeasible",
]


@dataclass(frozen=True, **_BY_KEYWORD)
class HessianWork:
    """Work done on Newton systems.

    Attributes:
        factorizations: Factorisations of the whole Hessian.
        low_rank_updates: Low-rank updates.
        update_rank: The ranks of those updates, added up.
        cg_iterations: Steps of conjugate gradients.
        flops: Floating-point operations, as the cost model counts them.
    """

    factorizations: int
    low_rank_updates: int
    update_rank: int
    cg_iterations: int
    flops: float


@dataclass(frozen=True, **_BY_KEYWORD)
class Iteration:
    """The state after an iteration. What needs `X` is `None` until the method has one.

    Attributes:
        index: The number of iterations so far; 0 is the starting point.
        method: The method that took the step.
        precision: Its arithmetic, `double` or `double-double`.
        seconds: The wall time so far.
        primal_objective: As in `Result`.
        dual_objective: As in `Result`.
        primal_infeasibility: The relative primal residual.
        dual_infeasibility: The relative dual residual.
        gap: The relative duality gap.
        mu: The path parameter.
        rung: The costliest way that this iteration's Newton systems were solved.
        hessian: The work on them.
    """

    index: int
    method: str
    seconds: float
    primal_objective: float | None
    dual_objective: float | None
    primal_infeasibility: float | None
    dual_infeasibility: float | None
    gap: float | None
    mu: float
    rung: str | None
    hessian: HessianWork
    precision: str = "double"


@dataclass(frozen=True, **_BY_KEYWORD)
class Guarantee:
    """What short-step reached, beside the bounds of the paper's Theorem 8.1.

    Attributes:
        epsilon: The theorem's accuracy.
        radius: Its bound on the norm of `X`.
        objective_shortfall: The most by which `<C,X>` can be below the optimum.
        objective_bound: The theorem's bound on that.
        residual: The sum of `|<A_i,X> - b_i|`.
        residual_bound: The theorem's bound on that.
        audited: Whether the steps were audited.
        audit_failure: The first check that failed, in a sentence.
    """

    epsilon: float
    radius: float
    objective_shortfall: float
    objective_bound: float
    residual: float
    residual_bound: float
    audited: bool
    audit_failure: str | None


@dataclass(frozen=True, **_BY_KEYWORD)
class Bounds:
    """What is proven of the problem's data as it is written, with every rounding error accounted for.

    For a model they bound its own optimum, in its sense and with its constant. One then comes from exactly
    feasible variables, and the other from exactly feasible multipliers.

    Attributes:
        lower: Some exactly feasible `X` has at least this objective.
        upper: Some exactly feasible `y` has at most this one.
        lower_digits: The lower bound as a decimal of up to 34 digits.
        upper_digits: The upper bound likewise.
        lower_reason: Why there is no lower bound.
        upper_reason: Why there is no upper bound.
        ray: The status that an exact ray proves.
        ray_reason: Why a ray could not be made exact.
    """

    lower: float | None
    upper: float | None
    lower_digits: str | None
    upper_digits: str | None
    lower_reason: str | None
    upper_reason: str | None
    ray: Literal["primal_infeasible", "dual_infeasible"] | None
    ray_reason: str | None


@dataclass(frozen=True, eq=False, **_BY_KEYWORD)
class Result:
    """A solution, a ray that proves infeasibility, or the best iterate.

    A model's status, objectives, `variables` and `multipliers` are in its own terms. `dimacs`, `x`, `y`
    and `s` belong to its semidefinite lift. If it was judged without one, as with exponential cones or a
    quadratic objective, the errors are its own and those three are empty.

    Attributes:
        status: How the solve ended. `optimal` means that all of `dimacs` and `scaled_errors` are within
            the tolerance, and `near_optimal` within 1000 times that. With `primal_infeasible`, `y` is a
            ray with `b'y = -1`; with `dual_infeasible`, `x` is one with `<C,X> = 1`. `optimal_on_face`
            and `weakly_infeasible` say the same of the side that `face` names, on a face of its cone.
        confirmed: Whether the status is an answer that has survived the repair of the ray, or of both points,
            onto their equations. An answer that has not may hold only for nearby data.
        reason: Why it ended short of an answer, or is not confirmed, in a sentence.
        warnings: A sentence for each option that could not be honoured, and each change made to the data.
        primal_objective: `<C,X>`.
        dual_objective: `b'y`.
        dimacs: The relative primal residual, negativity of `X`, dual residual, negativity of `S`,
            objective gap and `<X,S>`.
        scaled_errors: The same six for the worst constraint or block, each on its own scale.
        scaled_ray_error: For an infeasible status, the ray's error on those scales.
        face: The side that facial reduction has confined, if the result holds only on its face.
        x: The blocks of `X`: a matrix for a PSD block, complex for a Hermitian one, or else a vector.
        y: The multipliers of the constraints.
        s: The blocks of `S`.
        factor: For each block a matrix `R` with `X = R @ R.conj().T`, if the point was found as a factor: by
            the factored method, or on the cliques of a sparse pattern. `x` and `s` may then be empty.
        variables: A model's variables, or the ray that improves its objective without end.
        multipliers: The multipliers of a model's rows, or the ray that proves it infeasible.
        iterations: The iterations of all methods together.
        seconds: The wall time.
        method: The method that ran, or ran first.
        barrier: The barrier.
        hessian: The work on Newton systems.
        timings: Seconds by phase.
        short_step: The bounds and the audit of a run of short-step.
        precision: The arithmetic that found the solution, `double` or `double-double`.
        primal_objective_digits: The primal objective with every digit that is known, for `decimal.Decimal`.
        dual_objective_digits: The dual objective likewise.
        low: What must be added to `x`, `y` and `s` for the errors to hold, if they need more than `float`.
        bounds: What is proven, if `certify` asked.
        safe_bound: For a model with a cone of entropy, a value that no feasible point improves on: a lower
            bound when minimising. It holds however the solve ended, and is `None` if none was found.
    """

    status: Status
    reason: str | None
    primal_objective: float
    dual_objective: float
    dimacs: list[float]
    x: list[Floats] = field(repr=False)
    y: Floats = field(repr=False)
    s: list[Floats] = field(repr=False)
    variables: Floats | None = field(repr=False)
    multipliers: Floats | None = field(repr=False)
    iterations: int
    seconds: float
    method: str
    barrier: str
    hessian: HessianWork
    timings: dict[str, float] = field(repr=False)
    short_step: Guarantee | None
    confirmed: bool = False
    warnings: list[str] = field(default_factory=list)
    scaled_errors: list[float] = field(default_factory=list)
    scaled_ray_error: float | None = None
    face: Literal["primal", "dual"] | None = None
    factor: list[Floats] | None = field(default=None, repr=False)
    precision: str = "double"
    primal_objective_digits: str = field(default="", repr=False)
    dual_objective_digits: str = field(default="", repr=False)
    low: tuple[list[Floats], Floats, list[Floats]] | None = field(default=None, repr=False)
    bounds: Bounds | None = None
    safe_bound: float | None = None


def is_unconfirmed(result: Result) -> bool:
    """Whether `result` claims an answer that is not confirmed."""
    is_stopped = result.status in ("iteration_limit", "time_limit", "stalled", "interrupted")
    return not (is_stopped or result.confirmed)
