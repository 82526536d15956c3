//! The factored method on fixed blocks, Hermitian matrices and pose graphs.

use crate::factored::factored;
use crate::{certified, dense_optimum, extended, observed, problem, reaches};
use fastrand::Rng;
use ipm::{Block, Method, Outcome, Problem, Settings, Status};
use ndarray::Array2;
use sdp_problem::generate::rotations;
use sdp_problem::model::{Cone, Model, Program, Sense};

/// No other method runs, and the answer is confirmed, by a check too.
#[track_caller]
fn confirmed(problem: &Problem, settings: &Settings, optimum: f64) -> Outcome {
    let outcome = reaches(problem, settings, optimum);
    assert!(outcome.confirmed, "{:?}", outcome.reason);
    assert!(observed(problem, settings).1.iter().all(|at| at.method == Method::Factored));
    let judgement = ipm::check_factored(problem, outcome.factor.as_ref().unwrap(), 1e-7);
    assert!(judgement.status == Some(Status::Optimal) && judgement.confirmed, "{judgement:?}");
    outcome
}

#[test]
fn auto_finds_rotations_without_noise_exactly() {
    for (poses, closures) in [(40, 120), (150, 300)] {
        let optimum = 6.0 * (poses - 1 + closures) as f64;
        confirmed(&rotations(poses, closures, 0.0, 1).unwrap(), &Settings::default(), optimum);
    }
}

#[test]
fn the_rank_rises_with_the_noise_and_a_start_is_used() {
    let problem = rotations(70, 700, 3.0, 2).unwrap();
    let cold = confirmed(&problem, &factored(), dense_optimum(&problem));
    assert!(cold.factor.as_ref().unwrap().rank() > 8);
    let mut warm = factored();
    warm.warm_factor = cold.factor;
    assert!(2 * confirmed(&problem, &warm, cold.errors.primal_objective).iterations < cold.iterations);
}

/// Fixed blocks of these sizes, in any units and on scattered rows. Each entry off the diagonal is stated twice.
fn mixed_blocks(sizes: &[usize], random: &mut Rng) -> Problem {
    let n = sizes.iter().sum();
    let (mut rows, units) = (Vec::from_iter(0..n), Vec::from_iter((0..n).map(|_| 4f64.powf(random.f64()))));
    random.shuffle(&mut rows);
    problem(&[Block::Psd(n)], |p| {
        for (i, j) in Vec::from_iter((0..4 * n).map(|k| (k % n, random.usize(..n)))) {
            p.objective().entry(0, i.min(j), i.max(j), (random.f64() - 0.5) / (units[i] * units[j]));
        }
        for &size in sizes {
            let own = rows.split_off(rows.len() - size);
            let root =
                Array2::from_shape_fn((size, 2 * size + 2), |(i, _)| units[own[i]] * (random.f64() - 0.4));
            for ((k, l), value) in root.dot(&root.t()).indexed_iter().filter(|it| it.0.0 <= it.0.1) {
                for weight in [1.0, -4.0].into_iter().take(1 + usize::from(k < l)) {
                    let (i, j, count) =
                        (own[k].min(own[l]), own[k].max(own[l]), if k < l { 2.0 } else { 1.0 });
                    p.constraint(weight * count * value).entry(0, i, j, weight);
                }
            }
        }
    })
}

#[test]
fn any_definite_blocks_of_mixed_sizes() {
    for seed in 0..10 {
        let mut random = Rng::with_seed(seed);
        let mut sizes = Vec::from_iter((0..random.usize(3..20)).map(|_| random.usize(1..6)));
        sizes.extend((seed % 3 == 0).then_some(7 + seed as usize));
        let problem = mixed_blocks(&sizes, &mut random);
        confirmed(&problem, &factored(), dense_optimum(&problem));
    }
}

#[test]
fn further_constraints_beside_the_blocks() {
    let base = rotations(20, 50, 0.5, 3).unwrap();
    let stray = extended(&base, |p| _ = p.constraint(0.2).entry(0, 0, 7, 1.0));
    let bound = extended(&base, |p| {
        let slack = p.block(Block::Diagonal(1));
        p.constraint(-0.5).entries(0, [(1, 30, 1.0), (2, 4, 1.0)]).entry(slack, 0, 0, 1.0);
    });
    for problem in [stray, bound] {
        confirmed(&problem, &factored(), dense_optimum(&problem));
    }
}

