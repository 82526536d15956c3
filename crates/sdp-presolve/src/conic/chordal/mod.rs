//! A sparse matrix inequality as small ones on the cliques of its pattern.
//!
//! Such a matrix is psd exactly when it is a sum of psd matrices on those cliques. A new variable moves
//! each shared entry between a clique and its parent.

mod complete;

use super::remap::{Builder, Remap};
use super::{Step, Values};
use crate::clique_tree::{self, Clique};
use sdp_cones::{Scheme, Shape};
use sdp_linalg::sparse::{Elimination, Pivot};
use sdp_problem::model::Standard;
use std::collections::HashSet;
use std::ops::Range;

const SMALLEST_ORDER: usize = 10;
const DENSEST: f64 = 0.4;
/// What each cone costs in an iteration, beside its products and the Newton system.
const OVERHEAD: f64 = 5e4;

pub(super) struct Decomposition {
    remap: Remap,
    /// Each matrix's order, rows and cliques.
    matrices: Vec<(usize, Range<usize>, Vec<Clique>)>,
}

pub(super) fn decompose(standard: &Standard) -> Option<(Standard, Decomposition)> {
    let split: Vec<_> =
        standard.ranges().map(|(shape, range)| paying_cliques(standard, shape, range)).collect();
    split.iter().flatten().next()?;
    let (mut builder, mut matrices) = (Builder::new(standard), Vec::new());
    for ((shape, range), cliques) in standard.ranges().zip(split) {
        match cliques.zip(shape.order()) {
            Some((cliques, order)) => {
                add_cliques(&mut builder, shape, range.start, &cliques);
                matrices.push((order, range, cliques));
            }
            None => builder.cone(shape, range.map(|row| [(row, 1.0)])),
        }
    }
    let (standard, remap) = builder.finish();
    Some((standard, Decomposition { remap, matrices }))
}

fn paying_cliques(standard: &Standard, shape: Shape, range: Range<usize>) -> Option<Vec<Clique>> {
    let Shape::Psd(order @ SMALLEST_ORDER..) = shape else { return None };
    let is_used = |&(row, (i, j, _)): &(usize, (usize, usize, bool))| {
        i != j && (standard.b[row] != 0.0 || !standard.a[row].is_empty())
    };
    let edges: Vec<_> = range
        .clone()
        .zip(shape.places())
        .filter(is_used)
        .map(|(_, (i, j, _))| (i as u32, j as u32))
        .collect();
    if edges.len() as f64 > DENSEST * range.len() as f64 {
        return None;
    }
    // The Newton system has about a row for each entry of a clique.
    let elimination = Elimination::new(&vec![Pivot::POSITIVE; order], &edges, &[]);
    let cliques =
        clique_tree::cliques(order, &elimination, |n, _| (Shape::Psd(n).dimension() as f64).powi(3));
    let cost = |shape: Shape, rows: &mut dyn Iterator<Item = usize>, overlap: usize| {
        let variables: HashSet<usize> = rows.flat_map(|row| &standard.a[row]).map(|entry| entry.0).collect();
        let size = (variables.len() + overlap) as f64;
        Scheme::mixed_products() * shape.product_flops()
            + OVERHEAD
            + size.min(shape.dimension() as f64).powi(2) * (size / 3.0 + 100.0)
    };
    let of_clique = |(Clique { members, .. }, overlap): (&Clique, usize)| {
        let own = Shape::Psd(members.len());
        cost(
            own,
            &mut own
                .places()
                .map(|(i, j, _)| range.start + shape.coordinate((members[i], members[j], false))),
            overlap,
        )
    };
    let apart: f64 = cliques.iter().zip(clique_tree::links(&cliques)).map(of_clique).sum();
    (2.0 * apart < cost(shape, &mut range.clone(), 0)).then_some(cliques)
}

fn add_cliques(builder: &mut Builder, shape: Shape, start: usize, cliques: &[Clique]) {
    let mut rows: Vec<Vec<Vec<(usize, f64)>>> =
        cliques.iter().map(|clique| vec![Vec::new(); Shape::Psd(clique.members.len()).dimension()]).collect();
    for (index, Clique { members, shared, parent }) in cliques.iter().enumerate() {
        let (own, mut terms) = (Shape::Psd(members.len()), std::mem::take(&mut rows[index]));
        let is_shared: Vec<bool> = members.iter().map(|row| shared.contains(row)).collect();
        for (terms, (i, j, _)) in terms.iter_mut().zip(own.places()) {
            let Some(parent) = parent.filter(|_| is_shared[i] && is_shared[j]) else {
                terms.push((start + shape.coordinate((members[i], members[j], false)), 1.0));
                continue;
            };
            let [i, j] = [i, j].map(|k| cliques[parent].index(members[k]));
            let moved = builder.variable();
            terms.push((moved, 1.0));
            rows[parent][own.coordinate((i, j, false))].push((moved, -1.0));
        }
        builder.cone(own, terms);
    }
}

impl Decomposition {
    pub fn note(&self) -> String {
        let cliques = self.matrices.iter().flat_map(|matrix| &matrix.2);
        let largest = cliques.clone().map(|clique| clique.members.len()).max().unwrap_or(0);
        format!("sparse matrix inequalities: split into {} of order up to {largest}", cliques.count())
    }
}

impl Step for Decomposition {
    fn undo(&self, values: &mut Values, weight: f64) {
        self.remap.undo(values, weight);
        self.matrices.iter().for_each(|(order, range, cliques)| {
            complete::complete(*order, cliques, &mut values.z[range.clone()])
        });
    }

    fn redo(&self, values: &mut Values) {
        self.remap.redo(values);
    }
}
