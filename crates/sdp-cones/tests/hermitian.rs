//! The Hermitian block, against the real block that it spells out.

use sdp_cones::block::{BlockCone, BlockViews, HermitianBlock, PsdBlock, Stage, StepSearch};
use sdp_linalg::sparse::Pattern;
use sdp_linalg::vector::{axpy, norm};

/// `[[R, −I], [I, R]]` with entries up to `width` off the diagonal, plus `shift` on it.
fn matrix(n: usize, width: usize, shift: f64, random: &mut fastrand::Rng) -> Vec<f64> {
    let mut matrix = vec![0.0; 4 * n * n];
    for (i, j) in (0..n).flat_map(|i| (i..n.min(i + width + 1)).map(move |j| (i, j))) {
        let (real, imaginary) =
            (random.f64() - 0.5 + shift * f64::from(i == j), f64::from(i != j) * (random.f64() - 0.5));
        for (row, column, value) in
            [(i, j, real), (n + i, n + j, real), (i, n + j, -imaginary), (j, n + i, imaginary)]
        {
            (matrix[2 * n * row + column], matrix[2 * n * column + row]) = (value, value);
        }
    }
    matrix
}

/// The inverse, the log-determinant, and the three stages of a direction. It checks the step to the boundary.
fn results(cone: &dyn BlockCone, [x, s, ds]: &[Vec<f64>; 3], pattern: Option<&Pattern>) -> Vec<Vec<f64>> {
    let (mut factor, [mut w, mut dx, mut half, mut target]) =
        (cone.dense_factor(), [(); 4].map(|()| vec![0.0; x.len()]));
    assert!(factor.factor_sum(s, 0.0, ds));
    factor.invert(s, true, &mut w);
    let mut all = vec![w.clone(), vec![factor.log_det(s, 0.0, ds)]];
    for stage in [Stage::Predictor { weight: 1.0 }, Stage::Corrector { mu: 0.3 }, Stage::Refinement] {
        if let Stage::Corrector { mu } = stage {
            cone.aim_hkm(
                BlockViews {
                    x,
                    s,
                    w: &w,
                    g: &[],
                    ds,
                    pattern,
                    dx: &mut dx,
                    half: &mut half,
                    target: &mut target,
                },
                mu,
            );
        }
        let views = BlockViews {
            x,
            s,
            w: &w,
            g: &[],
            ds,
            pattern,
            dx: &mut dx,
            half: &mut half,
            target: &mut target,
        };
        cone.respond_hkm(views, factor.as_mut(), stage);
        all.push(dx.clone());
    }
    let mut search = StepSearch::new(1e3, 3e-3);
    factor.limit_step(s, ds, pattern, &mut search);
    assert_eq!([0.99, 1.01].map(|share| factor.factor_sum(s, share * search.step(), ds)), [true, false]);
    all
}

#[test]
fn it_gives_what_the_real_block_gives() {
    let random = &mut fastrand::Rng::with_seed(1);
    for (n, width) in [(3, 3), (25, 25), (30, 1)] {
        let matrices = [(n, n as f64), (n, n as f64), (width, -0.3)]
            .map(|(width, shift)| matrix(n, width, shift, random));
        let places = (0..4 * n * n).filter(|&k| matrices[2][k] != 0.0).map(|k| (k / (2 * n), k % (2 * n)));
        let pattern = Pattern::new(2 * n, places);
        let expected = results(&PsdBlock::new(2 * n), &matrices, Some(&pattern));
        for (k, (mut found, expected)) in
            results(&HermitianBlock::new(n), &matrices, Some(&pattern)).into_iter().zip(&expected).enumerate()
        {
            axpy(-1.0, expected, &mut found);
            assert!(norm(&found) <= 1e-13 * norm(expected), "order {n}, result {k}");
        }
    }
}
