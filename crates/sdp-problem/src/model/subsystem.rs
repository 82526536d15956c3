//! Some of a program's rows as a question of feasibility.
#![allow(missing_docs)]

use super::cone::Cones;
use super::form::{CONSTANT, Coefficient, Form};
use super::{Cone, ModelError, Program, Sense};
use std::ops::Range;

/// A program's constraints, with the equalities that it had dropped as repeats.
pub struct Constraints<'a> {
    program: &'a Program,
    form: Form,
}

/// `min t`, where rows may miss their cones by `t` times their size. Its multipliers are the ray that proves the
/// largest violation, which for scalars is a vertex, and so as a rule needs all of its rows.
pub struct Elastic {
    pub program: Program,
    /// For each coefficient of `t`: the row that it had been, its own row, and its value.
    reliefs: Vec<(usize, usize, f64)>,
    rows: usize,
}

/// Each scalar of a linear cone, and each other cone whole.
fn pieces(cones: &Cones) -> impl Iterator<Item = (Cone, Range<usize>)> {
    cones.iter().flat_map(|(cone, range)| {
        let (piece, length) = match cone {
            Cone::Free(_) => (Cone::Free(1), 1),
            Cone::Zero(_) => (Cone::Zero(1), 1),
            Cone::NonNegative(_) => (Cone::NonNegative(1), 1),
            Cone::NonPositive(_) => (Cone::NonPositive(1), 1),
            _ => (cone, range.len()),
        };
        range.step_by(length).map(move |start| (piece, start..start + length))
    })
}

/// The `pieces` as cones, with runs of scalars joined.
fn joined(pieces: impl IntoIterator<Item = Cone>) -> Result<Cones, ModelError> {
    let (pieces, mut cones) = (Vec::from_iter(pieces), Cones::default());
    for run in pieces.chunk_by(|a, b| a == b) {
        match run[0] {
            Cone::Free(_) => cones.push(Cone::Free(run.len())),
            Cone::Zero(_) => cones.push(Cone::Zero(run.len())),
            Cone::NonNegative(_) => cones.push(Cone::NonNegative(run.len())),
            Cone::NonPositive(_) => cones.push(Cone::NonPositive(run.len())),
            _ => run.iter().try_for_each(|&cone| cones.push(cone)),
        }?;
    }
    Ok(cones)
}

/// The pieces with a coordinate that `is_wanted`, and the new index of each coordinate that is kept.
fn selected(cones: &Cones, is_wanted: &[bool]) -> Result<(Cones, Vec<Option<usize>>), ModelError> {
    let (mut places, mut count, mut kept) = (vec![None; is_wanted.len()], 0.., Vec::new());
    for (cone, range) in pieces(cones).filter(|piece| is_wanted[piece.1.clone()].contains(&true)) {
        places[range].fill_with(|| count.next());
        kept.push(cone);
    }
    Ok((joined(kept)?, places))
}

impl<'a> Constraints<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, form: program.whole_form() }
    }

    /// Each constraint of a `program` with its rows: a scalar, or any other cone whole.
    pub fn each(program: &Program) -> impl Iterator<Item = (Cone, Range<usize>)> {
        pieces(&program.form.rows).filter(|piece| piece.0 != Cone::Free(1))
    }

    fn finished(&self, form: Form) -> Result<Program, ModelError> {
        let program = super::Model { sense: Sense::Minimize, form, ..self.program.blank() }.build()?;
        Ok(program.without_lift())
    }

    /// The constraints with a row that `is_kept`, on the variables that they use, and with no objective.
    pub fn part(&self, is_kept: &[bool]) -> Result<Program, ModelError> {
        let (rows, of_rows) = selected(&self.form.rows, is_kept)?;
        let kept = self.form.nonempty_rows().filter(|row| of_rows[row[0].row].is_some()).flatten();
        let (kept, mut is_used) = (Vec::from_iter(kept), vec![false; self.form.variables.dimension()]);
        kept.iter().filter(|it| it.variable != CONSTANT).for_each(|it| is_used[it.variable] = true);
        let (variables, of_variables) = selected(&self.form.variables, &is_used)?;
        let moved = |&Coefficient { row, variable, value }: &Coefficient| {
            let variable = if variable == CONSTANT { CONSTANT } else { of_variables[variable]? };
            Some(Coefficient { row: of_rows[row]?, variable, value })
        };
        let coefficients = kept.into_iter().filter_map(moved).collect();
        self.finished(Form { variables, rows, coefficients, ..Form::default() })
    }

    /// Each coordinate of a direction into `cone` that is not zero.
    fn inward(&self, cone: Cone) -> Vec<(usize, f64)> {
        let ones = |places: &mut dyn Iterator<Item = usize>| places.map(|k| (k, 1.0)).collect();
        match cone {
            Cone::Free(_) => Vec::new(),
            Cone::NonPositive(_) => vec![(0, -1.0)],
            Cone::Rotated(_) => ones(&mut (0..2)),
            Cone::Psd(order) | Cone::Hermitian(order) => ones(&mut (0..order).map(|i| Cone::entry(i, i))),
            Cone::Exponential | Cone::DualExponential => vec![(0, 1.0), (1, 1.0), (2, -1.0)],
            Cone::Power(weights, _) | Cone::DualPower(weights, _) => {
                ones(&mut (0..self.program.exponents(weights).len()))
            }
            Cone::Zero(_) | Cone::NonNegative(_) | Cone::SecondOrder(_) | Cone::Entropy(_) => vec![(0, 1.0)],
        }
    }

    /// Of the constraints with a row that `is_kept`, those may give way that have one that `is_soft`.
    pub fn elastic(&self, is_kept: &[bool], is_soft: &[bool]) -> Result<Elastic, ModelError> {
        let (t, mut variables) = (self.form.variables.dimension(), self.form.variables.clone());
        variables.push(Cone::NonNegative(1))?;
        let (mut cones, mut coefficients, mut reliefs, mut start) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for (cone, range) in pieces(&self.form.rows).filter(|it| is_kept[it.1.clone()].contains(&true)) {
            let (own, is_soft) = (self.form.in_rows(range.clone()), is_soft[range.clone()].contains(&true));
            let sizes = own.iter().filter(|it| it.variable != CONSTANT).map(|it| it.value.abs());
            let size = sizes.reduce(f64::max).unwrap_or(1.0);
            let copies = match cone {
                Cone::Zero(_) if is_soft => &[(Cone::NonNegative(1), 1.0), (Cone::NonNegative(1), -1.0)][..],
                _ => &[(cone, 1.0)],
            };
            for &(cone, sign) in copies {
                let moved = |it: &Coefficient| Coefficient {
                    row: start + it.row - range.start,
                    value: sign * it.value,
                    ..*it
                };
                coefficients.extend(own.iter().map(moved));
                let inward = self.inward(cone).into_iter().filter(|_| is_soft);
                reliefs.extend(inward.map(|(k, value)| (range.start + k, start + k, size * value)));
                cones.push(cone);
                start += range.len();
            }
        }
        coefficients.extend(reliefs.iter().map(|&(_, row, value)| Coefficient { row, variable: t, value }));
        let form =
            Form { variables, rows: joined(cones)?, costs: vec![(t, 1.0)], coefficients, ..Form::default() };
        Ok(Elastic { program: self.finished(form)?, reliefs, rows: is_kept.len() })
    }
}

impl Elastic {
    /// Each original row's share in the violation, from the `multipliers` of the program.
    pub fn shares(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut shares = vec![0.0; self.rows];
        self.reliefs.iter().for_each(|&(row, own, value)| shares[row] += value * multipliers[own]);
        shares
    }
}
