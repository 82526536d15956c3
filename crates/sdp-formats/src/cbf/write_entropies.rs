//! Writing a model with cones of entropy, as QICS reads it.
//!
//! Either all variables are in cones and all rows are equalities, or all variables are free. The equalities are one
//! cone, and a row is `A x − b`.

use super::entropies::unpacked;
use super::write_program::{cannot_hold, exponents, name};
use crate::output::Output;
use sdp_problem::model::{Cone, Entropy, Program, Sense};
use std::io::{self, Write};

/// Cones as the file has them.
#[derive(Default)]
struct Space {
    cones: Vec<Cone>,
    size: usize,
}

impl Space {
    /// Appends a `cone`, and writes for each of its coordinates the file's, and how many times as large that is.
    fn push(&mut self, cone: Cone, places: &mut [Option<(usize, f64)>]) {
        for k in 0..cone.dimension() {
            let (own, factor) = unpacked(cone, k, true);
            places[own] =
                Some((self.size + k, if let Cone::NonPositive(_) = cone { -factor } else { factor }));
        }
        self.size += cone.dimension();
        match (cone, self.cones.last_mut()) {
            (Cone::Zero(more), Some(Cone::Zero(count))) => *count += more,
            (Cone::NonPositive(count), _) => self.cones.push(Cone::NonNegative(count)),
            _ => self.cones.push(cone),
        }
    }
}

/// The lines of `QCECONES` and of `QKDCONES`, with their counts of cones and of numbers.
#[derive(Default)]
struct Sets([(Vec<String>, [usize; 2]); 2]);

impl Sets {
    fn name(&mut self, program: &Program, cone: Cone) -> io::Result<String> {
        let join = |list: &[usize]| Vec::from_iter(list.iter().map(usize::to_string)).join(" ");
        let Cone::Entropy(epigraph) = cone else {
            return match cone {
                Cone::Psd(_) => Ok("SVECPSD".into()),
                Cone::Hermitian(_) => Ok("HVECPSD".into()),
                _ => name(cone),
            };
        };
        let (field, width) = if epigraph.is_hermitian() { ("HVEC", 2) } else { ("SVEC", 1) };
        let (set, lines, numbers) = match program.entropy(epigraph) {
            Entropy::VonNeumann(_) => return Ok(format!("{field}QE")),
            Entropy::Relative(_) => return Ok(format!("{field}QRE")),
            Entropy::Conditional { dimensions, traced } => {
                (0, vec!["2".into(), join(dimensions), join(traced)], 2)
            }
            Entropy::KeyRate { order, kraus, blocks } => {
                let lines = key_rate(*order, width, kraus, blocks);
                let numbers = lines.len() - 2;
                (1, lines, numbers)
            }
            _ => return Err(cannot_hold(&format!("{} cones", cone.name()))),
        };
        let (all, [count, total]) = &mut self.0[set];
        all.extend(lines);
        (*count, *total) = (*count + 1, *total + numbers);
        Ok(format!("@{}:{field}{}", *count - 1, ["QCE", "QKD"][set]))
    }
}

fn key_rate(order: usize, width: usize, kraus: &[f64], blocks: &[usize]) -> Vec<String> {
    let rows = blocks.len();
    let entry = |(at, value): (usize, &[f64])| {
        let parts = Vec::from_iter(value.iter().map(|part| format!("{part:?}"))).join(" ");
        format!("{} {} {} {parts}", at / (rows * order), at / order % rows, at % order)
    };
    let nonzeros = kraus.chunks(width).enumerate().filter(|it| it.1.iter().any(|&part| part != 0.0));
    let mut lines = match kraus.is_empty() {
        true => Vec::from_iter((0..order).map(|i| entry((i * (order + 1), &[1.0, 0.0][..width])))),
        false => Vec::from_iter(nonzeros.map(entry)),
    };
    let count = (kraus.len() / (width * rows * order)).max(1);
    lines.insert(0, format!("{} {count} {rows} {order} {}", lines.len(), width - 1));
    let labels = Vec::from_iter(std::collections::BTreeSet::from_iter(blocks));
    lines.push(format!("{rows} {} {rows} {rows} 0", labels.len()));
    let projector = |(i, block)| format!("{} {i} {i} 1.0", labels.partition_point(|&label| label < block));
    lines.extend(blocks.iter().enumerate().map(projector));
    lines
}

