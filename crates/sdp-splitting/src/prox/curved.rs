//! Projections onto the second-order, exponential and power cones.

use sdp_cones::Shape;
use sdp_linalg::vector;
use std::f64::consts::FRAC_1_SQRT_2;

/// Beyond this, one of `e^ρ` and `e^−ρ` is lost in the rounding of anything else.
const LARGEST_EXPONENT: f64 = 300.0;

/// Replaces `v` by the nearest point of a cone that is not of matrices or of signs.
pub fn project(shape: Shape, v: &mut [f64]) {
    match shape {
        Shape::Free(_) => {}
        Shape::SecondOrder(_) => second_order(v),
        Shape::Rotated(_) => {
            let turn =
                |v: &mut [f64]| (v[0], v[1]) = (FRAC_1_SQRT_2 * (v[0] + v[1]), FRAC_1_SQRT_2 * (v[0] - v[1]));
            turn(v);
            second_order(v);
            turn(v);
        }
        Shape::Exponential => v.copy_from_slice(&exponential([v[0], v[1], v[2]])),
        Shape::Power(alpha) => v.copy_from_slice(&power(alpha, [v[0], v[1], v[2]])),
        Shape::DualExponential | Shape::DualPower(_) => {
            // Moreau's decomposition.
            let mut opposite = [-v[0], -v[1], -v[2]];
            project(shape.dual(), &mut opposite);
            vector::axpy(1.0, &opposite, v);
        }
        _ => unreachable!("{shape:?} has a map of its own"),
    }
}

fn second_order(v: &mut [f64]) {
    let (head, norm) = (v[0], vector::norm(&v[1..]));
    if norm > head {
        let mean = (0.5 * (head + norm)).max(0.0);
        vector::scale(if mean > 0.0 { mean / norm } else { 0.0 }, v);
        v[0] = mean;
    }
}

/// Where an increasing `f` changes its sign, or else the nearer end. Secant steps alternate with bisections.
pub(super) fn root(f: impl Fn(f64) -> f64, mut ends: [f64; 2]) -> f64 {
    let mut values = ends.map(&f);
    let mut last = [0, 1].map(|k| (ends[k], values[k]));
    for round in 0..200 {
        let [(old, at_old), (new, at_new)] = last;
        if values[0] >= 0.0 || values[1] <= 0.0 {
            break;
        }
        let secant = new - at_new * (new - old) / (at_new - at_old);
        let is_useful = round % 3 != 2 && ends[0] < secant && secant < ends[1];
        let next = if is_useful { secant } else { 0.5 * (ends[0] + ends[1]) };
        if next <= ends[0] || next >= ends[1] {
            break;
        }
        let value = f(next);
        last = [last[1], (next, value)];
        ends[usize::from(value > 0.0)] = next;
        values[usize::from(value > 0.0)] = value;
    }
    ends[usize::from(values[1].abs() < values[0].abs())]
}

/// Outside the cone and its polar, `v = a (e^ρ, 1, ρ) + b (−e^−ρ, 1 − ρ, 1)` for some `a, b ≥ 0` (Friberg, 2023).
fn exponential(v @ [t, s, r]: [f64; 3]) -> [f64; 3] {
    if s > 0.0 && t >= s * (r / s).exp() {
        return v;
    } else if r > 0.0 && -t >= r * (s / r - 1.0).exp() {
        return [0.0; 3];
    } else if r <= 0.0 && s <= 0.0 {
        return [t.max(0.0), 0.0, r];
    }
    let weights =
        |rho: f64| [(rho - 1.0) * r + s, r - rho * s].map(|it| it.max(0.0) / (rho * rho - rho + 1.0));
    let excess = |rho: f64| {
        let ([a, b], power) = (weights(rho), rho.exp());
        a * power - b / power - t
    };
    let ends = [if r > 0.0 { 1.0 - s / r } else { f64::MIN }, if s > 0.0 { r / s } else { f64::MAX }];
    if ends[0] >= LARGEST_EXPONENT {
        return [t.max(0.0), 0.0, 0.0];
    } else if ends[1] <= -LARGEST_EXPONENT {
        return [t.max(0.0), s, r];
    }
    let rho = root(excess, ends.map(|end| end.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT)));
    let [a, b] = weights(rho);
    // The part with the large exponential has the weight that cancellation spoils.
    let a = if rho > 0.0 { (t + b * (-rho).exp()).max(0.0) * (-rho).exp() } else { a };
    [a * rho.exp(), a, a * rho]
}

/// The size `r` of the last coordinate decides the others (Hien, 2015).
fn power(alpha: f64, v: [f64; 3]) -> [f64; 3] {
    let (weights, size) = ([alpha, 1.0 - alpha], v[2].abs());
    let mean = |[x, y]: [f64; 2]| x.powf(weights[0]) * y.powf(weights[1]);
    if v[0] >= 0.0 && v[1] >= 0.0 && mean([v[0], v[1]]) >= size {
        return v;
    } else if v[0] <= 0.0 && v[1] <= 0.0 && mean([0, 1].map(|k| -v[k] / weights[k])) >= size {
        return [0.0; 3];
    }
    let bases = |r: f64| {
        [0, 1].map(|k| {
            let product = weights[k] * r * (size - r);
            let half = 0.5 * (v[k].abs() + (v[k] * v[k] + 4.0 * product).sqrt());
            if v[k] >= 0.0 { half } else { product / half }
        })
    };
    let r = root(|r| r - mean(bases(r)), [f64::EPSILON * size, size]);
    let [x, y] = bases(r);
    [x, y, r.copysign(v[2])]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_projection_splits_a_point_into_orthogonal_parts_of_the_cone_and_its_polar() {
        use Shape::*;
        let mut random = fastrand::Rng::with_seed(1);
        for shape in [SecondOrder(3), Rotated(3), Exponential, DualExponential, Power(0.3), DualPower(0.8)] {
            for _ in 0..3000 {
                let size = |k: u8| if k == 0 { 0.0 } else { 10f64.powi(i32::from(k % 4) - 2) };
                let v = [(); 3].map(|()| (random.f64() - 0.5) * size(random.u8(..20)));
                let (mut p, norm) = (v, vector::norm(&v));
                project(shape, &mut p);
                let d = [0, 1, 2].map(|k| p[k] - v[k]);
                let errors = [shape.distance(&p, 1.0), shape.dual().distance(&d, 1.0)];
                assert!(errors.iter().all(|&it| it <= 1e-9 * norm), "{shape:?} {v:?}: {p:?} {errors:?}");
                assert!(vector::dot(&p, &d).abs() <= 1e-9 * norm * norm, "{shape:?} {v:?}: {p:?}");
            }
        }
    }
}
