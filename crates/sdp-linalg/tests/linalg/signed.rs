//! The quasi-definite factor, against products with the matrix itself.

use crate::{assert_close, naive_product, random};
use ndarray::Array2;
use sdp_linalg::parallel;
use sdp_linalg::sparse::{Elimination, Pivot, SignedCholesky};

#[test]
fn it_solves_any_mix_of_signs_edges_and_cliques() {
    for (seed, (n, edges, clique)) in
        [(0, 0, 0), (1, 0, 1), (40, 50, 0), (60, 400, 9), (400, 700, 170), (500, 1500, 30)]
            .into_iter()
            .enumerate()
    {
        let mut dice = fastrand::Rng::with_seed(seed as u64);
        let pivots: Vec<_> =
            (0..n).map(|_| Pivot { is_weak: dice.bool(), is_negative: dice.bool() }).collect();
        let edges: Vec<_> = (0..edges).map(|_| (dice.u32(..n as u32), dice.u32(..n as u32))).collect();
        let cliques = [(); 2].map(|()| dice.choose_multiple(0..n as u32, clique));
        let mut factor = SignedCholesky::new(Elimination::new(&pivots, &edges, &[&cliques[0], &cliques[1]]));

        let diagonal = (0..n).map(|i| (i, i, if pivots[i].is_negative { -30.0 } else { 30.0 }));
        let entries: Vec<_> =
            edges.iter().map(|&(i, j)| (i as usize, j as usize, dice.f64() - 0.5)).chain(diagonal).collect();
        let (positions, mut matrix) = (
            Vec::from_iter(entries.iter().map(|entry| factor.position(entry.0, entry.1))),
            Array2::zeros((n, n)),
        );
        let values = factor.cleared();
        for (&(i, j, value), position) in entries.iter().zip(positions) {
            values[position] += value;
            matrix[[i, j]] += value;
            matrix[[j, i]] = matrix[[i, j]];
        }
        for members in &cliques {
            let half = random(clique, clique, 1);
            let dense = (&half + &half.t()).as_standard_layout().into_owned();
            factor.add_clique(members, -0.5, dense.as_slice().unwrap());
            dense.indexed_iter().for_each(|((a, b), value)| {
                matrix[[members[a] as usize, members[b] as usize]] -= 0.5 * value
            });
        }
        assert_eq!(parallel::with_threads(2, || factor.factor(0.0)), 0);
        let expected = random(n, 1, 2);
        let mut found = naive_product(&matrix, &expected);
        factor.solve(found.as_slice_mut().unwrap());
        assert_close(&found, &expected);
    }
}

#[test]
fn a_pivot_of_the_wrong_sign_is_left_out_and_counted() {
    let pivots = [Pivot { is_weak: false, is_negative: false }; 2];
    let mut factor = SignedCholesky::new(Elimination::new(&pivots, &[], &[]));
    let positions = [0, 1].map(|i| factor.position(i, i));
    let values = factor.cleared();
    (values[positions[0]], values[positions[1]]) = (4.0, -1.0);
    assert_eq!(factor.factor(0.0), 1);
    let mut x = [2.0, 1.0];
    factor.solve(&mut x);
    assert!(x[0] == 0.5 && x[1].abs() < 1e-100);
}

#[test]
fn subtrees_on_several_threads_solve_a_grid() {
    let (side, n) = (150u32, 150 * 150);
    let edges: Vec<_> = (0..side * side)
        .flat_map(|i| [(i, i + 1), (i, i + side)].into_iter().skip(usize::from(i % side == side - 1)))
        .filter(|edge| edge.1 < side * side)
        .collect();
    let (expected, mut factor) =
        (random(n, 1, 1), SignedCholesky::new(Elimination::new(&vec![Pivot::POSITIVE; n], &edges, &[])));
    for threads in [1, 2, 3] {
        let mut found = 5.0 * &expected;
        let mut entries = Vec::from_iter((0..n).map(|i| (factor.position(i, i), 5.0)));
        for (i, j) in edges.iter().map(|&(i, j)| (i as usize, j as usize)) {
            entries.push((factor.position(i, j), -1.0));
            found[[i, 0]] -= expected[[j, 0]];
            found[[j, 0]] -= expected[[i, 0]];
        }
        let values = factor.cleared();
        entries.into_iter().for_each(|(position, value)| values[position] = value);
        parallel::with_threads(threads, || {
            assert_eq!(factor.factor(0.0), 0);
            factor.solve(found.as_slice_mut().unwrap());
        });
        assert_close(&found, &expected);
    }
}
