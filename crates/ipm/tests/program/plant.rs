//! Random programs with a known optimum or a known ray, on every cone.

use ipm::Status;
use ipm::model::{Cone, Model, Program, Sense};

/// A cone, with a power cone's exponents.
#[derive(Clone)]
pub struct Piece {
    kind: usize,
    size: usize,
    exponents: Vec<f64>,
}

/// Kinds from this one on have no lift.
pub const LIFTABLE: usize = 8;
pub const KINDS: usize = 12;

pub struct Random(pub fastrand::Rng);

impl Random {
    pub fn number(&mut self) -> f64 {
        2.0 * self.0.f64() - 1.0
    }

    fn size(&mut self) -> f64 {
        0.3 + self.0.f64()
    }

    fn numbers(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.number()).collect()
    }

    fn piece(&mut self, kinds: usize) -> Piece {
        let (kind, count) = (self.0.usize(..kinds), self.0.usize(1..5));
        let sizes: Vec<f64> = (0..count).map(|_| self.size()).collect();
        let size = match kind {
            0..4 => self.0.usize(1..5),
            4 | 5 => self.0.usize(3..14),
            6 | 7 => self.0.usize(1..8),
            _ => count + self.0.usize(1..4),
        };
        Piece { kind, size, exponents: sizes.iter().map(|size| size / sizes.iter().sum::<f64>()).collect() }
    }
}

fn norm(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}

fn scaled(factor: f64, values: Vec<f64>) -> Vec<f64> {
    values.into_iter().map(|value| factor * value).collect()
}

impl Piece {
    fn cone(&self, model: &mut Model) -> Cone {
        let plain = [
            Cone::Free,
            Cone::Zero,
            Cone::NonNegative,
            Cone::NonPositive,
            Cone::SecondOrder,
            Cone::Rotated,
            Cone::Psd,
            Cone::Hermitian,
        ];
        match self.kind {
            ..LIFTABLE => plain[self.kind](self.size),
            8 => Cone::Exponential,
            9 => Cone::DualExponential,
            10 => Cone::Power(model.weights(&self.exponents), self.size),
            _ => Cone::DualPower(model.weights(&self.exponents), self.size),
        }
    }

    /// How often an inner product counts each coordinate.
    fn weights(&self) -> Vec<f64> {
        let (cone, n) = (self.cone(&mut Model::new(Sense::Minimize)), self.size);
        let is_single = |k: usize| !matches!(self.kind, 6 | 7) || (0..n).any(|i| Cone::entry(i, i) == k);
        (0..cone.dimension()).map(|k| if is_single(k) { 1.0 } else { 2.0 }).collect()
    }

    /// A point in the cone and one in its dual, which are orthogonal.
    fn pair(&self, random: &mut Random) -> [Vec<f64>; 2] {
        let n = self.size;
        let [own, dual] = match self.kind {
            0 | 1 => [random.numbers(n), vec![0.0; n]],
            2 | 3 => {
                let (values, sign) = (random.numbers(n), if self.kind == 2 { 1.0 } else { -1.0 });
                [1.0, -1.0]
                    .map(|side: f64| values.iter().map(|value| sign * (side * value).max(0.0)).collect())
            }
            4 => {
                let tail = random.numbers(n - 1);
                [1.0, -1.0].map(|side| [vec![norm(&tail)], scaled(side, tail.clone())].concat())
            }
            5 => {
                let (tail, first) = (random.numbers(n - 2), random.size());
                let second = norm(&tail).powi(2) / (2.0 * first);
                [
                    [vec![first, second], tail.clone()].concat(),
                    [vec![second, first], scaled(-1.0, tail)].concat(),
                ]
            }
            6 | 7 => self.matrices(random),
            8 | 9 => {
                let ratio = 2.0 * random.number();
                [vec![ratio.exp(), 1.0, ratio], vec![(-ratio).exp(), ratio - 1.0, -1.0]]
            }
            _ => {
                let bases: Vec<f64> = self.exponents.iter().map(|_| random.size()).collect();
                let mean: f64 =
                    bases.iter().zip(&self.exponents).map(|(base, alpha)| base.powf(*alpha)).product();
                let tail = random.numbers(n - bases.len());
                let slopes =
                    bases.iter().zip(&self.exponents).map(|(base, alpha)| mean * alpha / base).collect();
                [
                    [bases, scaled(mean / norm(&tail), tail.clone())].concat(),
                    [slopes, scaled(-1.0 / norm(&tail), tail)].concat(),
                ]
            }
        };
        let dual = scaled(random.size(), dual);
        if matches!(self.kind, 1 | 9 | 11) { [dual, own] } else { [own, dual] }
    }

