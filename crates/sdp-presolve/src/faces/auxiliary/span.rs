//! The span of the generators on a face, in the coordinates of a basis of that face.
//!
//! A step for `X` is a psd matrix in the span. A step for `S` is a psd matrix that is orthogonal to it.

use super::budget::Budget;
use super::data::Data;
use super::integers::{Vector, combine, congruent, dot, identity, transposed, zeros};
use super::modular::{Echelon, Fractions};
use super::shape::Shape;
use super::system::System;
use num_bigint::BigInt;
use num_traits::One;
use sdp_problem::exact::{lcm, make_primitive};
use sdp_problem::model::Side;

pub(super) struct Span<'a> {
    pub data: &'a Data,
    pub shape: Shape,
    /// Independent points that span it.
    pub matrices: Vec<Vector>,
    /// The weights of the generators in each.
    weights: Vec<Vector>,
    /// For each cone, the rows of the congruence that takes a generator to the face.
    maps: Vec<Vec<Vector>>,
    /// For each cone, the vectors that `S` takes to zero.
    normals: Vec<Vec<Vector>>,
    /// For each generator, the numbers that must be zero in a combination.
    excess: Vec<Vector>,
}

impl<'a> Span<'a> {
    /// On the face of the matrices `V M V'`, with the columns of each cone's `V` in `bases`.
    pub fn new(data: &'a Data, bases: &[Vec<Vector>], budget: &Budget) -> Option<Self> {
        let mut span = Self {
            data,
            shape: Shape(bases.iter().map(Vec::len).collect()),
            matrices: Vec::new(),
            weights: Vec::new(),
            maps: bases.to_vec(),
            normals: vec![Vec::new(); bases.len()],
            excess: Vec::new(),
        };
        if data.side == Side::Dual {
            span.invert_maps(budget)?;
        }
        span.excess = data.generators.iter().map(|it| span.excess_of(it, budget)).collect::<Option<_>>()?;
        let conditions = transposed(&span.excess, span.excess.first().map_or(0, Vec::len));
        let mut echelon = Echelon::default();
        for mut weights in System::of(&conditions, data.generators.len(), budget)?.kernel(budget)? {
            make_primitive(&mut weights);
            let (whole, mut matrix) = (combine(&weights, &data.generators, budget)?, Vec::new());
            for (map, square) in span.maps.iter().zip(data.shape.squares(&whole)) {
                matrix.extend(congruent(map, square, budget)?);
            }
            if data.side == Side::Dual {
                make_primitive(&mut matrix);
            }
            if echelon.add(&matrix, budget)? {
                span.matrices.push(matrix);
                span.weights.push(weights);
            }
        }
        Some(span)
    }

    /// Replaces each `V'` by a left inverse of `V`, all times one number, and finds the normals.
    fn invert_maps(&mut self, budget: &Budget) -> Option<()> {
        let mut inverses = Vec::new();
        for ((basis, normals), &order) in self.maps.iter().zip(&mut self.normals).zip(&self.data.shape.0) {
            let system = System::of(basis, order, budget).filter(|it| it.rows.len() == basis.len())?;
            *normals = system.kernel(budget)?;
            inverses.push(system.solve(&identity(basis.len()), budget)?);
        }
        let common = inverses.iter().fold(BigInt::one(), |common, it| lcm(common, &it.denominator));
        for (map, Fractions { numerators, denominator }) in self.maps.iter_mut().zip(inverses) {
            let factor = &common / denominator;
            *map = numerators;
            map.iter_mut().flatten().for_each(|value| *value *= &factor);
        }
        Some(())
    }

    /// The free variables of a generator, and then its product with each normal.
    fn excess_of(&self, generator: &[BigInt], budget: &Budget) -> Option<Vector> {
        let mut excess = generator[self.data.shape.stored()..].to_vec();
        for (normals, square) in self.normals.iter().zip(self.data.shape.squares(generator)) {
            for normal in normals {
                excess.extend(combine(normal, square.chunks(normal.len()), budget)?);
            }
        }
        Some(excess)
    }

    /// The weights of the generators, from those of the matrices.
    pub fn multipliers(&self, weights: &[BigInt], budget: &Budget) -> Option<Vector> {
        combine(weights, &self.weights, budget)
    }

    /// A point that is orthogonal to every generator, and is a positive multiple of `form` on the face.
    pub fn direction(&self, form: &[BigInt], budget: &Budget) -> Option<Vector> {
        let (shape, mut direction) = (&self.data.shape, Vec::new());
        for ((map, square), &order) in self.maps.iter().zip(self.shape.squares(form)).zip(&shape.0) {
            direction.extend(congruent(&transposed(map, order), square, budget)?);
        }
        // What is left of each inner product is taken up off the face, where any numbers will do.
        let system = System::of(&self.excess, self.excess.first().map_or(0, Vec::len), budget)?;
        let products =
            system.chosen.iter().map(|&i| Some(-dot(&self.data.generators[i], &direction, budget)?));
        let Fractions { numerators, denominator } =
            system.solve(&[products.collect::<Option<_>>()?], budget)?;
        direction.iter_mut().for_each(|value| *value *= &denominator << 1u8);
        let (free, mut partners) = numerators[0].split_at(self.data.free_count());
        for (normals, range) in self.normals.iter().zip(shape.ranges()) {
            for normal in normals {
                let (n, partner) = (normal.len(), partners.split_off(..normal.len())?);
                for (at, value) in direction[range.clone()].iter_mut().enumerate() {
                    *value += &normal[at / n] * &partner[at % n] + &normal[at % n] * &partner[at / n];
                }
            }
        }
        direction.extend(free.iter().map(|value| value << 1u8));
        Some(direction)
    }

    /// The point `R U R'` for the upper triangles of each cone's `U`, end to end, and the columns of its `R`.
    pub fn expand(&self, ranges: &[Vec<Vector>], upper: &[BigInt], budget: &Budget) -> Option<Vector> {
        let (mut upper, mut point) = (upper.iter(), Vec::new());
        for (range, &order) in ranges.iter().zip(&self.shape.0) {
            let (rank, mut square) = (range.len(), zeros(range.len().pow(2)));
            for ((i, j), value) in triangle(rank).zip(&mut upper) {
                (square[i * rank + j], square[j * rank + i]) = (value.clone(), value.clone());
            }
            point.extend(congruent(&transposed(range, order), &square, budget)?);
        }
        Some(point)
    }
}

/// The places of an upper triangle, by rows.
pub(super) fn triangle(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(move |i| (i..order).map(move |j| (i, j)))
}
