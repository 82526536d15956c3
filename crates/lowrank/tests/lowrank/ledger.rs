use crate::*;
use lowrank::{LazySlack, Ledger, Potential, RankRule, deviations};

#[test]
fn the_lemmas_and_theorems_hold_on_random_walks() {
    for (n, tolerance) in [(1, 0.01), (2, 0.01), (3, 1e-5), (9, 0.01), (24, 0.01), (24, 1e-3)] {
        let (mut rng, rule) = (Rng::with_seed(n as u64), RankRule::new(tolerance).unwrap());
        let flat = Potential::new(vec![1.0; n]).unwrap();
        let first = Potential::new((0..n).map(|i| f64::from(i == 0)).collect()).unwrap();
        let mut ledgers = [
            Ledger::new(flat, rule),
            Ledger::new(first, rule),
            Ledger::hybrid(Potential::inverse_root(n), rule, 2 * n),
        ];
        let mut s = Matrix::eye(n);
        let mut lazy = LazySlack::new(rule, vec![s.clone()]).unwrap();
        for _ in 0..150 {
            walk(&mut rng, &mut s, 0.005);
            let update = lazy.update(&[s.view()]).unwrap();
            let left = deviations(s.view(), lazy.blocks()[0].view()).unwrap().to_vec();
            for ledger in &mut ledgers {
                let entry = ledger.record(&update.spectrum, update.rank);
                assert!((entry.potential - ledger.potential().value(&left)).abs() < 1e-12);
            }
        }
        for ledger in &ledgers {
            let totals = ledger.totals();
            assert!(
                ledger.holds() && totals.updates > 0 && totals.weighted_rank <= ledger.bound_from_rises()
            );
            assert!((totals.rise - totals.fall - ledger.entries()[149].potential).abs() < 1e-12);
        }
    }
}

#[test]
fn a_jump_or_a_needless_update_breaks_a_lemma() {
    let ledger = || Ledger::new(Potential::inverse_root(4), RankRule::new(0.1).unwrap());
    let jump = ledger().record(&[3.0, 0.0, 0.0, 0.0], 2);
    assert!(jump.rise > jump.rise_bound && jump.fall >= jump.fall_bound && !jump.holds());
    let needless = ledger().record(&[1e-6; 4], 4);
    assert!(needless.fall < needless.fall_bound && !needless.holds());
}
