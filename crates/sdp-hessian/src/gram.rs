//! The matrix `A D A'` for a diagonal `D`, and its factor.

use ndarray::{Array2, s};
use sdp_linalg::sparse::{Rows, SparseCholesky};
use sdp_linalg::symmetric::{square, square_mut};
use sdp_linalg::{NotPositiveDefinite, cholesky, product};
use sdp_problem::{Entry, Problem};

/// A pivot this small, for a row of unit norm, marks it as dependent on earlier rows.
const DEPENDENT_PIVOT: f64 = 1e-11;

enum Storage {
    Diagonal,
    Sparse(Box<SparseCholesky>),
    Dense(Vec<f64>),
}

/// Some constraints as sparse vectors whose inner products are those of the matrices.
pub struct Gram {
    rows: Rows<(u32, f64)>,
    columns: Rows<(u32, f64)>,
    /// One entry at each column's place.
    places: Vec<Entry>,
    storage: Storage,
    /// The reciprocal root of the diagonal.
    scale: Vec<f64>,
}

impl Gram {
    /// The constraints of `problem` with these indices. Until [`Self::keep_whole`], only the
    /// diagonal of their Gram matrix is factored.
    pub fn new(problem: &Problem, constraints: impl Iterator<Item = usize>) -> Self {
        let layout = problem.layout();
        let (mut column_after, mut places) = (vec![0u32; layout.stored()], Vec::new());
        let mut rows = Rows::default();
        for i in constraints {
            rows.push(problem.constraint(i).iter().map(|entry| {
                let slot = &mut column_after[layout.position(entry.block(), entry.row(), entry.column())];
                if *slot == 0 {
                    places.push(*entry);
                    *slot = places.len() as u32;
                }
                let off_diagonal = entry.row() != entry.column();
                (
                    *slot - 1,
                    if off_diagonal { std::f64::consts::SQRT_2 * entry.value() } else { entry.value() },
                )
            }));
        }
        let gram = Self::of_rows(rows, places.len());
        Self { places, ..gram }
    }

    fn of_rows(rows: Rows<(u32, f64)>, width: usize) -> Self {
        let columns =
            Rows::grouped(width, rows.pairs().map(|(i, &(j, value))| (j as usize, (i as u32, value))));
        Self { scale: vec![1.0; rows.count()], rows, columns, places: Vec::new(), storage: Storage::Diagonal }
    }

    /// The upper rows of the Gram matrix of any sparse `rows` of this `width`, unless it may have over `limit` entries.
    pub fn upper(rows: Rows<(u32, f64)>, width: usize, limit: usize) -> Option<Rows<(u32, f64)>> {
        let (m, gram, weights) = (rows.count(), Self::of_rows(rows, width), vec![1.0; width]);
        let terms = Terms { rows: &gram.rows, columns: &gram.columns, weights: &weights, scale: &gram.scale };
        let mut upper = Rows::default();
        if gram.suits_panels() && m * m / 2 <= limit {
            let mut dense = vec![0.0; m * m];
            terms.add_by_panels(&mut dense);
            (0..m).for_each(|i| upper.push((i..m).map(|j| (j as u32, dense[i * m + j]))));
            return Some(upper);
        }
        let mut sums = vec![0.0; m];
        for (i, row) in gram.pattern(limit)?.iter().enumerate() {
            terms.add_row(i, &mut sums);
            upper.push(row.iter().map(|&j| (j as u32, std::mem::take(&mut sums[j]))));
        }
        Some(upper)
    }

    fn suits_panels(&self) -> bool {
        40.0 * self.pair_count() > (self.rows.count() as f64).powi(2) * self.columns.count() as f64
    }

    /// The constraints as rows over the distinct places of their entries.
    pub fn rows(&self) -> &Rows<(u32, f64)> {
        &self.rows
    }

    /// For each place, the rows with an entry there.
    pub fn columns(&self) -> &Rows<(u32, f64)> {
        &self.columns
    }

    pub(crate) fn places(&self) -> &[Entry] {
        &self.places
    }

    pub(crate) fn is_diagonal(&self) -> bool {
        matches!(self.storage, Storage::Diagonal)
    }

    fn pair_count(&self) -> f64 {
        self.columns.iter().map(|column| (column.len() as f64).powi(2) / 2.0).sum()
    }

    /// Arranges to factor the whole matrix if the factor stores at most `limit` numbers, and says
    /// whether solves will be exact.
    pub fn keep_whole(&mut self, limit: usize) -> bool {
        if self.columns.iter().all(|column| column.len() <= 1) {
            return true;
        }
        let m = self.rows.count();
        let sparse_limit = limit.min(m * m / 8);
        let sparse =
            (self.pair_count() <= 16.0 * sparse_limit as f64).then(|| self.pattern(sparse_limit)).flatten();
        match sparse.and_then(SparseCholesky::for_skipping).filter(|sparse| sparse.stored() <= sparse_limit) {
            Some(sparse) => self.storage = Storage::Sparse(Box::new(sparse)),
            None if m * m / 2 <= limit => self.storage = Storage::Dense(Vec::new()),
            None => return false,
        }
        true
    }