pub(super) fn write(sink: impl Write, program: &Program, comments: &[String]) -> io::Result<()> {
    let (count, is_zero) = (program.variable_count(), |cone: &Cone| matches!(cone, Cone::Zero(_)));
    let is_standard = program.row_cones().iter().all(is_zero)
        && !program.variable_cones().iter().any(|cone| matches!(cone, Cone::Free(_) | Cone::Zero(_)));
    // Unless it is standard, the variables are also rows, before the others.
    let all = program.variable_cones().iter().chain(program.row_cones());
    let mut cones =
        Vec::from_iter(all.scan(0, |end, &it| Some((it, std::mem::replace(end, *end + it.dimension())))));
    let (mut variables, mut rows) = (Space::default(), Space::default());
    let (mut of_variables, mut of_rows) = (vec![None; count], vec![None; count + program.row_count()]);
    if is_standard {
        let own = cones.drain(..program.variable_cones().len());
        own.for_each(|(cone, first)| variables.push(cone, &mut of_variables[first..]));
    } else {
        variables.push(Cone::Free(count), &mut of_variables);
    }
    cones.retain(|it| !matches!(it.0, Cone::Free(_)));
    cones.sort_by_key(|it| is_zero(&it.0));
    cones.into_iter().for_each(|(cone, first)| rows.push(cone, &mut of_rows[first..]));

    let (mut sets, mut declarations) = (Sets::default(), Vec::new());
    for (keyword, Space { cones, size }) in [("VAR", &variables), ("CON", &rows)] {
        declarations.push(format!("\n{keyword}\n{size} {}", cones.len()));
        for &cone in cones {
            declarations.push(format!("{} {}", sets.name(program, cone)?, cone.dimension()));
        }
    }
    let sign = if program.sense() == Sense::Minimize { 1.0 } else { -1.0 };
    let cost = |&(j, value): &(usize, f64)| of_variables[j].map(|(j, unit)| (vec![j], sign * value / unit));
    let coefficient = |(row, j, value): (usize, usize, f64)| {
        of_rows[row]
            .zip(of_variables[j])
            .map(|((i, factor), (j, unit))| (vec![i, j], value * (factor / unit)))
    };
    let constant =
        |(row, value): (usize, f64)| of_rows[count + row].map(|(i, factor)| (vec![i], -factor * value));
    let entries =
        (0..count).map(|j| (j, j, 1.0)).chain(program.coefficients().map(|it| (count + it.0, it.1, it.2)));
    let sections = [
        ("OBJACOORD", Vec::from_iter(program.costs().iter().filter_map(cost))),
        ("ACOORD", Vec::from_iter(entries.filter_map(coefficient))),
        ("BCOORD", Vec::from_iter(program.constants().filter_map(constant))),
    ];

    let mut output = Output::new(sink);
    super::write::heading(&mut output, comments, (4, program.sense()))?;
    exponents(&mut output, program)?;
    for (keyword, (lines, [count, total])) in ["QCECONES", "QKDCONES"].into_iter().zip(sets.0) {
        let head = (count > 0).then(|| format!("\n{keyword}\n{count} {total}"));
        head.iter().chain(&lines).try_for_each(|line| output.line(line))?;
    }
    declarations.iter().try_for_each(|line| output.line(line))?;
    if program.objective(0.0) != 0.0 {
        output.line("\nOBJBCOORD")?;
        output.entry(&[], program.objective(0.0))?;
    }
    for (keyword, lines) in sections {
        output.line(&format!("\n{keyword}\n{}", lines.len()))?;
        lines.iter().try_for_each(|(indices, value)| output.entry(indices, *value))?;
    }
    output.finish()
}
