use crate::{positive_definite, random};
use ndarray::Array2;
use sdp_linalg::conjugate_gradients::{Goal, Workspace};
use sdp_linalg::{Lanczos, blas, eigenvalues, minres, vector};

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

struct Indefinite(Array2<f64>);

impl minres::System for Indefinite {
    fn apply(&mut self, v: &[f64], out: &mut [f64]) {
        blas::symv(self.0.view(), v, out);
    }

    fn precondition(&mut self, v: &mut [f64]) {
        v.iter_mut().zip(self.0.diag()).for_each(|(v, diagonal)| *v /= diagonal.abs());
    }

    fn excess(&self, residual: &[f64]) -> f64 {
        vector::norm(residual) / 1e-10
    }
}

#[test]
fn minimum_residuals_solve_an_indefinite_system_and_keep_its_true_residual() {
    let (mut a, rhs) = (positive_definite(80, 1), random(1, 80, 2).row(0).to_vec());
    a.diag_mut().iter_mut().zip(0..).for_each(|(a, i)| *a *= [1.0, -3.0, 7.0][i % 3]);
    for (steps, converges) in [(3, false), (200, true)] {
        let (mut x, mut kept, mut residual) = (vec![0.0; 80], rhs.clone(), rhs.clone());
        let (_, converged) = minres::solve(&mut Indefinite(a.clone()), (&mut x, &mut kept), steps, false);
        blas::gemv(-1.0, a.view(), &x, 1.0, &mut residual);
        assert_eq!((converged, vector::norm(&residual) <= 1e-10), (converges, converges));
        assert!(residual.iter().zip(&kept).all(|(residual, kept)| (residual - kept).abs() < 1e-13));
    }
}
