//! The roots of the secular equation `1/ρ + Σ wⱼ² / (dⱼ − λ) = 0`, by Li's rational interpolation.
//!
//! A root is found as its distance from the nearer pole, since only that keeps the eigenvectors orthogonal.

use crate::vector;

const MOST_STEPS: usize = 200;

/// `Σ w² / δ` and its derivative, where `δ = (pole − origin) − offset`.
#[inline(always)]
fn sums(poles: &[f64], weights: &[f64], origin: f64, offset: f64) -> [f64; 2] {
    let ((poles, last_poles), (weights, last_weights)) = (poles.as_chunks::<4>(), weights.as_chunks::<4>());
    let (mut values, mut slopes) = ([0.0; 4], [0.0; 4]);
    for (poles, weights) in poles.iter().zip(weights) {
        for lane in 0..4 {
            let ratio = weights[lane] / ((poles[lane] - origin) - offset);
            values[lane] += weights[lane] * ratio;
            slopes[lane] += ratio * ratio;
        }
    }
    // Reading the sums back from memory keeps the compiler from pairing values with slopes.
    let [mut value, mut slope] =
        std::hint::black_box([values, slopes]).map(|lanes| lanes.iter().sum::<f64>());
    for (pole, weight) in last_poles.iter().zip(last_weights) {
        let ratio = weight / ((pole - origin) - offset);
        value += weight * ratio;
        slope += ratio * ratio;
    }
    [value, slope]
}

/// Root `i`, for ascending `poles`, nonzero `weights` and a positive `rho`. `distances` gets each pole less the root.
pub(super) fn root(poles: &[f64], weights: &[f64], rho: f64, i: usize, distances: &mut [f64]) -> Option<f64> {
    vector::widest(
        #[inline(always)]
        || {
            let (origin, offset) = match poles {
                [only] => (*only, rho * weights[0] * weights[0]),
                _ => search(poles, weights, rho, i)?,
            };
            distances.iter_mut().zip(poles).for_each(|(distance, pole)| *distance = (pole - origin) - offset);
            Some(origin + offset)
        },
    )
}

