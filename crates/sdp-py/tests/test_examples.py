"""The examples and the code in the docs all run."""

import doctest
import re
from pathlib import Path

import pytest

import kronsdp.cvxpy
import kronsdp.picos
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


@pytest.mark.parametrize("module", [kronsdp, kronsdp.cvxpy, kronsdp.lmi, kronsdp.picos])
def test_docstrings(module):
    failed, attempted = doctest.testmod(module)
    assert failed == 0 < attempted


@pytest.mark.parametrize(
    "page",
    [
        PACKAGE / "README.md",
        *(
            PACKAGE.parents[1] / "docs" / name
            for name in ["python.md", "guide.md", "control.md", "quantum.md", "loops.md", "picos.md"]
        ),
    ],
    ids=lambda page: page.name,
)
def test_the_code_in_the_manual(page):
    snippets = re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
    assert snippets
    exec("\n".join(snippets), {})
