//! The exact inverse for one KYP block, through the null space of its adjoint (Vandenberghe, Balakrishnan, Wallin, Hansson
//! and Roh, 2005). For several blocks it is that of their mean, at the sum of their scalings.
//!
//! With `V = W⁻¹`, the step in `X` is `Z = Z₀ + N u`, where `Z₀` has the right adjoint and `V Z V` must be an image.
//! The other variables border the system for `u`.

mod modal;

use super::{Inverse, rows};
use crate::form::Form;
use crate::operator::{Operator, Stack, seen_by};
use modal::{Modal, row};
use ndarray::{Array1, Array2};
use sdp_linalg::dense::{self, by_rows, congruence, gram, inner, multiply, norm};
use sdp_linalg::{Cholesky, cholesky, inverse, parallel};

/// The other variables may have this many coordinates.
const WIDEST_BORDER: usize = 64;
/// With a smaller pivot, a solve takes a second correction.
const SOUND_PIVOT: f64 = 1e-3;
/// Of the modal form, in the order cubed.
pub const MODAL_FLOPS: f64 = 150.0;

/// What does not change with the scaling.
pub struct Plant {
    stack: usize,
    vertices: Vec<usize>,
    modal: Modal,
    /// Each other coordinate, with its matrix in the modal form.
    border: Vec<(usize, Array2<f64>)>,
}

fn unit_images(operator: Operator, coordinate: usize) -> Vec<Array2<f64>> {
    let mut y = vec![0.0; operator.dimension];
    y[coordinate] = 1.0;
    let zs = operator.gather(&y);
    let image = |block: &crate::operator::Block| {
        let terms = block.terms.iter().filter(|term| norm(&zs[term.stack]) > 0.0).cloned().collect();
        crate::operator::Block { terms, order: block.order, multiples: block.multiples.clone() }
            .image(&y, &zs)
    };
    operator.blocks.iter().map(image).collect()
}

impl Plant {
    /// The stack and the blocks that it would be of, and the flops of each inverse.
    pub fn prospect(form: &Form) -> Option<(usize, Vec<usize>, f64)> {
        let (stack, vertices) = form.vertices()?;
        let (n, order) = (form.stacks[stack].shape[1], form.blocks[vertices[0]].order);
        let others = form.costs.len() - form.stacks[stack].dimension();
        let size = (order.checked_sub(n)? * n) as f64;
        let flops = size.powi(3) / 3.0
            + size * size * (order as f64 + 200.0)
            + (4.0 * size + 8.0 * n as f64) * (order * order) as f64;
        (others <= WIDEST_BORDER && vertices.iter().all(|&k| form.blocks[k].order == order))
            .then_some((stack, vertices, flops))
    }

    fn new(form: &Form) -> Option<Self> {
        let (index, vertices, _) = Self::prospect(form)?;
        let (stack, share) = (&form.stacks[index], (vertices.len() as f64).recip());
        let [left, right] = form.mean_term(index, &vertices);
        let modal = Modal::new(&left, &right)?;
        let others = (0..form.costs.len()).filter(|j| !stack.pieces[0].0.range.contains(j));
        let of = |j: usize| {
            let images = unit_images(form.operator(), j);
            let mean =
                vertices.iter().fold(Array2::zeros([left.nrows(); 2]), |sum, &k| sum + &images[k] * share);
            (j, seen_by(&modal.congruence, &mean))
        };
        Some(Self { stack: index, border: others.map(of).collect(), vertices, modal })
    }

    /// `N* (V ⊗ V) N`, in its upper triangle, for `V = E E'`.
    fn gram(&self, root: &Array2<f64>) -> Array2<f64> {
        let Modal { sources, basis, .. } = &self.modal;
        let mut whole = Array2::zeros((basis.len(), basis.len()));
        if basis.is_empty() {
            return whole;
        }
        let half = multiply(sources.view(), root.view());
        let (v, dvd, dv) = (gram(root.view()), gram(half.view()), multiply(half.view(), root.t()));
        let vd = by_rows(dv.t());
        let rows = dense::entries_mut(&mut whole).chunks_mut(basis.len()).zip(basis).enumerate();
        parallel::for_each(200.0 * (basis.len() as f64).powi(2), rows, |(k, (out, parts))| {
            for own in parts.iter().filter(|it| it.weight != 0.0) {
                let [v, vd, dvd, dv] =
                    [row(&v, own.row), row(&vd, own.row), row(&dvd, own.source), row(&dv, own.source)];
                for (entry, [a, b]) in out[k..].iter_mut().zip(&basis[k..]) {
                    let [a, b] = [a, b]
                        .map(|it| it.weight * (v[it.row] * dvd[it.source] + vd[it.source] * dv[it.row]));
                    *entry += 2.0 * own.weight * (a + b);
                }
            }
        });
        whole
    }
}

