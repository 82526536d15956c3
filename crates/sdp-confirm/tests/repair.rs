//! Each witness is checked against the data that it claims to meet, and each refusal has its truth by construction.

use fastrand::Rng;
use ndarray::Array2;
use sdp_confirm::{Doubt, Effort, Sides};
use sdp_problem::model::{Cone, Model, Point, Program, Sense, Side};
use sdp_problem::{Block, Face, Problem};

fn ample() -> Effort {
    Effort::new(1e10)
}

fn uniform(random: &mut Rng) -> f64 {
    2.0 * random.f64() - 1.0
}

/// A model of free variables, whose `rows` hold their coefficients and then their constant.
fn program(costs: &[f64], cones: &[Cone], rows: &[&[f64]]) -> Program {
    let mut model = Model::new(Sense::Minimize);
    model.variables(Cone::Free(costs.len()));
    cones.iter().for_each(|&cone| _ = model.rows(cone));
    costs.iter().enumerate().for_each(|(j, &cost)| model.cost(j, cost));
    for (i, row) in rows.iter().enumerate() {
        let (constant, coefficients) = row.split_last().unwrap();
        coefficients.iter().enumerate().for_each(|(j, &value)| model.coefficient(i, j, value));
        model.constant(i, *constant);
    }
    model.build().unwrap()
}

/// `<A_i,X> = <A_i,I>` for random `A_i`, so the identity is strictly feasible.
fn around_the_identity(order: usize, count: usize, random: &mut Rng) -> (Problem, Vec<Array2<f64>>) {
    let mut builder = Problem::builder();
    let block = builder.block(Block::Psd(order));
    builder.objective().identity(block, -1.0);
    let mut matrices = Vec::new();
    for _ in 0..count {
        let half = Array2::from_shape_fn((order, order), |_| uniform(random));
        let matrix = &half + &half.t();
        let mut constraint = builder.constraint(matrix.diag().sum());
        for ((i, j), &value) in matrix.indexed_iter().filter(|((i, j), _)| i <= j) {
            constraint.entry(block, i, j, value);
        }
        matrices.push(matrix);
    }
    (builder.build().unwrap(), matrices)
}

#[test]
fn a_matrix_near_its_equations_is_moved_onto_them() {
    for seed in 0..20 {
        let random = &mut Rng::with_seed(seed);
        let order = random.usize(3..20);
        let (problem, matrices) = around_the_identity(order, random.usize(1..2 * order), random);
        let (mut x, y) = (problem.zeros(), vec![0.0; matrices.len()]);
        for (i, j) in (0..order).flat_map(|j| (0..=j).map(move |i| (i, j))) {
            x.set(0, i, j, f64::from(i == j) + 1e-8 * uniform(random));
        }
        let sides = Sides::of_problem(&Face::whole(&problem, Side::Primal), &x, &y, 1.0);
        let witness = sides.confirm_point(Side::Primal, 1e-5, &mut ample()).unwrap();
        let repaired = witness.matrix(&problem);
        let repaired = Array2::from_shape_fn((order, order), |(i, j)| repaired.get(0, i, j));
        assert!(witness.is_repaired);
        assert!((&repaired - &Array2::<f64>::eye(order)).iter().all(|change| change.abs() < 1e-5), "{seed}");
        for (matrix, constant) in matrices.iter().zip(problem.rhs()) {
            assert!(((matrix * &repaired).sum() - constant).abs() < 1e-13 * order as f64, "{seed}");
        }
        assert_eq!(
            sides.confirm_point(Side::Primal, 1e-5, &mut Effort::new(0.0)).err(),
            Some(Doubt::TooCostly)
        );
    }
}

#[test]
fn a_point_just_outside_a_curved_cone_is_moved_inside() {
    // Each cone holds (t, 1, x) with x = 1, where t is at least `least`.
    for (cone, least) in
        [(Cone::SecondOrder(3), 2f64.sqrt()), (Cone::Rotated(3), 0.5), (Cone::Exponential, 1f64.exp())]
    {
        let rows: [&[f64]; 4] = [&[1.0, 0.0, 0.0], &[0.0, 0.0, 1.0], &[0.0, 1.0, 0.0], &[0.0, 1.0, -1.0]];
        let program = program(&[1.0, 0.0], &[cone, Cone::Zero(1)], &rows);
        let sides =
            Sides::of_program(&program, &Point::new(vec![least - 1e-9, 1.0 + 1e-9], vec![1.0; 4]), 1.0);
        let found = sides.confirm_point(Side::Primal, 1e-6, &mut ample()).unwrap().unknowns;
        assert!(found[0] > least && found[0] < least + 1e-6 && (found[1] - 1.0).abs() < 1e-14, "{cone:?}");
        assert!(sides.confirm_point(Side::Primal, 1e-10, &mut ample()).is_err(), "{cone:?}");
    }
}

#[test]
fn a_far_origin_does_not_hide_a_gap_between_two_discs() {
    for (distance, is_feasible) in [(1.999, true), (2.001, false)] {
        for origin in [0.0, 1e5, 1e9] {
            let [left, right] = [[1.0, 0.0, -origin], [1.0, 0.0, -origin - distance]];
            let (radius, height): (&[f64], &[f64]) = (&[0.0, 0.0, 1.0], &[0.0, 1.0, 0.0]);
            let program = program(
                &[0.0; 2],
                &[Cone::SecondOrder(3); 2],
                &[radius, &left, height, radius, &right, height],
            );
            let between = Point::new(vec![origin + distance / 2.0, 0.0], vec![0.0; 6]);
            let found =
                Sides::of_program(&program, &between, 1.0).confirm_point(Side::Primal, 1.0, &mut ample());
            assert_eq!(found.is_ok(), is_feasible, "{distance} at {origin}");
        }
    }
}

/// `x ≥ 1` and `slope·x ≤ constant`, against the multipliers (`first`, 1).
fn ray_against(slope: f64, constant: f64, first: f64) -> Result<Vec<f64>, Doubt> {
    let program = program(&[0.0], &[Cone::NonNegative(2)], &[&[1.0, -1.0], &[-slope, constant]]);
    let sides = Sides::of_program(&program, &Point::new(vec![0.0], vec![first, 1.0]), 0.0);
    sides.confirm_ray(Side::Primal, &mut ample()).map(|witness| witness.unknowns)
}

#[test]
fn a_true_ray_is_repaired_and_one_that_lives_on_its_residual_is_refused() {
    let ray = ray_against(3.0, 2.0, 3.0 + 1e-8).unwrap();
    assert!((ray[0] - 3.0 * ray[1]).abs() < 1e-13 * ray[0] && ray[1] > 0.0);
    assert_eq!(ray_against(3.0, 3.0 + 1e-9, 3.0 + 1e-8).err(), Some(Doubt::Value));
}

#[test]
fn a_constant_of_the_size_of_rounding_proves_nothing() {
    // x ≥ dust, x ≤ 0 and y ≥ 1.
    let rows: [&[f64]; 3] = [&[1.0, 0.0, 0.3 - 0.1 - 0.2], &[-1.0, 0.0, 0.0], &[0.0, 1.0, -1.0]];
    let program = program(&[0.0; 2], &[Cone::NonNegative(3)], &rows);
    let point = Point::new(vec![0.0, 2.0], vec![1e17, 1e17, 0.0]);
    assert!(Sides::of_program(&program, &point, 0.0).confirm_ray(Side::Primal, &mut ample()).is_err());
    let witness = Sides::of_program(&program, &point, 1.0).confirm_point(Side::Primal, 1.0, &mut ample());
    assert!(witness.unwrap().is_without_dust);
}
