"""The examples, the code in the docs and the benchmark all run."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest

import cvxpy_race
import kronsdp.cvxpy
import lyapunov
import matrix_completion

PACKAGE = Path(__file__).parents[1]


def test_lyapunov_proves_the_rates_below_that_of_the_eigenvalues(capsys):
    lyapunov.main()
    slowest, *verdicts = capsys.readouterr().out.splitlines()
    assert slowest.endswith("0.25")
    assert ["no P exists" in verdict for verdict in verdicts] == [False, False, True]


def test_matrix_completion_recovers_the_matrix(capsys):
    matrix_completion.main()
    assert float(capsys.readouterr().out.split()[-1]) < 1e-5


@pytest.mark.parametrize("module", [kronsdp, kronsdp.cvxpy])
def test_docstrings(module):
    failed, attempted = doctest.testmod(module)
    assert failed == 0 < attempted


@pytest.mark.parametrize("page", [PACKAGE / "README.md", PACKAGE.parents[1] / "docs" / "python.md"])
def test_the_code_in_the_manual(page):
    snippets = re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
    assert snippets
    exec("\n".join(snippets), {})


def test_the_benchmark_writes_its_table(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"before\n{cvxpy_race.BEGIN}\nstale\n{cvxpy_race.END}\nafter\n")
    options = ["--problems", "theta", "--sizes", "20", "--output", page]
    subprocess.run([sys.executable, cvxpy_race.__file__, *options], check=True, capture_output=True)
    lines = page.read_text().splitlines()
    assert (lines[0], lines[-1]) == ("before", "after")
    assert "stale" not in lines
    cells = lines[-4].split("|")
    assert cells[1:3] == [" theta ", " 20 "]
    assert float(cells[4]) < 1e-6
