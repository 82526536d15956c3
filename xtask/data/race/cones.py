"""The cones of CBF, in its order of coordinates, and how far a point lies outside them."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]

KINDS = ("F", "L=", "L+", "L-", "Q", "QR", "PSD", "EXP", "EXP*", "POW", "POW*")
_DUALS = {"F": "L=", "L=": "F", "EXP": "EXP*", "EXP*": "EXP", "POW": "POW*", "POW*": "POW"}


@dataclass(frozen=True)
class Cone:
    """`size` coordinates in a cone of one of `KINDS`.

    Those of `PSD` are the upper triangle by columns, times sqrt(2) off the diagonal, so that every inner
    product is the plain one.
    """

    kind: str
    size: int
    #: Those of a power cone, which add up to 1.
    powers: tuple[float, ...] = ()

    @staticmethod
    def psd(order: int) -> "Cone":
        return Cone("PSD", order * (order + 1) // 2)

    @property
    def order(self) -> int:
        return int((2 * self.size) ** 0.5)

    def dual(self) -> "Cone":
        return replace(self, kind=_DUALS.get(self.kind, self.kind))

    def standard(self) -> tuple["Cone", Any]:
        """A cone that is not `L-`, `QR` or starred, and the sparse matrix that maps this one onto it."""
        identity = sp.eye_array(self.size, format="lil")
        match self.kind:
            case "L-":
                return replace(self, kind="L+"), -identity
            case "QR":
                identity[:2, :2] = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
                return replace(self, kind="Q"), identity
            case "EXP*":
                return replace(self, kind="EXP"), sp.csr_array([[1.0, 0, 0], [0, 0, -1], [0, -1, 1]])
            case "POW*":
                identity.setdiag(1 / np.array(self.powers))
                return replace(self, kind="POW"), identity
        return self, identity


def by_cone(cones: Sequence[Cone]) -> dict[Cone, Indices]:
    """The coordinates of each distinct cone, with one row for each time that it occurs."""
    starts, start = defaultdict(list), 0
    for cone in cones:
        starts[cone].append(start)
        start += cone.size
    return {cone: np.add.outer(first, np.arange(cone.size)) for cone, first in starts.items() if cone.size}


def triangle(order: int) -> tuple[Indices, Indices]:
    """The row and column of each coordinate of a `PSD` cone."""
    columns, rows = np.tril_indices(order)
    return rows, columns


def scales(cones: Sequence[Cone]) -> Floats:
    """The factors that turn a matrix's own entries into coordinates."""
    factors = np.ones(sum(cone.size for cone in cones))
    for cone, places in by_cone(cones).items():
        if cone.kind == "PSD":
            rows, columns = triangle(cone.order)
            factors[places[:, rows != columns]] = np.sqrt(2)
    return factors


def violation(cones: Sequence[Cone], point: Floats) -> float:
    """The longest step that any cone needs, along a fixed direction inside it, to hold its part of `point`.

    For a matrix, that is its most negative eigenvalue.
    """
    worst = 0.0
    for cone, places in by_cone(cones).items():
        standard, onto = cone.standard()
        worst = max(worst, float(_steps(standard, (onto @ point[places].T).T).max()))
    return worst


def _steps(cone: Cone, points: Floats) -> Any:
    match cone.kind:
        case "F":
            return np.zeros(1)
        case "L=":
            return abs(points)
        case "L+":
            return -points
        case "Q":
            return np.linalg.norm(points[:, 1:], axis=1) - points[:, 0]
        case "PSD":
            matrices = np.zeros((len(points), cone.order, cone.order))
            matrices[:, *triangle(cone.order)] = points / scales([cone])
            return -np.linalg.eigvalsh(matrices, "U")[:, 0]
        case "EXP":
            return _bisect(points, np.array([1.0, 1.0, -1.0]), _is_exponential)
    count = len(cone.powers)

    def is_power(moved: Floats) -> Any:
        mean = np.prod(moved[:, :count] ** np.array(cone.powers), axis=1)
        return (moved[:, :count] >= 0).all(axis=1) & (mean >= np.linalg.norm(moved[:, count:], axis=1))

    return _bisect(points, np.where(np.arange(cone.size) < count, 1.0, 0.0), is_power)


def _is_exponential(points: Floats) -> Any:
    bound, scale, exponent = points.T
    return (bound > 0) & (scale > 0) & (exponent <= scale * (np.log(bound) - np.log(scale)))


def _bisect(points: Floats, direction: Floats, is_inside: Callable[[Floats], Any]) -> Floats:
    """The least steps, on a logarithmic scale, since they may be of any size."""
    short, enough = np.full(len(points), 1e-30), np.full(len(points), 1e100)
    with np.errstate(all="ignore"):
        for _ in range(30):
            middle = np.sqrt(short * enough)
            inside = is_inside(points + np.outer(middle, direction))
            short, enough = np.where(inside, short, middle), np.where(inside, middle, enough)
    return enough
