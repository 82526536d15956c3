"""From what the compiled part reports to the log, the `Result` and its warnings."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import fields as fields_of
from typing import TYPE_CHECKING, Any

from . import _complex, _log, _native
from ._result import Bounds, Guarantee, HessianWork, Iteration, Result, is_unconfirmed
from ._settings import Settings

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

Watcher: TypeAlias = "Callable[[dict[str, Any] | str], object] | None"


class SettingWarning(UserWarning):
    """An option could not be honoured, or a rounded objective was made convex. The result is valid."""


class UnconfirmedWarning(UserWarning):
    """An answer could not be confirmed, so it may hold only for data near the problem's."""


class _Unlifted(Result):
    """The result of a model that was solved without its lift. `x`, `y` and `s` are formed when first read."""

    def __getattr__(self, name: str) -> Any:
        if name not in ("x", "y", "s"):
            raise AttributeError(name)
        own = vars(self)
        own.update(zip("xys", own.pop("_lift")(own["variables"], own["multipliers"])))
        return own[name]

    def __reduce__(self) -> tuple[Any, ...]:
        return _filled, (Result, {it.name: getattr(self, it.name) for it in fields_of(self)})


def _filled(kind: type[Result], fields: dict[str, Any]) -> Result:
    """A frozen class sets its fields one by one, which takes longer than a tiny solve's iteration."""
    result = object.__new__(kind)
    vars(result).update(fields)
    return result


def result_of(fields: dict[str, Any], problem: Any) -> Result:
    """The `fields` that a solve of `problem` has reported, as a result."""
    if hermitian := getattr(problem, "_hermitian", None):
        fields = _complex.folded_result(fields, hermitian)
    fields["hessian"] = HessianWork(**fields["hessian"])
    fields["short_step"] = fields["short_step"] and Guarantee(**fields["short_step"])
    fields["bounds"] = fields["bounds"] and Bounds(**fields["bounds"])
    if fields["x"] or fields["factor"] or problem._native.model_sizes or not problem._native.is_model:
        return _filled(Result, fields)
    del fields["x"], fields["y"], fields["s"]
    fields["_lift"] = problem._native.lift
    return _filled(_Unlifted, fields)


def run(problem: Any, settings: Settings, solve: Callable[[Watcher], dict[str, Any]]) -> Result:
    """Calls `solve` with the log and the callback that the `settings` ask for, and issues its warnings."""
    _, _, callback, verbose = settings

    def watch(event: dict[str, Any] | str) -> object:
        if isinstance(event, str):
            return verbose and print(event, flush=True)
        event["hessian"] = HessianWork(**event["hessian"])
        iteration = Iteration(**event)
        if verbose:
            print(_log.line(iteration), flush=True)
        return callback is not None and callback(iteration)

    if verbose:
        print(f"kronsdp {_native.__version__} on {problem}\n{_log.HEADER}")
    result = result_of(solve(watch if verbose or callback is not None else None), problem)
    if verbose:
        print(_log.summary(result))
    for warning in result.warnings:
        warnings.warn(warning, SettingWarning, stacklevel=3)
    if is_unconfirmed(result):
        warnings.warn(f"{result.status} is not confirmed: {result.reason}", UnconfirmedWarning, stacklevel=3)
    return result
