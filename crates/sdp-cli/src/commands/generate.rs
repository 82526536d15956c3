//! `kronsdp generate`.

use super::{convert::output_format, solve::write_solution};
use crate::args::{GenerateArgs, Kind, OutputFormat};
use crate::{failure::Failure, io::destination::Destinations};
use ipm::{Problem, Solution};
use sdp_problem::generate::{self, SizeError};

pub fn run(arguments: &GenerateArgs) -> Result<(), Failure> {
    let format = output_format(arguments.to, &arguments.output)?;
    let mut destinations = Destinations::new(None);
    let out = destinations.claim(&arguments.output)?;
    let solution_out = match &arguments.kind {
        Kind::Planted { solution, .. } => destinations.claim_optional(solution.as_deref())?,
        _ => None,
    };
    let (problem, sizes, solution) =
        super::with_threads(None, 0, || generate(&arguments.kind, arguments.seed))
            .map_err(|error| Failure::Usage(error.to_string()))?;
    let mut comments = vec![format!("kronsdp generate {sizes} --seed {}", arguments.seed)];
    let optimum = |solution: &Solution| solution.x.dot_entries(problem.objective());
    comments.extend(solution.iter().map(|solution| format!("optimum {:.12e}", optimum(solution))));
    out.write(|sink| match format {
        OutputFormat::Sdpa => sdp_formats::write_sdpa(sink, &problem, &comments),
        OutputFormat::Cbf => sdp_formats::write_cbf(sink, &problem, None, &comments),
    })?;
    solution_out.zip(solution).map_or(Ok(()), |(out, solution)| write_solution(out, &solution, None))
}

/// The problem, the arguments that make it with every default spelled out, and its solution if known.
fn generate(kind: &Kind, seed: u64) -> Result<(Problem, String, Option<Solution>), SizeError> {
    let pairs = |vertices: usize| vertices.saturating_mul(vertices.saturating_sub(1)) / 2;
    Ok(match *kind {
        Kind::MaxCut { vertices, edges } => {
            let edges = edges.unwrap_or(vertices.saturating_mul(3).min(pairs(vertices)));
            let sizes = format!("max-cut --vertices {vertices} --edges {edges}");
            (generate::max_cut(vertices, edges, seed)?, sizes, None)
        }
        Kind::Theta { vertices, edges } => {
            let edges = edges.unwrap_or(pairs(vertices) / 4);
            let sizes = format!("theta --vertices {vertices} --edges {edges}");
            (generate::lovasz_theta(vertices, edges, seed)?, sizes, None)
        }
        Kind::Completion { rows, columns, rank, entries } => {
            let columns = columns.unwrap_or(rows);
            let ample = rows.saturating_add(columns).saturating_mul(rank).saturating_mul(5);
            let entries = entries.unwrap_or(ample.min(rows.saturating_mul(columns)));
            let sizes =
                format!("completion --rows {rows} --columns {columns} --rank {rank} --entries {entries}");
            (generate::completion(rows, columns, rank, entries, seed)?, sizes, None)
        }
        Kind::Rotations { poses, closures, noise } => {
            let closures = closures.unwrap_or(poses.saturating_mul(3).min(pairs(poses.saturating_sub(1))));
            let sizes = format!("rotations --poses {poses} --closures {closures} --noise {noise}");
            (generate::rotations(poses, closures, noise, seed)?, sizes, None)
        }
        Kind::Moment { variables, level } => {
            let sizes = format!("moment --variables {variables} --level {level}");
            (generate::moment_relaxation(variables, level, seed)?, sizes, None)
        }
        Kind::Planted { order, constraints, rank, .. } => {
            let constraints = constraints.unwrap_or((order.saturating_mul(order) / 4).max(1));
            let sizes = format!("planted --order {order} --constraints {constraints} --rank {rank}");
            let planted = generate::planted(order, constraints, rank, seed)?;
            (planted.problem, sizes, Some(planted.solution))
        }
    })
}
