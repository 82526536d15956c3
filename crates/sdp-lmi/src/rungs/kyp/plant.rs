//! What the KYP rung keeps from one scaling to the next, and how it looks under one.

use super::modal::{Modal, Part, row};
use crate::form::Form;
use crate::operator::{Block, Operator, seen_by};
use ndarray::{Array2, Axis, s};
use sdp_linalg::dense::{self, by_rows, gram, multiply, norm};
use sdp_linalg::{inverse, parallel, product, vector};

/// The other variables may have this many coordinates.
const WIDEST_BORDER: usize = 64;
/// Of the modal form, in the order cubed.
pub const MODAL_FLOPS: f64 = 150.0;
/// Of an entry of the null space's Gram matrix, beside its products.
const ENTRY_FLOPS: f64 = 600.0;
/// That matrix is formed by this many rows at a time.
const STRIP: usize = 64;

/// Where the rung applies.
pub struct Prospect {
    pub stack: usize,
    pub vertices: Vec<usize>,
    /// The rows that `P` enters.
    rows: Vec<usize>,
    /// Of each inverse.
    pub flops: f64,
}

impl Prospect {
    pub fn new(form: &Form) -> Option<Self> {
        let (stack, vertices) = form.vertices()?;
        let (n, order) = (form.stacks[stack].shape[1], form.blocks[vertices[0]].order);
        let others = form.costs.len() - form.stacks[stack].dimension();
        (others <= WIDEST_BORDER && vertices.iter().all(|&k| form.blocks[k].order == order)).then_some(())?;
        let terms = || vertices.iter().flat_map(|&k| &form.blocks[k].terms).filter(|it| it.stack == stack);
        let is_entered = |&i: &usize| {
            terms().any(|it| row(&it.left, i).iter().chain(row(&it.right, i)).any(|&it| it != 0.0))
        };
        let rows = Vec::from_iter((0..order).filter(is_entered));
        let size = (rows.len().checked_sub(n)? * n) as f64;
        let flops = size.powi(3) / 3.0
            + size * size * (order as f64 + ENTRY_FLOPS)
            + (4.0 * size + 8.0 * n as f64) * (order * order) as f64;
        Some(Self { stack, vertices, rows, flops })
    }
}

pub struct Plant {
    pub prospect: Prospect,
    pub modal: Modal,
    /// The other coordinates, and the matrix of each in the mean block.
    pub border: Vec<usize>,
    matrices: Vec<Array2<f64>>,
}

/// A plant as one frame sees it.
pub struct View {
    /// `E`, with `V = E E'` in the modal form.
    pub root: Array2<f64>,
    /// For each coordinate of the border: its matrix in the modal form, and any part of it that no image of `P` has.
    pub matrices: Vec<Array2<f64>>,
    pub rests: Vec<Array2<f64>>,
}

pub fn unit_images(operator: Operator, coordinate: usize) -> Vec<Array2<f64>> {
    let mut y = vec![0.0; operator.dimension];
    y[coordinate] = 1.0;
    let zs = operator.gather(&y);
    let image = |block: &Block| {
        let terms = block.terms.iter().filter(|term| norm(&zs[term.stack]) > 0.0).cloned().collect();
        Block { terms, order: block.order, multiples: block.multiples.clone() }.image(&y, &zs)
    };
    operator.blocks.iter().map(image).collect()
}

/// By Gram and Schmidt, twice.
fn orthonormal_rows(mut a: Array2<f64>) -> Array2<f64> {
    let (count, width) = a.dim();
    for i in 0..count {
        let (earlier, rest) = dense::entries_mut(&mut a).split_at_mut(i * width);
        let own = &mut rest[..width];
        earlier
            .chunks(width)
            .chain(earlier.chunks(width))
            .for_each(|other| vector::axpy(-vector::dot(own, other), other, own));
        vector::scale(vector::norm(own).recip(), own);
    }
    a
}

fn selected(a: &Array2<f64>, rows: &[usize]) -> Array2<f64> {
    by_rows(a.select(Axis(0), rows).view())
}

