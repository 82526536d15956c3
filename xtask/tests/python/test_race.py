"""The race's reader, errors and verdicts, against problems whose answers are known."""

import gzip
import json
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import pytest

import cbf
import cbf_files
import cvxpy_models
import driver
from answer import Answer, RefusalError, Right
from cones import Cone, violation

ROOT = Path(__file__).parents[3]
SOLVERS = ["kronsdp", "clarabel", "scs"]

# max 1 - <C,X> - t with tr X = 1 and t I - C psd, where C has the eigenvalues 2 - sqrt 2, 2 and 2 + sqrt 2.
MATRICES = """VER|3|OBJSENSE|MAX|PSDVAR|1|3|VAR|1 1|L+ 1|INT|1|0|PSDCON|1|3|CON|1 1|L= 1
OBJFCOORD|5|0 0 0 -2|0 1 1 -2|0 2 2 -2|0 1 0 -1|0 2 1 -1|OBJACOORD|1|0 -1|OBJBCOORD|1
FCOORD|3|0 0 0 0 1|0 0 1 1 1|0 0 2 2 1|BCOORD|1|0 -1|HCOORD|3|0 0 0 0 1|0 0 1 1 1|0 0 2 2 1
DCOORD|5|0 0 0 -2|0 1 1 -2|0 2 2 -2|0 1 0 -1|0 2 1 -1"""


def written(folder: Path, text: str) -> Path:
    path = folder / "problem.cbf.gz"
    path.write_bytes(gzip.compress(text.replace("|", "\n").encode()))
    return path


def least_first_coordinate(cone: str, others: list[float], head: str = "") -> str:
    """min x0 over a cone of variables, with the other coordinates fixed."""
    n = len(others)
    a = "|".join(f"{i} {i + 1} 1" for i in range(n))
    b = "|".join(f"{i} {-value}" for i, value in enumerate(others))
    shape = f"VAR|{n + 1} 1|{cone} {n + 1}|CON|{n} 1|L= {n}"
    return f"VER|3|OBJSENSE|MIN|{head}|{shape}|OBJACOORD|1|0 1|ACOORD|{n}|{a}|BCOORD|{n}|{b}"


def assert_right(right: Right, answer: Answer) -> None:
    run = right.judge(answer)
    assert run["end"] == "finished", run
    assert max(run["error"], run["value_error"] or 0) < 1e-5, run


@pytest.mark.filterwarnings("ignore:.*INT section")
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("text", "right"),
    [
        (MATRICES, Right("optimal", -3)),
        (least_first_coordinate("Q", [3, 4]), Right("optimal", 5)),
        (least_first_coordinate("QR", [2, 4]), Right("optimal", 4)),
        (least_first_coordinate("L+", [-1]), Right("infeasible")),
        (least_first_coordinate("L-", [-1]), Right("unbounded")),
    ],
    ids=["PSD", "Q", "QR", "L+", "L-"],
)
def test_files_with_symmetric_cones(tmp_path: Path, solver: str, text: str, right: Right) -> None:
    assert_right(right, cbf_files.solve(solver, written(tmp_path, text), 60, 1))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("text", "value"),
    [
        (least_first_coordinate("EXP", [2, 1]), 2 * np.exp(0.5)),
        (least_first_coordinate("EXP*", [1, -2]), 2 * np.exp(-1.5)),
        (least_first_coordinate("@1:POW", [1, 2], "POWCONES|2 4|2|1|1|2|1|3"), 16),
        (least_first_coordinate("@0:POW*", [0.75, 2], "POW*CONES|1 2|2|1|3"), 4),
    ],
    ids=["EXP", "EXP*", "POW", "POW*"],
)
def test_files_with_other_cones(tmp_path: Path, solver: str, text: str, value: float) -> None:
    assert_right(Right("optimal", value), cbf_files.solve(solver, written(tmp_path, text), 60, 1))


def test_only_clarabel_has_long_power_cones(tmp_path: Path) -> None:
    path = written(tmp_path, least_first_coordinate("@0:POW", [1, 1, 3, 4], "POWCONES|1 3|3|2|1|1"))
    assert_right(Right("optimal", 25), cbf_files.solve("clarabel", path, 60, 1))
    with pytest.raises(RefusalError):
        cbf_files.solve("scs", path, 60, 1)


