//! Writing the Conic Benchmark Format.

use crate::output::Output;
use sdp_problem::model::{Recovery, Sense, Side};
use sdp_problem::{Block, Entry, Problem};
use std::io::{self, Write};

/// Writes `problem` in CBF, after `comments`. Every number reads back exactly.
///
/// The file maximises `<C,X>` over `X`. With the `recovery` of a converted model it keeps that
/// model's sense, constant and side instead. A first comment makes [`crate::read`] put the data back
/// on the same side. `sink` needs no buffering.
pub fn write_cbf(
    sink: impl Write,
    problem: &Problem,
    recovery: Option<&Recovery>,
    comments: &[String],
) -> io::Result<()> {
    let mut output = Output::new(sink);
    let (sense, side) =
        recovery.map_or((Sense::Maximize, Side::Primal), |model| (model.sense(), model.side()));
    output.line(&format!("# {}", super::side_comment(side)))?;
    heading(&mut output, comments, (3, sense))?;
    let sign = if (sense == Sense::Maximize) == (side == Side::Primal) { 1.0 } else { -1.0 };
    let constant = recovery.map_or(0.0, |model| model.objective(0.0));
    let mut writer = Writer { output, problem, first: first_indices(problem.blocks()) };
    match side {
        Side::Primal => writer.equalities_on_x(sign, constant)?,
        Side::Dual => writer.inequalities_in_y(sign, constant)?,
    }
    writer.output.finish()
}

pub(super) fn heading(
    output: &mut Output<impl Write>,
    comments: &[String],
    (version, sense): (usize, Sense),
) -> io::Result<()> {
    for line in comments.iter().flat_map(|comment| comment.split(['\n', '\r'])) {
        // The format allows 509 bytes on a line.
        output.line(&format!("# {}", &line[..line.floor_char_boundary(500)]))?;
    }
    output.line(&format!(
        "VER\n{version}\n\nOBJSENSE\n{}",
        if sense == Sense::Maximize { "MAX" } else { "MIN" }
    ))
}

/// Each block's index among the matrices, or its first among the scalars.
fn first_indices(blocks: &[Block]) -> Vec<usize> {
    let (mut matrices, mut scalars) = (0, 0);
    let first = |block: &Block| {
        let (next, size) = if block.is_psd() { (&mut matrices, 1) } else { (&mut scalars, block.order()) };
        std::mem::replace(next, *next + size)
    };
    blocks.iter().map(first).collect()
}

struct Writer<'a, W> {
    output: Output<W>,
    problem: &'a Problem,
    first: Vec<usize>,
}

/// Where a section's lines name the constraint that an entry is from.
#[derive(Clone, Copy, PartialEq)]
enum Of {
    Objective,
    ConstraintFirst,
    ConstraintSecond,
}

impl<W: Write> Writer<'_, W> {
    fn equalities_on_x(&mut self, sign: f64, constant: f64) -> io::Result<()> {
        self.matrix_orders("PSDVAR")?;
        self.cones("VAR", self.scalar_cones("F"))?;
        self.cones("CON", vec![("L=", self.problem.constraint_count())])?;
        self.entries("OBJFCOORD", true, Of::Objective, sign)?;
        self.entries("OBJACOORD", false, Of::Objective, sign)?;
        self.constant(constant)?;
        self.entries("FCOORD", true, Of::ConstraintFirst, 1.0)?;
        self.entries("ACOORD", false, Of::ConstraintFirst, 1.0)?;
        self.rhs("BCOORD", -1.0)
    }

    /// The variables are `−y`, as they were in the model.
    fn inequalities_in_y(&mut self, sign: f64, constant: f64) -> io::Result<()> {
        self.cones("VAR", vec![("F", self.problem.constraint_count())])?;
        self.matrix_orders("PSDCON")?;
        self.cones("CON", self.scalar_cones("L="))?;
        self.rhs("OBJACOORD", -sign)?;
        self.constant(constant)?;
        self.entries("ACOORD", false, Of::ConstraintSecond, -1.0)?;
        self.entries("BCOORD", false, Of::Objective, -1.0)?;
        self.entries("HCOORD", true, Of::ConstraintSecond, -1.0)?;
        self.entries("DCOORD", true, Of::Objective, -1.0)
    }

    fn heading(&mut self, keyword: &str, count: usize) -> io::Result<()> {
        if count == 0 { Ok(()) } else { self.output.line(&format!("\n{keyword}\n{count}")) }
    }

    fn matrix_orders(&mut self, keyword: &str) -> io::Result<()> {
        let mut matrices = self.problem.blocks().iter().filter(|block| block.is_psd());
        self.heading(keyword, matrices.clone().count())?;
        matrices.try_for_each(|block| self.output.line(&block.order().to_string()))
    }

    fn scalar_cones(&self, free: &'static str) -> Vec<(&'static str, usize)> {
        let scalars = self.problem.blocks().iter().filter(|block| !block.is_psd());
        scalars.map(|block| (if block.is_free() { free } else { "L+" }, block.order())).collect()
    }

    fn cones(&mut self, keyword: &str, cones: Vec<(&str, usize)>) -> io::Result<()> {
        let total: usize = cones.iter().map(|cone| cone.1).sum();
        if total == 0 {
            return Ok(());
        }
        self.output.line(&format!("\n{keyword}\n{total} {}", cones.len()))?;
        cones.iter().try_for_each(|(name, size)| self.output.line(&format!("{name} {size}")))
    }

    fn constant(&mut self, constant: f64) -> io::Result<()> {
        if constant == 0.0 {
            return Ok(());
        }
        self.output.line("\nOBJBCOORD")?;
        self.output.entry(&[], constant)
    }

    fn rhs(&mut self, keyword: &str, sign: f64) -> io::Result<()> {
        let mut nonzeros = self.problem.rhs().iter().enumerate().filter(|entry| *entry.1 != 0.0);
        self.heading(keyword, nonzeros.clone().count())?;
        nonzeros.try_for_each(|(index, value)| self.output.entry(&[index], sign * value))
    }

    /// A section of the entries in full blocks, by their lower triangles, or of those in diagonal ones.
    fn entries(&mut self, keyword: &str, in_matrices: bool, of: Of, sign: f64) -> io::Result<()> {
        let problem = self.problem;
        let matrices: Vec<_> =
            if of == Of::Objective { vec![problem.objective()] } else { problem.constraints().collect() };
        let belongs = |entry: &&Entry| problem.blocks()[entry.block()].is_psd() == in_matrices;
        self.heading(keyword, matrices.iter().copied().flatten().filter(belongs).count())?;
        for (constraint, entries) in matrices.into_iter().enumerate() {
            for entry in entries.iter().filter(belongs) {
                let place = self.first[entry.block()] + if in_matrices { 0 } else { entry.row() };
                let (first, second) =
                    if of == Of::ConstraintSecond { (place, constraint) } else { (constraint, place) };
                let indices = [first, second, entry.column(), entry.row()];
                let used = usize::from(of == Of::Objective)..if in_matrices { 4 } else { 2 };
                self.output.entry(&indices[used], sign * entry.value())?;
            }
        }
        Ok(())
    }
}
