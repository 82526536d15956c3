"""Solving many problems: one after another with new numbers, or all at once."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from . import _native, _report
from ._arrays import Array, entries, vector
from ._problem import Matrix, Problem, checked_problem
from ._report import UnconfirmedWarning
from ._result import Result, is_unconfirmed
from ._settings import Settings
from ._solve import options_of


class Solver:
    """Solves one problem again and again, with new numbers.

    It keeps its threads, its orderings and its plan, and starts from its last solution. Each answer is
    still verified and confirmed on the present data. One thread may use it at a time.

    Args:
        problem: The problem as it is at first.
        settings: Those of `kronsdp.solve`. A `warm_start` serves the first solve.
    """

    def __init__(self, problem: Problem, **settings: Any) -> None:
        self._problem, self._settings = checked_problem(problem), Settings.of(settings)
        self._native = _native.Solver(problem._native, options_of(problem, self._settings))

    @property
    def problem(self) -> Problem:
        """The problem as it is now."""
        return self._problem

    def update(
        self,
        *,
        c: ArrayLike | Matrix = None,
        a: Array | Iterable[Matrix] | None = None,
        b: ArrayLike | None = None,
        quadratic: Array | None = None,
    ) -> None:
        """Takes new data of the same shapes, laid out as when the problem was built. The rest stays.

        The quickest solves follow where the pattern of nonzeros stays too.

        Args:
            c: A model's costs, or the objective `C` of a problem in blocks.
            a: A model's coefficients, or all constraints `A_i`.
            b: A model's constants, or the right-hand side.
            quadratic: A model's `P`.

        Raises:
            ValueError: A shape is wrong, a number is not finite, or the objective is not convex. Nothing
                has changed.
        """
        problem, constants = self._problem, None if b is None else vector(b, "b")
        if problem._native.is_model:
            n, m = problem._native.shape
            costs: Any = c
            matrices = [
                None if matrix is None else entries(matrix, shape, name)
                for matrix, shape, name in ((a, (m, n), "a"), (quadratic, (n, n), "quadratic"))
            ]
            self._native.update_model([None if c is None else vector(costs, "c"), constants], matrices)
        else:
            other = None if c is a is quadratic is None else problem._like(c, a, None, quadratic)._native
            self._native.update_blocks(constants, other and (other, c is not None, a is not None))
        self._refresh()

    def _refresh(self) -> None:
        self._problem = Problem._wrap(self._native.problem, self._problem._hermitian)

    def configure(self, **settings: Any) -> None:
        """Replaces all settings. The next solve starts from their `warm_start`, or as it would have."""
        parsed = Settings.of(settings)
        self._native.configure(options_of(self._problem, parsed))
        self._settings = parsed

    def solve(self, *, warm_start: bool = True) -> Result:
        """Solves the problem as it is now. Without `warm_start`, nothing of earlier solves is used."""
        if not warm_start:
            self._native.forget()
        return _report.run(self._problem, self._settings, self._native.solve)


def solve_batch(problems: Iterable[Problem], **settings: Any) -> list[Result | Exception]:
    """Solves many small `problems`, each on one core. Ctrl-C stops it.

    Args:
        problems: What to solve.
        settings: Those of `kronsdp.solve`, but for `warm_start`, `callback` and `verbose`. The limits on
            time and iterations are for each problem.

    Returns:
        For each problem its result, or the exception that `kronsdp.solve` would have raised.

    Warns:
        UnconfirmedWarning: Some answers are not confirmed.
    """
    items: list[Any] = list(problems)
    options, start, callback, verbose = Settings.of(settings)
    if start is not None or callback is not None or verbose:
        raise TypeError("a batch takes no warm_start, callback or verbose")
    own = [it for it in items if isinstance(it, Problem)]
    options["has_hermitian"] = any(it._hermitian for it in own)
    reports = iter(_native.solve_batch([it._native for it in own], options))

    def outcome(item: Any) -> Result | Exception:
        if not isinstance(item, Problem):
            return TypeError(f"problem must be a kronsdp.Problem, not {type(item).__name__}")
        report = next(reports)
        return report if isinstance(report, Exception) else _report.result_of(report, item)

    results = [outcome(item) for item in items]
    if doubted := [k for k, it in enumerate(results) if isinstance(it, Result) and is_unconfirmed(it)]:
        message = f"{len(doubted)} of the answers are not confirmed, the first at index {doubted[0]}"
        warnings.warn(message, UnconfirmedWarning, stacklevel=2)
    return results