#[test]
fn blocks_that_contradict_themselves_are_infeasible() {
    let repeated =
        extended(&rotations(8, 10, 0.1, 1).unwrap(), |p| _ = p.constraint(1e-3).entry(0, 3, 4, 1.0));
    let indefinite = problem(&[Block::Psd(4)], |p| {
        p.objective().entries(0, [(0, 3, 1.0), (1, 3, 1.0)]);
        (0..4).for_each(|i| _ = p.constraint(1.0).entry(0, i, i, 1.0));
        [(0, 1), (0, 2), (1, 2)].into_iter().for_each(|(i, j)| _ = p.constraint(-1.2).entry(0, i, j, 1.0));
    });
    for problem in [repeated, indefinite] {
        certified(&problem, &factored(), Status::PrimalInfeasible);
    }
}

/// The most that a Hermitian `X` can agree with planted phases, each measured with this `noise`. Its blocks of this
/// `size` are fixed, to ones on the diagonal and complex numbers beside it. Returns the number of measurements too.
fn phases(n: usize, size: usize, noise: f64, seed: u64) -> (Program, usize) {
    let (mut random, mut model) = (Rng::with_seed(seed), Model::new(Sense::Maximize));
    let angles = Vec::from_iter((0..n).map(|_| 7.0 * random.f64()));
    let parts = |i, j| [Cone::entry(i, j), Cone::imaginary_entry(n, i, j)];
    model.variables(Cone::Hermitian(n));
    for k in 0..4 * (n - 1) {
        let j = 1 + k / 4;
        let i = random.usize(..j);
        let (sine, cosine) = (angles[i] - angles[j] + noise * (random.f64() - 0.5)).sin_cos();
        parts(i, j).into_iter().zip([cosine, sine]).for_each(|(part, value)| model.cost(part, value));
    }
    for j in 0..n {
        let above = (j - j % size..j).flat_map(|i| parts(i, j)).map(|part| (part, 0.4 * random.f64() - 0.2));
        for (part, value) in above.chain([(Cone::entry(j, j), 1.0)]) {
            let row = model.rows(Cone::Zero(1));
            model.coefficient(row, part, 1.0);
            model.constant(row, -value);
        }
    }
    (model.build().unwrap(), 4 * (n - 1))
}

#[test]
fn auto_finds_planted_phases_as_a_complex_factor() {
    let (program, measurements) = phases(120, 1, 0.0, 1);
    let outcome = ipm::solve_program(&program, &Settings::default()).unwrap();
    assert!(outcome.method == Method::Factored && outcome.status == Status::Optimal && outcome.confirmed);
    assert!((outcome.errors.primal_objective / measurements as f64 - 1.0).abs() < 1e-7);
    assert_eq!(ipm::check_point(&program, &outcome.point.unwrap(), 1e-7).status, Some(Status::Optimal));
    let factor = &outcome.factor.unwrap().factors[0];
    assert!(factor.column(0).dot(&factor.column(0)) > 120.0 * (2.0 - 1e-4), "one column holds both parts");
}

#[test]
fn hermitian_blocks_with_noise() {
    for (seed, (size, noise)) in (0..).zip([(1, 1.0), (1, 7.0), (2, 1.0), (3, 7.0)]) {
        let (program, _) = phases(32, size, noise, seed);
        let lift = &program.lift().unwrap().0;
        confirmed(lift, &factored(), dense_optimum(lift));
        // An objective that tells the two copies of each entry apart.
        let skewed =
            extended(lift, |p| _ = p.objective().entries(0, [(0, 5, 1.0), (3, 3, 2.0), (2, 34, 1.0)]));
        confirmed(&skewed, &factored(), dense_optimum(&skewed));
    }
}

