//! `φ(X) = Σ S(L(X)) − S(G(X))`: the entropy that is gained when the output of a channel `G` is coarsened.
//!
//! If `G` is the identity, the Hessian is diagonal in the eigenbasis of `X` but for a term whose rank is the size of
//! the coarse outputs. Only a matrix of that size is then factored.

use super::channel::Channel;
use super::formula::{Formula, Inverse, Local};
use super::{Matrix, Spectrum, dense, logarithm};
use crate::psd::packing;
use ndarray::{Array2, ArrayView2};
use sdp_linalg::product;
use std::sync::Arc;

pub(super) struct Difference {
    /// `G`, unless it keeps the eigenvalues.
    pub whole: Option<Channel>,
    pub parts: Vec<Channel>,
}

/// A channel between eigenbases, with the derivative of the logarithm at its output.
struct Output {
    channel: Channel,
    logs: Matrix,
    firsts: Vec<f64>,
}

struct Point {
    arguments: Arc<[Spectrum]>,
    firsts: Vec<f64>,
    whole: Option<Output>,
    parts: Vec<Output>,
}

impl Formula for Difference {
    fn at(&self, arguments: &Arc<[Spectrum]>) -> Option<Arc<dyn Local>> {
        let output = |channel: &Channel| {
            let (output, channel) = channel.at(&arguments[0])?;
            Some(Output { channel, logs: output.diagonal(f64::ln), firsts: output.table(logarithm::first) })
        };
        Some(Arc::new(Point {
            arguments: arguments.clone(),
            firsts: arguments[0].table(logarithm::first),
            whole: self.whole.as_ref().map_or(Some(None), |it| output(it).map(Some))?,
            parts: self.parts.iter().map(output).collect::<Option<_>>()?,
        }))
    }
}

impl Output {
    fn curvature(&self, direction: &Matrix) -> Matrix {
        self.channel.apply_adjoint(&self.channel.apply(direction).weighed(&self.firsts))
    }

    fn roots(&self) -> impl Iterator<Item = f64> {
        self.channel.places().map(|(i, j, _)| self.firsts[i * self.channel.order() + j].sqrt())
    }
}

/// `R` with `R'R` for the Hessian of these `outputs`, and its columns times `scales`.
fn root(outputs: &[Output], scales: &[f64]) -> Array2<f64> {
    let rows = outputs.iter().flat_map(|it| it.channel.places().zip(it.roots()).map(move |row| (it, row)));
    let rows = Vec::from_iter(rows);
    dense::by_rows(rows.len(), scales.len(), |k, row| {
        let (output, (place, root)) = rows[k];
        output.channel.write_row(place, row);
        row.iter_mut().zip(scales).for_each(|(entry, scale)| *entry *= root * scale);
    })
}

/// `diag(diagonal) − A A'`, added to `matrix`, and the size of the terms on the diagonal.
fn less_gram(mut matrix: Array2<f64>, diagonal: &[f64], a: ArrayView2<f64>) -> (Array2<f64>, Vec<f64>) {
    matrix.diag_mut().iter_mut().zip(diagonal).for_each(|(entry, own)| *entry += own);
    let terms = matrix.diag().to_vec();
    if !a.is_empty() {
        product::gram_into(-1.0, a, 1.0, matrix.view_mut());
    }
    (matrix, terms)
}

impl Point {
    /// A value for each entry, as one for each coordinate.
    fn by_coordinates(&self, table: &[f64]) -> Vec<f64> {
        let vectors = &self.arguments[0].vectors;
        let places = packing::places(vectors.rows(), vectors.width() == 2);
        places.map(|(i, j, _)| table[i * vectors.rows() + j]).collect()
    }

    /// By the formula of Woodbury, beside the `diagonal` part.
    fn low_rank_inverse(self: Arc<Self>, diagonal: &[f64]) -> Option<Inverse> {
        let reciprocals = Vec::from_iter(diagonal.iter().map(|it| it.recip()));
        let scales = Vec::from_iter(self.by_coordinates(&reciprocals).into_iter().map(f64::sqrt));
        let (root, roots) =
            (root(&self.parts, &scales), Vec::from_iter(self.parts.iter().flat_map(Output::roots)));
        let ones = vec![1.0; roots.len()];
        let factor = dense::factor(|| less_gram(Array2::zeros([ones.len(); 2]), &ones, root.view()))?;
        Some(Box::new(move |right| {
            let alone = right[0].clone().weighed(&reciprocals);
            let mut coarse =
                Vec::from_iter(self.parts.iter().flat_map(|it| it.channel.apply(&alone).packed()));
            coarse.iter_mut().zip(&roots).for_each(|(entry, root)| *entry *= root);
            factor.solve(&mut coarse);
            coarse.iter_mut().zip(&roots).for_each(|(entry, root)| *entry *= root);
            let (mut rest, mut sum) = (&coarse[..], right[0].clone());
            for Output { channel, logs, .. } in &self.parts {
                let own = rest.split_off(..logs.dimension()).expect("a number for each coordinate");
                sum =
                    sum.plus(1.0, &channel.apply_adjoint(&Matrix::unpacked(logs.rows(), logs.width(), own)));
            }
            vec![sum.hermitian_part().weighed(&reciprocals)]
        }))
    }

    fn dense_inverse(&self, diagonal: &[f64]) -> Option<Inverse> {
        let diagonal = self.by_coordinates(diagonal);
        let ones = vec![1.0; diagonal.len()];
        let factor = dense::factor(|| {
            let mut matrix = Array2::zeros([ones.len(); 2]);
            if self.whole.is_some() {
                product::gram_into(1.0, root(self.whole.as_slice(), &ones).t(), 0.0, matrix.view_mut());
            }
            less_gram(matrix, &diagonal, root(&self.parts, &ones).t())
        })?;
        Some(Box::new(move |right| vec![dense::solve(&factor, &right[0])]))
    }
}

impl Local for Point {
    fn gradient(&self) -> Vec<Matrix> {
        let of = |output: &Output| output.channel.apply_adjoint(&output.logs);
        let whole = self.whole.as_ref().map_or_else(|| self.arguments[0].diagonal(f64::ln), of);
        vec![self.parts.iter().fold(whole, |sum, part| sum.plus(-1.0, &of(part))).hermitian_part()]
    }

    fn curvature(&self, direction: &[Matrix]) -> Vec<Matrix> {
        let of = |output: &Output| output.curvature(&direction[0]);
        let whole = self.whole.as_ref().map_or_else(|| direction[0].clone().weighed(&self.firsts), of);
        vec![self.parts.iter().fold(whole, |sum, part| sum.plus(-1.0, &of(part)))]
    }

    fn inverse(self: Arc<Self>, weight: f64) -> Option<Inverse> {
        let mut diagonal = self.arguments[0].table(|a, b| weight / (a * b));
        if self.whole.is_none() {
            sdp_linalg::vector::axpy(1.0, &self.firsts, &mut diagonal);
        }
        let rank: usize = self.parts.iter().map(|it| it.logs.dimension()).sum();
        match self.whole.is_none() && (1..self.arguments[0].vectors.dimension()).contains(&rank) {
            true => self.low_rank_inverse(&diagonal),
            false => self.dense_inverse(&diagonal),
        }
    }
}