    /// Matrices on complementary rows of a reflection.
    fn matrices(&self, random: &mut Random) -> [Vec<f64>; 2] {
        let (n, is_complex) = (self.size, self.kind == 7);
        let (real, imaginary) = (random.numbers(n), scaled(f64::from(is_complex), random.numbers(n)));
        let unit = 2.0 / (norm(&real).powi(2) + norm(&imaginary).powi(2));
        let reflection = |i: usize, k: usize| {
            (
                f64::from(i == k) - unit * (real[i] * real[k] + imaginary[i] * imaginary[k]),
                -unit * (imaginary[i] * real[k] - real[i] * imaginary[k]),
            )
        };
        let rank = random.0.usize(0..=n);
        [0..rank, rank..n].map(|columns| {
            let mut packed = vec![0.0; self.weights().len()];
            for (k, value) in columns.map(|k| (k, random.size())) {
                for (i, j) in (0..n).flat_map(|j| (0..=j).map(move |i| (i, j))) {
                    let ((a, b), (c, d)) = (reflection(i, k), reflection(j, k));
                    packed[Cone::entry(i, j)] += value * (a * c + b * d);
                    if is_complex && i < j {
                        packed[Cone::imaginary_entry(n, i, j)] += value * (b * c - a * d);
                    }
                }
            }
            packed
        })
    }
}

