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
one whose variables are matrices. For a loop, see `Solver`, `solve_batch` and `differentiate`. For CVXPY,
see `kronsdp.cvxpy`.
"""

from . import lmi
from ._cones import Cone
from ._derivative import DegenerateWarning, Derivative, Gradient, differentiate
from ._entropy import Entropy, pack, unpack
from ._kept import Solver, solve_batch
from ._native import __version__
from ._problem import Block, Problem, read
from ._report import SettingWarning, UnconfirmedWarning
from ._result import Bounds, Guarantee, HessianWork, Iteration, Result, Status
from ._solve import certify, solve

__all__ = [
    "Block",
    "Bounds",
    "Cone",
    "DegenerateWarning",
    "Derivative",
    "Entropy",
    "Gradient",
    "Guarantee",
    "HessianWork",
    "Iteration",
    "Problem",
    "Result",
    "SettingWarning",
    "Solver",
    "Status",
    "UnconfirmedWarning",
    "__version__",
    "certify",
    "differentiate",
    "lmi",
    "pack",
    "read",
    "solve",
    "solve_batch",
    "unpack",
]
