//! Sizes and refusals. Answers are tested in `ipm`, where there is a solver.

use super::{Cone, Model, ModelError, Sense, Side};
use crate::{Block, Problem};

fn triangle(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(|j| (0..=j).map(move |i| (i, j)))
}

/// A PSD matrix as CVXPY hands it over: free unknowns, and cone rows that name them.
fn named_matrix(n: usize) -> Model {
    let mut model = Model::new(Sense::Maximize);
    model.variables(Cone::Free(Cone::Psd(n).dimension()));
    model.rows(Cone::Psd(n));
    for (i, j) in triangle(n) {
        model.coefficient(Cone::entry(i, j), Cone::entry(i, j), 2f64.sqrt());
        model.cost(Cone::entry(i, j), 1.0);
    }
    model
}

fn fix(model: &mut Model, variable: usize) {
    let row = model.rows(Cone::Zero(1));
    model.coefficient(row, variable, 1.0);
    model.constant(row, -1.0);
}

/// Presolve removes a constraint with each free variable.
fn newton_order(problem: &Problem) -> usize {
    let free = problem.blocks().iter().filter(|block| block.is_free());
    problem.constraint_count() - free.map(|block| block.order()).sum::<usize>()
}

#[test]
fn a_coordinate_gives_back_its_place() {
    assert!(triangle(40).enumerate().all(|(k, (i, j))| Cone::entry(j, i) == k && Cone::place(k) == (i, j)));
    assert_eq!(Cone::place(Cone::entry(999_999_999, 1_000_000_000)), (999_999_999, 1_000_000_000));
}

#[test]
fn a_named_matrix_costs_only_its_equalities() {
    let mut model = named_matrix(30);
    (0..30).for_each(|i| fix(&mut model, Cone::entry(i, i)));
    let (problem, recovery) = model.convert().unwrap();
    assert_eq!((recovery.side(), problem.blocks()), (Side::Primal, &[Block::Psd(30)][..]));
    assert_eq!((problem.constraint_count(), problem.nonzeros()), (30, 30));
}

#[test]
fn a_matrix_with_most_entries_fixed_goes_to_the_dual_side() {
    let mut model = named_matrix(30);
    triangle(30).filter(|&(i, j)| j != i + 1).for_each(|(i, j)| fix(&mut model, Cone::entry(i, j)));
    let (problem, recovery) = model.convert().unwrap();
    assert_eq!((recovery.side(), newton_order(&problem)), (Side::Dual, 29));
}

#[test]
fn a_full_matrix_that_is_set_equal_to_its_transpose_costs_only_its_other_equalities() {
    let (n, mut model) = (12, Model::new(Sense::Minimize));
    model.variables(Cone::Free(n * n));
    let (matrix, symmetry) = (model.rows(Cone::Psd(n)), model.rows(Cone::Zero(n * n)));
    for (i, j) in (0..n * n).map(|k| (k / n, k % n)) {
        model.coefficient(matrix + Cone::entry(i, j), i * n + j, if i == j { 1.0 } else { 0.5 });
        model.coefficient(symmetry + i * n + j, i * n + j, 1.0);
        model.coefficient(symmetry + i * n + j, j * n + i, -1.0);
    }
    (0..n).for_each(|i| fix(&mut model, i * n + i));
    let (problem, recovery) = model.convert().unwrap();
    assert_eq!((recovery.side(), newton_order(&problem)), (Side::Primal, n));
}

#[test]
fn a_slack_matrix_is_seen_through() {
    // t·I + X = C, which is a matrix inequality in t alone.
    let mut model = Model::new(Sense::Maximize);
    let (t, x) = (model.variables(Cone::Free(1)), model.variables(Cone::Psd(20)));
    model.cost(t, 1.0);
    for (i, j) in triangle(20) {
        let row = model.rows(Cone::Zero(1));
        model.coefficient(row, x + Cone::entry(i, j), 1.0);
        model.coefficient(row, t, f64::from(i == j));
        model.constant(row, -1.0);
    }
    let (problem, _) = model.convert().unwrap();
    assert_eq!((problem.constraint_count(), problem.blocks()), (1, &[Block::Psd(20)][..]));
}

#[test]
fn a_long_cone_with_a_dense_bound_stays_linear_in_size() {
    let n = 10_000;
    let mut model = Model::new(Sense::Minimize);
    model.variables(Cone::Free(n));
    model.rows(Cone::SecondOrder(n + 1));
    for j in 0..n {
        model.coefficient(0, j, 1.0);
        model.coefficient(j + 1, j, 1.0);
    }
    for side in [Side::Primal, Side::Dual] {
        let (problem, _) = model.clone().convert_on(side).unwrap();
        assert!(problem.blocks().iter().all(|block| block.order() <= 40));
        assert!(problem.nonzeros() < 5 * n && problem.constraint_count() < n + n / 30);
    }
}

#[test]
fn sizes_that_no_data_backs_allocate_nothing() {
    let with = |variables, rows| {
        let mut model = Model::new(Sense::Minimize);
        model.variables(variables);
        model.rows(rows);
        model.coefficient(0, 0, 1.0);
        model.convert().map(|(problem, _)| problem.constraint_count())
    };
    let (huge, one) = (Cone::Psd(1_000_000), Cone::NonNegative(1));
    assert_eq!((with(huge, one), with(one, huge)), (Ok(1), Ok(1)));
    for (variables, rows) in [(huge, huge), (Cone::Free(1 << 40), one), (one, Cone::SecondOrder(1 << 40))] {
        assert!(matches!(with(variables, rows), Err(ModelError::Unbacked { .. })));
    }
    assert_eq!(with(Cone::Hermitian(usize::MAX), one), Err(ModelError::TooLarge));
}

#[test]
fn mistakes_are_named() {
    let error = |mistake: fn(&mut Model)| {
        let mut model = named_matrix(2);
        mistake(&mut model);
        model.convert().unwrap_err().to_string()
    };
    assert_eq!(error(|model| model.cost(3, 1.0)), "there is no variable 3: only 3 were added");
    assert_eq!(error(|model| model.constant(7, 1.0)), "there is no row 7: only 3 were added");
    assert_eq!(error(|model| model.constant(1, f64::NAN)), "the constant of row 1 is not finite");
    assert_eq!(
        error(|model| (0..2).for_each(|_| model.cost(0, f64::MAX))),
        "the cost of variable 0 is not finite"
    );
    assert_eq!(error(|model| model.offset(f64::INFINITY)), "the objective's constant is not finite");
    assert_eq!(
        error(|model| _ = model.rows(Cone::Rotated(1))),
        "a rotated cone needs at least two coordinates"
    );
}
