//! `--answer`: the variables and multipliers in the file's own terms, streamed as JSON.

use super::{Solved, json::VERSION, problem};
use ipm::BlockMatrix;
use sdp_problem::model::{Cone, Recovery};
use serde_json::{Value, json};
use std::io::{self, BufWriter, Write};

pub fn write(sink: impl Write, solved: &Solved) -> io::Result<()> {
    let out = &mut BufWriter::with_capacity(1 << 16, sink);
    let objective = json!(solved.is_primal_infeasible().is_none().then_some(solved.errors.primal_objective));
    write!(out, r#"{{"version":{VERSION},"status":"{}","objective":{objective}"#, solved.status)?;
    let solution = &solved.outcome.solution;
    match &solved.source.loaded.recovery {
        Some(model) => write_model(out, model, solved)?,
        None => {
            write!(out, r#","y":{}"#, json!(solution.y))?;
            write_blocks(out, "x", &solution.x)?;
            write_blocks(out, "s", &solution.s)?;
        }
    }
    out.write_all(b"}\n")?;
    out.flush()
}

fn write_model(out: &mut impl Write, model: &Recovery, solved: &Solved) -> io::Result<()> {
    let (problem, solution) = (solved.source.problem(), &solved.outcome.solution);
    // Variables that no constraint uses take no room in the solver, but do here.
    let cones = model.variable_cones().iter().chain(model.row_cones());
    if cones.map(|cone| 8.0 * cone.dimension() as f64).sum::<f64>() > solved.source.available_memory as f64 {
        return Err(io::Error::other("the file declares more variables and rows than fit in memory"));
    }
    let (variables, multipliers) = match solved.is_primal_infeasible() {
        Some(true) => (None, Some(model.infeasibility_ray(problem, solution))),
        Some(false) => (Some(model.improving_ray(problem, solution)), None),
        None => {
            let point = model.point(solution);
            (Some(point.variables), Some(point.multipliers))
        }
    };
    write_cones(out, "variables", model.variable_cones(), variables.as_deref())?;
    write_cones(out, "multipliers", model.row_cones(), multipliers.as_deref())
}

fn write_cones(out: &mut impl Write, key: &str, cones: &[Cone], values: Option<&[f64]>) -> io::Result<()> {
    write!(out, r#","{key}":"#)?;
    let Some(mut rest) = values else { return out.write_all(b"null") };
    list(out, cones, |out, &cone| {
        let values;
        (values, rest) = rest.split_at(cone.dimension());
        write!(out, r#"{{"cone":"{}","values":"#, cone_name(cone))?;
        match cone {
            Cone::Psd(order) | Cone::Hermitian(order) => {
                matrix(out, order, |i, j| values[Cone::entry(i, j)])?
            }
            _ => serde_json::to_writer(&mut *out, values)?,
        }
        if let Cone::Hermitian(order) = cone {
            let above = |i, j| values[Cone::imaginary_entry(order, i, j)];
            out.write_all(br#","imaginary":"#)?;
            matrix(out, order, |i, j| {
                if i < j {
                    above(i, j)
                } else if i > j {
                    -above(j, i)
                } else {
                    0.0
                }
            })?;
        }
        out.write_all(b"}")
    })
}

fn cone_name(cone: Cone) -> &'static str {
    match cone {
        Cone::Free(_) => "free",
        Cone::Zero(_) => "zero",
        Cone::NonNegative(_) => "non-negative",
        Cone::NonPositive(_) => "non-positive",
        Cone::SecondOrder(_) => "second-order",
        Cone::Rotated(_) => "rotated",
        Cone::Psd(_) => "psd",
        Cone::Hermitian(_) => "hermitian",
        _ => "other",
    }
}

fn write_blocks(out: &mut impl Write, key: &str, blocks: &BlockMatrix) -> io::Result<()> {
    write!(out, r#","{key}":"#)?;
    list(out, blocks.blocks(), |out, (block, values)| {
        write!(out, r#"{{"cone":"{}","values":"#, problem::kind(block))?;
        if block.is_psd() {
            matrix(out, block.order(), |i, j| values[i * block.order() + j])?;
        } else {
            serde_json::to_writer(&mut *out, values)?;
        }
        out.write_all(b"}")
    })
}

fn matrix(out: &mut impl Write, order: usize, entry: impl Fn(usize, usize) -> f64) -> io::Result<()> {
    let row = |i| (0..order).map(|j| entry(i, j)).collect::<Value>();
    list(out, 0..order, |out, i| Ok(serde_json::to_writer(out, &row(i))?))
}

fn list<W: Write, T>(
    out: &mut W,
    items: impl IntoIterator<Item = T>,
    mut write_item: impl FnMut(&mut W, T) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(b"[")?;
    for (index, item) in items.into_iter().enumerate() {
        out.write_all(if index == 0 { b"" } else { b"," })?;
        write_item(out, item)?;
    }
    out.write_all(b"]")
}
