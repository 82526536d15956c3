use crate::FLOPS;
use crate::planted::{Staircase, sum_of_squares};
use fastrand::Rng;
use sdp_presolve::faces::{Narrowing, narrow_by_auxiliary, narrow_fully, search_by_auxiliary};
use sdp_presolve::{Depth, Presolved, Role};
use sdp_problem::model::Side;
use sdp_problem::{Block, Face, Problem, Solution};

/// The rows that the least face keeps, or `None` if it is empty. Whoever checks the proof must get the same face.
fn least(mut face: Face) -> Option<usize> {
    let (problem, end) = (face.original(), search_by_auxiliary(&mut face, FLOPS));
    let checked = Face::proven(problem, face.proof()).unwrap();
    assert_eq!(checked.problem(), face.problem());
    let rows = problem.blocks().iter().enumerate().flat_map(|(k, it)| (0..it.order()).map(move |i| (k, i)));
    assert!(rows.clone().all(|(k, i)| checked.removal(k, i) == face.removal(k, i)));
    match end {
        Narrowing::Interior => Some(rows.filter(|&(k, i)| face.keeps(k, i)).count()),
        Narrowing::Empty(ray) => {
            assert!(ray.reductions == face.proof() && ray.scaled_ray_error(&face, 1e-7).unwrap() <= 1e-7);
            None
        }
        _ => panic!("undecided"),
    }
}

fn staircase(side: Side, order: usize, depth: usize) -> Staircase {
    Staircase { side, order, depth, width: 1, others: order, is_empty: false, is_chain: false }
}

#[test]
fn hidden_staircases_are_decided_on_either_side() {
    for seed in 0..96 {
        let mut rng = Rng::with_seed(seed);
        let (side, order) = ([Side::Primal, Side::Dual][seed as usize % 2], rng.usize(3..=10));
        let depth = rng.usize(1..order);
        // Only a slack with this much freedom needs every step.
        let is_full = side == Side::Dual && order < 8 && rng.bool();
        let plan = Staircase {
            width: rng.usize(1..=(order - 1) / depth),
            others: if is_full { order * (order + 1) / 2 - depth } else { rng.usize(1..=2 * order) },
            is_empty: seed & 2 != 0,
            is_chain: seed & 4 != 0,
            ..staircase(side, order, depth)
        };
        let found = least(Face::whole(&plan.plant(&mut rng), side));
        assert_eq!(found, (!plan.is_empty).then(|| plan.rank()), "{seed}: {plan:?}");
    }
}

#[test]
fn a_long_chain_and_a_large_staircase_are_decided() {
    let chain = Staircase { is_chain: true, ..staircase(Side::Primal, 11, 10) };
    for plan in [chain, Staircase { width: 3, ..staircase(Side::Dual, 20, 3) }] {
        assert_eq!(least(Face::whole(&plan.plant(&mut Rng::with_seed(1)), plan.side)), Some(plan.rank()));
    }
}

#[test]
fn a_real_zero_takes_a_row_from_a_sum_of_squares() {
    for seed in 0..6 {
        let problem = sum_of_squares(1 + seed % 3, &mut Rng::with_seed(seed as u64));
        assert_eq!(least(Face::whole(&problem, Side::Primal)), Some(problem.order() - 1));
    }
}

#[test]
fn free_variables_scalars_and_repeated_constraints_take_part() {
    // The first two add up to (e₀ + 3e₁)'X(e₀ + 3e₁) + x₀ = 0. Before that, x₂ = 0 is plain.
    let mut builder = Problem::builder();
    let [matrix, scalars, free] =
        [Block::Psd(3), Block::Diagonal(3), Block::Free(1)].map(|it| builder.block(it));
    builder.constraint(2.0).entries(matrix, [(0, 0, 1.0), (0, 1, 3.0), (1, 2, 1.0)]).entry(free, 0, 0, 1.0);
    for scale in [1.0, 0.5] {
        let mut constraint = builder.constraint(-2.0 * scale);
        constraint.entries(matrix, [(1, 1, 9.0 * scale), (1, 2, -scale)]);
        constraint.entry(free, 0, 0, -scale).entry(scalars, 0, 0, scale);
    }
    builder.constraint(0.0).entry(scalars, 2, 2, 0.3);
    let problem = builder.build().unwrap();
    let mut face = Face::whole(&problem, Side::Primal);
    assert_eq!(least(face.clone()), Some(4));
    assert!(narrow_fully(&mut face, 1e6).is_none() && face.depth() > 0);
    assert_eq!(least(face), Some(4));
    // The objective is zero, so x₁ has no slack.
    assert!(least(Face::whole(&problem, Side::Dual)).unwrap() < problem.order());
}

#[test]
fn a_problem_with_nothing_in_it_has_an_interior() {
    let problem = Problem::builder().build().unwrap();
    [Side::Primal, Side::Dual]
        .into_iter()
        .for_each(|side| assert_eq!(least(Face::whole(&problem, side)), Some(0)));
}

#[test]
fn any_budget_leaves_a_proven_face() {
    for side in [Side::Primal, Side::Dual] {
        let problem = staircase(side, 6, 3).plant(&mut Rng::with_seed(2));
        for power in 0..40 {
            let mut face = Face::whole(&problem, side);
            assert!(narrow_by_auxiliary(&mut face, 1e5 * 1.3f64.powi(power)).is_none());
            assert!(Face::proven(&problem, face.proof()).is_ok() && (power > 0 || face.depth() == 0));
        }
    }
}

#[test]
fn a_point_keeps_its_values_on_the_way_to_a_face_of_the_slack_and_back() {
    let problem = staircase(Side::Dual, 5, 2).plant(&mut Rng::with_seed(3));
    let mut face = Face::whole(&problem, Side::Dual);
    assert!(narrow_by_auxiliary(&mut face, FLOPS).is_none() && face.has_combinations());
    let (presolved, mut point) =
        (Presolved::new(&face, Depth::Exact, 1e-7, u64::MAX), Solution::zeros(&problem));
    point.x.add_identity(1.0);
    let (x, y, shift) = presolved.restrict(&point);
    let back = presolved.restore(x, y, shift, Role::Point);
    let images = problem.apply(&point.x).into_iter().zip(problem.apply(&back.x));
    images.for_each(|(before, after)| assert!((before - after).abs() < 1e-9, "{before} became {after}"));
}