/// Minus the squared errors of poses in the plane, whose translations come first. If it `is_anchored`, the first of
/// them is zero and has no row.
fn pose_graph(poses: usize, noise: f64, is_anchored: bool) -> Problem {
    let (mut random, skipped) = (Rng::with_seed(1), usize::from(is_anchored));
    let truth = Vec::from_iter((0..poses).map(|_| [(); 3].map(|()| 7.0 * random.f64())));
    let axis = |pose: usize, k: usize| poses + 2 * pose + k;
    problem(&[Block::Psd(3 * poses - skipped)], |p| {
        for j in (1..poses).flat_map(|j| [j; 3]) {
            let i = random.usize(..j);
            let [x, y, turn] = [0, 1, 2].map(|k| truth[j][k] - truth[i][k] + noise * (random.f64() - 0.5));
            let ((sine, cosine), (s, c)) = (turn.sin_cos(), truth[i][2].sin_cos());
            let errors: [&[(usize, f64)]; 3] = [
                &[(i, -1.0), (j, 1.0), (axis(i, 0), -c * x - s * y), (axis(i, 1), s * x - c * y)],
                &[(axis(i, 0), -cosine), (axis(i, 1), -sine), (axis(j, 0), 1.0)],
                &[(axis(i, 0), sine), (axis(i, 1), -cosine), (axis(j, 1), 1.0)],
            ];
            for (k, terms) in errors.into_iter().flat_map(|terms| (0..terms.len()).map(move |k| (k, terms))) {
                let (row, a) = terms[k];
                let products = terms[k..].iter().filter(|_| row >= skipped);
                p.objective()
                    .entries(0, products.map(|(column, b)| (row - skipped, column - skipped, -a * b)));
            }
        }
        for (i, j) in
            (0..poses).flat_map(|pose| [(0, 0), (0, 1), (1, 1)].map(|(k, l)| (axis(pose, k), axis(pose, l))))
        {
            p.constraint(f64::from(i == j)).entry(0, i - skipped, j - skipped, 1.0);
        }
    })
}

#[test]
fn pose_graphs_with_and_without_an_anchor() {
    for noise in [0.3, 3.0] {
        let anchored = pose_graph(40, noise, true);
        let optimum = dense_optimum(&anchored);
        confirmed(&anchored, &factored(), optimum);
        confirmed(&pose_graph(40, noise, false), &factored(), optimum);
    }
}

#[test]
fn translations_that_gain_without_bound_have_no_optimum() {
    for (row, column) in [(0, 0), (0, 1), (0, 12)] {
        let pulled = extended(&pose_graph(10, 0.3, false), |p| _ = p.objective().entry(0, row, column, 1e-2));
        assert!(sdp_factored::Form::new(&pulled).is_none());
    }
}

#[test]
fn no_witness_is_beyond_the_optimum() {
    let mut random = Rng::with_seed(1);
    let hermitian = phases(12, 2, 2.0, 1).0.into_lift().unwrap().0;
    for problem in [mixed_blocks(&[1, 3, 2, 4, 3], &mut random), hermitian, pose_graph(8, 1.0, false)] {
        let solved = certified(&problem, &factored(), Status::Optimal);
        let (form, optimum) = (sdp_factored::Form::new(&problem).unwrap(), solved.errors.primal_objective);
        let rounding = 2e-7 * optimum.abs();
        for size in [1e-6, 1e-3, 0.1, 10.0] {
            let mut point = solved.factor.clone().unwrap();
            point.factors[0].mapv_inplace(|value| value * (1.0 + size) + size * (random.f64() - 0.5));
            point.y.iter_mut().for_each(|y| *y -= size * random.f64() * y.signum());
            assert!(form.attained(&problem, &point).unwrap() <= optimum + rounding);
            let bounds = (-8..8).filter_map(|power| form.bounded(&problem, &point, 10f64.powi(power)));
            assert!(bounds.reduce(f64::min).unwrap() >= optimum - rounding);
        }
        // Rows that are dependent are no frame.
        let mut flat = solved.factor.unwrap();
        flat.factors[0].fill(0.0);
        assert!(form.attained(&problem, &flat).is_none_or(|value| value <= optimum + rounding));
        let trace = solved.solution.x.trace();
        assert!(form.fixed_trace(&problem).is_none_or(|it| (it / trace - 1.0).abs() < 1e-9));
    }
}