/// `min ½ x'Px + c'x` with `x` in the first pieces and `A x + b` in the second.
#[derive(Clone)]
pub struct Planted {
    pieces: [Vec<Piece>; 2],
    pub a: Vec<Vec<f64>>,
    pub b: Vec<f64>,
    pub c: Vec<f64>,
    /// `P` is the sum of their outer products.
    roots: Vec<Vec<f64>>,
    pub value: f64,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Planted {
    /// With cones of the first `kinds`, and a quadratic objective of this `rank`.
    pub fn new(seed: u64, kinds: usize, rank: usize, status: Status) -> Self {
        let random = &mut Random(fastrand::Rng::with_seed(seed));
        let mut pieces = [1..4, 2..6]
            .map(|counts| Vec::from_iter((0..random.0.usize(counts)).map(|_| random.piece(kinds))));
        // A free variable and an inequality make room for a ray, and for an interior.
        [0, 2]
            .into_iter()
            .zip(&mut pieces)
            .for_each(|(kind, all)| all.push(Piece { kind, size: 1, exponents: Vec::new() }));
        let mut side = |pieces: &[Piece]| {
            let pairs = Vec::from_iter(pieces.iter().map(|piece| piece.pair(random)));
            let weights = pieces.iter().flat_map(Piece::weights);
            let dual = pairs
                .iter()
                .flat_map(|pair| pair[1].clone())
                .zip(weights)
                .map(|(value, weight)| value * weight);
            (Vec::from_iter(pairs.iter().flat_map(|pair| pair[0].clone())), Vec::from_iter(dual))
        };
        let ((mut x, slopes), (s, mut z)) = (side(&pieces[0]), side(&pieces[1]));
        let (mut other_x, (other_s, mut other_z)) = (side(&pieces[0]), side(&pieces[1]));
        let (n, m, density) = (x.len(), s.len(), 0.3 + 0.7 * random.0.f64());
        let mut sparse =
            |count| Vec::from_iter((0..count).map(|_| f64::from(random.0.f64() < density) * random.number()));
        let (mut a, mut roots) =
            (Vec::from_iter((0..m).map(|_| sparse(n))), Vec::from_iter((0..rank).map(|_| sparse(n))));
        if status == Status::PrimalInfeasible {
            other_z[m - 1] = 1.0;
            a[m - 1] = (0..n)
                .map(|j| -other_x.1[j] - (0..m - 1).map(|i| a[i][j] * other_z[i]).sum::<f64>())
                .collect();
        } else if status == Status::DualInfeasible {
            other_x.0[n - 1] = 1.0;
            a.iter_mut()
                .zip(other_s)
                .chain(roots.iter_mut().zip(std::iter::repeat(0.0)))
                .for_each(|(row, s)| row[n - 1] = s - dot(&row[..n - 1], &other_x.0));
        }
        (x[n - 1], z[m - 1]) = (x[n - 1] + 0.5, z[m - 1].abs());
        let mut b: Vec<f64> = a.iter().zip(&s).map(|(row, s)| s - dot(row, &x)).collect();
        let bent = |j: usize| roots.iter().map(|root| root[j] * dot(root, &x)).sum::<f64>();
        let mut c: Vec<f64> =
            (0..n).map(|j| slopes[j] + (0..m).map(|i| a[i][j] * z[i]).sum::<f64>() - bent(j)).collect();
        match status {
            Status::PrimalInfeasible => b[m - 1] -= dot(&b, &other_z) + 1.0,
            Status::DualInfeasible => c[n - 1] -= dot(&c, &other_x.0) + 1.0,
            _ => {}
        }
        let value = dot(&c, &x) + 0.5 * roots.iter().map(|root| dot(root, &x).powi(2)).sum::<f64>();
        Self { pieces, a, b, c, roots, value }
    }

    /// The same in other units: of `x`, of the objective, of the first cone of rows and of the first of variables.
    pub fn rescaled(mut self, [of_x, of_objective, of_rows, of_variables]: [f64; 4]) -> Self {
        let [variables, rows] = [0, 1].map(|side| self.pieces[side][0].weights().len());
        let column = |j: usize| if j < variables { of_variables } else { 1.0 };
        for (i, (row, b)) in self.a.iter_mut().zip(&mut self.b).enumerate() {
            let own = if i < rows { of_rows } else { 1.0 };
            row.iter_mut().enumerate().for_each(|(j, value)| *value *= own * column(j));
            *b *= own * of_x;
        }
        self.c.iter_mut().enumerate().for_each(|(j, c)| *c *= column(j) * of_objective / of_x);
        self.roots.iter_mut().for_each(|root| {
            root.iter_mut()
                .enumerate()
                .for_each(|(j, value)| *value *= column(j) * of_objective.sqrt() / of_x)
        });
        Self { value: of_objective * self.value, ..self }
    }

    pub fn program(&self, sense: Sense) -> Program {
        self.model(sense).build().unwrap()
    }

    /// A maximisation has the objective negated.
    pub fn model(&self, sense: Sense) -> Model {
        let (mut model, sign) = (Model::new(sense), if sense == Sense::Minimize { 1.0 } else { -1.0 });
        for (pieces, add) in self.pieces.iter().zip([Model::variables, Model::rows]) {
            for piece in pieces {
                let cone = piece.cone(&mut model);
                add(&mut model, cone);
            }
        }
        for (i, (row, &b)) in self.a.iter().zip(&self.b).enumerate() {
            row.iter().enumerate().for_each(|(j, &value)| model.coefficient(i, j, value));
            model.constant(i, b);
        }
        for (i, &cost) in self.c.iter().enumerate() {
            model.cost(i, sign * cost);
            (0..self.c.len()).for_each(|j| {
                model.quadratic(
                    i,
                    j,
                    0.5 * sign * self.roots.iter().map(|root| root[i] * root[j]).sum::<f64>(),
                )
            });
        }
        model
    }

    /// The objective at `x`, by plain loops.
    pub fn objective(&self, x: &[f64]) -> f64 {
        dot(&self.c, x) + 0.5 * self.roots.iter().map(|root| dot(root, x).powi(2)).sum::<f64>()
    }
}
