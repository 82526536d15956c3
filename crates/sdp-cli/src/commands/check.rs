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
    let mut source = Source::open(&arguments.input)?;
    check_memory(&source)?;
    let solution = source.read_solution(&arguments.solution)?;
    let (problem, terms) = (source.problem(), Terms::of(&source.loaded));
    let (judgement, rays) = with_threads(None, problem.layout().stored(), || {
        let rays = (solution.primal_infeasibility_error(problem), solution.dual_infeasibility_error(problem));
        (ipm::check(problem, &solution, arguments.tol), terms.oriented(rays.0, rays.1))
    });
    let (status, errors, ray_error, flaw) = match judgement {
        Ok(judgement) => (judgement.status, judgement.errors, judgement.ray_error, None),
        Err(flaw) => (None, solution.errors(problem), None, Some(flaw.to_string())),
    };
    let (status, errors) = (status.map(|status| terms.status(status)), terms.errors(errors));
    let face = show::face::Face::of(&solution, terms).filter(|_| flaw.is_none());
    let name = status.map_or("not_optimal", Status::name);
    let text = if arguments.json {
        let result = json!({
            "status": name,
            "primal_objective": errors.primal_objective,
            "dual_objective": errors.dual_objective,
            "dimacs": errors.dimacs,
            "worst": errors.worst(),
            "scaled_errors": errors.scaled,
            "scaled_ray_error": ray_error,
            "face": face.map(|face| face.json()),
            "reason": flaw,
            "primal_infeasible_ray": rays.0,
            "dual_infeasible_ray": rays.1,
            "tolerance": arguments.tol,
        });
        format!("{result}\n")
    } else {
        let mut rows = vec![("status", format!("{name}, at a tolerance of {:e}", arguments.tol))];
        rows.extend(flaw.map(|flaw| ("reason", flaw)));
        rows.extend(face.map(|face| face.row()));
        rows.extend(show::summary::error_rows(&errors));
        rows.extend(ray_error.map(|error| ("scaled ray error", number::scientific(error, 2))));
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
