//! The proximal map of a function of eigenvalues, and its derivative.
//!
//! With `Z = V* diag(λ) V`, the map is `V* diag(p(λ)) V`. Its derivative along `D` is `V* (Ω ∘ V D V*) V`, for the divided
//! differences `Ω` of `p`. Only the rows of `V` with `p ≠ 0` take part, so a projection works on the thinner side of the
//! spectrum.

use super::Map;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};
use sdp_cones::packing;
use sdp_linalg::field::Field;
use sdp_linalg::field::rectangular::{adjoint, right};
use sdp_linalg::product::{gram_into, multiply_into};
use sdp_linalg::{EigenWorkspace, NoConvergence, symmetric, vector};
use sdp_presolve::conic::SpectralCost;
use std::marker::PhantomData;

/// Below this order a decomposition is no dearer than the derivative is worth.
const LEAST_LINEARISED_ORDER: usize = 12;

/// The cost of the eigenvectors of a real or a complex matrix, in GEMM flops.
pub fn decomposition_flops(order: usize, is_complex: bool) -> f64 {
    let n = order as f64;
    (8.0 * n.powi(3) + 4000.0 * n * n) * if is_complex { 3.0 } else { 1.0 }
}

pub struct Spectral<F> {
    order: usize,
    /// `None` for the cone.
    cost: Option<SpectralCost>,
    work: EigenWorkspace,
    vectors: Array2<f64>,
    image: Array2<f64>,
    eigenvalues: Vec<f64>,
    /// `p(λ)` and its slope. If it `is_flipped`, they are of `p(λ) − λ`.
    images: Vec<[f64; 2]>,
    is_flipped: bool,
    /// The eigenvalues whose image is not zero.
    side: std::ops::Range<usize>,
    /// The point of the last decomposition, and its image.
    base: [Vec<f64>; 2],
    derivative: Option<Derivative>,
    field: PhantomData<fn() -> F>,
}

struct Derivative {
    /// `V` as a right factor, its rows on the thin side, and the adjoint of those.
    vectors: Array2<f32>,
    thin: Array2<f32>,
    thin_adjoint: Array2<f32>,
    differences: Array2<f32>,
    square: Array2<f32>,
    products: [Array2<f32>; 2],
    room: Vec<f32>,
}

impl<F: Field> Spectral<F> {
    pub fn new(order: usize, cost: Option<SpectralCost>) -> Self {
        Self {
            order,
            cost,
            work: EigenWorkspace::default(),
            vectors: Array2::zeros((order, F::WIDTH * order)),
            image: Array2::zeros((order, F::WIDTH * order)),
            eigenvalues: vec![0.0; order],
            images: Vec::new(),
            is_flipped: false,
            side: 0..0,
            base: Default::default(),
            derivative: None,
            field: PhantomData,
        }
    }

    fn map_eigenvalues(&mut self, step: f64) {
        let (n, is_cone) = (self.order, self.cost.is_none());
        let negative = self.eigenvalues.partition_point(|&value| value < 0.0);
        self.is_flipped = is_cone && 2 * negative < n;
        self.side = if self.is_flipped { 0..negative } else { usize::from(is_cone) * negative..n };
        let image = |(k, &value): (usize, &f64)| match self.cost {
            _ if !self.side.contains(&k) => [0.0; 2],
            None => [value.abs(), if self.is_flipped { -1.0 } else { 1.0 }],
            Some(SpectralCost { curve, weight, unit }) => {
                let step = weight * step / (unit * unit);
                let image = curve.proximal(value / unit, step);
                [unit * image, (1.0 + step * curve.bend(image, image)).recip()]
            }
        };
        self.images = self.eigenvalues.iter().enumerate().map(image).collect();
    }

