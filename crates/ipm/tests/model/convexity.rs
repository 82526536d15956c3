//! Quadratic objectives that rounding has left indefinite.

use ipm::model::{Cone, Model, ModelError, Program, Sense};
use ipm::{Method, Settings, Status};

/// `min x² + y² + 2 (1 + excess) x y` with `x = 1` and `y ≥ 2`, where `y` is measured in `unit`s.
fn bowl(excess: f64, unit: f64, sense: Sense) -> Result<Program, ModelError> {
    let (mut model, sign) = (Model::new(sense), if sense == Sense::Minimize { 1.0 } else { -1.0 });
    let (x, fixed) = (model.variables(Cone::Free(2)), model.rows(Cone::Zero(1)));
    let bounded = model.rows(Cone::NonNegative(1));
    model.quadratic(x, x, sign);
    model.quadratic(x + 1, x + 1, sign * unit * unit);
    model.quadratic(x, x + 1, sign * 2.0 * (1.0 + excess) * unit);
    model.coefficient(fixed, x, 1.0);
    model.constant(fixed, -1.0);
    model.coefficient(bounded, x + 1, unit);
    model.constant(bounded, -2.0);
    model.build()
}

#[test]
fn the_least_shift_is_made_in_any_units_and_reported() {
    for (excess, unit) in [(1e-8, 1.0), (2e-7, 10.0), (1.3e-5, 1.0), (1.3e-5, 0.01)] {
        for (sense, method) in [(Sense::Minimize, Method::Auto), (Sense::Maximize, Method::LongStep)] {
            let (program, mut settings) = (bowl(excess, unit, sense).unwrap(), Settings::default());
            let shift = program.convexity_shift();
            assert!(excess <= shift && shift <= 1.06 * excess, "{shift:e} for {excess:e}");
            settings.method = method;
            let outcome = ipm::solve_program(&program, &settings).unwrap();
            assert_eq!(outcome.status, Status::Optimal);
            let value = 9.0 + 4.0 * excess + 5.0 * shift;
            assert!((outcome.errors.primal_objective.abs() - value).abs() < 1e-6 * value);
            assert!(matches!(&outcome.warnings[..], [warning] if warning.contains(&format!("{shift:.1e}"))));
        }
    }
}

#[test]
fn a_singular_objective_is_left_alone_and_a_clearly_indefinite_one_is_refused() {
    let singular = bowl(0.0, 1.0, Sense::Minimize).unwrap();
    assert!(ipm::solve_program(&singular, &Settings::default()).unwrap().warnings.is_empty());
    for unit in [1.0, 100.0] {
        assert_eq!(bowl(1e-3, unit, Sense::Minimize).err(), Some(ModelError::NotConvex));
    }
}

#[test]
fn a_negative_diagonal_entry_is_taken_only_for_a_rounded_zero() {
    for (entry, is_taken) in [(-1e-17, true), (-1e-6, false)] {
        let mut model = Model::new(Sense::Minimize);
        let x = model.variables(Cone::Free(2));
        model.quadratic(x, x, 1.0);
        model.quadratic(x + 1, x + 1, entry);
        assert_eq!(model.build().is_ok_and(|program| program.convexity_shift() > 0.0), is_taken);
    }
}
