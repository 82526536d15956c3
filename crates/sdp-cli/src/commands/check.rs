//! `kronsdp check`.

use super::with_threads;
use crate::failure::{Failure, exit_code};
use crate::io::source::{Source, refuse_two_from_standard_input};
use crate::show::{self, face::Face, number};
use crate::{args::CheckArgs, io::terminal};
use ipm::model::Program;
use ipm::{Bounds, Judgement, MemoryEstimate, Settings, Side, Solution, Status};
use serde_json::json;

/// `X` and `S` with their low parts, a residual, and a copy of each of the first two to factor.
const MATRICES_HELD: u64 = 7;

pub fn run(arguments: &CheckArgs) -> Result<u8, Failure> {
    refuse_two_from_standard_input(&arguments.input.file, &arguments.solution)?;
    let mut source = Source::open(&arguments.input)?;
    let Checked { judgement, rays, face, bounds } = match source.unlifted() {
        Some(program) => check_point(&source, program, arguments)?,
        None if source.instance().program().is_none() && sdp_formats::is_factor_file(&arguments.solution) => {
            check_factor(&source, arguments)?
        }
        None => check_solution(&mut source, arguments)?,
    };
    let Judgement { status, confirmed, reason, errors, ray_error, .. } = judgement;
    let name = status.map_or("not_optimal", Status::name);
    let text = if arguments.json {
        let [primal_digits, dual_digits] = errors.objective_digits();
        let result = json!({
            "status": name,
            "confirmed": confirmed,
            "primal_objective": errors.primal_objective,
            "dual_objective": errors.dual_objective,
            "primal_objective_digits": primal_digits,
            "dual_objective_digits": dual_digits,
            "bounds": bounds.as_ref().map(show::bounds::json),
            "dimacs": errors.dimacs,
            "worst": errors.worst(),
            "scaled_errors": errors.scaled,
            "scaled_ray_error": ray_error,
            "face": face.map(|face| face.json()),
            "reason": reason,
            "primal_infeasible_ray": rays.0,
            "dual_infeasible_ray": rays.1,
            "tolerance": arguments.tol,
        });
        format!("{result}\n")
    } else {
        let mut rows = vec![("status", format!("{name}, at a tolerance of {:e}", arguments.tol))];
        rows.extend(status.and_then(|status| show::summary::confirmation(status, confirmed)));
        rows.extend(reason.map(|reason| ("reason", reason)));
        rows.extend(face.map(|face| face.row()));
        rows.extend(show::summary::error_rows(&errors));
        rows.extend(ray_error.map(|error| ("scaled ray error", number::scientific(error, 2))));
        rows.extend(
            rays.0.map(|error| ("primal infeasible ray", format!("error {}", number::scientific(error, 2)))),
        );
        rows.extend(
            rays.1.map(|error| ("dual infeasible ray", format!("error {}", number::scientific(error, 2)))),
        );
        rows.extend(bounds.iter().flat_map(show::bounds::rows));
        show::table(&rows)
    };
    terminal::result(&text)?;
    Ok(exit_code(status.unwrap_or(Status::Stalled)))
}

/// What a solution proves, in the file's terms.
struct Checked {
    judgement: Judgement,
    /// Its errors in the file's units as a proof that the primal, and the dual, is infeasible.
    rays: (Option<f64>, Option<f64>),
    face: Option<Face>,
    bounds: Option<Bounds>,
}

fn within_memory(source: &Source) -> Settings {
    let mut settings = Settings::default();
    settings.memory_limit = Some(source.available_memory);
    settings
}

fn check_point(source: &Source, program: &Program, arguments: &CheckArgs) -> Result<Checked, Failure> {
    source.check_memory(&MemoryEstimate::of_program(program, &within_memory(source)))?;
    let point = Source::read_point(&arguments.solution, program)?;
    let judgement = ipm::check_point(program, &point, arguments.tol);
    let rays =
        [Side::Primal, Side::Dual].map(|side| program.ray_error(&point, side).map(|error| error.plain));
    let bounds = arguments.certify.then(|| ipm::certify_program(program, &point, &within_memory(source)));
    let face = Face::of(&point.reductions, Side::Dual).filter(|_| judgement.status.is_some());
    Ok(Checked { judgement, rays: rays.into(), face, bounds })
}

fn check_factor(source: &Source, arguments: &CheckArgs) -> Result<Checked, Failure> {
    let problem = source.problem("check")?;
    let factor = sdp_formats::read_factor_file(&arguments.solution, problem)?;
    let judgement = with_threads(None, problem.layout().stored(), || {
        ipm::check_factored(problem, &factor, arguments.tol)
    });
    let bounds = arguments.certify.then(|| ipm::certify_factored(problem, &factor, &within_memory(source)));
    Ok(Checked { judgement, rays: (None, None), face: None, bounds })
}

fn check_solution(source: &mut Source, arguments: &CheckArgs) -> Result<Checked, Failure> {
    check_memory(source)?;
    let mut solution = source.read_solution(&arguments.solution)?;
    let (problem, lift) =
        (source.problem("check")?, source.instance().program().and_then(|program| program.lift().ok()));
    let judge = |solution: &Solution| match lift {
        Some(lift) => ipm::check_lifted(lift, solution, arguments.tol),
        None => ipm::check(problem, solution, arguments.tol),
    };
    let bounds = arguments.certify.then(|| match source.instance().program() {
        Some(program) => ipm::certify_lifted(program, &solution, &within_memory(source)),
        None => ipm::certify(problem, &solution, &within_memory(source)),
    });
    with_threads(None, problem.layout().stored(), || {
        let mut rays =
            (solution.primal_infeasibility_error(problem), solution.dual_infeasibility_error(problem));
        if source.side() == Side::Dual {
            rays = (rays.1, rays.0);
        }
        Ok(match judge(&solution) {
            Ok(judgement) => {
                Checked { judgement, rays, face: Face::of(&solution.reductions, source.side()), bounds }
            }
            Err(flaw) => {
                solution.reductions.clear();
                let mut judgement = judge(&solution).expect("no reduction is left to be false");
                (judgement.status, judgement.ray_error) = (None, None);
                (judgement.confirmed, judgement.reason) = (false, Some(flaw.to_string()));
                Checked { judgement, rays, face: None, bounds }
            }
        })
    })
}

fn check_memory(source: &Source) -> Result<(), Failure> {
    let layout = source.problem("check")?.layout();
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