impl Plant {
    pub fn new(form: &Form) -> Option<Self> {
        let prospect = Prospect::new(form)?;
        let Prospect { stack, vertices, rows, .. } = &prospect;
        let [left, right] = form.mean_term(*stack, vertices).map(|it| selected(&it, rows));
        let border = Vec::from_iter(
            (0..form.costs.len()).filter(|j| !form.stacks[*stack].pieces[0].0.range.contains(j)),
        );
        let mean = |&j: &usize| {
            let images = unit_images(form.operator(), j);
            vertices[1..].iter().fold(images[vertices[0]].clone(), |sum, &k| sum + &images[k])
                / vertices.len() as f64
        };
        Some(Self {
            modal: Modal::new(&left, &right)?,
            matrices: border.iter().map(mean).collect(),
            border,
            prospect,
        })
    }

    /// Rows that `P` does not enter, as those of a plant's outputs, are projected out. They would double the null space.
    pub fn seen_by(&self, frame: &Array2<f64>) -> Option<View> {
        let (rows, back) = (&self.prospect.rows, inverse(frame.view())?);
        let idle = Vec::from_iter((0..frame.nrows()).filter(|i| rows.binary_search(i).is_err()));
        let mut root = multiply(self.modal.congruence.view(), selected(&back, rows).view());
        let mut modal_frame = Array2::zeros(root.dim());
        rows.iter()
            .zip(self.modal.congruence.columns())
            .for_each(|(&j, column)| modal_frame.column_mut(j).assign(&column));
        let mut rests = Vec::new();
        if !idle.is_empty() {
            let normals = orthonormal_rows(selected(&back, &idle));
            let (overlap, mut seen) =
                (multiply(root.view(), normals.t()), multiply(normals.view(), frame.view()));
            rows.iter().for_each(|&j| seen.column_mut(j).fill(0.0));
            root -= &multiply(overlap.view(), normals.view());
            modal_frame -= &multiply(overlap.view(), seen.view());
            let rest = |matrix: &Array2<f64>| {
                let side = multiply(multiply(seen.view(), matrix.view()).view(), frame.t());
                let corner = multiply(multiply(side.view(), normals.t()).view(), normals.view());
                dense::symmetrized(multiply(normals.t(), (side * 2.0 - corner).view()))
            };
            rests.extend(self.matrices.iter().map(rest));
        }
        Some(View {
            root,
            matrices: self.matrices.iter().map(|it| seen_by(&modal_frame, it)).collect(),
            rests,
        })
    }

    /// `N* (V ⊗ V) N`, in its upper triangle, for `V = E E'`.
    pub fn gram(&self, root: &Array2<f64>) -> Array2<f64> {
        let Modal { sources, basis, .. } = &self.modal;
        let (size, mut whole) = (basis.len(), Array2::zeros((basis.len(), basis.len())));
        if basis.is_empty() {
            return whole;
        }
        let half = multiply(sources.view(), root.view());
        let (v, dv) = (gram(root.view()), multiply(half.view(), root.t()));
        let vd = by_rows(dv.t());
        let strips =
            dense::entries_mut(&mut whole).chunks_mut(STRIP * size).zip(basis.chunks(STRIP)).enumerate();
        let mut scratch = vec![Array2::zeros((STRIP + 2, half.nrows())); parallel::threads()];
        parallel::for_each_with(
            ENTRY_FLOPS * (size * size) as f64,
            strips,
            &mut scratch,
            |dvd, (strip, (out, members))| {
                // A later member has no earlier source, but for its partner's.
                let own = members.iter().flatten().map(|it| it.source);
                let [first, last] = [own.clone().min(), own.max()].map(|it| it.unwrap_or(0));
                let products = dvd.slice_mut(s![..=last - first, first..]);
                product::multiply_into(
                    1.0,
                    half.slice(s![first..=last, ..]),
                    half.slice(s![first.., ..]).t(),
                    0.0,
                    products,
                );
                for (k, (out, parts)) in (strip * STRIP..).zip(out.chunks_mut(size).zip(members)) {
                    let rows = parts.map(|it| {
                        (
                            2.0 * it.weight,
                            [
                                row(&v, it.row),
                                row(&vd, it.row),
                                row(dvd, it.source - first),
                                row(&dv, it.source),
                            ],
                        )
                    });
                    let product = |it: &Part| {
                        let [a, b] = rows.map(|(weight, [v, vd, dvd, dv])| {
                            weight * (v[it.row] * dvd[it.source] + vd[it.source] * dv[it.row])
                        });
                        it.weight * (a + b)
                    };
                    out[..k].fill(0.0);
                    out[k..]
                        .iter_mut()
                        .zip(&basis[k..])
                        .for_each(|(entry, [a, b])| *entry = product(a) + product(b));
                }
            },
        );
        whole
    }
}
