//! Double-double against exact rational arithmetic.

use ndarray::Array2;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};
use sdp_linalg::double_double::{Part, Remainder, add_product, cholesky, dot, rounding};
use sdp_linalg::{DoubleDouble, parallel};

fn exact(value: DoubleDouble) -> BigRational {
    [value.high(), value.low()].map(|part| BigRational::from_float(part).unwrap()).into_iter().sum()
}

fn random(shape: (usize, usize), rng: &mut fastrand::Rng) -> Array2<DoubleDouble> {
    Array2::from_shape_simple_fn(shape, || DoubleDouble::new(rng.f64() - 0.5, 1e-17 * rng.f64()))
}

#[test]
fn decimals_are_read_and_written_to_the_last_bit() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let digits: String = (0..rng.usize(1..45)).map(|_| rng.digit(10)).collect();
        let (point, power) = (rng.usize(..=digits.len()), rng.i32(-200..200) / rng.i32(1..100));
        let text = format!("-{}.{}e{power}", &digits[..point], &digits[point..]);
        let ten = BigRational::from_integer(10.into());
        let written =
            -digits.parse::<BigRational>().unwrap() * ten.pow(power - (digits.len() - point) as i32);
        let value: DoubleDouble = text.parse().unwrap();
        let bound = written.abs() * BigRational::from_float(f64::EPSILON.powi(2)).unwrap();
        assert!((exact(value) - &written).abs() <= bound, "{text}");
        let again: DoubleDouble = value.to_string().parse().unwrap();
        assert!((exact(again) - exact(value)).abs() <= bound, "{text} as {value}");
    }
    assert_eq!("0.10".parse::<DoubleDouble>().unwrap().to_string(), "1.0e-1");
    assert_eq!("0.375".parse(), Ok(DoubleDouble::from(0.375)));
    assert_eq!(Remainder::new(b"1.0D-01", 0.1), Remainder::new(b".1", 0.1));
    assert!(!Remainder::new(b"1e-400", 0.0).is_in_range);
    assert!(!Remainder::new(b"1.00000000000000000000000000001", 1.0).is_distinct);
}

#[test]
fn products_keep_within_their_bound_in_any_layout() {
    let mut rng = fastrand::Rng::with_seed(2);
    for (m, k, n) in [(1, 1, 1), (3, 4, 5), (7, 300, 9), (5, 6, 40), (70, 33, 66)] {
        let (mut a, b, start) =
            (random((k, m), &mut rng), random((k, n), &mut rng), random((m, n), &mut rng));
        a.indexed_iter_mut().filter(|((i, j), _)| i < j).for_each(|(_, entry)| *entry = DoubleDouble::ZERO);
        for part in [Part::Whole, Part::Upper] {
            let mut c = start.clone();
            parallel::with_threads(2, || add_product(-1.0, a.t(), b.view(), c.view_mut(), part));
            for ((i, j), &entry) in
                c.indexed_iter().filter(|((i, j), _)| part == Part::Whole || i <= j).step_by(1 + m * n / 40)
            {
                let sum: BigRational = (0..k).map(|l| exact(a[[l, i]]) * exact(b[[l, j]])).sum();
                let error = (exact(start[[i, j]]) - sum - exact(entry)).abs().to_f64().unwrap();
                assert!(error <= 0.1 * rounding(k), "{error} at ({i}, {j}) of {m}×{k}×{n}");
            }
        }
    }
}

#[test]
fn a_factor_solves_a_system_that_is_singular_in_f64() {
    let mut rng = fastrand::Rng::with_seed(3);
    for n in [2, 9, 50] {
        let (root, mut a) = (random((n - 1, n), &mut rng), Array2::default((n, n)));
        add_product(1.0, root.t(), root.view(), a.view_mut(), Part::Whole);
        let shifted = |shift: f64| {
            Array2::from_shape_fn((n, n), |(i, j)| a[[i, j]] + (shift * f64::from(i == j)).into())
        };
        assert_eq!(cholesky::below_zero(shifted(1e-22).view()), 0.0);
        assert!((1e-22..1.2e-22).contains(&cholesky::below_zero(shifted(-1e-22).view())));

        let (matrix, x) = (shifted(1e-20), random((1, n), &mut rng).into_raw_vec_and_offset().0);
        let (mut factor, mut b) =
            (matrix.clone(), Vec::from_iter(matrix.rows().into_iter().map(|row| dot(&row.to_vec(), &x))));
        cholesky::factor_in_place(factor.view_mut()).unwrap();
        cholesky::forward(factor.view(), &mut b);
        cholesky::backward(factor.view(), &mut b);
        assert!(b.iter().zip(&x).all(|(&found, &x)| (found - x).high().abs() < 1e-9), "order {n}");
    }
}

#[test]
fn products_quotients_and_roots_have_a_hundred_bits() {
    let mut rng = fastrand::Rng::with_seed(5);
    let is_near = |found: BigRational, right: BigRational| {
        ((found - &right) / right).abs().to_f64().unwrap() <= 2f64.powi(-102)
    };
    for pair in random((300, 2), &mut rng).rows() {
        let (a, b) = (pair[0].scaled(2f64.powi(rng.i32(-200..200))), pair[1]);
        assert!(is_near(exact(a * b), exact(a) * exact(b)) && is_near(exact(a / b), exact(a) / exact(b)));
        assert!(is_near(exact((a * a).sqrt()).pow(2), exact(a * a)), "{a}");
    }
}