    fn pattern(&self, limit: usize) -> Option<Rows<usize>> {
        crate::cliques::upper_pattern(
            self.rows.count(),
            &self.columns.iter().map(|c| c.iter().map(|e| e.0)).collect(),
            limit,
        )
    }

    /// The numbers that a solve reads.
    pub(crate) fn stored(&self) -> usize {
        match &self.storage {
            Storage::Diagonal => self.rows.count(),
            Storage::Sparse(sparse) => sparse.stored(),
            Storage::Dense(_) => self.rows.count().pow(2) / 2,
        }
    }

    /// Factors with `D = weight(entry)` at each entry's place, leaving out the rows that depend on
    /// others, and returns those rows.
    pub fn factor(&mut self, weight: impl Fn(&Entry) -> f64) -> Result<Vec<usize>, NotPositiveDefinite> {
        let m = self.rows.count();
        let weights: Vec<f64> = self.places.iter().map(weight).collect();
        for (scale, row) in self.scale.iter_mut().zip(self.rows.iter()) {
            let diagonal: f64 = row.iter().map(|&(j, value)| weights[j as usize] * value * value).sum();
            *scale = if diagonal > 0.0 { diagonal.sqrt().recip() } else { 0.0 };
        }
        let (by_panels, scale) = (self.suits_panels(), &self.scale);
        let terms = Terms { rows: &self.rows, columns: &self.columns, weights: &weights, scale };
        match &mut self.storage {
            Storage::Diagonal => Ok((0..m).filter(|&i| scale[i] == 0.0).collect()),
            Storage::Sparse(sparse) => {
                let (mut sums, mut values) = (vec![0.0; m], Vec::new());
                for (i, row) in sparse.pattern().iter().enumerate() {
                    terms.add_row(i, &mut sums);
                    values.extend(row.iter().map(|&j| std::mem::take(&mut sums[j])));
                }
                sparse.factor_skipping(&values, DEPENDENT_PIVOT)
            }
            Storage::Dense(gram) => {
                *gram = vec![0.0; m * m];
                if by_panels {
                    terms.add_by_panels(gram);
                } else {
                    gram.chunks_mut(m).enumerate().for_each(|(i, sums)| terms.add_row(i, sums));
                }
                Ok(cholesky::factor_skipping(square_mut(m, gram), DEPENDENT_PIVOT))
            }
        }
    }

    /// Replaces `x` by the solution for the rows kept, and zero for the others.
    pub fn solve(&mut self, x: &mut [f64]) {
        if self.is_diagonal() {
            return x.iter_mut().zip(&self.scale).for_each(|(x, scale)| *x = *x * scale * scale);
        }
        x.iter_mut().zip(&self.scale).for_each(|(x, scale)| *x *= scale);
        match &mut self.storage {
            Storage::Diagonal => {}
            Storage::Sparse(sparse) => sparse.solve(x),
            Storage::Dense(factor) => cholesky::solve_in_place(square(x.len(), factor), x),
        }
        x.iter_mut().zip(&self.scale).for_each(|(x, scale)| *x *= scale);
    }
}

/// What a Gram matrix is summed from: its vectors, a weight for each place and a scale for each row.
struct Terms<'a> {
    rows: &'a Rows<(u32, f64)>,
    columns: &'a Rows<(u32, f64)>,
    weights: &'a [f64],
    scale: &'a [f64],
}

impl Terms<'_> {
    fn add_row(&self, i: usize, sums: &mut [f64]) {
        for &(place, value) in &self.rows[i] {
            let factor = self.scale[i] * value * self.weights[place as usize];
            let later = self.columns[place as usize].iter().rev().take_while(|other| other.0 as usize >= i);
            later.for_each(|&(j, other)| sums[j as usize] += factor * other * self.scale[j as usize]);
        }
    }

    fn add_by_panels(&self, gram: &mut [f64]) {
        let Self { columns, weights, scale, .. } = *self;
        let m = scale.len();
        let mut panel = Array2::zeros((256, m));
        for first in (0..columns.count()).step_by(256) {
            let count = (columns.count() - first).min(256);
            panel.fill(0.0);
            for k in 0..count {
                let root = weights[first + k].sqrt();
                columns[first + k]
                    .iter()
                    .for_each(|&(i, value)| panel[[k, i as usize]] = root * value * scale[i as usize]);
            }
            product::gram_into(1.0, panel.slice(s![..count, ..]).t(), 1.0, square_mut(m, gram));
        }
    }
}
