//! Loops over slices, compiled for the widest vectors that the processor has.

/// Runs `work` with AVX2 and FMA enabled where they exist. Mark the closure `#[inline(always)]`.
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

/// The inner product over the shorter length, to be inlined into a [`widest`] region.
#[inline(always)]
pub fn dot_inline(x: &[f64], y: &[f64]) -> f64 {
    let length = x.len().min(y.len());
    let ((x, x_rest), (y, y_rest)) = (x[..length].as_chunks::<8>(), y[..length].as_chunks::<8>());
    let mut total = 0.0;
    if !x.is_empty() {
        let mut sums = [0.0; 8];
        for (x, y) in x.iter().zip(y) {
            for lane in 0..8 {
                sums[lane] += x[lane] * y[lane];
            }
        }
        total = ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7]));
    }
    x_rest.iter().zip(y_rest).fold(total, |sum, (x, y)| sum + x * y)
}

/// `y += alpha x` over the shorter length, to be inlined into a [`widest`] region.
#[inline(always)]
pub fn axpy_inline(alpha: f64, x: &[f64], y: &mut [f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += alpha * x;
    }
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
    x.iter().fold(0.0, |largest, x| if x.abs() > largest { x.abs() } else { largest })
}

/// `out = beta out + sum weight · source` over `terms`, each at least as long as `out`.
/// With `beta = 0`, `out` is not read.
#[inline]
pub fn combine<'a>(terms: impl Iterator<Item = (f64, &'a [f64])>, beta: f64, out: &mut [f64]) {
    let n = out.len();
    widest(
        #[inline(always)]
        || {
            if beta == 0.0 {
                out.fill(0.0);
            } else if beta != 1.0 {
                scale(beta, out);
            }
            // Four sources at a time quarter the traffic on `out`.
            let (mut group, mut held) = ([(0.0, &[][..]); 4], 0);
            for (weight, source) in terms {
                group[held] = (weight, &source[..n]);
                held += 1;
                if held == 4 {
                    let [(a, w), (b, x), (c, y), (d, z)] = group;
                    for ((((out, w), x), y), z) in out.iter_mut().zip(w).zip(x).zip(y).zip(z) {
                        *out += (a * w + b * x) + (c * y + d * z);
                    }
                    held = 0;
                }
            }
            for &(weight, source) in &group[..held] {
                axpy_inline(weight, source, out);
            }
        },
    );
}
