//! `kronsdp check`.

use super::with_threads;
use crate::failure::{Failure, exit_code};
use crate::io::source::{Source, refuse_two_from_standard_input};
use crate::show::{self, number};
use crate::{args::CheckArgs, io::terminal, terms::Terms};
use ipm::Status;
use serde_json::json;

/// `X`, `S`, a residual, and a copy of each of the first two to factor.
const MATRICES_HELD: u64 = 5;

pub fn run(arguments: &CheckArgs) -> Result<u8, Failure> {
    refuse_two_from_standard_input(&arguments.input.file, &arguments.solution)?;
    let source = Source::open(&arguments.input)?;
    let (problem, terms) = (source.problem(), Terms::of(&source.loaded));
    check_memory(&source)?;
    let solution = source.read_solution(&arguments.solution)?;
    let (errors, rays) = with_threads(None, problem.layout().stored(), || {
        let rays = (solution.primal_infeasibility_error(problem), solution.dual_infeasibility_error(problem));
        (terms.errors(solution.errors(problem)), terms.oriented(rays.0, rays.1))
    });
    let is_ray = |error: Option<f64>| error.is_some_and(|error| error <= arguments.tol);
    let status = match errors.worst() {
        worst if worst <= arguments.tol => Some(Status::Optimal),
        _ if is_ray(rays.0) => Some(Status::PrimalInfeasible),
        _ if is_ray(rays.1) => Some(Status::DualInfeasible),
        worst => (worst <= 1000.0 * arguments.tol).then_some(Status::NearOptimal),
    };
    let name = status.map_or("not_optimal", Status::name);
    let text = if arguments.json {
        let result = json!({
            "status": name,
            "primal_objective": errors.primal_objective,
            "dual_objective": errors.dual_objective,
            "dimacs": errors.dimacs,
            "worst": errors.worst(),
            "primal_infeasible_ray": rays.0,
            "dual_infeasible_ray": rays.1,
            "tolerance": arguments.tol,
        });
        format!("{result}\n")
    } else {
        let mut rows = vec![("status", format!("{name}, at a tolerance of {:e}", arguments.tol))];
        rows.extend(show::summary::error_rows(&errors));
        rows.extend(
            rays.0.map(|error| ("primal infeasible ray", format!("error {}", number::scientific(error, 2)))),
        );
        rows.extend(
            rays.1.map(|error| ("dual infeasible ray", format!("error {}", number::scientific(error, 2)))),
        );
        show::table(&rows)
    };
    terminal::result(&text)?;
    Ok(exit_code(status.unwrap_or(Status::Stalled)))
}

fn check_memory(source: &Source) -> Result<(), Failure> {
    let layout = source.problem().layout();
    let needed = (layout.stored() as u64).saturating_mul(8 * MATRICES_HELD);
    let largest = (0..layout.blocks().len()).max_by_key(|&block| layout.range(block).len());
    match largest {
        Some(block) if needed > source.available_memory => Err(Failure::Memory(format!(
            "{}: the check needs about {} of memory, with a largest block of order {}, but {} is available",
            source.name,
            number::bytes(needed),
            layout.blocks()[block].order(),
            number::bytes(source.available_memory),
        ))),
        _ => Ok(()),
    }
}