pub struct Kyp<'a> {
    plant: &'a Plant,
    stack: &'a Stack,
    /// `E`, with `V = E E'` in the modal form.
    root: Array2<f64>,
    /// The system `[G, −B; B', H]` is scaled by these. `G` may be singular, so the factor is that of `G + B B'`.
    scales: [Array1<f64>; 2],
    factor: Array2<f64>,
    /// The rows of `B'`, and of the change in `u` for each coordinate of the border.
    border: Array2<f64>,
    responses: Array2<f64>,
    curvature: Array2<f64>,
    schur_inverse: Array2<f64>,
    corrections: usize,
    /// Whether no other block holds `P`.
    is_exact: bool,
}

impl<'a> Kyp<'a> {
    /// For the `operator` as these `frames` see it.
    pub fn new(form: &'a Form, operator: Operator, frames: &[&Array2<f64>]) -> Option<Self> {
        let plant = form.plant.get_or_init(|| Plant::new(form)).as_ref()?;
        let frame = match plant.vertices[..] {
            [only] => frames[only].clone(),
            _ => {
                let sum = plant.vertices.iter().map(|&k| gram(frames[k].t())).reduce(|sum, it| sum + it)?;
                Cholesky::new(sum / (plant.vertices.len() as f64).sqrt()).ok()?.upper().to_owned()
            }
        };
        let root = multiply(plant.modal.congruence.view(), inverse(frame.view())?.view());
        let (mut factor, count) = (plant.gram(&root), plant.border.len());
        let own = factor.diag().mapv(|it| it.sqrt().recip());
        let mut border = Array2::zeros((count, own.len()));
        for (mut row, (_, matrix)) in border.rows_mut().into_iter().zip(&plant.border) {
            row.assign(&(Array1::from(plant.modal.project(matrix)) * &own));
        }
        let mut curvature = Self::curvature(plant, operator);
        let size = |k: usize| border.row(k).dot(&border.row(k));
        let others =
            Array1::from_shape_fn(count, |k| size(k).recip().min(1e8 / curvature[[k, k]].abs()).sqrt());
        // A coordinate that no block holds stays where it is.
        let others = others.mapv(|it| if it.is_finite() { it } else { 0.0 });
        border = crate::scaling::times_rows(border, others.iter().copied());
        curvature.indexed_iter_mut().for_each(|((i, j), it)| {
            *it = *it * others[i] * others[j] + f64::from(i == j && others[i] == 0.0)
        });
        for (i, mut row) in factor.rows_mut().into_iter().enumerate() {
            row.zip_mut_with(&own, |entry, scale| *entry *= scale * own[i]);
            border.rows().into_iter().for_each(|column| row.scaled_add(column[i], &column));
            row[i] *= 1.0 + 4.0 * f64::EPSILON;
        }
        cholesky::factor_skipping(factor.view_mut(), f64::EPSILON);
        let mut responses = (Array2::<f64>::eye(count) - &curvature).dot(&border);
        responses = by_rows(responses.view());
        for mut row in responses.rows_mut().into_iter().filter(|row| !row.is_empty()) {
            cholesky::solve_in_place(factor.view(), row.as_slice_mut()?);
        }
        let schur = by_rows((border.dot(&responses.t()) + &curvature).view());
        let schur_inverse = if count == 0 { schur } else { inverse(schur.view())? };
        let is_exact =
            operator.blocks.iter().flat_map(|it| &it.terms).filter(|it| it.stack == plant.stack).count() == 1;
        let least_pivot = factor.diag().fold(1.0, |least: f64, &it| least.min(it));
        let corrections = if least_pivot > SOUND_PIVOT { 1 } else { 2 };
        Some(Self {
            is_exact,
            corrections,
            plant,
            stack: &form.stacks[plant.stack],
            root,
            scales: [own, others],
            factor,
            border,
            responses,
            curvature,
            schur_inverse,
        })
    }

