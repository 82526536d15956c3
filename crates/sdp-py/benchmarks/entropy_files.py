"""Writes problems of quantum information as CBF files, with their closed forms in `expected.tsv`.

QICS builds and writes each, so both solvers of a race read the same cones:

    python entropy_files.py FOLDER && cargo xtask race FOLDER --solvers kronsdp,qics
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import qics
import scipy.linalg as la
import scipy.sparse as sp
from qics.vectorize import mat_to_vec, vec_to_mat

Case = tuple[Any, float]


def entropy(weights: Any) -> float:
    positive = np.asarray(weights)[np.asarray(weights) > 1e-15]
    return float(-positive @ np.log(positive))


def unitary(order: int, is_complex: bool) -> Any:
    parts = np.random.default_rng(order).standard_normal((2, order, order))
    return la.qr(parts[0] + 1j * parts[1] if is_complex else parts[0])[0]


def vector(matrix: Any, is_complex: bool) -> Any:
    return mat_to_vec(np.asarray(matrix, complex) if is_complex else np.real(matrix)).ravel()


def basis(order: int, is_complex: bool) -> Iterable[Any]:
    count = order**2 if is_complex else order * (order + 1) // 2
    return (vec_to_mat(np.eye(count, 1, -k), iscomplex=is_complex, compact=True) for k in range(count))


def columns(image: Callable[[Any], Any], inputs: Iterable[Any], is_complex: bool) -> Any:
    """A linear map of matrices, on the coordinates of these `inputs`."""
    return sp.hstack([sp.csc_array(vector(image(it), is_complex)[:, None]) for it in inputs])


def epigraphs(parts: list[tuple[Any, list[Any]]], costs: Any, rows: Any, sums: Any) -> Any:
    """Minimises `costs @ x` and each cone's `t`, with `rows @ x == sums`.

    The other coordinates of a cone are a list of constants and of maps of `x`.
    """
    heads = [k for k, (cone, _) in enumerate(parts) if cone.dim[0] == 1]
    maps: list[Any] = []
    constants = []
    for k, (_, pieces) in enumerate(parts):
        if k in heads:
            maps.append(sp.eye_array(1, len(heads) + len(costs), k=heads.index(k)))
            constants.append(np.zeros(1))
        for piece in pieces:
            is_map, count = sp.issparse(piece), piece.shape[0]
            own = piece if is_map else sp.csr_array((count, len(costs)))
            maps.append(sp.hstack([sp.csr_array((count, len(heads))), own]))
            constants.append(np.zeros(count) if is_map else piece)
    return qics.Model(
        c=np.r_[np.ones(len(heads)), costs][:, None],
        A=np.c_[np.zeros((len(rows), len(heads))), rows],
        b=np.array(sums, float)[:, None],
        G=-sp.csr_matrix(sp.vstack(maps)),
        h=np.concatenate(constants)[:, None],
        cones=[cone for cone, _ in parts],
    )


def key_rate(levels: int, is_complex: bool, sifted: float | None = None, errors: float = 0.05) -> Case:
    """BB84. With `sifted`, the key is copied to a register, and only that share of the rounds is kept."""
    order, fourier = levels**2, la.dft(levels, "sqrtn")
    same, both = np.diag(np.eye(levels).ravel()), np.kron(fourier, fourier.conj())
    turn = np.kron(np.eye(levels), unitary(levels, True) if is_complex else np.eye(levels))
    observed = [np.eye(order), *(turn @ it @ turn.conj().T for it in (same, both @ same @ both.conj().T))]
    copy = np.vstack([np.kron(np.diag(unit), np.eye(levels)) for unit in np.eye(levels)])
    maps = order if sifted is None else [np.sqrt(sifted) * copy]
    a = np.array([np.r_[0, vector(it, is_complex)] for it in observed])
    cone = qics.cones.QuantKeyDist(maps, levels, iscomplex=is_complex)
    model = qics.Model(c=np.eye(a.shape[1], 1), A=a, b=np.c_[[1, 1 - errors, 1 - errors]], cones=[cone])
    return model, (sifted or 1) * (
        np.log(levels) - entropy([errors, 1 - errors]) - errors * np.log(levels - 1)
    )


def entanglement(levels: int, is_complex: bool, fidelity: float | None = 0.8) -> Case:
    """The relative entropy to the PPT states, of an isotropic state or else a pure one, in a local basis."""
    order, weights = levels**2, np.arange(1.0, levels + 1) if fidelity is None else np.ones(levels)
    weights /= weights.sum()
    ket = np.kron(unitary(levels, is_complex), np.eye(levels)) @ np.diag(np.sqrt(weights)).ravel()
    state, value = np.outer(ket, ket.conj()), entropy(weights)
    if fidelity is not None:
        state = fidelity * state + (1 - fidelity) * (np.eye(order) - state) / (order - 1)
        value -= entropy([fidelity, 1 - fidelity]) + (1 - fidelity) * np.log(levels - 1)

    def transposed(matrix: Any) -> Any:
        return matrix.reshape([levels] * 4).swapaxes(1, 3).reshape(order, order)

    own, other = (columns(it, basis(order, is_complex), is_complex) for it in (np.asarray, transposed))
    parts = [
        (qics.cones.QuantRelEntr(order, iscomplex=is_complex), [vector(state, is_complex), own]),
        (qics.cones.PosSemidefinite(order, iscomplex=is_complex), [other]),
    ]
    return epigraphs(parts, np.zeros(own.shape[1]), [own.T @ vector(np.eye(order), is_complex)], [1]), value


def holevo_capacity(order: int, is_complex: bool) -> Case:
    """A channel from letters to the copies of one state under changes of sign, negated."""
    turn, weights = unitary(order, is_complex), np.arange(1.0, order + 1) ** -2
    weights /= weights.sum()
    state = turn * weights @ turn.conj().T
    mixture = columns(lambda signs: state * np.outer(signs, signs), la.hadamard(order), is_complex)
    parts: list[tuple[Any, list[Any]]] = [
        (qics.cones.QuantEntr(order, iscomplex=is_complex), [np.ones(1), mixture]),
        (qics.cones.NonNegOrthant(order), [sp.eye_array(order)]),
    ]
    model = epigraphs(parts, np.full(order, entropy(weights)), [np.ones(order)], [1])
    return model, entropy(weights) - entropy(state.diagonal().real)


def assisted_capacity(levels: int, is_complex: bool, kept: float = 0.7) -> Case:
    """The entanglement-assisted capacity of a dephasing channel on a power of two of levels, negated."""
    weights = np.r_[kept, np.full(levels - 1, (1 - kept) / (levels - 1))]
    kraus = np.array([np.diag(signs) for signs in np.sqrt(weights)[:, None] * la.hadamard(levels)])
    kraus = kraus @ unitary(levels, is_complex)
    dilation = kraus.swapaxes(0, 1).reshape(levels**2, levels)
    inputs = list(basis(levels, is_complex))
    joint = columns(lambda it: dilation @ it @ dilation.conj().T, inputs, is_complex)
    output = columns(lambda it: sum(k @ it @ k.conj().T for k in kraus), inputs, is_complex)
    parts = [
        (qics.cones.QuantCondEntr((levels, levels), 0, iscomplex=is_complex), [joint]),
        (qics.cones.QuantEntr(levels, iscomplex=is_complex), [np.ones(1), output]),
    ]
    model = epigraphs(parts, np.zeros(len(inputs)), [[np.trace(it).real for it in inputs]], [1])
    return model, entropy(weights) - 2 * np.log(levels)


#: Each with its levels or its order: real, and then complex.
FAMILIES: dict[str, tuple[Callable[[int, bool], Case], list[int], list[int]]] = {
    "key_rate": (key_rate, [2, 4, 8], [3, 6, 8]),
    "sifted_key_rate": (partial(key_rate, sifted=0.5), [3], [4]),
    "entanglement": (entanglement, [2, 5, 8], [3, 6]),
    "pure_entanglement": (partial(entanglement, fidelity=None), [4], [3]),
    "holevo_capacity": (holevo_capacity, [4, 64], [16, 64]),
    "assisted_capacity": (assisted_capacity, [2, 8], [4]),
}


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    lines = []
    for family, (build, *sizes) in FAMILIES.items():
        for is_complex, size in ((bool(k), size) for k, own in enumerate(sizes) for size in own):
            name = f"{family}_{size}{'_complex' * is_complex}.cbf"
            model, value = build(size, is_complex)
            qics.io.write_cbf(model, str(folder / name))
            # It writes the traced subsystem as a list, and reads only a number.
            (folder / name).write_text((folder / name).read_text().replace("\n[0]\n", "\n0\n"))
            lines.append(f"{name}\t{float(value)!r}\n")
    (folder / "expected.tsv").write_text("".join(lines))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
