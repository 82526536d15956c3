//! The two sides of a program, on its own cones.
//!
//! The dual has the unknowns `λ` and `w`, and the rows `c + P w − A'λ`. Any `w` gives a bound, so it need not stay `x`.

use crate::Sides;
use crate::cone::{Cone, Kind};
use crate::matrix::Matrix;
use crate::smooth::Smooth;
use crate::system::{Bound, Signed, System};
use sdp_problem::model::{self, Point, Program, Sparse, Tangent};
use std::f64::consts::SQRT_2;

/// Appends the coordinates of a cone of `program` to `bounds`, and returns it if it is more than those.
fn append(program: &Program, cone: model::Cone, bounds: &mut Vec<Bound>) -> Option<Cone> {
    use model::Cone::*;
    let (range, mean) = (bounds.len()..bounds.len() + cone.dimension(), |exponents: &[f64], factor| {
        Ok(Kind::Smooth(Smooth::Mean { exponents: exponents.into(), factor }))
    });
    let kind = match cone {
        Free(_) => Err(Bound::Free),
        Zero(_) => Err(Bound::Zero),
        NonNegative(_) | Psd(1) | Hermitian(1) => Err(Bound::NonNegative),
        NonPositive(_) => Err(Bound::NonPositive),
        SecondOrder(_) => mean(&[1.0], 1.0),
        Rotated(_) => mean(&[0.5; 2], SQRT_2),
        Power(weights, _) => mean(program.exponents(weights), 1.0),
        DualPower(weights, _) => {
            let exponents = program.exponents(weights);
            mean(exponents, exponents.iter().map(|alpha| alpha.powf(-alpha)).product())
        }
        Exponential => Ok(Kind::Smooth(Smooth::Exponential)),
        DualExponential => Ok(Kind::Smooth(Smooth::DualExponential)),
        _ => Ok(Kind::Matrix(
            Matrix::full(cone.shape().filter(|_| cone.is_matrix()).expect("a known cone")).into(),
        )),
    };
    bounds.resize(range.end, kind.as_ref().err().copied().unwrap_or(Bound::Free));
    let own = &mut bounds[range.clone()];
    match kind.as_ref().ok()? {
        Kind::Smooth(smooth) => smooth.write_bounds(own),
        Kind::Matrix(matrix) => matrix.diagonal.iter().for_each(|&k| own[k] = Bound::NonNegative),
    }
    Some(Cone { range, kind: kind.ok()? })
}

/// How often an inner product counts each coordinate of these `cones`.
fn multiplicities(cones: &[model::Cone]) -> Vec<f64> {
    let mut counts = Vec::new();
    for cone in cones {
        let (end, shape) = (counts.len() + cone.dimension(), cone.shape().into_iter());
        counts.extend(shape.flat_map(|shape| shape.places()).map(|(i, j, _)| if i == j { 1.0 } else { 2.0 }));
        counts.resize(end, 1.0);
    }
    counts
}

fn primal(program: &Program, point: &Point, weight: f64) -> System {
    let (tau, mut bounds) = (program.variable_count(), Vec::new());
    let mut cones: Vec<_> =
        program.variable_cones().iter().filter_map(|&cone| append(program, cone, &mut bounds)).collect();
    bounds.push(Bound::Free);
    cones.extend(program.row_cones().iter().filter_map(|&cone| append(program, cone, &mut bounds)));
    let entries = program.coefficients().map(|(row, variable, value)| (row, (variable, value)));
    let constants = program.constants().map(|(row, value)| (row, (tau, value)));
    let (mut matrix, quadratic) =
        (Sparse::grouped(program.row_count(), entries.chain(constants)), program.quadratic());
    // The objective is linear along a ray.
    for row in quadratic.iter().filter(|row| weight == 0.0 && !row.is_empty()) {
        matrix.push(row.iter().copied());
        bounds.push(Bound::Zero);
    }
    let squares = quadratic.pairs().map(|(i, &(j, value))| (i, j, value)).collect();
    let start = point.variables.iter().copied().chain([weight]).collect();
    System { tau, matrix, bounds, cones, costs: program.costs().into(), squares, start, ..System::default() }
        .with_rows()
}

fn dual(program: &Program, point: &Point, weight: f64) -> System {
    let (rows, mut bounds) = (program.row_count(), Vec::new());
    let [of_variables, of_rows] = [program.variable_cones(), program.row_cones()].map(multiplicities);
    let of_multipliers: Vec<_> =
        program.row_cones().iter().filter_map(|&cone| append(program, cone.dual(), &mut bounds)).collect();
    let has_squares = program.is_quadratic() && weight != 0.0;
    let (quadratic, w) =
        if has_squares { (program.quadratic(), &point.variables[..]) } else { Default::default() };
    let tau = rows + w.len();
    bounds.resize(tau + 1, Bound::Free);
    let mut cones: Vec<_> = program
        .variable_cones()
        .iter()
        .filter_map(|&cone| append(program, cone.dual(), &mut bounds))
        .collect();
    cones.extend(of_multipliers);
    let entries =
        (program.coefficients().map(|(row, variable, value)| (variable, (row, -value * of_rows[row]))))
            .chain(quadratic.pairs().map(|(i, &(j, value))| (i, (rows + j, value))))
            .chain(program.costs().iter().map(|&(variable, cost)| (variable, (tau, cost))))
            .map(|(variable, (j, value))| (variable, (j, value / of_variables[variable])));
    System {
        tau,
        matrix: Sparse::grouped(program.variable_count(), entries),
        bounds,
        cones,
        costs: program.constants().map(|(row, value)| (row, value * of_rows[row])).collect(),
        squares: quadratic.pairs().map(|(i, &(j, value))| (rows + i, rows + j, value)).collect(),
        is_dual: true,
        start: point.multipliers.iter().chain(w).copied().chain([weight]).collect(),
        ..System::default()
    }
    .with_rows()
}

impl Sides {
    /// At a `point` that fits `program`. Constants count `weight` times: 1 for a point, and 0 for a ray.
    ///
    /// # Panics
    ///
    /// If it has a cone of entropy. Such a program is confirmed on its tangents.
    pub fn of_program(program: &Program, point: &Point, weight: f64) -> Self {
        Self::new(|| primal(program, point, weight), || dual(program, point, weight))
    }

    /// Those of a `tangent`, at its point.
    #[doc(hidden)]
    pub fn of_tangent(tangent: &Tangent, weight: f64) -> Self {
        let mut sides = Self::of_program(tangent.program(), tangent.point(), weight);
        let first = sides.0[0].first_row();
        for Signed { coordinate, price } in &mut sides.0[0].signed {
            *price += tangent
                .hidden_price(*coordinate >= first, coordinate.checked_sub(first).unwrap_or(*coordinate));
        }
        sides
    }
}
