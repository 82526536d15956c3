//! No status and no value depends on units, on repeated constraints or on a distant bound.
//!
//! `KRONSDP_PLANTED=10000` runs that many problems, each under every change.

use crate::planted::{Case, Change};
use crate::settings;
use ipm::{Precision, Settings, Side, Status};
use sdp_linalg::vector;
use sdp_presolve::{Depth, Presolved, Role};
use sdp_problem::Face;

const USUAL_COUNT: u64 = 150;

/// Rare cases. Rounding gives a search for a face a false ray in the first two, and presolve hides a ray in the others.
const HARD_SEEDS: [u64; 4] = [62, 2035, 4744, 9202];

/// The problem of each seed under each change.
fn cases(seeds: impl Iterator<Item = u64>) -> impl Iterator<Item = (String, Case)> {
    seeds.flat_map(|seed| {
        let (case, mut random) = (Case::new(seed), fastrand::Rng::with_seed(seed));
        let name = move |change, case: Case| (format!("{seed} {change:?}, {}", case.kind), case);
        Change::ALL
            .into_iter()
            .filter_map(move |change| Some(name(change, change.apply(case.clone(), &mut random)?)))
    })
}

/// What is wrong with the answer to `case`, if anything.
fn fault(case: &Case) -> Option<String> {
    let (problem, settings) = (case.data.problem(), Settings::default());
    let outcome = ipm::solve(&problem, &settings).unwrap();
    let checked = ipm::check(&problem, &outcome.solution, settings.effective_tolerance()).unwrap();
    let (status, value) = (outcome.status, outcome.errors.primal_objective);
    let is_close = status != Status::Optimal || (value - case.value).abs() <= 1e-5 * case.value.abs();
    (status != case.status || checked.status != Some(status) || !is_close).then(|| {
        format!(
            "{status} at {value:e} for {:e}, with an error of {:.0e}",
            case.value,
            outcome.errors.overall()
        )
    })
}

#[test]
fn planted_answers_survive_every_change() {
    let count = std::env::var("KRONSDP_PLANTED").map_or(USUAL_COUNT, |count| count.parse().unwrap());
    let seeds: Vec<u64> = (0..count).chain(HARD_SEEDS.into_iter().filter(|&seed| seed >= count)).collect();
    let solve_all = |seeds: &[u64]| {
        Vec::from_iter(
            cases(seeds.iter().copied()).map(|(name, case)| Some(format!("{name}: {}", fault(&case)?))),
        )
    };
    let share = seeds.len().div_ceil(std::thread::available_parallelism().map_or(1, usize::from));
    let results: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = seeds.chunks(share).map(|seeds| scope.spawn(|| solve_all(seeds))).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    let faults: Vec<String> = results.iter().flatten().cloned().collect();
    assert!(faults.is_empty(), "{} of {} solves failed:\n{}", faults.len(), results.len(), faults.join("\n"));
}

#[test]
fn every_depth_of_presolve_keeps_the_answer() {
    let mut notes = String::new();
    let is_regular = |(_, case): &(String, Case)| case.kind.ends_with("interiors true true");
    for (name, case) in cases(0..40).filter(is_regular) {
        let problem = case.data.problem();
        let whole = Face::whole(&problem, Side::Primal);
        for depth in [Depth::Essential, Depth::Exact, Depth::Algebraic, Depth::Full, Depth::Rescaled] {
            let presolved = Presolved::new(&whole, depth, 1e-7, u64::MAX);
            let reduced = ipm::solve(presolved.problem(), &settings(|s| s.tolerance = Some(1e-9))).unwrap();
            let (units, value) = (presolved.units(), reduced.errors.primal_objective);
            let restored = presolved.restore_solution(reduced.solution, Role::Point);
            let errors = restored.errors(&problem);
            assert!(vector::max_abs(&errors.scaled) <= 1e-5, "{name}, {depth:?}: {errors:?}");
            for found in [errors.primal_objective, units.objective * value + units.objective_offset] {
                assert!((found - case.value).abs() <= 1e-5 * case.value.abs(), "{name}, {depth:?}: {found}");
            }
            let again = presolved.restrict(&restored).0.dot_entries(presolved.problem().objective());
            assert!((again - value).abs() <= 1e-6 * (1.0 + value.abs()), "{name}, {depth:?}: {again}");
            notes += &presolved.notes().concat();
        }
    }
    for reduction in ["loose bounds", "eliminated", "become differences", "dependent constraints", "own unit"]
    {
        assert!(notes.contains(reduction), "no problem had {reduction}");
    }
}

#[test]
fn x_stays_bounded_where_the_dual_has_no_interior() {
    let lacks_interior = |case: &Case| case.kind.ends_with("interiors true false");
    for case in (0..200).map(Case::new).filter(lacks_interior) {
        let outcome = ipm::solve(&case.data.problem(), &Settings::default()).unwrap();
        assert!(vector::max_abs(outcome.solution.x.values()) < 1e3, "{:?}", outcome.errors);
    }
}

#[test]
fn a_tighter_tolerance_never_gives_a_worse_answer() {
    for seed in (0..40).filter(|&seed| Case::new(seed).status == Status::Optimal) {
        let problem = Case::new(seed).data.problem();
        let results = [1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-13, 1e-16].map(|tolerance| {
            let outcome = ipm::solve(&problem, &settings(|s| s.tolerance = Some(tolerance))).unwrap();
            (outcome.errors.overall(), outcome.precision, tolerance)
        });
        // An answer that only double-double could confirm has gone far beyond its tolerance.
        let is_no_worse = results.is_sorted_by(|&(looser, precision, _), &(tighter, _, tolerance)| {
            tighter <= looser || (precision == Precision::DoubleDouble && tighter <= tolerance)
        });
        assert!(is_no_worse, "seed {seed}: {results:?}");
    }
}