/// The nearer pole, and the root's offset from it.
#[inline(always)]
fn search(poles: &[f64], weights: &[f64], rho: f64, i: usize) -> Option<(f64, f64)> {
    // The model has two poles: those around the root, or for the last root the two before it.
    let (is_last, right) = (i + 1 == poles.len(), (i + 1).min(poles.len() - 1));
    let (pair, squares) = ([right - 1, right], [right - 1, right].map(|j| weights[j] * weights[j]));
    let reach =
        if is_last { 1.001 * rho * vector::dot_inline(weights, weights) } else { poles[right] - poles[i] };
    let (mut nearer, mut offset, mut bracket) = (usize::from(is_last), 0.5 * reach, [0.0, reach]);
    let (mut last_value, mut has_fixed_weight) = (0.0_f64, true);
    for step in 0..MOST_STEPS {
        let origin = poles[pair[nearer]];
        let [below, below_slope] = sums(&poles[..right - 1], &weights[..right - 1], origin, offset);
        let [above, above_slope] = sums(&poles[right + 1..], &weights[right + 1..], origin, offset);
        let gaps = pair.map(|j| (poles[j] - origin) - offset);
        let (own, rest) = ([squares[0] / gaps[0], squares[1] / gaps[1]], rho.recip() + below + above);
        let value = rest + own[0] + own[1];
        let slope = below_slope + above_slope + own[0] / gaps[0] + own[1] / gaps[1];
        let size = above - below + own[0].abs() + own[1].abs();
        let rounding = f64::EPSILON * (rho.recip() + 2.0 * size + offset.abs() * slope);
        if value.abs() <= rounding {
            return Some((origin, offset));
        }
        bracket[usize::from(value > 0.0)] = offset;
        if step == 0 && !is_last && value < 0.0 {
            (nearer, offset, bracket) = (1, -offset, [-offset, 0.0]);
        }
        has_fixed_weight ^= value * last_value > 0.0 && value.abs() > 0.1 * last_value.abs() && step > 1;
        last_value = value;

        let places = pair.map(|j| poles[j] - poles[pair[nearer]]);
        // The two poles also take the slope of the others: each of those on its side, or the farther one of all.
        let mut slopes = if step == 0 { [0.0; 2] } else { [below_slope, above_slope] };
        if has_fixed_weight && !is_last {
            slopes[1 - nearer] += std::mem::take(&mut slopes[nearer]);
        }
        let residues = [0, 1].map(|k| squares[k] + gaps[k] * gaps[k] * slopes[k]);
        let constant = rest - gaps[0] * slopes[0] - gaps[1] * slopes[1];
        // The model is `constant + Σ residue / (place − τ)`, and one place is 0.
        let linear = constant * (places[0] + places[1]) + residues[0] + residues[1];
        let mut guess =
            quadratic_root(constant, linear, residues[0] * places[1] + residues[1] * places[0], is_last);
        if step > 0 && (guess - offset).abs() < 0.5 * offset.abs() {
            // Near the root, the same as a correction keeps more digits.
            let linear = (gaps[0] + gaps[1]) * value - gaps[0] * gaps[1] * slope;
            guess = offset + quadratic_root(constant, linear, gaps[0] * gaps[1] * value, is_last);
        }
        let is_inside = |point: f64| bracket[0] < point && point < bracket[1];
        // Late in a search, every other step halves the bracket.
        let next = if is_inside(guess) && (step < 20 || step % 2 == 0) {
            guess
        } else {
            bracket[0].midpoint(bracket[1])
        };
        if !is_inside(next) {
            return value.is_finite().then_some((poles[pair[nearer]], offset));
        }
        offset = next;
    }
    None
}

/// The root of `c τ² − a τ + b` that lies between the model's poles, or else beyond them.
#[inline(always)]
fn quadratic_root(c: f64, a: f64, b: f64, is_beyond: bool) -> f64 {
    let root = (a * a - 4.0 * b * c).abs().sqrt() * if is_beyond { 1.0 } else { -1.0 };
    if a * root >= 0.0 { (a + root) / (2.0 * c) } else { 2.0 * b / (a - root) }
}

#[cfg(test)]
mod tests {
    use crate::DoubleDouble;

    #[test]
    fn each_root_lies_between_its_poles_and_solves_the_equation_to_rounding() {
        let mut random = fastrand::Rng::with_seed(1);
        for case in 0..3000 {
            let (count, [spread, imbalance]) = (1 + case % 23, [(); 2].map(|()| 15.0 * random.f64()));
            let mut small = |digits: f64| 10f64.powf(-digits * random.f64());
            let steps = Vec::from_iter((0..count).map(|_| small(spread)));
            let poles =
                Vec::from_iter((0..count).map(|j| steps[..j].iter().sum::<f64>() / count as f64 - 0.1));
            let (weights, rho) = (Vec::from_iter((0..count).map(|_| small(imbalance))), 100.0 * small(10.0));
            if !poles.is_sorted_by(|a, b| a < b) {
                continue;
            }
            for i in 0..count {
                let mut distances = vec![0.0; count];
                super::root(&poles, &weights, rho, i, &mut distances).unwrap();
                assert!(distances.iter().enumerate().all(|(j, &it)| if j <= i {
                    it < 0.0
                } else {
                    it > 0.0
                }));
                let terms = weights.iter().zip(&distances).map(|(w, d)| w * w / d).chain([rho.recip()]);
                let value = terms.clone().fold(DoubleDouble::ZERO, |sum, term| sum + term.into()).high();
                assert!(
                    value.abs() <= 10.0 * f64::EPSILON * terms.map(f64::abs).sum::<f64>(),
                    "{case}, root {i}"
                );
            }
        }
    }
}
