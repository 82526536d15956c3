//! The metric of a matrix cone in a projection, as a Kronecker product.
//!
//! A matrix of unknowns moves by `sym(P Y Q)` for multipliers `Y`, which couples the rows that it enters. A change `D` in a
//! matrix of rows costs `<D, P D P>`, which couples the unknowns that enter it.

use crate::cone::Cone;
use crate::matrix::Matrix;
use crate::system::System;
use crate::trial::Trial;
use ndarray::{Array1, Array2, Axis};
use sdp_hessian::Assembler;
use sdp_linalg::{Cholesky, Eigen, product};
use sdp_problem::{Block, MatrixId, Problem};

/// The weight of the null space of a matrix of rows, beside its range.
const NULL_WEIGHT: f64 = 1e5;

/// How a projection treats matrix cones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Geometry {
    /// Each entry moves by itself, so the system stays as sparse as the data.
    Entrywise,
    /// They move in the metric of the barrier, and so stay inside.
    Barrier,
    /// They move along the matrices of their rank, which is that at the widest gap in the spectrum below this share.
    LowRank(f64),
}

/// A coefficient between a coordinate of the cone and a member of its clique.
#[derive(Clone, Copy)]
pub struct Coupling {
    pub member: usize,
    pub coordinate: usize,
    pub value: f64,
}

pub struct Metric<'a> {
    pub cone: &'a Cone,
    matrix: &'a Matrix,
    pub is_of_rows: bool,
    /// The rows that it enters, or the unknowns that enter it.
    pub members: Vec<usize>,
    couplings: Vec<Coupling>,
    assembler: Option<(Assembler, Problem)>,
    factors: [Array2<f64>; 2],
    /// At a low rank, the one that was chosen first.
    pub rank: Option<usize>,
}

impl<'a> Metric<'a> {
    /// The `couplings` are sorted by member, which they name as the system does.
    pub fn new(system: &System, cone: &'a Cone, matrix: &'a Matrix, couplings: Vec<Coupling>) -> Self {
        let mut metric = Self {
            cone,
            matrix,
            is_of_rows: cone.range.start > system.tau,
            members: Vec::new(),
            couplings: Vec::new(),
            assembler: None,
            factors: Default::default(),
            rank: None,
        };
        metric.list(couplings);
        metric
    }

    /// Gives each member the name that `rename` has for it, and drops the others.
    pub fn keep_members(&mut self, rename: impl Fn(usize) -> Option<usize>) {
        let (old, mut couplings) = (std::mem::take(&mut self.members), std::mem::take(&mut self.couplings));
        couplings
            .retain_mut(|coupling| rename(old[coupling.member]).map(|name| coupling.member = name).is_some());
        self.list(couplings);
    }

    fn list(&mut self, mut couplings: Vec<Coupling>) {
        for coupling in &mut couplings {
            self.members.extend((self.members.last() != Some(&coupling.member)).then_some(coupling.member));
            coupling.member = self.members.len() - 1;
        }
        self.couplings = couplings;
    }

    /// Of a new metric and a few solves, beside the factor.
    pub fn flops(&self) -> f64 {
        let (n, members, entries) =
            (self.matrix.real_order() as f64, self.members.len() as f64, self.couplings.len() as f64);
        let assembly = (members * 4.0 * n.powi(3)).min(8.0 * entries * entries) + 4.0 * members * entries;
        assembly + 30.0 * n.powi(3) + 100.0 * members * members
    }

