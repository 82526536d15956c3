//! A real or Hermitian matrix among mixed cones, with HKM or Nesterov-Todd scaling.

use super::frame::Frame;
use super::packing::{embed, pack, places, unpack};
use super::point::Point;
use crate::{Cone, Options, Pair, Term};
use sdp_linalg::blas::Transpose::No;
use sdp_linalg::field::Field;
use sdp_linalg::{parallel, vector};

/// A matrix with less than this share of nonzeros is multiplied row by row.
const SPARSE: f64 = 0.08;

pub(crate) struct Psd<F> {
    order: usize,
    term: Term,
    points: [Point<F>; 2],
    /// `V⁻¹`, or in the frame `W`.
    weight: Vec<f64>,
    frame: Option<Box<Frame<F>>>,
    room: [Vec<f64>; 3],
}

impl<F: Field> Psd<F> {
    pub fn new(order: usize, term: Term) -> Self {
        let zeros = || vec![0.0; F::WIDTH * order * order];
        let points = [Point::new(order), Point::new(order)];
        Self { order, term, points, weight: zeros(), frame: None, room: [zeros(), zeros(), zeros()] }
    }

    fn flops(&self) -> f64 {
        (F::WIDTH * self.order).pow(2) as f64 * (self.order + 200) as f64
    }

    /// Writes the symmetric part of `left · Δv · V⁻¹`, where `left` is `U` unless it is in the last room.
    fn triple_product(&mut self, dv: &[f64], is_with_u: bool, out: &mut [f64]) {
        let (n, [first, second, third]) = (self.order, &mut self.room);
        unpack::<F, f64>(n, dv, first);
        if (dv.iter().filter(|&&value| value != 0.0).count() as f64) < SPARSE * dv.len() as f64 {
            second.fill(0.0);
            for (row, out) in first.chunks(n * F::WIDTH).zip(second.chunks_mut(n * F::WIDTH)) {
                let terms = row.chunks_exact(F::WIDTH).zip(self.weight.chunks(n * F::WIDTH));
                terms
                    .filter(|term| term.0.iter().any(|&part| part != 0.0))
                    .for_each(|(entry, row)| F::add_multiple(entry, row, out));
            }
        } else {
            F::multiply(n, (first, No), (&self.weight, No), second);
        }
        F::multiply(n, (if is_with_u { &self.points[0].matrix } else { third }, No), (second, No), first);
        pack::<F, f64>(n, first, out);
    }
}

impl<F: Field> Cone for Psd<F> {
    fn centre(&self, u: &mut [f64], v: &mut [f64]) {
        u.iter_mut().zip(places(self.order, F::WIDTH == 2)).for_each(|(u, (i, j, _))| *u = f64::from(i == j));
        v.copy_from_slice(u);
    }

    fn rescale(&mut self, point: Pair, options: Options) -> Option<f64> {
        let (n, flops, [u, v]) = (self.order, self.flops(), &mut self.points);
        (parallel::join(flops, || u.set(point.u), || v.set(point.v)) == (true, true)).then_some(())?;
        if options.is_framed {
            let frame = self.frame.get_or_insert_with(|| Box::new(Frame::new(n)));
            frame.rescale(&self.points, options.curvature, &mut self.weight, &mut self.room[0])?;
        } else {
            self.frame = None;
            self.weight.copy_from_slice(&v.factor);
            F::invert(n, &mut self.weight);
            F::mirror_upper(n, &mut self.weight);
        }
        Some(f64::INFINITY)
    }

    fn recentre(&mut self, u: &mut [f64], v: &mut [f64], mu: f64) -> bool {
        crate::smoothing::matrices::<F>(self.order, [u, v], mu, &mut self.room)
    }

    fn write_term(&mut self, out: &mut [f64]) {
        let n = self.order;
        if self.term == Term::Dense {
            let mut unit = vec![0.0; out.len().isqrt()];
            for (i, row) in out.chunks_mut(unit.len()).enumerate() {
                unit[i] = 1.0;
                self.apply(&unit, row);
                unit[i] = 0.0;
            }
            return;
        }
        let (p, q) = out.split_at_mut(out.len() / 2);
        if let Some((vectors, values)) =
            self.frame.as_ref().map(|frame| &frame.spectrum).filter(|it| !it.1.is_empty())
        {
            embed::<F>(n, vectors, p);
            return q.chunks_mut(n).take(F::WIDTH).for_each(|copy| copy.copy_from_slice(values));
        }
        embed::<F>(n, &self.weight, p);
        embed::<F>(n, if self.frame.is_some() { &self.weight } else { &self.points[0].matrix }, q);
    }

    fn apply(&mut self, v: &[f64], out: &mut [f64]) {
        let Some(frame) = &self.frame else { return self.triple_product(v, true, out) };
        let [matrix, room, _] = &mut self.room;
        unpack::<F, f64>(self.order, v, matrix);
        frame.apply(matrix, room);
        pack::<F, f64>(self.order, matrix, out);
    }

    fn aim(&mut self, point: Pair, affine: Pair, mu: f64, target: &mut [f64]) {
        let (n, [first, second, du]) = (self.order, &mut self.room);
        unpack::<F, f64>(n, affine.u, du);
        if let Some(frame) = &self.frame {
            unpack::<F, f64>(n, affine.v, second);
            frame.aim([du, second], mu, first);
        } else {
            self.triple_product(affine.v, false, target);
            self.room[0]
                .iter_mut()
                .zip(&self.weight)
                .for_each(|(product, inverse)| *product = mu * inverse - *product);
        }
        pack::<F, f64>(n, &self.room[0], target);
        vector::axpy(-1.0, point.u, target);
    }

    fn largest_step(&mut self, _: Pair, direction: Pair, limit: f64) -> f64 {
        let (flops, [u, v], [first, second, _]) = (self.flops(), &mut self.points, &mut self.room);
        let steps = parallel::join(
            flops,
            || u.largest_step(direction.u, limit, first),
            || v.largest_step(direction.v, limit, second),
        );
        steps.0.min(steps.1)
    }
}
