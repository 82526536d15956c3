use crate::instances::{assert_close, assortment, definition, positive_definite};
use ndarray::{Array1, aview1};
use sdp_hessian::{Accuracy, Assembler, ExactHessian, NewtonSystem, Operator, Scaling};
use sdp_linalg::parallel::with_threads;

#[test]
fn assembly_products_and_solves_match_the_definition() {
    for problem in assortment() {
        let (p, other) = (positive_definite(&problem, 1), positive_definite(&problem, 2));
        let (mut assembler, operator) = (Assembler::new(&problem), Operator::new(&problem));
        let mut hessian = ExactHessian::new(&operator, u64::MAX);
        let v = Array1::from_shape_fn(problem.constraint_count(), |i| (i as f64 + 1.0).sin()).to_vec();
        for (q, threads) in [(&p, 1), (&other, 2), (&p, 3)] {
            let (expected, scaling) = (definition(&problem, &p, q), Scaling::new(&p, q));
            let (mut product, mut x) = (v.clone(), v.clone());
            with_threads(threads, || {
                assert_close(assembler.dense(&p, q), expected.clone(), 1e-13);
                operator.product(scaling, &v, &mut product, &mut operator.workspace());
                hessian.prepare(scaling).unwrap();
                hessian.solve(scaling, &product, Accuracy::new(1e-12, 1e-8), &mut x).unwrap();
            });
            assert_close(product.clone(), expected.dot(&aview1(&v)), 1e-13);
            assert_close(expected.dot(&aview1(&x)), product, 1e-10);
        }
    }
}

#[test]
fn the_operator_matches_the_problem() {
    for problem in assortment() {
        let (operator, x) = (Operator::new(&problem), positive_definite(&problem, 3));
        let (mut y, mut combination) = (problem.rhs().to_vec(), problem.zeros());
        operator.adjoint(&y, &mut combination);
        operator.apply(&x, &mut y);
        assert_close(y.clone(), problem.apply(&x), 1e-14);
        operator.adjoint(&y, &mut combination);
        assert_close(combination.values().to_vec(), problem.adjoint(&y).values().to_vec(), 1e-14);
    }
}
