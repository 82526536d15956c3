//! The multiply-add of the vector kernels, on each of a few lanes.
//!
//! On x86 the compiler vectorises the plain form for whatever [`super::widest`] has enabled. NEON's registers hold only
//! two numbers, so there the product and the sum are fused into one instruction.

#[cfg(target_arch = "aarch64")]
pub(super) use neon::{add_multiple, add_products};
#[cfg(not(target_arch = "aarch64"))]
pub(super) use plain::{add_multiple, add_products};

#[cfg(not(target_arch = "aarch64"))]
mod plain {
    #[inline(always)]
    pub fn add_products<const LANES: usize>(sums: &mut [f64; LANES], x: &[f64; LANES], y: &[f64; LANES]) {
        for lane in 0..LANES {
            sums[lane] += x[lane] * y[lane];
        }
    }

    /// Over the shorter length.
    #[inline(always)]
    pub fn add_multiple(sums: &mut [f64], weight: f64, x: &[f64]) {
        for (sum, x) in sums.iter_mut().zip(x) {
            *sum += weight * x;
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod neon {
    use pulp::cast;
    use std::arch::aarch64::vfmaq_f64;

    #[inline(always)]
    fn add_pair(sums: &mut [f64; 2], x: [f64; 2], y: [f64; 2]) {
        // SAFETY: every 64-bit Arm has NEON.
        *sums = cast(unsafe { vfmaq_f64(cast(*sums), cast(x), cast(y)) });
    }

    #[inline(always)]
    pub fn add_products<const LANES: usize>(sums: &mut [f64; LANES], x: &[f64; LANES], y: &[f64; LANES]) {
        const { assert!(LANES.is_multiple_of(2)) };
        for ((sums, x), y) in sums.as_chunks_mut().0.iter_mut().zip(x.as_chunks().0).zip(y.as_chunks().0) {
            add_pair(sums, *x, *y);
        }
    }

    #[inline(always)]
    pub fn add_multiple(sums: &mut [f64], weight: f64, x: &[f64]) {
        let length = sums.len().min(x.len());
        let ((pairs, last), (x_pairs, x_last)) = (sums[..length].as_chunks_mut(), x[..length].as_chunks());
        for (sums, x) in pairs.iter_mut().zip(x_pairs) {
            add_pair(sums, [weight; 2], *x);
        }
        if let ([sum], [x]) = (last, x_last) {
            *sum = weight.mul_add(*x, *sum);
        }
    }
}
