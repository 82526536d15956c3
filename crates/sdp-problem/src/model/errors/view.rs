//! One side of a program as unknowns and equations, so that one rule judges both.
//!
//! The primal has `x` in its cones and `A x + b` in the rows' cones. The dual has `λ` in the rows' dual
//! cones, and `−A'λ + (P x + c)` in the variables' dual cones. All is in coordinates with a plain inner product.

use super::space::Space;
use crate::model::{Point, Program, Side};
use sdp_linalg::compensated::Sum;
use sdp_linalg::sparse::Rows;
use sdp_linalg::vector;

pub(super) struct View<'a> {
    program: &'a Program,
    pub is_dual: bool,
    pub unknowns: &'a Space<'a>,
    pub equations: &'a Space<'a>,
    pub values: Vec<f64>,
    /// `b` or `c`.
    pub constants: Vec<f64>,
    /// The largest coefficient between each group of equations and each group of unknowns.
    pub couplings: Rows<(usize, f64)>,
}

impl<'a> View<'a> {
    pub fn both(program: &'a Program, spaces: &'a [Space<'a>; 2], point: &Point) -> [Self; 2] {
        let [variables, rows] = spaces;
        let new = |side, unknowns: &'a Space, equations: &'a Space, values: &[f64]| Self {
            program,
            is_dual: side == Side::Dual,
            unknowns,
            equations,
            values: values.iter().zip(&unknowns.roots).map(|(value, root)| value * root).collect(),
            constants: vec![0.0; equations.roots.len()],
            couplings: Rows::default(),
        };
        let mut primal = new(Side::Primal, variables, rows, &point.variables);
        let mut dual = new(Side::Dual, rows, variables, &point.multipliers);
        program.constants().for_each(|(row, value)| primal.constants[row] = value * rows.roots[row]);
        program
            .costs()
            .iter()
            .for_each(|&(variable, cost)| dual.constants[variable] = cost / variables.roots[variable]);

        let pairs = primal
            .entries()
            .map(|(row, variable, value)| (variables.groups[variable], (rows.groups[row], value.abs())));
        let largest =
            |run: &[(usize, f64)]| (run[0].0, run.iter().fold(0.0, |most: f64, entry| most.max(entry.1)));
        let repeated = Rows::grouped(variables.count, pairs);
        dual.couplings = repeated.iter().map(|row| row.chunk_by(|a, b| a.0 == b.0).map(largest)).collect();
        primal.couplings = dual.couplings.transposed(rows.count);
        [primal, dual]
    }

    /// Each coefficient, after its equation and its unknown.
    fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
        self.program.coefficients().map(|(row, variable, value)| match self.is_dual {
            false => (row, variable, value * self.equations.roots[row] / self.unknowns.roots[variable]),
            true => (variable, row, -value * self.unknowns.roots[row] / self.equations.roots[variable]),
        })
    }

    /// Each equation's value, starting from `constants`, and the size of the terms added to those.
    pub fn image(&self, constants: impl Iterator<Item = f64>) -> (Vec<f64>, Vec<f64>) {
        let (mut sums, sizes): (Vec<Sum>, _) =
            (constants.map(Sum::new).collect(), self.unknowns.sizes(&self.values));
        let mut terms = vec![0.0; sums.len()];
        vector::widest(
            #[inline(always)]
            || {
                for (equation, unknown, value) in self.entries() {
                    sums[equation].add_product(value, self.values[unknown]);
                    terms[equation] += value.abs() * sizes[unknown];
                }
            },
        );
        (sums.into_iter().map(Sum::value).collect(), terms)
    }

    /// For the primal, `P v` and the size of its terms.
    pub fn curvature(&self, v: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut product, mut terms, roots) = (vec![0.0; v.len()], vec![0.0; v.len()], &self.unknowns.roots);
        for entry in &self.program.quadratic {
            let term = entry.value * v[entry.variable] / (roots[entry.row] * roots[entry.variable]);
            product[entry.row] += term;
            terms[entry.row] += term.abs();
        }
        (product, terms)
    }
}