    fn derivative(&self) -> Derivative {
        let (vectors, values) = (self.vectors.mapv(|it| it as f32), &self.eigenvalues);
        let (thin, close) =
            (vectors.slice(s![self.side.clone(), ..]).to_owned(), 1e-9 * vector::max_abs(values));
        let mut differences = Array2::zeros(thin.dim());
        for (i, mut row) in self.side.clone().zip(differences.rows_mut()) {
            let ([image, slope], row) = (self.images[i], row.as_slice_mut().expect("a row"));
            for (j, entry) in row.chunks_mut(F::WIDTH).enumerate() {
                let gap = values[i] - values[j];
                let difference = if gap.abs() <= close { slope } else { (image - self.images[j][0]) / gap };
                // Only the symmetric part of the product is kept, which halves what has no mirror image in it.
                entry.fill((if self.side.contains(&j) { difference } else { 2.0 * difference }) as f32);
            }
        }
        Derivative {
            thin_adjoint: adjoint::<F, _>(thin.view()),
            square: Array2::zeros(vectors.dim()),
            products: [(); 2].map(|()| Array2::zeros(thin.dim())),
            vectors: if F::WIDTH == 1 {
                vectors
            } else {
                right::<F, _>(vectors.view(), &mut Vec::new()).to_owned()
            },
            thin,
            differences,
            room: Vec::new(),
        }
    }

    fn product_flops(&self) -> f64 {
        2.0 * (self.side.len() * (F::WIDTH * self.order).pow(2)) as f64
    }
}

impl Derivative {
    /// Replaces a `change` in the argument by that in the image.
    fn apply<F: Field>(&mut self, order: usize, change: &mut [f64]) {
        let Self { vectors, thin, thin_adjoint, differences, square, products: [first, second], room } = self;
        let multiply =
            |a: ArrayView2<f32>, b: ArrayView2<f32>, c: ArrayViewMut2<f32>| multiply_into(1.0, a, b, 0.0, c);
        packing::unpack::<F, f32>(order, change, square.as_slice_mut().expect("stored by rows"));
        multiply(thin.view(), right::<F, _>(square.view(), room), first.view_mut());
        multiply(first.view(), vectors.t(), second.view_mut());
        *second *= &*differences;
        multiply(second.view(), vectors.view(), first.view_mut());
        multiply(thin_adjoint.view(), right::<F, _>(first.view(), room), square.view_mut());
        packing::pack::<F, f32>(order, square.as_slice().expect("stored by rows"), change);
    }
}

impl<F: Field> Map for Spectral<F> {
    fn exact(&mut self, z: &[f64], step: f64, s: &mut [f64]) -> Result<f64, NoConvergence> {
        self.derivative = None;
        let matrix = self.vectors.as_slice_mut().expect("stored by rows");
        packing::unpack::<F, f64>(self.order, z, matrix);
        if z.iter().all(|&value| value == 0.0) {
            // The cold start.
            matrix.iter_mut().step_by(F::WIDTH * (self.order + 1)).for_each(|entry| *entry = 1.0);
            self.eigenvalues.fill(0.0);
        } else {
            F::decompose(&mut self.work, matrix, &mut self.eigenvalues)?;
        }
        self.map_eigenvalues(step);
        let mut roots = self.vectors.slice_axis(Axis(0), self.side.clone().into()).to_owned();
        for (mut row, [image, _]) in roots.rows_mut().into_iter().zip(&self.images[self.side.clone()]) {
            row *= image.sqrt();
        }
        match F::WIDTH {
            _ if self.side.is_empty() => self.image.fill(0.0),
            1 => {
                gram_into(1.0, roots.t(), 0.0, self.image.view_mut());
                symmetric::mirror_upper(self.order, self.image.as_slice_mut().expect("stored by rows"));
            }
            _ => {
                let (left, mut room) = (adjoint::<F, _>(roots.view()), Vec::new());
                multiply_into(
                    1.0,
                    left.view(),
                    right::<F, _>(roots.view(), &mut room),
                    0.0,
                    self.image.view_mut(),
                );
            }
        }
        packing::pack::<F, f64>(self.order, self.image.as_slice().expect("stored by rows"), s);
        if self.is_flipped {
            vector::axpy(1.0, z, s);
        }
        z.clone_into(&mut self.base[0]);
        s.clone_into(&mut self.base[1]);
        Ok(decomposition_flops(self.order, F::WIDTH == 2) + self.product_flops())
    }

