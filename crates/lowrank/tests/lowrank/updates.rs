use crate::*;
use lowrank::hessian::{Constraints, Narrow, Printed};
use lowrank::{LazySlack, RankRule, deviations};
use ndarray::array;

fn hessian(constraints: &Vec<Matrix>, w: &Matrix) -> Matrix {
    let identity = Matrix::eye(w.nrows());
    let stacked = constraints.project(identity.view(), identity.view());
    stacked.dot(&kron::kron(w.view(), w.view())).dot(&stacked.t())
}

fn distance(a: &Matrix, b: &Matrix) -> f64 {
    norm(&(a - b)) / norm(b)
}

#[test]
fn lemmas_9_2_to_9_4_hold_along_a_walk_in_two_blocks() {
    let rule = RankRule::new(0.05).unwrap();
    let ranks =
        [(rule, 1.0), (rule, 0.97), (rule.rescaling(), 0.97)].map(|(rule, shrink)| follow(rule, shrink));
    assert!(ranks[0].contains(&0) && ranks[0].iter().any(|rank| (1..10).contains(rank)));
    let [still, shrinking, rescaled] = ranks.map(|ranks| ranks.iter().sum::<usize>());
    assert!(rescaled <= still && 5 * rescaled < shrinking, "{still} {shrinking} {rescaled}");
}

/// The ranks along a walk whose steps also multiply the slack by `shrink`.
fn follow(rule: RankRule, shrink: f64) -> Vec<usize> {
    let (mut rng, orders) = (Rng::with_seed(1), [9, 1]);
    let constraints = orders.map(|n| (0..20).map(|_| symmetric(&mut rng, n)).collect::<Vec<_>>());
    let fresh = |lazy: &LazySlack| {
        hessian(&constraints[0], &inverse(&lazy.blocks()[0]))
            + hessian(&constraints[1], &inverse(&lazy.blocks()[1]))
    };
    let mut s = orders.map(Matrix::eye);
    let mut lazy = LazySlack::new(rule, s.to_vec()).unwrap();
    let mut h = fresh(&lazy);
    let (mut printed, mut narrow, mut ranks) = (inverse(&h), inverse(&h), Vec::new());
    for _ in 0..200 {
        s.iter_mut().for_each(|s| walk(&mut rng, s, 0.02));
        s.iter_mut().for_each(|s| *s *= shrink);
        let before = lazy.clone();
        let update = lazy.update(&[s[0].view(), s[1].view()]).unwrap();
        ranks.push(update.rank);
        let scale = update.scale;
        (printed, narrow, h) = (printed * scale.powi(2), narrow * scale.powi(2), h / scale.powi(2));
        for change in &update.blocks {
            let (b, change_of_slack) = (change.block, change.v1.dot(&change.v2.t()));
            assert!(distance(&(&before.blocks()[b] * scale + &change_of_slack), &lazy.blocks()[b]) < 1e-14);
            assert!(distance(&change.frame.dot(&change.frame.t()), &(&before.inverses()[b] / scale)) < 1e-12);
            Printed::new(&constraints[b], change).unwrap().update_inverse(&mut printed).unwrap();
            let form = Narrow::new(&constraints[b], change);
            form.update_inverse(&mut narrow).unwrap();
            form.update_hessian(&mut h).unwrap();
        }
        for (b, s) in s.iter().enumerate() {
            assert!(deviations(s.view(), lazy.blocks()[b].view()).unwrap().iter().all(|z| z.abs() <= 0.05));
            assert!(distance(&lazy.inverses()[b], &inverse(&lazy.blocks()[b])) < 1e-12);
        }
        let g = inverse(&fresh(&lazy));
        assert!(distance(&printed, &g) < 1e-11 && distance(&narrow, &g) < 1e-11);
        assert!(distance(&h, &fresh(&lazy)) < 1e-11);
    }
    ranks
}

