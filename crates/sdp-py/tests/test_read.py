import gzip
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from kronsdp import read, solve

SDPA = "2\n1\n2\n1 1\n0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 1\n"
#: max 10 + t with [[1, t], [t, d]] psd, for a corner d
CBF = """VER\n3\nOBJSENSE\nMAX\nVAR\n1 1\nF 1\nPSDCON\n1\n2\nOBJACOORD\n1\n0 1\nOBJBCOORD\n10
HCOORD\n1\n0 0 1 0 1\nDCOORD\n2\n0 0 0 1\n0 1 1 {}\n"""
PUBLISHED = Path(__file__).parents[3].parent / "shared" / "problems" / "formats"


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "problem").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "problem"

    return write


def test_content_tells_the_format(file):
    for problem in (read(file(SDPA)), read(str(file(gzip.compress(SDPA.encode()))))):
        result = solve(problem)
        assert result.primal_objective == pytest.approx(2, rel=1e-6)
        assert result.variables is None


def test_a_model_answers_in_its_own_terms(file):
    seen = []
    result = solve(read(file(CBF.format(4))), callback=seen.append)
    objectives = result.primal_objective, result.dual_objective, seen[-1].primal_objective
    assert objectives == pytest.approx((12, 12, 12), rel=1e-6)
    assert result.variables == pytest.approx([2], rel=1e-6)
    assert result.multipliers == pytest.approx([1, -0.5, 0.25], abs=1e-3)

    infeasible = solve(read(file(CBF.format(-1))))
    assert (infeasible.status, infeasible.variables) == ("primal_infeasible", None)
    assert infeasible.multipliers[0] - infeasible.multipliers[2] == pytest.approx(-1)


def test_mistakes_are_ordinary_exceptions(file, tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        read(tmp_path / "absent")
    with pytest.raises(ValueError, match=r"(?s)line 8.*line 5.*sum_duplicates=True"):
        read(file(SDPA + "0 1 1 2 1\n"))
    with pytest.raises(MemoryError, match="line 3"):
        read(file("1\n1\n2000000000\n1\n"))
    summed = read(file(SDPA + "0 1 1 2 1\n"), sum_duplicates=True)
    assert solve(summed).primal_objective == pytest.approx(4, rel=1e-6)
    with pytest.warns(UserWarning, match="INT section is ignored"):
        read(file(CBF.format(4) + "INT\n1\n0\n"))


@pytest.mark.parametrize("name", ["A", "At"])
def test_complex_sedumi_data_agrees_with_clarabel(tmp_path, name):
    """x holds a free number, a second-order cone and a Hermitian matrix, complex wherever it can be."""
    random = np.random.default_rng(1)
    a = random.standard_normal((4, 13)) + 1j * random.standard_normal((4, 13))
    interior = np.concatenate([[0, 1, 0, 0], np.eye(3).ravel()])
    b, c = a @ interior, interior + a.conj().T @ [1, 1 + 1j, -1, 2j]
    b[[0, 2]], c[1], a[[0, 2], 1] = b[[0, 2]].real, c[1].real, a[[0, 2], 1].real
    cones = {"f": 1, "q": 3, "s": 3, "xcomplex": [1, 3, 4], "scomplex": 1, "ycomplex": [2, 4]}
    stored = sp.csc_array(a if name == "A" else a.conj().T)
    scipy.io.savemat(
        tmp_path / "p.mat", {name: stored, "b": b, "c": c, "K": cones}, do_compression=name == "A"
    )

    free, top, rest = cp.Variable(1, complex=True), cp.Variable(1), cp.Variable(2, complex=True)
    matrix = cp.Variable((3, 3), hermitian=True)
    x = cp.hstack([free, top, rest, cp.vec(matrix, order="F")])
    constraints = [cp.real(a @ x) == b.real, cp.imag(a[[1, 3]] @ x) == b[[1, 3]].imag]
    constraints += [cp.norm(rest) <= top, matrix >> 0]
    expected = cp.Problem(cp.Minimize(cp.real(c.conj() @ x)), constraints).solve(solver="CLARABEL")
    assert solve(read(tmp_path / "p.mat")).primal_objective == pytest.approx(expected, abs=1e-5)


@pytest.mark.skipif(not PUBLISHED.exists(), reason="the published problems are not beside the checkout")
def test_a_published_complex_problem():
    assert solve(read(PUBLISHED / "quantum.mat")).primal_objective == pytest.approx(-0.75395345, abs=1e-6)
