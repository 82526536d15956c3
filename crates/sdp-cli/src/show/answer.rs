//! `--answer`: the variables and multipliers in the file's own terms, streamed as JSON.

use super::{Solved, json::VERSION, problem};
use ipm::BlockMatrix;
use sdp_problem::model::{Cone, Program};
use serde_json::{Value, json};
use std::io::{self, BufWriter, Write};

pub fn write(sink: impl Write, solved: &Solved) -> io::Result<()> {
    let out = &mut BufWriter::with_capacity(1 << 16, sink);
    let objective = json!(solved.is_primal_infeasible().is_none().then_some(solved.errors.primal_objective));
    write!(out, r#"{{"version":{VERSION},"status":"{}","objective":{objective}"#, solved.status)?;
    write!(out, r#","confirmed":{}"#, solved.outcome.confirmed)?;
    let solution = &solved.outcome.solution;
    match solved.source.instance().program() {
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

fn write_model(out: &mut impl Write, model: &Program, solved: &Solved) -> io::Result<()> {
    let too_large = || io::Error::other("the file declares more variables and rows than fit in memory");
    let (point, ray) = (solved.outcome.point.as_ref().ok_or_else(too_large)?, solved.is_primal_infeasible());
    write_cones(out, "variables", model.variable_cones(), (ray != Some(true)).then_some(&point.variables))?;
    write_cones(out, "multipliers", model.row_cones(), (ray != Some(false)).then_some(&point.multipliers))
}

fn write_cones(out: &mut impl Write, key: &str, cones: &[Cone], values: Option<&[f64]>) -> io::Result<()> {
    write!(out, r#","{key}":"#)?;
    let Some(mut rest) = values else { return out.write_all(b"null") };
    list(out, cones, |out, &cone| {
        let values;
        (values, rest) = rest.split_at(cone.dimension());
        write!(out, r#"{{"cone":"{}","values":"#, cone.name())?;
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