#[test]
fn joined_one_sided_changes_of_both_signs_span_strips_and_panels() {
    let (mut rng, n) = (Rng::with_seed(3), 26);
    let constraints: Vec<_> = (0..300).map(|_| symmetric(&mut rng, n)).collect();
    let (mut s, mut other, identity) = (Matrix::eye(n), Matrix::eye(n), Matrix::eye(n));
    walk(&mut rng, &mut other, 0.8);
    let stacked = constraints.project(identity.view(), identity.view());
    let mixed = |w: &Matrix| constraints.project(w.view(), other.view()).dot(&stacked.t());
    let mut lazy = LazySlack::new(RankRule::new(0.01).unwrap(), vec![s.clone()]).unwrap();
    let (mut h, mut g) = (mixed(&s), inverse(&mixed(&s)));
    let parts = [(); 2].map(|()| {
        walk(&mut rng, &mut s, 0.5);
        Narrow::one_sided(&constraints, &lazy.update(&[s.view()]).unwrap().blocks[0], other.view()).unwrap()
    });
    let change = Narrow::joined(&parts).unwrap();
    assert!([1.0, -1.0].iter().all(|sign| change.d.iter().filter(|&d| sign * d > 0.0).count() > 60));
    change.update_hessian(&mut h).unwrap();
    change.update_inverse(&mut g).unwrap();
    let fresh = mixed(&lazy.inverses()[0]);
    assert!(distance(&h, &fresh) < 1e-13 && distance(&g, &inverse(&fresh)) < 1e-11);
    assert!(change.update_inverse(&mut Matrix::eye(3)).is_err() && Narrow::joined(&[]).is_err());
}

#[test]
fn line_23_is_wrong_without_g_in_the_middle() {
    let mut rng = Rng::with_seed(2);
    let constraints: Vec<_> = (0..8).map(|_| symmetric(&mut rng, 5)).collect();
    let mut s = Matrix::eye(5);
    let mut lazy = LazySlack::new(RankRule::new(0.05).unwrap(), vec![s.clone()]).unwrap();
    let g = inverse(&hessian(&constraints, &s));
    walk(&mut rng, &mut s, 0.4);
    let change = Printed::new(&constraints, &lazy.update(&[s.view()]).unwrap().blocks[0]).unwrap();
    let (left, right, expected) =
        (&change.left, &change.right, inverse(&hessian(&constraints, &lazy.inverses()[0])));

    let middle = sdp_linalg::inverse((Matrix::eye(left.ncols()) + right.t().dot(left)).view()).unwrap();
    assert!(distance(&(&g - &g.dot(left).dot(&middle).dot(&right.t()).dot(&g)), &expected) > 0.01);
    let mut corrected = g;
    change.update_inverse(&mut corrected).unwrap();
    assert!(distance(&corrected, &expected) < 1e-13);
}

#[test]
fn lemma_9_3_needs_the_reciprocal_of_one_minus_epsilon() {
    let mut lazy = LazySlack::new(RankRule::new(0.1).unwrap(), vec![array![[1.0]]]).unwrap();
    assert_eq!(lazy.update(&[array![[1.11]].view()]).unwrap().rank, 0);
    let ratio = 1.11 / lazy.blocks()[0][[0, 0]];
    assert!(ratio > 1.0 + 0.1 && ratio <= 1.0 / (1.0 - 0.1));
}

#[test]
fn bad_matrices_are_errors_and_change_nothing() {
    let rule = RankRule::new(0.1).unwrap();
    assert!(LazySlack::new(rule, vec![Matrix::ones((2, 3))]).is_err());
    let mut lazy = LazySlack::new(rule, vec![Matrix::eye(2)]).unwrap();
    for bad in [-Matrix::eye(2), Matrix::eye(3), Matrix::eye(2) * f64::NAN] {
        assert!(lazy.update(&[bad.view()]).is_err());
    }
    assert!(lazy.update(&[]).is_err());
    assert_eq!(lazy.blocks()[0], Matrix::eye(2));
}
