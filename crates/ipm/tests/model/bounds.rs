//! Proven bounds where the usual lift would round, and the models that have none.

use ipm::model::{Cone, Model, Point, Sense};
use ipm::{DoubleDouble, Settings, Side, Unproven};

fn certifying(tolerance: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.certify, settings.tolerance) = (true, Some(tolerance));
    settings
}

/// Asserts that bounds from a solve on either side enclose `optimum`, and are within `width` of it.
fn assert_enclosed(model: Model, optimum: DoubleDouble, width: f64) {
    for side in [Side::Primal, Side::Dual] {
        let program = model.clone().build().unwrap().on_side(side);
        let bounds = ipm::solve_program(&program, &certifying(1e-22)).unwrap().bounds.unwrap();
        let [below, above] = [bounds.lower, bounds.upper].map(|bound| (bound.unwrap() - optimum).high());
        assert!(below < 0.0 && 0.0 < above && above - below < width, "{side:?}: {below:e} {above:e}");
    }
}

#[test]
fn a_sum_in_a_second_order_cone_keeps_its_digits_and_the_constant_its_own() {
    // With x₀ = 2 the least of 0.3 x₀ + 0.001 x₁ is at x₁ = −2. Its lift holds the sum of the two costs.
    for (sense, sign) in [(Sense::Minimize, 1.0), (Sense::Maximize, -1.0)] {
        let mut model = Model::new(sense);
        let (x, row) = (model.variables(Cone::SecondOrder(3)), model.rows(Cone::Zero(1)));
        model.cost(x, sign * 0.3);
        model.cost(x + 1, sign * 1e-3);
        model.offset(0.1);
        model.coefficient(row, x, 1.0);
        model.constant(row, -2.0);
        let optimum = (DoubleDouble::from(0.3) - 1e-3.into()).scaled(2.0 * sign) + 0.1.into();
        assert_enclosed(model, optimum, 1e-14);
    }
}

#[test]
fn a_bound_with_a_division_and_a_shift_is_not_rounded() {
    // min y with y ≥ x and 3 x ≥ 1
    let mut model = Model::new(Sense::Minimize);
    let (x, row) = (model.variables(Cone::Free(2)), model.rows(Cone::NonNegative(2)));
    model.cost(x + 1, 1.0);
    model.coefficient(row, x, 3.0);
    model.constant(row, -1.0);
    model.coefficient(row + 1, x, -1.0);
    model.coefficient(row + 1, x + 1, 1.0);
    assert_enclosed(model, DoubleDouble::ONE / 3.0.into(), 1e-14);
}

#[test]
fn other_cones_and_quadratic_objectives_are_refused_with_their_reason() {
    let (mut exponential, mut quadratic) = (Model::new(Sense::Minimize), Model::new(Sense::Minimize));
    exponential.variables(Cone::Exponential);
    quadratic.variables(Cone::Free(3));
    quadratic.quadratic(0, 0, 1.0);
    for (model, reason) in [(exponential, Unproven::Model), (quadratic, Unproven::Quadratic)] {
        let (program, settings) = (model.build().unwrap(), certifying(1e-7));
        let solved = ipm::solve_program(&program, &settings).unwrap().bounds.unwrap();
        let given = ipm::certify_program(&program, &Point::new(vec![1.0; 3], Vec::new()), &settings);
        assert_eq!([solved.lower, solved.upper, given.lower, given.upper], [Err(reason); 4]);
    }
}
