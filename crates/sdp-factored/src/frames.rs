//! Frames: consecutive rows of the factor that are orthogonal and of one length. A lone row is the least of them.
//!
//! In a complex frame, rows `2k` and `2k + 1` are the real and the imaginary part of one vector, and it is those
//! vectors that are orthogonal. Its small matrices are made of blocks `[[a, b], [−b, a]]`.

use crate::form::LANES;
use crate::rows::{axpy, dot, strip, sum_over};
use sdp_linalg::blas::Real;
use std::ops::Range;

/// The most rows in a frame.
pub(crate) const LARGEST_FRAME: usize = 16;
/// Cholesky's method leaves rows orthogonal to rounding if each keeps this share of its square.
const WELL_APART: f64 = 0.1;
const MOST_PASSES: usize = 4;
/// The last step towards the nearest frame starts from a smaller error, and squares it.
const NEARLY_ORTHOGONAL: f64 = 1e-3;
const MOST_POLAR_STEPS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Shape {
    pub size: usize,
    pub is_complex: bool,
}

impl Shape {
    pub const ROW: Self = Self { size: 1, is_complex: false };

    /// Replaces a `matrix` by its symmetric or Hermitian part: the part of `RR'` that the constraints see.
    #[inline(always)]
    pub fn average<T: Real>(self, matrix: &mut [T]) {
        let (n, half) = (self.size, T::rounded(0.5));
        for i in 0..n {
            for j in 0..i {
                let mean = half * (matrix[i * n + j] + matrix[j * n + i]);
                (matrix[i * n + j], matrix[j * n + i]) = (mean, mean);
            }
        }
        let pairs = if self.is_complex { n / 2 } else { 0 };
        for i in 0..pairs {
            for j in 0..pairs {
                let (top, bottom) = (2 * (i * n + j), 2 * (i * n + j) + n);
                let real = half * (matrix[top] + matrix[bottom + 1]);
                let imaginary = half * (matrix[top + 1] - matrix[bottom]);
                (matrix[top], matrix[top + 1]) = (real, imaginary);
                (matrix[bottom], matrix[bottom + 1]) = (-imaginary, real);
            }
        }
    }

    /// Sets `out` to that part of `scale · U V'`.
    #[inline(always)]
    fn products<T: Real>(self, scale: T, [u, v]: [&[T]; 2], rank: usize, out: &mut [T]) {
        for i in 0..self.size {
            for j in 0..self.size {
                out[i * self.size + j] = scale * dot(&u[i * rank..][..rank], &v[j * rank..][..rank]);
            }
        }
        self.average(out);
    }

    /// Takes from `rows` their part that is normal to the frame `own`, which is `multiples` times that frame.
    #[inline(always)]
    pub fn project<T: Real>(self, own: &[T], square: T, rows: &mut [T], rank: usize, multiples: &mut [T]) {
        if self.size == 1 {
            multiples[0] = if square > T::zero() { dot(own, rows) / square } else { T::zero() };
            return axpy(-multiples[0], own, rows);
        }
        self.products(square.recip(), [rows, own], rank, multiples);
        for i in 0..self.size {
            for j in 0..self.size {
                axpy(-multiples[i * self.size + j], &own[j * rank..][..rank], &mut rows[i * rank..][..rank]);
            }
        }
    }

    /// Brings `rows` close to the frame nearest to them, by the Newton–Schulz iteration. Unlike Cholesky's method it
    /// favours no row, so neighbours that moved alike still agree. A long chain of poses can then bend as a whole.
    #[inline(always)]
    fn approach(self, square: f64, rows: &mut [f64], rank: usize, gram: &mut [f64]) {
        let n = self.size;
        for _ in 0..MOST_POLAR_STEPS {
            self.products(square.recip(), [rows, rows], rank, gram);
            let miss = |i: usize| (0..n).map(|j| (gram[i * n + j] - f64::from(i == j)).abs()).sum();
            let error = (0..n).map(miss).fold(0.0, f64::max);
            // The iteration converges only from eigenvalues below 3.
            let shrinking = (1.5 / (1.0 + error)).min(1.0);
            let root = shrinking.sqrt();
            for start in (0..rank).step_by(LANES) {
                let mut old = [[0.0; LANES]; LARGEST_FRAME];
                for i in 0..n {
                    old[i].copy_from_slice(&rows[i * rank + start..][..LANES]);
                }
                for i in 0..n {
                    let mut new = old[i].map(|value| 1.5 * root * value);
                    for j in 0..n {
                        axpy(-0.5 * root * shrinking * gram[i * n + j], &old[j], &mut new);
                    }
                    rows[i * rank + start..][..LANES].copy_from_slice(&new);
                }
            }
            if error < NEARLY_ORTHOGONAL {
                return;
            }
        }
    }

    /// Makes a frame of `rows`, each with this `square`, unless they are dependent.
    #[inline(always)]
    pub fn orthogonalise(self, square: f64, rows: &mut [f64], rank: usize, lower: &mut [f64]) -> bool {
        if self.size == 1 + usize::from(self.is_complex) {
            let scale = (self.size as f64 * square / dot(rows, rows)).sqrt();
            sdp_linalg::vector::scale(scale, rows);
            return scale.is_normal();
        }
        self.approach(square, rows, rank, lower);
        for _ in 0..MOST_PASSES {
            self.products(square.recip(), [rows, rows], rank, lower);
            let Some(kept) = self.cholesky(lower) else { return false };
            for i in 0..self.size {
                let (earlier, rest) = rows.split_at_mut(i * rank);
                for j in 0..i {
                    axpy(-lower[i * self.size + j], &earlier[j * rank..][..rank], &mut rest[..rank]);
                }
                sdp_linalg::vector::scale(lower[i * (self.size + 1)].recip(), &mut rest[..rank]);
            }
            if kept >= WELL_APART {
                return true;
            }
        }
        false
    }

