//! Expressions in matrix variables, against the same algebra on numbers and against their flat form.

use fastrand::Rng;
use ndarray::{Array2, Axis, array, concatenate, s};
use sdp_problem::matrices::{Expression, MatrixModel, MatrixProgram};
use sdp_problem::model::{Point, Sense};

fn random(rng: &mut Rng, rows: usize, columns: usize) -> Array2<f64> {
    Array2::from_shape_simple_fn((rows, columns), || rng.f64() - 0.5)
}

fn point(rng: &mut Rng, program: &MatrixProgram) -> Point {
    let [variables, multipliers] =
        [program.variable_count(), program.row_count()].map(|n| random(rng, 1, n).into_iter().collect());
    Point::new(variables, multipliers)
}

#[test]
fn an_expression_has_the_value_of_its_formula_and_so_has_its_flat_form() {
    for rng in &mut Vec::from_iter((0..20).map(Rng::with_seed)) {
        let (n, k) = (rng.usize(2..6), rng.usize(1..4));
        let (a, b, c) = (random(rng, n, n), random(rng, n, k), random(rng, n, n));
        let [ea, eb, ec] = [&a, &b, &c].map(|it| Expression::constant("data", it.clone()));
        let (p, y, t) =
            (Expression::symmetric("P", n), Expression::rectangular("Y", k, n), Expression::scalar("t"));
        let half = &ea * &p * &ec + &eb * &y - &ec + p.trace() * &ea;
        let side = &p * &eb + y.t();
        let whole =
            Expression::blocks(&[[&half + half.t(), side.clone()], [side.t(), &t * Expression::identity(k)]]);
        let mut model = MatrixModel::new(Sense::Maximize, half.inner(c.view()) - &t);
        model.psd(whole.clone());
        model.zero(side.part(1..n, 0..1));
        model.non_negative(&y * &eb);
        let program = model.build().unwrap();

        let at = point(rng, &program);
        let [p, y, t] = [p, y, t].map(|it| program.value(&it, &at).unwrap());
        let (half, side) = (a.dot(&p).dot(&c) + b.dot(&y) - &c + &a * p.diag().sum(), p.dot(&b) + y.t());
        let corner = Array2::<f64>::eye(k) * t[[0, 0]];
        let expected = concatenate![
            Axis(0),
            concatenate![Axis(1), &half + &half.t(), side],
            concatenate![Axis(1), side.t(), corner]
        ];
        let found = program.value(&whole, &at).unwrap();
        assert!((&found - &expected).iter().all(|it| it.abs() < 1e-13), "{found}\n{expected}");
        assert_eq!(p.slice(s![0, ..]), p.column(0));

        let (own, flat) = (program.errors(&at), program.flatten().unwrap().errors(&at));
        assert!((own.primal_objective - (&half * &c).sum() + t[[0, 0]]).abs() < 1e-12);
        let figures = |it: &sdp_problem::Errors| [it.primal_objective, it.dual_objective];
        assert!(
            figures(&own).iter().zip(figures(&flat)).all(|(a, b)| (a - b).abs() < 1e-12),
            "{own:?}\n{flat:?}"
        );
    }
}

#[test]
fn a_mistake_names_its_term() {
    let (a, b) = (
        Expression::constant("A", array![[1.0, 2.0], [3.0, 4.0]]),
        Expression::constant("B", Array2::ones((3, 1))),
    );
    let (p, y) = (Expression::symmetric("P", 2), Expression::rectangular("Y", 2, 2));
    let huge = Expression::constant("H", Array2::eye(2) * 1e200);
    let cases = [
        (a.t() * &p + &p * &b, "the shapes do not fit in P (2×2)·B (3×1)"),
        (&a * &p + &b, "the shapes do not fit in A·P (2×2) + B (3×1)"),
        (
            Expression::blocks(&[[p.clone(), b.clone()]]),
            "the shapes do not fit in block (0, 1): B (3×1) should be 2×1",
        ),
        (p.part(0..3, 0..1), "the shapes do not fit in P[0..3, 0..1], of P (2×2)"),
        (b.clone(), "the shapes do not fit in constraint 0: B (3×1) should be square"),
        (&p * &a * &y, "P·A·Y is not linear: one of its factors must be constant"),
        (
            &p + Expression::constant("C", Array2::eye(2) * f64::NAN),
            "C (2×2) holds a number that is not finite",
        ),
        (&huge * &p * &huge, "H·P·H (2×2) holds a number that is not finite"),
        (&a * &p, "constraint 0 is not symmetric: its terms in P differ at (0, 1) and at (1, 0)"),
        (&p + &y, "constraint 0 is not symmetric: its terms in Y differ at (0, 1) and at (1, 0)"),
        (&p + &a, "constraint 0 is not symmetric: its constant differs at (0, 1) and at (1, 0)"),
        (Expression::symmetric("P", usize::MAX), "is too large for any machine"),
    ];
    for (expression, message) in cases {
        let mut model = MatrixModel::new(Sense::Minimize, 0.0.into());
        model.psd(expression);
        let error = model.build().unwrap_err().to_string();
        assert!(error.ends_with(message), "{error}");
    }
}
