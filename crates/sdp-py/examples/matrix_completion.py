"""Recovers a matrix of low rank from some of its entries, by minimising the nuclear norm.

The nuclear norm of M is the least half trace of a PSD matrix [[U, M], [M', V]].
"""

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

import kronsdp


def complete(known: NDArray[np.float64]) -> NDArray[np.float64]:
    """Fills in the entries that are NaN."""
    height, order = len(known), sum(known.shape)
    rows, columns = np.nonzero(~np.isnan(known))
    picks = [sp.coo_array(([1.0], ([i], [height + j])), (order, order)) for i, j in zip(rows, columns)]
    result = kronsdp.solve(kronsdp.Problem(-np.eye(order) / 2, picks, known[rows, columns]))
    if result.status != "optimal":
        raise RuntimeError(f"the solve ended as {result.status}")
    return result.x[0][:height, height:]


def main() -> None:
    random = np.random.default_rng(0)
    truth = random.standard_normal((40, 2)) @ random.standard_normal((2, 50))
    is_known = random.random(truth.shape) < 0.45
    error = np.linalg.norm(complete(np.where(is_known, truth, np.nan)) - truth) / np.linalg.norm(truth)
    print(f"{is_known.sum()} of {truth.size} entries give the rest with a relative error of {error:.0e}")


if __name__ == "__main__":
    main()