@pytest.mark.parametrize("text", ["VER|4", "VER|1|ACOORD|2|0 0 1", "VER|1|VAR|1 1|X 1", "VER|1|OTHER"])
def test_a_bad_file_is_an_error(tmp_path: Path, text: str) -> None:
    with pytest.raises(ValueError, match=r"CBF version|ends within"):
        cbf.read(written(tmp_path, text))


@pytest.mark.parametrize(
    ("cone", "point"),
    [
        (Cone("L=", 1), [-1]),
        (Cone("L-", 2), [-5, 1]),
        (Cone("Q", 3), [4, 3, 4]),
        (Cone.psd(2), [1, 2 * np.sqrt(2), 1]),
        (Cone("EXP", 3), [np.e - 1, 0, 2]),
        (Cone("POW", 3, (0.5, 0.5)), [0, 3, -2]),
    ],
)
def test_points_one_step_outside(cone: Cone, point: list[float]) -> None:
    assert violation([Cone("F", 1), cone], np.array([9.0, *point])) == pytest.approx(1, rel=1e-5)


def test_wrong_answers_show() -> None:
    answer = cbf_files.solve("kronsdp", driver.WARM_UP, 60, 1)
    assert answer.x is not None
    assert answer.y is not None
    assert Right("optimal", 1.001).judge(answer)["end"] == Right("infeasible").judge(answer)["end"] == "wrong"
    assert Right().judge(replace(answer, status="stalled"))["end"] == "failed"
    for x, y in [(answer.x + 0.1, answer.y), (answer.x - 0.1, answer.y), (answer.x, answer.y + 0.1)]:
        run = Right().judge(replace(answer, status="optimal_inaccurate", x=x, y=y))
        assert (run["end"], run["error"] > 0.01) == ("failed", True)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_model_with_a_matrix_and_a_quadratic_objective(solver: str) -> None:
    target, x = np.array([[1.0, 2, 0], [2, 1, 3], [0, 3, -1]]), cp.Variable((3, 3), PSD=True)
    problem = cp.Problem(cp.Maximize(1 - cp.sum_squares(x - target)), [x[0, 0] <= 100])
    value = 1 - np.sum(np.minimum(np.linalg.eigvalsh(target), 0) ** 2)
    assert_right(Right("optimal", value), cvxpy_models.solve(solver, problem, 60, 1))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_model_with_exponential_and_power_cones(solver: str) -> None:
    x, y, z = cp.Variable(3), cp.Variable(), cp.Variable(2)
    powers = [cp.PowCone3D(x[0], x[1], z[0], 0.25), cp.PowConeND(x, z[1], np.array([0.5, 0.25, 0.25]))]
    problem = cp.Problem(cp.Maximize(cp.sum(z) + y), [*powers, x <= [16, 1, 1], cp.exp(y) <= 2])
    assert_right(Right("optimal", 6 + np.log(2)), cvxpy_models.solve(solver, problem, 60, 1))


def drive(*arguments: Any) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.executable, driver.__file__, *arguments], capture_output=True, text=True)


def test_the_driver_lists_runs_and_stops_models() -> None:
    path = ROOT / "crates/sdp-py/benchmarks/cvxpy_problems.py"
    assert json.loads(drive(path, "--list", "SMALL").stdout) == ["max_cut_50", "theta_50", "lyapunov_50"]
    assert json.loads(drive(path, "--solver", "kronsdp", "--model", "theta_50").stdout)["error"] < 1e-6
    stopped = drive(path, "--solver", "scs", "--model", "theta_50", "--limit", "1e-4")
    assert stopped.returncode == -signal.SIGALRM


def test_a_refusal_is_a_run(tmp_path: Path) -> None:
    path = tmp_path / "integers.py"
    problem = "cp.Problem(cp.Minimize(cp.abs(cp.Variable(integer=True))))"
    path.write_text(f"import cvxpy as cp\ndef model(): return {problem}, 'optimal', 0\nALL = [model]")
    assert driver.run("kronsdp", path, "model", 60, 1)["status"] == "refused"


def test_right_answers_come_from_the_table(tmp_path: Path) -> None:
    (tmp_path / "expected.tsv").write_text("file\tright\na.cbf\t-2.5\nb.cbf\tdual_infeasible\n")
    answers = [cbf_files.right_answer(tmp_path / f"{name}.cbf") for name in "abc"]
    assert answers == [Right("optimal", -2.5), Right("unbounded"), Right()]
