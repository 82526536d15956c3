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

/// For each cone, independent vectors that a step takes to zero.
pub(super) type Nulls = Vec<Vec<Vector>>;

#[derive(Clone)]
pub(super) struct Span<'a> {
    pub data: &'a Data,
    pub shape: Shape,
    /// Independent points that span it.
    pub matrices: Vec<Vector>,
    /// The weights of the generators in each. Only a step for `X` needs them.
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
            let mut matrix =
                data.shape.congruent(&span.maps, &combine(&weights, &data.generators, budget)?, budget)?;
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

    /// Whether a step with just this null space has `t > 0`.
    pub fn is_ray(&self, nulls: &Nulls) -> bool {
        self.shape.0.last() == Some(&1) && nulls.last().is_some_and(Vec::is_empty)
    }

    /// The null vectors of each cone as equations. A matrix that has them is given by its free rows.
    pub fn complements(&self, nulls: &Nulls, budget: &Budget) -> Option<Vec<System>> {
        nulls.iter().zip(&self.shape.0).map(|(null, &order)| System::of(null, order, budget)).collect()
    }

    /// The equations in the weights of the matrices that say that their sum has these null vectors.
    pub fn equations(&self, nulls: &Nulls, budget: &Budget) -> impl Iterator<Item = Option<Vector>> {
        let cones = nulls.iter().zip(self.shape.ranges());
        cones.flat_map(|(null, at)| null.iter().map(move |vector| (vector, at.clone()))).flat_map(
            |(vector, at)| {
                let image =
                    |matrix: &Vector| combine(vector, matrix[at.clone()].chunks(vector.len()), budget);
                let images: Vec<Vector> = self.matrices.iter().map_while(image).collect();
                let is_whole = images.len() == self.matrices.len();
                transposed(&images, vector.len()).into_iter().map(move |row| is_whole.then_some(row))
            },
        )
    }

    /// The span whose steps are those of this one that have these null vectors, in the free rows of their
    /// `complements`.
    pub fn confined(&self, nulls: &Nulls, complements: &[System], budget: &Budget) -> Option<Self> {
        let shape = Shape(complements.iter().map(|it| it.free.len()).collect());
        let mut span = Self { shape, matrices: Vec::new(), weights: Vec::new(), ..self.clone() };
        if self.data.side == Side::Primal {
            for mut weights in
                System::new(self.equations(nulls, budget), self.matrices.len(), budget)?.kernel(budget)?
            {
                make_primitive(&mut weights);
                span.matrices
                    .push(self.shape.principal(&combine(&weights, &self.matrices, budget)?, complements));
                span.weights.push(self.multipliers(&weights, budget)?);
            }
            return Some(span);
        }
        let ranges = ranges(complements, budget)?;
        for (map, range) in span.maps.iter_mut().zip(&ranges) {
            *map = range.iter().map(|weights| combine(weights, &*map, budget)).collect::<Option<_>>()?;
        }
        let mut echelon = Echelon::default();
        for matrix in &self.matrices {
            let mut matrix = self.shape.congruent(&ranges, matrix, budget)?;
            make_primitive(&mut matrix);
            if echelon.add(&matrix, budget)? {
                span.matrices.push(matrix);
            }
        }
        Some(span)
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

/// For each cone, a basis of the solutions of its system. All are one multiple of the identity in the free rows.
pub(super) fn ranges(complements: &[System], budget: &Budget) -> Option<Vec<Vec<Vector>>> {
    let mut ranges: Vec<Vec<Vector>> =
        complements.iter().map(|it| it.kernel(budget)).collect::<Option<_>>()?;
    let multiple =
        |(range, it): (&Vec<Vector>, &System)| range.first().map_or(BigInt::one(), |v| v[it.free[0]].clone());
    let multiples: Vector = ranges.iter().zip(complements).map(multiple).collect();
    let common = multiples.iter().fold(BigInt::one(), lcm);
    for (range, multiple) in ranges.iter_mut().zip(multiples) {
        let factor = &common / multiple;
        range.iter_mut().flatten().for_each(|value| *value *= &factor);
    }
    Some(ranges)
}

/// The places of an upper triangle, by rows.
pub(super) fn triangle(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(move |i| (i..order).map(move |j| (i, j)))
}