    /// Overwrites a positive definite `matrix` with `L`, for `LL'`. Returns the least share of a diagonal entry that
    /// its pivot has kept.
    #[inline(always)]
    pub fn cholesky(self, matrix: &mut [f64]) -> Option<f64> {
        let (n, mut kept) = (self.size, 1.0f64);
        for i in 0..n {
            let left = |matrix: &[f64], j: usize| {
                (0..j).fold(matrix[i * n + j], |left, k| left - matrix[i * n + k] * matrix[j * n + k])
            };
            for j in 0..i {
                matrix[i * n + j] = left(matrix, j) / matrix[j * n + j];
                matrix[j * n + i] = 0.0;
            }
            let pivot = Some(left(matrix, i)).filter(|&pivot| pivot > 0.0 && pivot.is_finite())?;
            kept = kept.min(pivot / matrix[i * n + i]);
            matrix[i * n + i] = pivot.sqrt();
        }
        Some(kept)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub shape: Shape,
    /// Its first row.
    pub row: usize,
    /// Where its matrix starts, in a list of one for each frame.
    start: usize,
}

impl Frame {
    #[inline(always)]
    pub fn rows(self) -> Range<usize> {
        self.row..self.row + self.shape.size
    }

    /// Where it lies in a factor.
    #[inline(always)]
    pub fn values(self, rank: usize) -> Range<usize> {
        self.row * rank..self.rows().end * rank
    }

    /// Where its matrix lies.
    #[inline(always)]
    pub fn matrix(self) -> Range<usize> {
        self.start..self.start + self.shape.size.pow(2)
    }

    /// Where the entry for two of its rows lies.
    #[inline(always)]
    pub fn entry(self, i: usize, j: usize) -> usize {
        self.start + (i - self.row) * self.shape.size + j - self.row
    }

    #[inline(always)]
    fn after(self, count: usize) -> Self {
        let size = self.shape.size;
        Self { row: self.row + count * size, start: self.start + count * size * size, ..self }
    }
}

/// All frames, as runs of one shape: the first of each, and their number.
#[derive(Default)]
pub(crate) struct Frames(Vec<(Frame, usize)>);

impl Frames {
    pub fn push(&mut self, shape: Shape) {
        match self.0.last_mut() {
            Some((first, count)) if first.shape == shape => *count += 1,
            Some(&mut (first, count)) => self.0.push((Frame { shape, ..first.after(count) }, 1)),
            None => self.0.push((Frame { shape, row: 0, start: 0 }, 1)),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Frame> {
        self.0.iter().flat_map(|&(first, count)| (0..count).map(move |k| first.after(k)))
    }

    /// Where the diagonal entry of each row lies.
    pub fn diagonal(&self) -> impl Iterator<Item = usize> {
        self.iter().flat_map(|frame| frame.rows().map(move |i| frame.entry(i, i)))
    }

    /// Each shape, with the rows that have it.
    pub fn shapes(&self) -> impl Iterator<Item = (Shape, usize)> {
        self.0.iter().map(|(first, count)| (first.shape, count * first.shape.size))
    }

    /// The frame that has a `row`.
    pub fn of(&self, row: usize) -> Frame {
        let first = self.0[self.0.partition_point(|run| run.0.row <= row) - 1].0;
        first.after((row - first.row) / first.shape.size)
    }

    /// The numbers in a matrix for each frame.
    pub fn entries(&self) -> usize {
        self.0.last().map_or(0, |&(first, count)| first.after(count).start)
    }

    /// The sum of `task` over the frames, which together cost `flops`. It gets its rows of `out`, and room for a matrix.
    #[inline(always)]
    pub fn sum<T: Real>(
        &self,
        flops: f64,
        out: &mut [T],
        rank: usize,
        task: impl Fn(Frame, &mut [T], &mut [T]) -> T + Sync,
    ) -> f64 {
        let (mut sum, share) = (0.0, flops / out.len() as f64);
        for &(first, count) in &self.0 {
            let out = &mut out[first.row * rank..first.after(count).row * rank];
            let flops = share * out.len() as f64;
            // The usual sizes get loops of their own.
            sum += match first.shape.size {
                1 => sum_over_run::<T, 1>(first, flops, out, rank, &task),
                2 => sum_over_run::<T, 2>(first, flops, out, rank, &task),
                3 => sum_over_run::<T, 3>(first, flops, out, rank, &task),
                _ => sum_over_run::<T, LARGEST_FRAME>(first, flops, out, rank, &task),
            };
        }
        sum
    }
}

#[inline(always)]
fn sum_over_run<T: Real, const SIZE: usize>(
    first: Frame,
    flops: f64,
    out: &mut [T],
    rank: usize,
    task: &(impl Fn(Frame, &mut [T], &mut [T]) -> T + Sync),
) -> f64 {
    let strip = strip(first.shape.size * rank);
    sum_over(
        flops,
        out.chunks_mut(strip).enumerate(),
        #[inline(always)]
        |(index, out)| {
            let size = if SIZE == LARGEST_FRAME { first.shape.size } else { SIZE };
            let shape = Shape { size, is_complex: size % 2 == 0 && first.shape.is_complex };
            let first = Frame { shape, ..first }.after(index * strip / (size * rank));
            let (mut sum, mut room) = (0.0, [[T::zero(); SIZE]; SIZE]);
            for (k, rows) in out.chunks_exact_mut(size * rank).enumerate() {
                sum += task(first.after(k), rows, &mut room.as_flattened_mut()[..size * size]).into();
            }
            sum
        },
    )
}
