//! A small dense model with its true values, and changes to it whose effect on those is known.

use ipm::model::{Cone, Model, Program, Sense};
use ipm::{Block, Problem};
use sdp_problem::MatrixBuilder;
use std::ops::Range;

/// The values of a minimisation and of its dual. An infeasible primal has `∞`, and an infeasible dual `−∞`.
#[derive(Clone, Copy, Debug)]
pub struct Truth {
    pub primal: f64,
    pub dual: f64,
}

impl Truth {
    /// Infeasible, with a dual that has no bound.
    pub const INFEASIBLE: Self = Self::both(f64::INFINITY);

    pub const fn both(value: f64) -> Self {
        Self { primal: value, dual: value }
    }

    /// Of the dual, as a minimisation.
    pub fn mirrored(self) -> Self {
        Self { primal: -self.dual, dual: -self.primal }
    }
}

/// A cone. A power cone has three coordinates, and this first exponent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Piece {
    Plain(Cone),
    Power(f64),
    DualPower(f64),
}

impl From<Cone> for Piece {
    fn from(cone: Cone) -> Self {
        Self::Plain(cone)
    }
}

impl Piece {
    /// How often an inner product counts each coordinate.
    pub fn weights(self) -> Vec<f64> {
        match self {
            Self::Plain(cone @ (Cone::Psd(n) | Cone::Hermitian(n))) => {
                let mut weights = vec![2.0; cone.dimension()];
                (0..n).for_each(|i| weights[Cone::entry(i, i)] = 1.0);
                weights
            }
            Self::Plain(cone) => vec![1.0; cone.dimension()],
            _ => vec![1.0; 3],
        }
    }

    fn dual(self) -> Self {
        match self {
            Self::Plain(Cone::Free(n)) => Cone::Zero(n).into(),
            Self::Plain(Cone::Zero(n)) => Cone::Free(n).into(),
            Self::Plain(Cone::Exponential) => Cone::DualExponential.into(),
            Self::Plain(Cone::DualExponential) => Cone::Exponential.into(),
            Self::Plain(_) => self,
            Self::Power(alpha) => Self::DualPower(alpha),
            Self::DualPower(alpha) => Self::Power(alpha),
        }
    }

    fn cone(self, model: &mut Model) -> Cone {
        match self {
            Self::Plain(cone) => cone,
            Self::Power(alpha) => Cone::Power(model.weights(&[alpha, 1.0 - alpha]), 3),
            Self::DualPower(alpha) => Cone::DualPower(model.weights(&[alpha, 1.0 - alpha]), 3),
        }
    }

    fn block(self) -> Option<Block> {
        match self {
            Self::Plain(Cone::Zero(n)) => Some(Block::Free(n)),
            Self::Plain(Cone::NonNegative(n)) => Some(Block::Diagonal(n)),
            Self::Plain(Cone::Psd(n)) => Some(Block::Psd(n)),
            _ => None,
        }
    }
}

/// `min ½ Σ (r'x)² + c'x` over the `roots` `r`, with `x` in `variables` and `A x + b` in `cones`.
#[derive(Clone, Debug)]
pub struct Sketch {
    pub variables: Vec<Piece>,
    pub cones: Vec<Piece>,
    /// Each row's constant, and then its coefficients.
    pub rows: Vec<Vec<f64>>,
    pub costs: Vec<f64>,
    pub roots: Vec<Vec<f64>>,
    pub truth: Truth,
}

pub fn weights(pieces: &[Piece]) -> Vec<f64> {
    pieces.iter().flat_map(|piece| piece.weights()).collect()
}

/// The row that is only this variable.
pub fn variable(index: usize) -> Vec<f64> {
    (0..index + 2).map(|k| f64::from(k == index + 1)).collect()
}

impl Sketch {
    /// Free variables with these `costs`, and no rows yet.
    pub fn new(costs: &[f64], truth: Truth) -> Self {
        let variables = vec![Cone::Free(costs.len()).into()];
        Self { variables, cones: Vec::new(), rows: Vec::new(), costs: costs.into(), roots: Vec::new(), truth }
    }

    /// Adds a cone of `rows`, which may leave out their last zeros.
    pub fn with(mut self, piece: impl Into<Piece>, rows: impl IntoIterator<Item = Vec<f64>>) -> Self {
        self.cones.push(piece.into());
        self.rows.extend(rows);
        self.rows.iter_mut().for_each(|row| row.resize(1 + self.costs.len(), 0.0));
        assert_eq!(self.rows.len(), weights(&self.cones).len());
        self
    }

    /// Each cone with its rows.
    pub fn ranges(&self) -> Vec<(Piece, Range<usize>)> {
        let end = |count: usize| weights(&self.cones[..count]).len();
        self.cones.iter().enumerate().map(|(k, &piece)| (piece, end(k)..end(k + 1))).collect()
    }

