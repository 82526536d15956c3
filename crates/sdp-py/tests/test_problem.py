import numpy as np
import pytest
import scipy.sparse as sp
from numpy import inf, nan

from kronsdp import Block, Problem, solve

EYE = np.eye(2)


@pytest.mark.parametrize(
    "kind", [np.array, np.asfortranarray, np.float32, sp.csr_array, sp.csc_matrix, sp.coo_array, sp.lil_array]
)
def test_every_kind_of_array_gives_the_largest_eigenvalue_of_its_symmetric_part(kind):
    matrix = np.random.default_rng(0).integers(-4, 5, (6, 6))
    result = solve(Problem(kind(matrix), [kind(np.eye(6))], [1]))
    assert result.primal_objective == pytest.approx(np.linalg.eigvalsh((matrix + matrix.T) / 2)[-1], rel=1e-6)


def test_blocks_are_inferred_from_lists_and_dicts():
    problem = Problem([np.ones(2), np.ones(3)], [[EYE, None], {1: sp.coo_array(np.ones(3))}], [1, 2])
    assert problem.blocks == [Block("psd", 2), Block("diagonal", 3)]
    assert (problem.constraint_count, problem.nonzeros, list(problem.rhs)) == (2, 5, [1, 2])
    result = solve(problem)
    assert [block.shape for block in result.x + result.s] == [(2, 2), (3,)] * 2
    assert result.primal_objective == pytest.approx(3, rel=1e-6)


def test_a_free_block_goes_negative():
    blocks = [Block("psd", 2), Block("free", 1)]
    result = solve(Problem([None, np.ones(1)], [[EYE, np.ones(1)]], [-3], blocks=blocks))
    assert result.x[1] == pytest.approx([-3], rel=1e-6)


def test_a_stack_of_constraints_and_none_at_all():
    assert Problem(None, np.ones((3, 2, 2)), [1, 1, 1]).constraint_count == 3
    assert solve(Problem(-EYE, [], [])).primal_objective == pytest.approx(0, abs=1e-6)


def test_entries_set_their_mirror_images_and_add_up():
    entries = {"block": [0] * 4, "row": [0, 1, 0, 1], "column": [1, 0, 0, 1], "value": [1, 2, 1, 1]}
    problem = Problem.from_entries([Block("psd", 2)], [1, 1], matrix=[0, 0, 1, 2], **entries)
    assert solve(problem).primal_objective == pytest.approx(6, rel=1e-6)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((np.ones((2, 3)), [], []), ValueError, r"block 0 of the objective must be a square.*\(2, 3\)"),
        ((np.ones((2, 2, 2)), [], []), ValueError, "must be a square"),
        ((EYE, [np.eye(3)], [1]), ValueError, "block 0 of constraint 0 has shape.*order 2"),
        ((EYE, [EYE], [1, 2]), ValueError, "1 constraints, but rhs has 2"),
        ((EYE, [EYE], [[1]]), ValueError, "rhs must be a vector"),
        ((EYE, [EYE], 1), ValueError, "rhs must be a vector"),
        ((EYE, [EYE], [nan]), ValueError, "right-hand side of constraint 0 is not finite"),
        ((np.array([[1, 0], [nan, 1]]), [], []), ValueError, r"objective is not finite at \(0, 1\)"),
        ((EYE, [sp.csr_array(np.diag([1, inf]))], [1]), ValueError, "constraint 0 is not finite"),
        ((1j * np.ones(2), [], []), TypeError, "must hold real numbers"),
        ((EYE, [EYE], [1j]), TypeError, "must hold real numbers"),
        ((EYE, [EYE], ["1"]), TypeError, "must hold real numbers"),
        (([[1, 0], [0, 1]], [], []), TypeError, "NumPy or SciPy sparse array, not list"),
        ((3.0, [], []), TypeError, "must be an array"),
        (([None, EYE], [], []), ValueError, "order of block 0"),
        (({0: EYE, -1: EYE}, [], []), ValueError, "no block -1"),
        ((np.zeros((0, 0)), [], []), ValueError, "order 0"),
    ],
)
def test_bad_data_is_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        Problem(*arguments)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"row": [-1]}, ValueError, "negative index"),
        ({"row": [0.5]}, TypeError, "integers"),
        ({"row": [2]}, ValueError, "outside block 0"),
        ({"row": [0, 0]}, ValueError, "1 values, but 2 indices"),
        ({"matrix": [2]}, ValueError, "no constraint 1"),
        ({"block": [1]}, ValueError, "uses block 1"),
        ({"blocks": [("diagonal", 2)]}, ValueError, "off the diagonal"),
        ({"blocks": [("dense", 2)]}, ValueError, "kind"),
        ({"blocks": [("psd", -2)]}, ValueError, "order -2"),
    ],
)
def test_bad_entries_are_refused(change, error, message):
    good = {"blocks": [Block("psd", 2)], "rhs": [1], "matrix": [1], "block": [0], "row": [0], "column": [1]}
    with pytest.raises(error, match=message):
        Problem.from_entries(value=[1.0], **good | change)
