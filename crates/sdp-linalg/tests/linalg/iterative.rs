use crate::{positive_definite, random};
use ndarray::Array2;
use sdp_linalg::conjugate_gradients::{Goal, Workspace};
use sdp_linalg::{Lanczos, blas, eigenvalues, vector};

#[test]
fn lanczos_finds_the_largest_eigenvalue() {
    for (seed, n) in (0..).zip([1, 2, 5, 30, 200, 200]) {
        let spike = random(n, 1, seed);
        let a = positive_definite(n, seed) + (seed % 2) as f64 * spike.dot(&spike.t());
        let exact = eigenvalues(a.view()).unwrap()[n - 1];
        let estimate = Lanczos::new(n).largest(0.01, 1.0, |x, y| blas::symv(a.view(), x, y));
        assert!((estimate / exact - 1.0).abs() <= 0.02, "order {n}: {estimate} for {exact}");
    }
    assert!(Lanczos::new(9).largest(0.01, 1.0, |_, y| y.fill(0.0)).abs() < 1e-5);
}

#[test]
fn conjugate_gradients_report_their_true_residual() {
    let (n, mut workspace) = (80, Workspace::default());
    let (a, rhs) = (positive_definite(n, 1), random(1, n, 2).row(0).to_vec());
    for (steps, converges) in [(3, false), (200, true)] {
        let (mut x, mut residual) = (vec![0.0; n], rhs.clone());
        let goal = Goal { residual: 1e-10, energy: 1e-3, steps };
        let report = workspace.solve(|v, out| blas::symv(a.view(), v, out), |_| {}, &rhs, &mut x, goal);
        blas::gemv(-1.0, a.view(), &x, 1.0, &mut residual);
        assert_eq!(report.converged, converges);
        assert!((vector::norm(&residual) - report.residual).abs() < 1e-13);
    }
    let (indefinite, goal) = (-Array2::eye(n), Goal { residual: 1e-10, energy: 1.0, steps: 9 });
    let report = workspace.solve(
        |v, out| blas::symv(indefinite.view(), v, out),
        |_| {},
        &rhs,
        &mut vec![0.0; n],
        goal,
    );
    assert!(!report.converged);
}
