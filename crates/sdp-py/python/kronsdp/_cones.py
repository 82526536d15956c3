"""The cones of a model."""

import operator
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias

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


def checked(cones: Iterable[Cone], length: int, what: str) -> list[Cone]:
    """`cones`, which must have `length` coordinates in all."""
    result = [Cone(*cone) for cone in cones]
    for index, (kind, size, weights) in enumerate(result):
        if operator.index(size) < 0 or (kind in ("exponential", "dual-exponential") and size != 3):
            raise ValueError(f"cone {index} of the {what} is {kind}, which cannot have the size {size}")
        if len(weights) > 0 and kind not in ("power", "dual-power"):
            raise ValueError(f"cone {index} of the {what} is {kind}, which has no weights")
    total = sum(cone.dimension for cone in result)
    if total != length:
        raise ValueError(f"there are {length} {what}, but their cones have {total} coordinates")
    return result