    fn near(&mut self, z: &[f64], step: f64, s: &mut [f64]) -> Result<f64, NoConvergence> {
        if self.order < LEAST_LINEARISED_ORDER {
            return self.exact(z, step, s);
        }
        // The change is brought to unit size, which keeps it in the range of `f32`.
        s.iter_mut().zip(z.iter().zip(&self.base[0])).for_each(|(change, (z, base))| *change = z - base);
        let unit = if self.side.is_empty() { 0.0 } else { vector::max_abs(s) };
        if unit > 0.0 {
            let mut derivative = self.derivative.take().unwrap_or_else(|| self.derivative());
            vector::scale(unit.recip(), s);
            derivative.apply::<F>(self.order, s);
            self.derivative = Some(derivative);
        }
        let (own, bases) = (f64::from(self.is_flipped), self.base[0].iter().zip(&self.base[1]));
        for ((s, z), (base, image)) in s.iter_mut().zip(z).zip(bases) {
            *s = image + unit * *s + own * (z - base);
        }
        Ok(2.0 * self.product_flops() + 10.0 * crate::PASS_FLOPS * z.len() as f64)
    }

    fn distance(&self, z: &[f64]) -> f64 {
        let base = if self.order < LEAST_LINEARISED_ORDER { &[][..] } else { &self.base[0] };
        crate::iteration::squared_distance(z, base)
    }

    fn centre(&self) -> Vec<(usize, f64)> {
        (0..self.order).filter(|_| self.cost.is_none()).map(|i| (i * (i + 3) / 2, 1.0)).collect()
    }

    fn contains(&self, values: &[f64], is_dual: bool) -> bool {
        // The slope of an entropy takes every value.
        if is_dual && self.cost.is_some_and(|it| it.curve.conjugate(0.0).is_finite()) {
            return true;
        }
        let mut matrix = vec![0.0; self.vectors.len()];
        packing::unpack::<F, f64>(self.order, values, &mut matrix);
        F::factor(self.order, &mut matrix)
    }

    fn is_open(&self) -> bool {
        self.cost.is_some()
    }

    fn value(&self, _: &[f64]) -> f64 {
        self.cost.map_or(0.0, |it| {
            it.weight * self.images.iter().map(|[x, _]| it.curve.value(x / it.unit)).sum::<f64>()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sdp_cones::Shape;
    use sdp_linalg::field::{Complexes, Reals};

    fn check<F: Field>(shape: Shape, weight: f64, shift: f64) {
        let (mut random, order) = (fastrand::Rng::with_seed(3), shape.order().unwrap());
        let z = shape
            .places()
            .map(|(i, j, _)| random.f64() - 0.5 + shift * f64::from(i == j))
            .collect::<Vec<_>>();
        let moved = Vec::from_iter(z.iter().map(|z| z + 1e-5 * (random.f64() - 0.5)));
        let cost = (weight > 0.0).then_some(SpectralCost::new(&sdp_cones::entropy::LogDet, weight));
        let (mut map, [mut s, mut near, mut exact]) =
            (Spectral::<F>::new(order, cost), [(); 3].map(|()| z.clone()));
        map.exact(&z, 1.0, &mut s).unwrap();
        let y = Vec::from_iter(s.iter().zip(&z).map(|(s, z)| s - z));
        assert!(shape.distance(&s, 1.0).max(shape.distance(&y, 1.0)) < 1e-13);
        assert!((vector::dot(&s, &y) - weight * order as f64).abs() < 1e-12);
        map.near(&moved, 1.0, &mut near).unwrap();
        map.exact(&moved, 1.0, &mut exact).unwrap();
        let distance = |other: &[f64]| crate::iteration::squared_distance(&exact, other).sqrt();
        assert!(distance(&near) < 1e-3 * distance(&s), "{shape:?} {weight} {shift}");
    }

    #[test]
    fn the_map_meets_its_optimality_conditions_and_its_derivative_predicts_it() {
        for (weight, shift) in [(0.0, 0.7), (0.0, -0.7), (0.0, 9.0), (0.3, 0.0)] {
            check::<Reals>(Shape::Psd(17), weight, shift);
            check::<Complexes>(Shape::Hermitian(14), weight, shift);
        }
    }
}
