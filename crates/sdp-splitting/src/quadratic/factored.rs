//! In general: one sparse factor of `[step · P + G'G, E'; E, 0]`. Without `P` it serves every step.
//!
//! Each solve is for the change from the last minimiser, so that the regularisation fades as the iterates settle.

use super::{Minimiser, Quadratic, Rows};
use crate::PASS_FLOPS;
use sdp_linalg::sparse::{Elimination, Pivot, SignedCholesky};
use sdp_problem::model::Standard;

const REGULARISATION: f64 = 1e-7;
/// A row of `G` is an unknown of its own if it is longer than this, and far longer than the others.
const LONG_ROW: usize = 100;
/// What an entry of `G'G` costs to order and to place, in GEMM flops.
const ENTRY_FLOPS: f64 = 300.0;

pub struct Factored<'a> {
    standard: &'a Standard,
    /// The rows of `G` that are not multiplied out. Their unknowns follow those of the equalities.
    long: Vec<usize>,
    factor: SignedCholesky,
    step: Option<f64>,
    work: Vec<f64>,
    assembly_flops: f64,
}

impl<'a> Factored<'a> {
    pub fn new(standard: &'a Standard, rows: &Rows, flops: f64) -> Option<Self> {
        let (variables, matrix) = (standard.c.len(), &rows.matrix);
        let is_long = |length: usize| length > LONG_ROW && length * length > 4 * matrix.items().len();
        let long = Vec::from_iter((0..matrix.count()).filter(|&row| is_long(matrix[row].len())));
        let short = || matrix.iter().filter(|row| !is_long(row.len()));
        let assembly_flops = ENTRY_FLOPS * short().map(|row| 0.5 * row.len().pow(2) as f64).sum::<f64>();
        (assembly_flops <= flops).then_some(())?;

        let borders = rows.equalities.iter().chain(long.iter().map(|&row| &matrix[row])).zip(variables..);
        let mut edges =
            Vec::from_iter(standard.p.pairs().filter(|(j, it)| it.0 > *j).map(|(j, it)| (j, it.0)));
        borders.for_each(|(row, node)| edges.extend(row.iter().map(|entry| (entry.0, node))));
        edges.extend(short().filter(|row| row.len() == 2).map(|row| (row[0].0, row[1].0)));
        let edges = Vec::from_iter(edges.into_iter().map(|(i, j)| (i as u32, j as u32)));
        let cliques =
            short().filter(|row| row.len() > 2).map(|row| Vec::from_iter(row.iter().map(|it| it.0 as u32)));
        let cliques = Vec::from_iter(cliques);
        let mut pivots = Vec::from_iter(
            rows.weights.iter().map(|&weight| Pivot { is_weak: weight == 0.0, is_negative: false }),
        );
        pivots.extend(rows.equalities.iter().map(|_| Pivot { is_weak: true, is_negative: true }));
        pivots.extend(long.iter().map(|_| Pivot { is_weak: false, is_negative: true }));
        let elimination =
            Elimination::new(&pivots, &edges, &Vec::from_iter(cliques.iter().map(Vec::as_slice)));
        (assembly_flops + elimination.flops() <= flops).then(|| {
            let (factor, work) = (SignedCholesky::new(elimination), vec![0.0; pivots.len()]);
            Self { standard, long, factor, step: None, work, assembly_flops }
        })
    }

    fn assemble(&mut self, rows: &Rows, step: f64) {
        let Self { standard, long, factor, .. } = self;
        let (variables, mut placed) = (standard.c.len(), Vec::new());
        let mut place = |i, j, value: f64| placed.push((factor.position(i, j), value));
        let mut sizes = rows.weights.clone();
        for (j, &(i, value)) in standard.p.pairs().filter(|(j, entry)| entry.0 >= *j) {
            place(i, j, step * value);
            sizes[j] += f64::from(i == j) * step * value;
        }
        let equalities = rows.equalities.iter().map(|row| (row, -REGULARISATION));
        let borders = equalities.chain(long.iter().map(|&row| (&rows.matrix[row], -1.0)));
        for ((row, pivot), node) in borders.zip(variables..) {
            place(node, node, pivot);
            for &(j, value) in row {
                place(j, node, value);
                sizes[j] += value * value;
            }
        }
        let pivot = |size: f64| if size > 0.0 { REGULARISATION * size } else { 1.0 };
        sizes.iter().enumerate().for_each(|(j, &size)| place(j, j, pivot(size)));
        let short =
            || rows.matrix.iter().enumerate().filter(|it| long.binary_search(&it.0).is_err()).map(|it| it.1);
        for row in short().filter(|row| row.len() <= 2) {
            for (k, &(i, left)) in row.iter().enumerate() {
                row[k..].iter().for_each(|&(j, right)| place(i, j, left * right));
            }
        }
        let values = factor.cleared();
        placed.into_iter().for_each(|(position, value)| values[position] += value);
        for row in short().filter(|row| row.len() > 2) {
            let square = Vec::from_iter(row.iter().flat_map(|left| row.iter().map(|right| left.1 * right.1)));
            factor.add_clique(&Vec::from_iter(row.iter().map(|entry| entry.0 as u32)), 1.0, &square);
        }
    }
}

impl Quadratic for Factored<'_> {
    fn set_step(&mut self, rows: &Rows, step: f64) -> f64 {
        if self.step.replace(step).is_some() && self.standard.p.items().is_empty() {
            return 0.0;
        }
        self.assemble(rows, step);
        self.factor.factor(4.0 * f64::EPSILON);
        self.assembly_flops + self.factor.elimination().flops()
    }

    fn minimise(&mut self, rows: &Rows, v: &[f64], _: f64, at: &mut Minimiser) -> f64 {
        let (Standard { p, c, .. }, step) = (self.standard, self.step.unwrap_or(0.0));
        let (gradient, borders) = self.work.split_at_mut(c.len());
        for (j, (gradient, c)) in gradient.iter_mut().zip(c).enumerate() {
            *gradient = -step * (c + p.dot(j, &at.x));
        }
        for (row, (v, image)) in rows.matrix.iter().zip(v.iter().zip(&at.image)) {
            row.iter().for_each(|&(j, value)| gradient[j] += value * (v - image));
        }
        borders.fill(0.0);
        for (i, (constant, multiplier)) in rows.equality_constants.iter().zip(&at.multipliers).enumerate() {
            rows.equalities.add_row(i, *multiplier, gradient);
            borders[i] = -constant - rows.equalities.dot(i, &at.x);
        }
        self.factor.solve(&mut self.work);
        at.x.iter_mut().zip(&self.work).for_each(|(x, change)| *x += change);
        at.multipliers.iter_mut().zip(&self.work[c.len()..]).for_each(|(it, change)| *it -= change);
        rows.image(&at.x, &mut at.image);
        let entries = rows.matrix.items().len() + rows.equalities.items().len() + p.items().len();
        PASS_FLOPS * (2 * entries + 10 * self.work.len() + self.factor.elimination().stored()) as f64
    }
}
