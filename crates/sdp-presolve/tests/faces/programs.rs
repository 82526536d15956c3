use crate::FLOPS;
use sdp_presolve::faces::narrow_by_auxiliary;
use sdp_problem::Exposure;
use sdp_problem::model::{Cone, Lmi, Model, Point, Program, Restricted, Sense, Side};

/// `min x₀` with `T'[[0, x₀, 0], [x₀, x₁, 0], [0, 0, x₀ + constant]]T` psd and `x₂ ≥ e`. For a constant of 1 the
/// primal's value is 0, and the dual's −1. The matrix is either rows, or variables that rows are equal to.
fn gap(constant: f64, as_variables: bool) -> Program {
    let t = [[1.0, 2.0, 0.0], [1.0, 3.0, -1.0], [0.0, 1.0, -2.0]];
    let mut model = Model::new(Sense::Minimize);
    model.variables(Cone::Free(3));
    model.cost(0, 1.0);
    let exponential = model.rows(Cone::Exponential);
    model.coefficient(exponential, 2, 1.0);
    (1..3).for_each(|row| model.constant(exponential + row, 1.0));
    let first = model.rows(if as_variables { Cone::Zero(6) } else { Cone::Psd(3) });
    let own = as_variables.then(|| model.variables(Cone::Psd(3)));
    for (at, (i, j)) in (0..6).map(Cone::place).enumerate() {
        model.coefficient(first + at, 0, t[0][i] * t[1][j] + t[1][i] * t[0][j] + t[2][i] * t[2][j]);
        model.coefficient(first + at, 1, t[1][i] * t[1][j]);
        model.constant(first + at, constant * t[2][i] * t[2][j]);
        own.into_iter().for_each(|own| model.coefficient(first + at, own + at, -1.0));
    }
    model.build().unwrap()
}

fn search(program: &Program, side: Side) -> (Vec<Exposure>, Option<Point>) {
    let lmi = Lmi::new(program, side).unwrap();
    let mut face = lmi.whole();
    let ray = narrow_by_auxiliary(&mut face, FLOPS);
    (face.proof().to_vec(), ray.map(|ray| lmi.ray(&ray)))
}

#[test]
fn each_side_has_its_face_beside_an_exponential_cone() {
    for (side, as_variables) in
        [Side::Primal, Side::Dual].into_iter().flat_map(|it| [(it, false), (it, true)])
    {
        let program = gap(1.0, as_variables);
        let (proof, ray) = search(&program, side);
        let restricted = Restricted::proven(&program, &proof).unwrap();
        let after = restricted.program();
        assert!(ray.is_none() && restricted.side() == side && after.row_cones().contains(&Cone::Psd(2)));
        assert!(after.row_cones().contains(&Cone::Exponential));

        // Whatever the multipliers are, they do the same to the free variables in both programs.
        let numbers = |count: usize| (0..count).map(|k| (k as f64).sin()).collect();
        let inner = Point::new(numbers(after.variable_count()), numbers(after.row_count()));
        let outer = restricted.restore(inner.clone());
        assert!(program.fits(&outer) && outer.reductions == proof);
        let costs = [after.reduced_costs(&inner, 1.0), program.reduced_costs(&outer, 1.0)];
        (0..3).for_each(|j| assert!((costs[0][j] - costs[1][j]).abs() < 1e-12));
        let again = restricted.restrict(&outer, 1.0);
        if !as_variables {
            assert!(again.multipliers.iter().zip(&inner.multipliers).all(|(a, b)| (a - b).abs() < 1e-12));
        } else if side == Side::Primal {
            assert!(after.reduced_costs(&again, 1.0)[3..].iter().all(|cost| cost.abs() < 1e-12));
        }
    }
}

#[test]
fn a_weakly_infeasible_program_has_a_ray_on_its_face() {
    for as_variables in [false, true] {
        let program = gap(-1.0, as_variables);
        let (proof, ray) = search(&program, Side::Primal);
        let (restricted, ray) = (Restricted::proven(&program, &proof).unwrap(), ray.unwrap());
        assert!(!proof.is_empty() && ray.reductions == proof);
        let error = restricted.program().ray_error(&restricted.restrict(&ray, 0.0), Side::Primal);
        assert!(error.is_some_and(|error| error.plain <= 1e-9), "{error:?}");
    }
}

#[test]
fn a_direction_that_moves_another_cone_or_a_square_is_no_step() {
    let program = |change: fn(&mut Model)| {
        let mut model = Model::new(Sense::Minimize);
        model.variables(Cone::NonPositive(1));
        model.rows(Cone::Exponential);
        change(&mut model);
        model.build().unwrap()
    };
    let step = [Exposure::Multipliers(vec![(0, -1.0)])];
    assert!(Restricted::proven(&program(|_| ()), &step).is_ok());
    assert!(Restricted::proven(&program(|model| model.coefficient(0, 0, 1.0)), &step).is_err());
    assert!(Restricted::proven(&program(|model| model.quadratic(0, 0, 1.0)), &step).is_err());
    assert!(Restricted::proven(&program(|model| model.cost(0, 1.0)), &step).is_err());
}
