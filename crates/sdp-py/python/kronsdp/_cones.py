"""The cones of a model."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ._entropy import Entropy

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

Kind: TypeAlias = Literal[
    "free",
    "zero",
    "non-negative",
    "non-positive",
    "second-order",
    "rotated",
    "psd",
    "hermitian",
    "exponential",
    "dual-exponential",
    "power",
    "dual-power",
]


class Cone(NamedTuple):
    """A cone of consecutive variables or rows. The manual gives each one's coordinates.

    Attributes:
        kind: Which cone.
        size: The order of a matrix, or else the number of coordinates.
        weights: The exponents of a power cone, in proportion.
    """

    kind: Kind
    size: int = 3
    weights: Sequence[float] = ()

    @property
    def dimension(self) -> int:
        """The number of coordinates."""
        if self.kind == "psd":
            return self.size * (self.size + 1) // 2
        return self.size**2 if self.kind == "hermitian" else self.size


def checked(cones: Iterable[Cone | Entropy], length: int, what: str) -> list[tuple[Any, ...]]:
    """`cones` as the compiled part takes them. They must have `length` coordinates in all."""
    result = [cone if isinstance(cone, Entropy) else Cone(*cone) for cone in cones]
    for index, (kind, size, weights) in ((k, it) for k, it in enumerate(result) if isinstance(it, Cone)):
        if operator.index(size) < 0 or (kind in ("exponential", "dual-exponential") and size != 3):
            raise ValueError(f"cone {index} of the {what} is {kind}, which cannot have the size {size}")
        if len(weights) > 0 and kind not in ("power", "dual-power"):
            raise ValueError(f"cone {index} of the {what} is {kind}, which has no weights")
    total = sum(cone.dimension for cone in result)
    if total != length:
        raise ValueError(f"there are {length} {what}, but their cones have {total} coordinates")
    return [
        it if isinstance(it, Cone) else (it.kind, it.order, bool(it.hermitian), it._lists, it._kraus.tolist())
        for it in result
    ]