    /// What the other blocks add to the Hessian of the border.
    fn curvature(plant: &Plant, operator: Operator) -> Array2<f64> {
        let others =
            operator.blocks.iter().enumerate().filter(|it| it.1.order > 1 && !plant.vertices.contains(&it.0));
        let blocks = Vec::from_iter(others.map(|it| it.1.clone()));
        let images = Vec::from_iter(
            plant.border.iter().map(|it| unit_images(Operator { blocks: &blocks, ..operator }, it.0)),
        );
        let rows = Vec::from_iter(operator.blocks.iter().filter(|it| it.order == 1).cloned());
        let diagonal = Operator { blocks: &rows, ..operator }.diagonal(rows::OWN_SHARE);
        Array2::from_shape_fn([images.len(); 2], |(i, j)| {
            let own = if i == j { diagonal[plant.border[i].0] } else { 0.0 };
            own + images[i].iter().zip(&images[j]).map(|(a, b)| inner(a, b)).sum::<f64>()
        })
    }

    /// `V Z V` for a `Z` as the frame sees it, less the border's matrices with the weights `x`.
    fn weighed(&self, seen: &Array2<f64>, x: &Array1<f64>) -> Array2<f64> {
        let mut s = congruence(self.root.view(), seen);
        self.plant.border.iter().zip(x).for_each(|((_, matrix), x)| s.scaled_add(-x, matrix));
        s
    }

    /// `Z` as the frame sees it, and `x`. The first correction cancels most of `Z₀`, so that its rounding needs more.
    fn step_in_x(&self, residual: &[f64], corrections: usize) -> (Array2<f64>, Array1<f64>) {
        let Plant { modal, border, .. } = self.plant;
        let (mut z, mut x) = (modal.lift(&self.stack.gather(residual, 0.5)), Array1::zeros(border.len()));
        let mut seen = congruence(self.root.t(), &z);
        for count in (0..corrections).filter(|_| modal.basis.len() + border.len() > 0) {
            let (dz, dx) = self.correction(residual, [&z, &self.weighed(&seen, &x)], &x);
            z += &dz;
            x += &dx;
            seen = if count == 0 {
                congruence(self.root.t(), &z)
            } else {
                seen + congruence(self.root.t(), &dz)
            };
        }
        (seen, x)
    }

    /// The changes in `Z` and `x` that make `s` an image, and meet the border's equations.
    fn correction(
        &self,
        residual: &[f64],
        [z, s]: [&Array2<f64>; 2],
        x: &Array1<f64>,
    ) -> (Array2<f64>, Array1<f64>) {
        let [own, others] = &self.scales;
        let scaled = Array1::from_iter(
            x.iter().zip(others).map(|(x, scale)| if *scale > 0.0 { x / scale } else { 0.0 }),
        );
        let misses =
            Array1::from_iter(self.plant.border.iter().map(|(j, matrix)| residual[*j] - inner(matrix, z)));
        let misses = misses * others - self.curvature.dot(&scaled);
        let mut u = self.border.t().dot(&misses) - Array1::from(self.plant.modal.project(s)) * own;
        if !u.is_empty() {
            cholesky::solve_in_place(self.factor.view(), u.as_slice_mut().expect("a vector"));
        }
        let change = self.schur_inverse.dot(&(misses - self.border.dot(&u)));
        let u = (u + self.responses.t().dot(&change)) * own;
        (self.plant.modal.span(&u.to_vec()), change * others)
    }
}

impl Inverse for Kyp<'_> {
    fn apply(&self, residual: &[f64]) -> Vec<f64> {
        let ((seen, x), mut y) = (self.step_in_x(residual, self.corrections), vec![0.0; residual.len()]);
        self.stack.scatter(self.plant.modal.preimage(&self.weighed(&seen, &x)).view(), 1.0, &mut y);
        self.plant.border.iter().zip(x).for_each(|((j, _), x)| y[*j] = x);
        y
    }

    fn is_exact(&self) -> bool {
        self.is_exact
    }

    fn cover(&self, residual: &[f64]) -> Option<(usize, Array2<f64>)> {
        let [only] = self.plant.vertices[..] else { return None };
        Some((only, self.step_in_x(residual, self.corrections).0))
    }

    fn flops(&self) -> f64 {
        (self.root.len() * (28 * self.root.nrows() + 1000) + 60 * self.factor.len()) as f64
    }
}
