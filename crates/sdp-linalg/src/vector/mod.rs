//! Loops over slices, compiled for the widest vectors that the processor has.

mod lanes;

/// Runs `work` with AVX2 and FMA enabled where they exist; NEON always is. Mark the closure `#[inline(always)]`.
#[inline(always)]
pub fn widest<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,fma")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }

        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            // SAFETY: both features were just detected.
            return unsafe { with_avx2(work) };
        }
    }
    work()
}

/// Like [`widest`], with AVX-512 where it exists. That pays only in loops over whole cache lines.
#[inline(always)]
pub fn by_cache_lines<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx512vl")]
        fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
            work()
        }

        if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vl") {
            // SAFETY: both features were just detected.
            return unsafe { with_avx512(work) };
        }
    }
    widest(work)
}

/// The inner product over the shorter length, to be inlined into a [`widest`] region.
#[inline(always)]
pub fn dot_inline(x: &[f64], y: &[f64]) -> f64 {
    let length = x.len().min(y.len());
    let ((x, x_rest), (y, y_rest)) = (x[..length].as_chunks::<8>(), y[..length].as_chunks::<8>());
    let mut sum = 0.0;
    if !x.is_empty() {
        let mut sums = [0.0; 8];
        for (x, y) in x.iter().zip(y) {
            lanes::add_products(&mut sums, x, y);
        }
        sum = total(&sums);
    }
    x_rest.iter().zip(y_rest).fold(sum, |sum, (x, y)| sum + x * y)
}

/// `y += alpha x` over the shorter length, to be inlined into a [`widest`] region.
#[inline(always)]
pub fn axpy_inline(alpha: f64, x: &[f64], y: &mut [f64]) {
    lanes::add_multiple(y, alpha, x);
}

/// The inner product.
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    widest(
        #[inline(always)]
        || dot_inline(x, y),
    )
}

/// `y += alpha x`.
pub fn axpy(alpha: f64, x: &[f64], y: &mut [f64]) {
    widest(
        #[inline(always)]
        || axpy_inline(alpha, x, y),
    );
}

/// `x *= alpha`.
#[inline]
pub fn scale(alpha: f64, x: &mut [f64]) {
    x.iter_mut().for_each(|x| *x *= alpha);
}

/// The Euclidean norm, safe from overflow and underflow.
pub fn norm(x: &[f64]) -> f64 {
    let squares = dot(x, x);
    if squares.is_nan() || (1e-280..1e280).contains(&squares) {
        return squares.sqrt();
    }
    let largest = max_abs(x);
    if largest == 0.0 || largest.is_infinite() {
        return largest;
    }
    largest * x.iter().map(|x| (x / largest).powi(2)).sum::<f64>().sqrt()
}

/// The largest magnitude, or 0 for an empty slice.
pub fn max_abs(x: &[f64]) -> f64 {
    let larger = |largest: f64, x: &f64| if x.abs() > largest { x.abs() } else { largest };
    let (chunks, rest) = x.as_chunks::<8>();
    let lanes =
        chunks.iter().fold([0.0; 8], |lanes, chunk| std::array::from_fn(|k| larger(lanes[k], &chunk[k])));
    lanes.iter().chain(rest).fold(0.0, larger)
}

/// The inner products of `x` with four vectors at least as long.
#[inline(always)]
pub(crate) fn four_dots(x: &[f64], others: [&[f64]; 4]) -> [f64; 4] {
    let (chunks, rest) = x.as_chunks::<8>();
    let [a, b, c, d] = others.map(|other| other[..x.len()].as_chunks::<8>().0);
    let mut sums = [[0.0; 8]; 4];
    for ((((x, a), b), c), d) in chunks.iter().zip(a).zip(b).zip(c).zip(d) {
        for (sums, other) in sums.iter_mut().zip([a, b, c, d]) {
            lanes::add_products(sums, x, other);
        }
    }
    // Reading the sums back from memory keeps the compiler from vectorising across the four instead.
    let sums = std::hint::black_box(sums);
    std::array::from_fn(|k| total(&sums[k]) + dot_inline(rest, &others[k][x.len() - rest.len()..]))
}

#[inline(always)]
pub(crate) fn total(sums: &[f64; 8]) -> f64 {
    ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))
}

/// `out = beta out + sum weight · source` over `terms`, each at least as long as `out`.
/// With `beta = 0`, `out` is not read.
#[inline]
pub fn combine<'a>(mut terms: impl Iterator<Item = (f64, &'a [f64])>, beta: f64, out: &mut [f64]) {
    let n = out.len();
    if beta != 0.0 && beta != 1.0 {
        scale(beta, out);
    }
    let mut keep = beta != 0.0;
    loop {
        let (mut group, mut held) = ([(0.0, &[][..]); GROUP], 0);
        for (weight, source) in terms.by_ref().take(GROUP) {
            group[held] = (weight, &source[..n]);
            held += 1;
        }
        if held > 0 || !keep {
            widest(
                #[inline(always)]
                || add_group(&group[..held], keep, out),
            );
        }
        if held < GROUP {
            return;
        }
        keep = true;
    }
}

/// The sources that one pass over the output takes in.
const GROUP: usize = 8;

#[inline(always)]
fn add_group(group: &[(f64, &[f64])], keep: bool, out: &mut [f64]) {
    let done = add_chunks::<32>(group, keep, 0, out);
    let done = add_chunks::<4>(group, keep, done, out);
    add_chunks::<1>(group, keep, done, out);
}

/// Handles `out` from `start` on in whole chunks, each held in registers. Returns where it stopped.
#[inline(always)]
fn add_chunks<const WIDTH: usize>(
    group: &[(f64, &[f64])],
    keep: bool,
    mut start: usize,
    out: &mut [f64],
) -> usize {
    for chunk in out[start..].as_chunks_mut::<WIDTH>().0 {
        let mut sums = if keep { *chunk } else { [0.0; WIDTH] };
        for (weight, source) in group {
            lanes::add_multiple(&mut sums, *weight, &source[start..start + WIDTH]);
        }
        *chunk = sums;
        start += WIDTH;
    }
    start
}