    /// The conic dual of a linear objective, as a minimisation.
    pub fn dual(&self) -> Self {
        assert!(self.roots.is_empty());
        let (of_rows, of_variables) = (weights(&self.cones), weights(&self.variables));
        let column = |k: usize| self.rows.iter().zip(&of_rows).map(move |(row, weight)| weight * row[k]);
        let row = |(j, weight): (usize, &f64)| {
            [self.costs[j]].into_iter().chain(column(1 + j).map(|a| -a)).map(|a| a / weight).collect()
        };
        Self {
            variables: self.cones.iter().map(|piece| piece.dual()).collect(),
            cones: self.variables.iter().map(|piece| piece.dual()).collect(),
            rows: of_variables.iter().enumerate().map(row).collect(),
            costs: column(0).collect(),
            roots: Vec::new(),
            truth: self.truth.mirrored(),
        }
    }

    /// The same with free variables, and rows for their cones, as modelling tools write it.
    pub fn freed(mut self) -> Self {
        let mut first = 0;
        for piece in std::mem::replace(&mut self.variables, vec![Cone::Free(self.costs.len()).into()]) {
            let end = first + piece.weights().len();
            if !matches!(piece, Piece::Plain(Cone::Free(_))) {
                self = self.with(piece, (first..end).map(variable));
            }
            first = end;
        }
        self
    }

    /// Both models at once. Their values add up, unless a side of either is infeasible.
    pub fn beside(mut self, other: Self) -> Self {
        let (own, all) = (self.costs.len(), self.costs.len() + other.costs.len());
        let moved = |values: &[f64]| [&vec![0.0; own], values].concat();
        self.rows.iter_mut().for_each(|row| row.resize(1 + all, 0.0));
        self.roots.iter_mut().for_each(|root| root.resize(all, 0.0));
        self.rows.extend(other.rows.iter().map(|row| [&row[..1], &moved(&row[1..])].concat()));
        self.roots.extend(other.roots.iter().map(|root| moved(root)));
        self.costs.extend(other.costs);
        self.variables.extend(other.variables);
        self.cones.extend(other.cones);
        let sum = |a: f64, b: f64, infeasible: f64| if (a + b).is_nan() { infeasible } else { a + b };
        self.truth = Truth {
            primal: sum(self.truth.primal, other.truth.primal, f64::INFINITY),
            dual: sum(self.truth.dual, other.truth.dual, f64::NEG_INFINITY),
        };
        self
    }

    /// Checks that its numbers are sixteenths, and so small that no sum which made them was rounded.
    pub fn exact(self) -> Self {
        let is_exact = |value: &f64| (16.0 * value).fract() == 0.0 && value.abs() < 2f64.powi(48);
        assert!(self.rows.iter().flatten().chain(&self.costs).all(is_exact), "{self:?}");
        self
    }

    /// A maximisation has the objective negated.
    pub fn program(&self, sense: Sense) -> Program {
        let (mut model, sign) = (Model::new(sense), if sense == Sense::Minimize { 1.0 } else { -1.0 });
        for (pieces, add) in [&self.variables, &self.cones].into_iter().zip([Model::variables, Model::rows]) {
            for piece in pieces {
                let cone = piece.cone(&mut model);
                add(&mut model, cone);
            }
        }
        for (i, row) in self.rows.iter().enumerate() {
            model.constant(i, row[0]);
            row[1..].iter().enumerate().for_each(|(j, &value)| model.coefficient(i, j, value));
        }
        for (i, &cost) in self.costs.iter().enumerate() {
            model.cost(i, sign * cost);
            for root in &self.roots {
                (0..root.len()).for_each(|j| model.quadratic(i, j, 0.5 * sign * root[i] * root[j]));
            }
        }
        model.build().unwrap()
    }

    /// The problem of which it is one side, if any, with the truth of `min −<C,X>`.
    pub fn problem(&self) -> Option<(Problem, Truth)> {
        self.roots.is_empty().then(|| self.as_dual_side().or_else(|| self.dual().as_dual_side()))?
    }

    fn as_dual_side(&self) -> Option<(Problem, Truth)> {
        self.variables.iter().all(|piece| matches!(piece, Piece::Plain(Cone::Free(_)))).then_some(())?;
        let (mut builder, mut places) = (Problem::builder(), Vec::new());
        for (piece, range) in self.ranges() {
            let (is_psd, block) = (piece.block()?.is_psd(), builder.block(piece.block()?));
            places.extend((0..range.len()).map(|k| (block, if is_psd { Cone::place(k) } else { (k, k) })));
        }
        let fill = |mut matrix: MatrixBuilder, column: usize, sign: f64| {
            for (&(block, (i, j)), row) in places.iter().zip(&self.rows) {
                matrix.entry(block, i, j, sign * row[column]);
            }
        };
        fill(builder.objective(), 0, -1.0);
        self.costs.iter().enumerate().for_each(|(j, &cost)| fill(builder.constraint(cost), 1 + j, 1.0));
        Some((builder.build().unwrap(), self.truth.mirrored()))
    }
}
