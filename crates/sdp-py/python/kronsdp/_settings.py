"""Keyword arguments as the compiled part takes them, and the names that other solvers have for them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from ._result import Iteration

NAMES = frozenset(
    {"method", "barrier", "hessian", "skipped_rungs", "tol", "polish", "precision", "certify", "max_iters"}
    | {"time_limit", "threads", "memory_limit", "warm_start", "dense_solution", "callback", "verbose"}
    | {"preset", "epsilon", "radius", "audit", "maintain_leverage"}
)

ALIASES = {
    alias: name
    for name, aliases in {
        "tol": "eps eps_abs eps_rel abstol reltol feastol tolerance tol_gap_abs tol_gap_rel tol_feas",
        "max_iters": "max_iter maxiter maxiters max_iterations",
        "time_limit": "time_limit_secs timelimit max_time",
        "threads": "max_threads num_threads",
    }.items()
    for alias in aliases.split()
}


def in_own_names(given: Mapping[str, Any]) -> dict[str, Any]:
    """The `given` settings under our names. Of several for one of ours, the least counts."""
    own = {name: value for name, value in given.items() if name in NAMES}
    for alias in (name for name in given if name not in NAMES):
        if alias not in ALIASES:
            close = get_close_matches(alias.lower(), [*NAMES, *ALIASES], 1)
            hint = f"did you mean {ALIASES.get(close[0], close[0])!r}? " if close else ""
            names = ", ".join(sorted(NAMES))
            raise TypeError(f"unexpected keyword argument {alias!r}: {hint}kronsdp's settings are {names}")
        values = [it for it in (own.get(ALIASES[alias]), given[alias]) if it is not None]
        own[ALIASES[alias]] = min(values, default=None)
    return own


class Settings(NamedTuple):
    """Those of the compiled part, and those that stay here."""

    options: dict[str, Any]
    warm_start: Any
    callback: Callable[[Iteration], object] | None
    verbose: bool

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Settings:
        options = in_own_names(given)
        start, callback, verbose = (options.pop(it, None) for it in ("warm_start", "callback", "verbose"))
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be callable, not {type(callback).__name__}")
        return cls(options, start, callback, bool(verbose))
