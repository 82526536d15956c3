//! The result of a solve, for people.

use super::number::{counted, duration, prefixed, scientific};
use super::{Row, Solved};
use crate::failure::is_answer;
use ipm::{Errors, Method, Precision, Status};

pub fn rows(solved: &Solved) -> Vec<Row> {
    let outcome = solved.outcome;
    let mut rows = vec![("status", solved.status.to_string())];
    rows.extend(confirmation(solved.status, outcome.confirmed));
    rows.extend(outcome.reason.clone().map(|reason| ("reason", reason)));
    rows.extend(meaning(solved).map(|meaning| ("meaning", meaning.into())));
    rows.extend(solved.conflict.as_ref().map(|it| it.row(super::conflict::MOST_NAMED)));
    rows.extend(solved.face.map(super::face::Face::row));
    rows.extend(solved.ray_error.map(|error| ("ray error", scientific(error, 2))));
    match outcome.ray_error {
        Some(error) => rows.push(("scaled ray error", scientific(error, 2))),
        None => rows.extend(error_rows(&solved.errors)),
    }
    rows.extend(outcome.safe_bound.map(|bound| ("safe bound", bound.to_string())));
    rows.extend(outcome.bounds.iter().flat_map(super::bounds::rows));
    let work = outcome.hessian;
    let hessian = format!(
        "{}, {}, {}, {}flop",
        counted(work.factorizations, "factorization"),
        counted(work.low_rank_updates, "low-rank update"),
        counted(work.cg_iterations, "CG iteration"),
        prefixed(work.flops, " "),
    );
    let method = match outcome.method {
        Method::Factored | Method::Splitting => outcome.method.to_string(),
        method => format!("{method}, {} barrier", outcome.barrier),
    };
    let method = if outcome.precision == Precision::Double {
        method
    } else {
        format!("{method}, finished in {}", outcome.precision)
    };
    rows.extend(outcome.factor.as_ref().map(|factor| ("factor of X", counted(factor.rank(), "column"))));
    rows.extend([("method", method), ("iterations", outcome.iterations.to_string()), ("Hessian", hessian)]);
    let rungs = solved.history.rungs.iter().map(|total| format!("{} ×{}", total.rung, total.iterations));
    rows.extend(rungs.reduce(|all, next| format!("{all}, {next}")).map(|rungs| ("rungs", rungs)));
    let (solving, reading) = (duration(outcome.elapsed), duration(solved.source.reading_time));
    rows.push(("time", format!("{solving}, after {reading} of reading")));
    rows.extend(outcome.short_step.iter().flat_map(super::short_step::rows));
    rows
}

/// Only an answer has anything to confirm.
pub fn confirmation(status: Status, confirmed: bool) -> Option<Row> {
    let text = if confirmed { "yes" } else { "no: the status may hold only for nearby data" };
    is_answer(status).then(|| ("confirmed", text.into()))
}

pub fn error_rows(errors: &Errors) -> [Row; 4] {
    let [primal, dual] = match errors.objective_lows {
        Some(_) if errors.overall() < f64::EPSILON => errors.objective_digits(),
        _ => [errors.primal_objective, errors.dual_objective].map(|value| scientific(value, 9)),
    };
    [
        ("primal objective", primal),
        ("dual objective", dual),
        ("DIMACS errors", errors.dimacs.map(|error| scientific(error, 1)).join(" ")),
        ("scaled errors", errors.scaled.map(|error| scientific(error, 1)).join(" ")),
    ]
}

/// Programs disagree on which side is primal, so this spells it out.
fn meaning(solved: &Solved) -> Option<&'static str> {
    if solved.status == Status::OptimalOnFace {
        return solved.face.map(|face| match face.is_primal {
            true => "this is the primal's optimum; the dual point is feasible only on the primal's face",
            false => "this is the dual's optimum; the primal point is feasible only on the dual's face",
        });
    }
    let is_model = solved.source.instance().program().is_some();
    Some(match (is_model, solved.is_primal_infeasible()?, solved.face.is_some()) {
        (false, true, _) => "no positive semidefinite X has <A_i,X> = b_i for all i",
        (true, true, _) => "no point satisfies the file's constraints",
        (false, false, false) => {
            "no y makes sum y_i A_i - C positive semidefinite; if any X is feasible, <C,X> is unbounded"
        }
        (true, false, false) => "if any point satisfies the file's constraints, its objective is unbounded",
        (false, false, true) => "no y makes sum y_i A_i - C positive semidefinite",
        (true, false, true) => {
            "the file's dual has no point; if the file has an interior, its objective is unbounded"
        }
    })
}