    /// Takes the metric at `trial`. At a low rank, it also moves that to the nearest matrix of the rank.
    pub fn update(&mut self, trial: &mut Trial, geometry: Geometry) -> Option<()> {
        let (matrix, range) = (self.matrix, self.cone.range.clone());
        let roots = matrix.roots(&trial.bounds[range.clone()], &trial.units[range.clone()]);
        let roots: Array1<f64> = roots.iter().cycle().take(matrix.real_order()).copied().collect();
        let reciprocals = roots.mapv(|root| if root > 0.0 { root.recip() } else { 0.0 });
        let scaled = |a: Array2<f64>, by: &Array1<f64>| a * by * by.view().insert_axis(Axis(1));
        let own = &mut trial.values[range];
        let mut point = scaled(matrix.unpack(|k| own[k]), &reciprocals);
        let factors = match geometry {
            Geometry::LowRank(share) => {
                let eigen = Eigen::new(point.view()).ok()?;
                let rank = *self
                    .rank
                    .get_or_insert_with(|| rank(eigen.values.as_slice().unwrap_or_default(), share));
                let least = eigen
                    .values
                    .iter()
                    .rev()
                    .take(rank)
                    .fold(f64::INFINITY, |least, &value| least.min(value));
                let is_kept = |value: f64| value >= (1.0 - 1e-9) * least && value > 0.0;
                let truncated = scaled(eigen.map(|value| f64::from(is_kept(value)) * value), &roots);
                for (k, place) in matrix.places.iter().enumerate() {
                    if roots[place.row as usize] > 0.0 && roots[place.column as usize] > 0.0 {
                        own[k] = matrix.read(&truncated, k);
                    }
                }
                let weighed =
                    |kept: f64, null: f64| eigen.map(|value| if is_kept(value) { kept } else { null });
                match self.is_of_rows {
                    true => [weighed(1.0, NULL_WEIGHT), weighed(1.0, NULL_WEIGHT)],
                    false => [weighed(1.0, 0.0), weighed(1.0, 2.0)],
                }
            }
            _ if self.is_of_rows => {
                point.diag_mut().zip_mut_with(&roots, |value, &root| *value += f64::from(root == 0.0));
                let inverse = Cholesky::new(point).ok()?.inverse();
                [inverse.clone(), inverse]
            }
            _ => [point.clone(), point],
        };
        self.factors =
            factors.map(|factor| scaled(factor, if self.is_of_rows { &reciprocals } else { &roots }));
        Some(())
    }

    /// What a coordinate's coefficient is as an entry of a matrix.
    fn entry(&self, coupling: &Coupling) -> f64 {
        if self.is_of_rows {
            coupling.value
        } else {
            coupling.value / self.matrix.multiplicity(coupling.coordinate)
        }
    }

    /// The matrix on its members.
    pub fn clique(&mut self) -> Option<Array2<f64>> {
        if self.assembler.is_none() {
            let mut builder = Problem::builder();
            let block = builder.block(Block::Psd(self.matrix.real_order()));
            self.members.iter().for_each(|_| _ = builder.constraint(0.0));
            for coupling in &self.couplings {
                let (mut target, value) =
                    (builder.matrix(MatrixId::Constraint(coupling.member)), self.entry(coupling));
                self.matrix
                    .real_entries(coupling.coordinate)
                    .for_each(|(i, j, sign)| _ = target.entry(block, i, j, sign * value));
            }
            let problem = builder.build().ok()?;
            self.assembler = Some((Assembler::new(&problem), problem));
        }
        let (assembler, problem) = self.assembler.as_mut()?;
        let [p, q] = self.factors.each_ref().map(|factor| {
            let mut blocks = problem.zeros();
            blocks.matrix_mut(0).assign(factor);
            blocks
        });
        Some(assembler.dense(&p, if p == q { &p } else { &q }))
    }

    fn apply(&self, matrix: &Array2<f64>) -> Array2<f64> {
        product::multiply(
            product::multiply(self.factors[0].view(), matrix.view()).view(),
            self.factors[1].view(),
        )
    }

    /// For a matrix of unknowns: writes its change for these `multipliers` of the rows.
    pub fn respond(&self, multiplier: impl Fn(usize) -> f64, change: &mut [f64]) {
        change.fill(0.0);
        self.couplings
            .iter()
            .for_each(|it| change[it.coordinate] += multiplier(self.members[it.member]) * self.entry(it));
        let moved = self.apply(&self.matrix.unpack(|k| change[k]));
        change.iter_mut().enumerate().for_each(|(k, change)| *change = self.matrix.read(&moved, k));
    }

    /// For a matrix of rows: the force on each member, if the rows should `change` so.
    pub fn pull(&self, change: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        let weighed = self.apply(&self.matrix.unpack(|k| change[k]));
        self.couplings.iter().map(move |&Coupling { member, coordinate, value }| {
            (
                self.members[member],
                value * self.matrix.multiplicity(coordinate) * self.matrix.read(&weighed, coordinate),
            )
        })
    }
}

/// The number of ascending `values` above their widest gap that ends below this `share` of the largest.
fn rank(values: &[f64], share: f64) -> usize {
    let largest = values.last().copied().unwrap_or(0.0);
    let floored = |k: usize| values[k].max(1e-13 * largest).max(-values[0]);
    let gaps = (1..values.len()).filter(|&k| values[k - 1] <= share * largest);
    let widest =
        gaps.max_by(|&a, &b| (floored(a) / floored(a - 1)).total_cmp(&(floored(b) / floored(b - 1))));
    values.len() - widest.unwrap_or(0)
}
