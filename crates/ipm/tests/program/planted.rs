//! Planted answers, in any units. `KRONSDP_PLANTED` sets how many.

use crate::plant::{KINDS, LIFTABLE, Planted};
use ipm::model::Sense;
use ipm::{Method, Settings, Status};

const UNITS: [[f64; 4]; 7] = [
    [1.0; 4],
    [1e6, 1.0, 1.0, 1.0],
    [1e-6, 1.0, 1.0, 1.0],
    [1.0, 1e6, 1.0, 1.0],
    [1.0, 1e-6, 1.0, 1.0],
    [1.0, 1.0, 1e4, 1e-4],
    [1.0, 1.0, 1e-4, 1e4],
];

#[test]
fn planted_programs_get_their_status_and_value() {
    let count = std::env::var("KRONSDP_PLANTED").map_or(48, |count| count.parse().unwrap());
    let mut misses = Vec::new();
    for (seed, units) in (0..count).flat_map(|seed| UNITS.map(|units| (seed, units))) {
        let status = [Status::Optimal, Status::PrimalInfeasible, Status::Optimal, Status::DualInfeasible]
            [seed as usize % 4];
        let (kinds, rank) = [(KINDS, 0), (KINDS, 3), (LIFTABLE, 0), (LIFTABLE, 2)][seed as usize / 4 % 4];
        let planted = Planted::new(seed, kinds, rank, status).rescaled(units);
        let (sense, sign) = if seed % 3 == 0 { (Sense::Maximize, -1.0) } else { (Sense::Minimize, 1.0) };
        let program = planted.program(sense);
        let outcome = ipm::solve_program(&program, &Settings::default()).unwrap();
        let (point, size) = (outcome.point.as_ref().unwrap(), planted.value.abs() + units[1]);
        let values = [
            sign * outcome.errors.primal_objective,
            sign * outcome.errors.dual_objective,
            planted.objective(&point.variables),
        ];
        let is_right = status != Status::Optimal
            || values.iter().all(|value| (value - planted.value).abs() <= 1e-5 * size);
        let checked = match outcome.solution.y.is_empty() && outcome.solution.x.values().is_empty() {
            true => ipm::check_point(&program, point, 1e-7),
            false => ipm::check_lifted(program.lift().unwrap(), &outcome.solution, 1e-7).unwrap(),
        };
        // Changing a constant to plant one ray can give the other side a ray too.
        let is_infeasible = |status| matches!(status, Status::PrimalInfeasible | Status::DualInfeasible);
        let is_same = outcome.status == status || (is_infeasible(status) && is_infeasible(outcome.status));
        if !(is_same && is_right && checked.status == Some(outcome.status)) {
            misses.push(format!(
                "{seed} {units:?}: {} for {status}, {:e} for {:e}, {:?}",
                outcome.status,
                values[0],
                planted.value,
                (checked.status, &outcome.reason, outcome.iterations)
            ));
        }
    }
    assert!(misses.is_empty(), "{} misses:\n{}", misses.len(), misses.join("\n"));
}

#[test]
fn the_other_methods_solve_the_lift_of_a_quadratic_objective() {
    for seed in 0..6 {
        let (planted, mut settings) = (Planted::new(seed, LIFTABLE, 2, Status::Optimal), Settings::default());
        settings.method = Method::LongStep;
        let program = planted.program(Sense::Minimize);
        let outcome = ipm::solve_program(&program, &settings).unwrap();
        let point = outcome.point.unwrap();
        assert!(program.fits(&point));
        assert!(
            (planted.objective(&point.variables) - planted.value).abs() < 1e-5 * (1.0 + planted.value.abs()),
            "{seed}"
        );
    }
}

#[test]
fn a_point_and_its_lift_are_both_optimal_and_a_spoilt_point_is_not() {
    for (seed, kinds) in (0..12).flat_map(|seed| [(seed, LIFTABLE), (seed, KINDS)]) {
        let program = Planted::new(seed, kinds, 0, Status::Optimal).program(Sense::Minimize);
        let mut point = ipm::solve_program(&program, &Settings::default()).unwrap().point.unwrap();
        assert_eq!(ipm::check_point(&program, &point, 1e-5).status, Some(Status::Optimal), "{seed}");
        if let Some(solution) = program.lifted_solution(&point, 1.0) {
            assert_eq!(
                ipm::check_lifted(program.lift().unwrap(), &solution, 1e-5).unwrap().status,
                Some(Status::Optimal),
                "{seed}"
            );
        }
        point.variables.iter_mut().for_each(|value| *value += 1e-3);
        assert_ne!(ipm::check_point(&program, &point, 1e-7).status, Some(Status::Optimal), "{seed}");
    }
}

/// Counts the iterations up to the first answer. Those of its remedies do not depend on the start.
#[derive(Default)]
struct UntilAnswer {
    iterations: usize,
    has_answer: bool,
}

impl ipm::Observer for UntilAnswer {
    fn iteration(&mut self, _: &ipm::Iteration) -> std::ops::ControlFlow<()> {
        self.iterations += usize::from(!self.has_answer);
        std::ops::ControlFlow::Continue(())
    }

    fn note(&mut self, text: &str) {
        self.has_answer |= text.starts_with("not confirmed");
    }
}

#[test]
fn a_warm_start_saves_iterations() {
    let (mut cold, mut warm, mut returned) = (0, 0, 0);
    for seed in 0..10 {
        let (planted, mut settings) = (Planted::new(seed, KINDS, 2, Status::Optimal), Settings::default());
        let [mut of_cold, mut of_warm] = [(); 2].map(|()| UntilAnswer::default());
        let first =
            ipm::solve_program_observed(&planted.program(Sense::Minimize), &settings, &mut of_cold).unwrap();
        settings.warm_point = first.point;
        // A start in doubt is not returned before the remedies have had their turn.
        if first.confirmed {
            assert_eq!(
                ipm::solve_program(&planted.program(Sense::Minimize), &settings).unwrap().iterations,
                0
            );
            returned += 1;
        }
        let changed = planted.rescaled([1.001, 1.0, 1.0, 1.0]).program(Sense::Minimize);
        assert_eq!(
            ipm::solve_program_observed(&changed, &settings, &mut of_warm).unwrap().status,
            Status::Optimal
        );
        (cold, warm) = (cold + of_cold.iterations, warm + of_warm.iterations);
    }
    assert!(warm < cold && returned >= 5, "{warm} against {cold}, and {returned} returned");
}
