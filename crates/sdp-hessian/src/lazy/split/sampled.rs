//! The product of [`super::basis`] in `f32`, where the constraints touch few places of the matrix.
//!
//! The first and the last of its four products then visit only those places.

use super::basis::{change_rows, set_product};
use super::block::Place;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, s};
use sdp_linalg::sparse::Rows;
use sdp_linalg::{parallel, vector};

/// The numbers in a cache line, and the eigenvectors in a strip.
const LINE: usize = 16;
const WIDTH: usize = 4 * LINE;

type Row = [f32; WIDTH];

/// Rows of [`WIDTH`] numbers that start on cache lines.
struct Lines(Vec<f32>);

impl Lines {
    fn new(rows: usize) -> Self {
        Self(vec![0.0; rows * WIDTH + LINE])
    }

    fn rows(&mut self) -> &mut [Row] {
        let start = self.0.as_ptr().align_offset(4 * LINE).min(LINE);
        self.0[start..].as_chunks_mut().0
    }
}

struct Strip {
    /// Its eigenvectors, as columns.
    vectors: Lines,
    half: Lines,
    rotated: Array2<f32>,
    /// Its part of the output at each place.
    output: Vec<f32>,
}

pub(super) struct SampledBasis {
    /// The eigenvectors as rows, largest eigenvalue first.
    vectors: Array2<f32>,
    /// For each row of the input, its columns with the index of their place.
    pattern: Rows<(u32, u32)>,
    strips: Vec<Strip>,
}

impl SampledBasis {
    pub fn new(vectors: ArrayView2<f64>, rows: usize, places: &[Place]) -> Self {
        let n = vectors.ncols();
        let entries = places.iter().zip(0..).flat_map(|(&(_, i, j), k)| {
            [(i as usize, (j, k)), (j as usize, (i, k))].into_iter().take(if i == j { 1 } else { 2 })
        });
        let strip = |first: usize| {
            let (height, mut own) = (WIDTH.min(rows - first), Lines::new(n));
            for (i, row) in own.rows().iter_mut().enumerate() {
                (0..height).for_each(|a| row[a] = vectors[[first + a, i]] as f32);
            }
            let rotated = Array2::zeros((height, n - first));
            Strip { vectors: own, half: Lines::new(n), rotated, output: vec![0.0; places.len()] }
        };
        Self {
            vectors: Array2::from_shape_fn(vectors.dim(), |place| vectors[place] as f32),
            pattern: Rows::grouped(n, entries),
            strips: (0..rows).step_by(WIDTH).map(strip).collect(),
        }
    }

    /// As [`super::basis::Basis::transform`], for the matrix with these `values` at the `places`.
    pub fn transform<S: Send>(
        &mut self,
        (places, values): (&[Place], &[f32]),
        (sides, change): (&mut [S], impl Fn(usize, &mut [f32], &mut S) + Sync),
    ) {
        let (n, pattern) = (self.vectors.nrows(), &self.pattern);
        let flops = (sides.len() * n * n) as f64;
        let strips = self.strips.iter_mut().zip(sides.chunks_mut(WIDTH)).zip((0..).step_by(WIDTH));
        parallel::for_each(flops, strips, |((strip, sides), first)| {
            let (own, half, later) =
                (strip.vectors.rows(), strip.half.rows(), self.vectors.slice(s![first.., ..]));
            multiply(pattern, values, own, half);
            let whole = ArrayViewMut2::from_shape((n, WIDTH), half.as_flattened_mut()).expect("whole rows");
            let used = whole.slice_move(s![.., ..sides.len()]);
            set_product(used.t(), later.t(), strip.rotated.view_mut());
            change_rows(first, strip.rotated.view_mut(), sides, &change);
            set_product(later.t(), strip.rotated.t(), used);
            sample(places, own, half, &mut strip.output);
        });
    }

    /// The entry of the last output at the place with this index.
    pub fn output(&self, place: usize) -> f32 {
        self.strips.iter().map(|strip| strip.output[place]).sum()
    }
}

fn multiply(pattern: &Rows<(u32, u32)>, values: &[f32], vectors: &[Row], out: &mut [Row]) {
    vector::by_cache_lines(
        #[inline(always)]
        || {
            for (i, out) in out.iter_mut().enumerate() {
                let mut sums = [0.0; WIDTH];
                for &(j, place) in &pattern[i] {
                    let (value, row) = (values[place as usize], &vectors[j as usize]);
                    for lane in 0..WIDTH {
                        sums[lane] += value * row[lane];
                    }
                }
                *out = sums;
            }
        },
    );
}

/// Sets `out` to the entries of `a b' + b a'` at the `places`.
fn sample(places: &[Place], a: &[Row], b: &[Row], out: &mut [f32]) {
    vector::by_cache_lines(
        #[inline(always)]
        || {
            for (&(_, i, j), out) in places.iter().zip(out) {
                let (i, j, mut sums) = (i as usize, j as usize, [0.0; LINE]);
                for (x, y) in [(&a[i], &b[j]), (&a[j], &b[i])] {
                    for (x, y) in x.as_chunks::<LINE>().0.iter().zip(y.as_chunks::<LINE>().0) {
                        for lane in 0..LINE {
                            sums[lane] += x[lane] * y[lane];
                        }
                    }
                }
                // Reading the sums back from memory keeps the compiler from splitting the lanes above.
                let sums = std::hint::black_box(sums);
                let four: [f32; 4] =
                    std::array::from_fn(|k| (sums[k] + sums[k + 8]) + (sums[k + 4] + sums[k + 12]));
                *out = (four[0] + four[2]) + (four[1] + four[3]);
            }
        },
    );
}
