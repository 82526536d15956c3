"""A semidefinite-programming solver.

    primal  max <C,X>  with <A_i,X> = b_i, X psd
    dual    min b'y    with S = sum y_i A_i - C psd

Build a `Problem` from arrays, or `read` one from a file, and `solve` it:

>>> import numpy as np, kronsdp
>>> problem = kronsdp.Problem(np.array([[0, 1], [1, 0]]), [np.diag([1, 0]), np.diag([0, 1])], [1, 1])
>>> result = kronsdp.solve(problem)
>>> result.status, round(result.primal_objective, 5)
('optimal', 2.0)

`Problem.from_cones` takes a model with other cones or a quadratic objective, and `kronsdp.lmi`
one whose variables are matrices. For CVXPY, see `kronsdp.cvxpy`.
"""

from . import lmi
from ._cones import Cone
from ._entropy import Entropy, pack, unpack
from ._native import __version__
from ._problem import Block, Problem, read
from ._result import Bounds, Guarantee, HessianWork, Iteration, Result, Status
from ._solve import SettingWarning, UnconfirmedWarning, certify, solve

__all__ = [
    "Block",
    "Bounds",
    "Cone",
    "Entropy",
    "Guarantee",
    "HessianWork",
    "Iteration",
    "Problem",
    "Result",
    "SettingWarning",
    "Status",
    "UnconfirmedWarning",
    "__version__",
    "certify",
    "lmi",
    "pack",
    "read",
    "solve",
    "unpack",
]
