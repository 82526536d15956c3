use crate::instances::{Shape, assert_close, assortment, definition, problem};
use ndarray::{Array1, aview1};
use sdp_hessian::Gram;
use sdp_problem::{Block, Problem};

#[test]
fn solves_match_the_hessian_at_the_identity() {
    for problem in assortment() {
        let (m, mut identity) = (problem.constraint_count(), problem.zeros());
        identity.add_identity(1.0);
        let k = definition(&problem, &identity, &identity);
        let mut gram = Gram::new(&problem, 0..m);
        assert!(gram.keep_whole(usize::MAX));
        gram.factor(|_| 1.0).unwrap();
        let rhs = k.dot(&Array1::linspace(-1.0, 1.0, m));
        let mut x = rhs.to_vec();
        gram.solve(&mut x);
        assert_close(k.dot(&aview1(&x)), rhs, 1e-9);
    }
}

#[test]
fn each_dependent_row_is_left_out() {
    for (order, shape) in [(8, Shape::Full), (200, Shape::Scattered(3))] {
        let base = problem(1, &[Block::Psd(order)], &[(30, shape)]);
        let mut builder = Problem::builder();
        builder.block(Block::Psd(order));
        for parts in (0..30).map(|i| vec![i]).chain([vec![3], vec![5, 8, 13]]) {
            let entries = parts.iter().flat_map(|&i| base.constraint(i));
            builder.constraint(0.0).entries(0, entries.map(|e| (e.row(), e.column(), e.value())));
        }
        let mut gram = Gram::new(&builder.build().unwrap(), 0..32);
        assert!(gram.keep_whole(usize::MAX));
        let dependent = gram.factor(|_| 1.0).unwrap();
        let count = |group: &[usize]| dependent.iter().filter(|row| group.contains(row)).count();
        assert_eq!((dependent.len(), count(&[3, 30]), count(&[5, 8, 13, 31])), (2, 1, 1));
    }
}
