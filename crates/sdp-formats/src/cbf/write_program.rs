//! Writing a model in the Conic Benchmark Format, with its own cones.

use crate::output::Output;
use sdp_problem::model::{Cone, Program, Sense};
use std::io::{self, Write};

/// Where a variable or a row is in the file.
#[derive(Clone, Copy)]
enum Place {
    Scalar(usize),
    /// A matrix, and a row and column in its lower triangle.
    Entry([usize; 3]),
}

/// The scalar cones, and each cone's first index in the model with its first in the file.
struct Space<'a> {
    cones: &'a [Cone],
    starts: Vec<(usize, usize)>,
}

impl<'a> Space<'a> {
    fn new(cones: &'a [Cone]) -> Self {
        let (mut index, mut matrices, mut scalars) = (0, 0, 0);
        let start = |cone: &Cone| {
            let (next, size) =
                if let Cone::Psd(_) = cone { (&mut matrices, 1) } else { (&mut scalars, cone.dimension()) };
            index += cone.dimension();
            (index - cone.dimension(), std::mem::replace(next, *next + size))
        };
        Self { cones, starts: cones.iter().map(start).collect() }
    }

    fn place(&self, index: usize) -> Place {
        let cone = self.starts.partition_point(|start| start.0 <= index) - 1;
        let (offset, first) = (index - self.starts[cone].0, self.starts[cone].1);
        let Cone::Psd(_) = self.cones[cone] else { return Place::Scalar(first + offset) };
        let (column, row) = Cone::place(offset);
        Place::Entry([first, row, column])
    }

    fn declare(&self, output: &mut Output<impl Write>, [matrices, scalars]: [&str; 2]) -> io::Result<()> {
        let (full, plain): (Vec<Cone>, Vec<Cone>) =
            self.cones.iter().partition(|cone| matches!(cone, Cone::Psd(_)));
        if !full.is_empty() {
            output.line(&format!("\n{matrices}\n{}", full.len()))?;
        }
        if full.is_empty() && plain.is_empty() {
            return Ok(());
        }
        for cone in &full {
            output.line(&Cone::place(cone.dimension()).1.to_string())?;
        }
        if !plain.is_empty() {
            output.line(&format!(
                "\n{scalars}\n{} {}",
                plain.iter().map(|cone| cone.dimension()).sum::<usize>(),
                plain.len()
            ))?;
        }
        plain.iter().try_for_each(|&cone| output.line(&format!("{} {}", name(cone)?, cone.dimension())))
    }
}

pub(super) fn cannot_hold(what: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, format!("CBF cannot hold {what}"))
}

pub(super) fn name(cone: Cone) -> io::Result<String> {
    Ok(match cone {
        Cone::Free(_) => "F".into(),
        Cone::Zero(_) => "L=".into(),
        Cone::NonNegative(_) => "L+".into(),
        Cone::NonPositive(_) => "L-".into(),
        Cone::SecondOrder(_) => "Q".into(),
        Cone::Rotated(_) => "QR".into(),
        Cone::Exponential => "EXP".into(),
        Cone::DualExponential => "EXP*".into(),
        Cone::Power(weights, _) => format!("@{}:POW", weights.index()),
        Cone::DualPower(weights, _) => format!("@{}:POW*", weights.index()),
        other => return Err(cannot_hold(&format!("{} cones", other.name()))),
    })
}

/// Writes the sections that its power cones need.
pub(super) fn exponents(output: &mut Output<impl Write>, program: &Program) -> io::Result<()> {
    let all = || program.variable_cones().iter().chain(program.row_cones());
    let exponents = program.all_exponents();
    for (keyword, is_dual) in [("POWCONES", false), ("POW*CONES", true)] {
        if all().any(|cone| matches!((cone, is_dual), (Cone::Power(..), false) | (Cone::DualPower(..), true)))
        {
            output.line(&format!(
                "\n{keyword}\n{} {}",
                exponents.len(),
                exponents.iter().map(Vec::len).sum::<usize>()
            ))?;
            for weights in exponents {
                output.line(&weights.len().to_string())?;
                weights.iter().try_for_each(|&weight| output.entry(&[], weight))?;
            }
        }
    }
    Ok(())
}

/// Writes `program` in CBF with its own cones, after `comments`. `sink` needs no buffering.
///
/// What CBF cannot hold is an error of the kind `InvalidInput`, before anything is written: a quadratic
/// objective, Hermitian cones, and a matrix row that depends on a matrix variable. A program with a cone of entropy is
/// written as QICS reads it, which holds all but a quadratic objective and a log-determinant.
pub fn write_cbf_program(sink: impl Write, program: &Program, comments: &[String]) -> io::Result<()> {
    if program.has_entropy() && !program.is_quadratic() {
        return super::write_entropies::write(sink, program, comments);
    }
    let (variables, rows) = (Space::new(program.variable_cones()), Space::new(program.row_cones()));
    let all = || program.variable_cones().iter().chain(program.row_cones());
    all()
        .filter(|cone| !matches!(cone, Cone::Psd(_) | Cone::Entropy(_)))
        .try_for_each(|&cone| name(cone).map(drop))?;
    if program.is_quadratic() {
        return Err(cannot_hold("a quadratic objective"));
    }
    let sign = if program.sense() == Sense::Minimize { 1.0 } else { -1.0 };
    let halved = |[_, row, column]: [usize; 3], value: f64| if row == column { value } else { 0.5 * value };
    let mut sections = ["OBJFCOORD", "OBJACOORD", "FCOORD", "ACOORD", "BCOORD", "HCOORD", "DCOORD"]
        .map(|name| (name, Vec::new()));
    let mut add = |section: usize, indices: &[&[usize]], value: f64| {
        sections[section].1.push((indices.concat(), value))
    };
    for &(variable, cost) in program.costs() {
        match variables.place(variable) {
            Place::Entry(entry) => add(0, &[&entry], halved(entry, sign * cost)),
            Place::Scalar(j) => add(1, &[&[j]], sign * cost),
        }
    }
    for (row, variable, value) in program.coefficients() {
        match (rows.place(row), variables.place(variable)) {
            (Place::Scalar(i), Place::Entry(entry)) => add(2, &[&[i], &entry], halved(entry, value)),
            (Place::Scalar(i), Place::Scalar(j)) => add(3, &[&[i, j]], value),
            (Place::Entry([i, k, l]), Place::Scalar(j)) => add(5, &[&[i, j, k, l]], value),
            _ => return Err(cannot_hold("a matrix row that depends on a matrix variable")),
        }
    }
    for (row, value) in program.constants() {
        match rows.place(row) {
            Place::Scalar(i) => add(4, &[&[i]], value),
            Place::Entry(entry) => add(6, &[&entry], value),
        }
    }

    let mut output = Output::new(sink);
    super::write::heading(&mut output, comments, (3, program.sense()))?;
    exponents(&mut output, program)?;
    variables.declare(&mut output, ["PSDVAR", "VAR"])?;
    rows.declare(&mut output, ["PSDCON", "CON"])?;
    for (keyword, lines) in sections {
        if keyword == "FCOORD" && program.objective(0.0) != 0.0 {
            output.line("\nOBJBCOORD")?;
            output.entry(&[], program.objective(0.0))?;
        }
        if !lines.is_empty() {
            output.line(&format!("\n{keyword}\n{}", lines.len()))?;
        }
        lines.iter().try_for_each(|(indices, value)| output.entry(indices, *value))?;
    }
    output.finish()
}
