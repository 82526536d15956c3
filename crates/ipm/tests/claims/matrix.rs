//! Hermitian matrices of integers, and changes of basis whose inverses are integers too.

use crate::sketch::{Sketch, Truth};
use crate::sound::sign;
use fastrand::Rng;
use ipm::model::Cone;
use ndarray::Array2;
use std::ops::Range;

/// Adds `real + i·imaginary` times the row `from` to the row `to`.
#[derive(Clone, Copy)]
pub struct Shear {
    pub from: usize,
    pub to: usize,
    pub real: f64,
    imaginary: f64,
}

impl Shear {
    /// By ±1, between two of `count` rows.
    pub fn among(count: usize, random: &mut Rng) -> Self {
        let from = random.usize(..count);
        Self { from, to: (from + random.usize(1..count)) % count, real: sign(random), imaginary: 0.0 }
    }

    /// One that maps a matrix `cone` onto itself.
    pub fn random(cone: Cone, random: &mut Rng) -> Self {
        let (Cone::Psd(order) | Cone::Hermitian(order)) = cone else { unreachable!("{cone:?} is no matrix") };
        let shear = Self::among(order, random);
        let is_imaginary = cone == Cone::Hermitian(order) && random.bool();
        if is_imaginary { Self { real: 0.0, imaginary: shear.real, ..shear } } else { shear }
    }

    /// The inverse of its adjoint, which keeps inner products.
    pub fn dual(self) -> Self {
        Self { from: self.to, to: self.from, real: -self.real, imaginary: self.imaginary }
    }
}

#[derive(Clone)]
pub struct Matrix {
    pub real: Array2<f64>,
    imaginary: Array2<f64>,
}

impl From<Array2<f64>> for Matrix {
    fn from(real: Array2<f64>) -> Self {
        Self { imaginary: Array2::zeros(real.dim()), real }
    }
}

impl Matrix {
    /// With ones on the diagonal in these `rows`.
    pub fn units(order: usize, rows: Range<usize>) -> Self {
        Array2::from_shape_fn((order, order), |(i, j)| f64::from(i == j && rows.contains(&i))).into()
    }

    pub fn zeros(order: usize) -> Self {
        Self::units(order, 0..0)
    }

    /// Sets a real entry and its mirror image.
    pub fn with(mut self, row: usize, column: usize, value: f64) -> Self {
        (self.real[(row, column)], self.real[(column, row)]) = (value, value);
        self
    }

    /// `T M T*`, as `(T (T M)*)*`.
    pub fn shear(&mut self, Shear { from, to, real, imaginary }: Shear) {
        for _ in 0..2 {
            for j in 0..self.real.ncols() {
                let (a, b) = (self.real[(from, j)], self.imaginary[(from, j)]);
                self.real[(to, j)] += real * a - imaginary * b;
                self.imaginary[(to, j)] += real * b + imaginary * a;
            }
            (self.real, self.imaginary) = (self.real.t().to_owned(), -&self.imaginary.t());
        }
    }

    /// Its coordinates in a matrix `cone`.
    pub fn packed(&self, cone: Cone) -> Vec<f64> {
        let upper = || (0..self.real.ncols()).flat_map(|j| (0..=j).map(move |i| (i, j)));
        let imaginary = upper().filter(|(i, j)| i < j).map(|at| self.imaginary[at]);
        upper().map(|at| self.real[at]).chain(imaginary).take(cone.dimension()).collect()
    }
}

/// The rows of `M₀ + Σ xᵢ Mᵢ`.
pub fn rows(matrices: &[Matrix], cone: Cone) -> Vec<Vec<f64>> {
    let columns: Vec<_> = matrices.iter().map(|matrix| matrix.packed(cone)).collect();
    (0..cone.dimension()).map(|k| columns.iter().map(|column| column[k]).collect()).collect()
}

/// The data of `min b'y` with `C + Σ yᵢ Aᵢ` psd, and of its dual, `min <C,X>` with `<Aᵢ,X> = bᵢ`.
pub struct Pencil {
    /// `C`, and then each `Aᵢ`.
    matrices: Vec<Matrix>,
    costs: Vec<f64>,
}

impl Pencil {
    pub fn new(constant: Matrix) -> Self {
        Self { matrices: vec![constant], costs: Vec::new() }
    }

    pub fn add(&mut self, matrix: Matrix, cost: f64) {
        self.matrices.push(matrix);
        self.costs.push(cost);
    }

    /// The first of the two in another basis, which is at times complex, and with its variables mixed.
    pub fn inequality(mut self, truth: Truth, random: &mut Rng) -> Sketch {
        let order = self.matrices[0].real.ncols();
        let cone =
            if order <= 5 && random.usize(..4) == 0 { Cone::Hermitian(order) } else { Cone::Psd(order) };
        for shear in (0..2 * order).map(|_| Shear::random(cone, random)) {
            self.matrices.iter_mut().for_each(|matrix| matrix.shear(shear));
        }
        mixed(Sketch::new(&self.costs, truth).with(cone, rows(&self.matrices, cone)), random)
    }

    /// The second likewise.
    pub fn equations(self, truth: Truth, random: &mut Rng) -> Sketch {
        self.inequality(truth.mirrored(), random).dual()
    }
}

/// The same model after an integer change of its free variables.
pub fn mixed(mut sketch: Sketch, random: &mut Rng) -> Sketch {
    let count = sketch.costs.len();
    for Shear { from, to, real, .. } in (0..2 * (count - 1)).map(|_| Shear::among(count, random)) {
        sketch.rows.iter_mut().for_each(|row| row[1 + to] += real * row[1 + from]);
        sketch.costs[to] += real * sketch.costs[from];
    }
    sketch.exact()
}
