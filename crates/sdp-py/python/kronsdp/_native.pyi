from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

__version__: str

@final
class Problem:
    @staticmethod
    def from_entries(
        blocks: Sequence[tuple[str, int]],
        rhs: NDArray[np.float64],
        places: Sequence[NDArray[np.uintp]],
        values: NDArray[np.float64],
    ) -> Problem: ...
    @staticmethod
    def from_cones(
        cones: Sequence[Sequence[tuple[str, int, Sequence[float]]]],
        vectors: Sequence[NDArray[np.float64]],
        matrices: Sequence[tuple[Sequence[NDArray[np.uintp]], NDArray[np.float64]]],
        objective: tuple[float, bool],
        long_lift: bool,
    ) -> Problem: ...
    @staticmethod
    def read(path: str | PathLike[str], sum_duplicates: bool) -> tuple[Problem, list[str]]: ...
    @property
    def model_sizes(self) -> list[int] | None: ...
    @property
    def blocks(self) -> list[tuple[Any, int]]: ...
    @property
    def rhs(self) -> NDArray[np.float64]: ...
    @property
    def nonzeros(self) -> int: ...

def solve(
    problem: Problem, options: dict[str, Any], watcher: Callable[[dict[str, Any] | str], object] | None
) -> dict[str, Any]: ...
def certify(problem: Problem, point: tuple[Any, Any]) -> dict[str, Any]: ...
def certify_model(
    problem: Problem, variables: list[float] | None, multipliers: list[float] | None
) -> dict[str, Any]: ...
