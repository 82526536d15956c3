"""Reads the Conic Benchmark Format, versions 1 to 3, with integers relaxed."""

import gzip
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from cones import KINDS, Cone, Floats, Indices, scales
from form import Form

#: The numbers on each line of the sections that are a count and then a table.
_WIDTHS = {
    "PSDVAR": 1,
    "PSDCON": 1,
    "INT": 1,
    "PSDVARRANK1": 1,
    "PSDCONRANK1": 1,
    "OBJACOORD": 2,
    "OBJFCOORD": 4,
    "ACOORD": 3,
    "FCOORD": 5,
    "HCOORD": 5,
    "BCOORD": 2,
    "DCOORD": 4,
}


def read(path: str | Path) -> Form:
    """Reads a plain or gzipped file. Scalar variables and rows come first, then those of matrices."""
    content = Path(path).read_bytes()
    text = (gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content).decode(errors="replace")
    try:
        return _Sections(word for line in text.splitlines() for word in line.partition("#")[0].split()).form()
    except StopIteration:
        raise ValueError(f"{path} ends within a section") from None


class _Space:
    """The variables, or the rows."""

    def __init__(self, scalar_cones: list[Cone], orders: Floats) -> None:
        self.cones = scalar_cones + [Cone.psd(int(order)) for order in orders]
        self.scales = scales(self.cones)
        self._matrix_starts = np.cumsum([0] + [cone.size for cone in self.cones])[len(scalar_cones) :]

    def entries(self, matrix: Floats, row: Floats, column: Floats) -> Indices:
        low, high = np.minimum(row, column), np.maximum(row, column)
        return _whole(self._matrix_starts[_whole(matrix)] + high * (high + 1) // 2 + low)


class _Sections:
    def __init__(self, words: Iterator[str]) -> None:
        self._words = words
        self._sign, self._offset = 1.0, 0.0
        self._cones: dict[str, list[Cone]] = {"VAR": [], "CON": []}
        self._powers: dict[str, list[tuple[float, ...]]] = {"POW": [], "POW*": []}
        #: Each table, by columns.
        self._tables = {keyword: np.zeros((width, 0)) for keyword, width in _WIDTHS.items()}
        for keyword in words:
            if keyword == "CHANGE":
                break
            self._read(keyword)

    def _read(self, keyword: str) -> None:
        match keyword:
            case "VER":
                if (version := self._count()) not in (1, 2, 3):
                    raise ValueError(f"CBF version {version} is not supported")
            case "OBJSENSE":
                self._sign = {"MIN": 1.0, "MAX": -1.0}[next(self._words)]
            case "OBJBCOORD":
                self._offset = float(next(self._words))
            case "VAR" | "CON":
                _, count = self._count(), self._count()
                self._cones[keyword] = [self._cone() for _ in range(count)]
            case "POWCONES" | "POW*CONES":
                count, _ = self._count(), self._count()
                weights = [self._numbers(self._count()) for _ in range(count)]
                self._powers[keyword.removesuffix("CONES")] = [tuple(w / w.sum()) for w in weights]
            case _ if keyword in _WIDTHS:
                width = _WIDTHS[keyword]
                self._tables[keyword] = self._numbers(self._count() * width).reshape(-1, width).T
            case _:
                raise ValueError(f"{keyword} is not a keyword of CBF versions 1 to 3")

    def _count(self) -> int:
        return int(next(self._words))

    def _numbers(self, count: int) -> Floats:
        numbers = np.array(list(islice(self._words, count)), np.float64)
        if len(numbers) < count:
            raise StopIteration
        return numbers

    def _cone(self) -> Cone:
        index, _, kind = next(self._words).rpartition(":")
        if kind not in KINDS:
            raise ValueError(f"{kind} is not a cone of CBF versions 1 to 3")
        powers = self._powers[kind][int(index.removeprefix("@"))] if kind in self._powers else ()
        return Cone(kind, self._count(), powers)

    def form(self) -> Form:
        tables = self._tables
        variables = _Space(self._cones["VAR"], tables["PSDVAR"][0])
        rows = _Space(self._cones["CON"], tables["PSDCON"][0])
        a, f, h = tables["ACOORD"], tables["FCOORD"], tables["HCOORD"]
        i = _whole(np.r_[a[0], f[0], rows.entries(h[0], h[2], h[3])])
        j = _whole(np.r_[a[1], variables.entries(*f[1:4]), h[1]])
        # An entry off the diagonal counts twice in a trace: sqrt(2) is in its coordinate, and sqrt(2) here.
        values = np.r_[a[2], f[4], h[4]] * rows.scales[i] * variables.scales[j]
        return Form(
            c=self._sign * _vector(variables, tables["OBJACOORD"], tables["OBJFCOORD"]),
            a=sp.csr_array((values, (i, j)), shape=(len(rows.scales), len(variables.scales))),
            b=_vector(rows, tables["BCOORD"], tables["DCOORD"]),
            variable_cones=variables.cones,
            row_cones=rows.cones,
            sign=self._sign,
            offset=self._offset,
        )


def _vector(space: _Space, scalars: Floats, matrices: Floats) -> Floats:
    places = _whole(np.r_[scalars[0], space.entries(*matrices[:3])])
    return np.bincount(places, np.r_[scalars[1], matrices[3]], len(space.scales)) * space.scales


def _whole(numbers: Floats) -> Indices:
    return numbers.astype(np.intp)
