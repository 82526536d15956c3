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

/// Which of the rise, the fall, the theorem and the rank budget fail in one step of order 4.
fn failures(tolerance: f64, spectrum: [f64; 4], rank: usize) -> [bool; 4] {
    let mut ledger = Ledger::new(Potential::inverse_root(4), RankRule::new(tolerance).unwrap());
    let (entry, totals) = (ledger.record(&spectrum, rank), ledger.totals());
    let failures = [
        entry.rise > entry.rise_bound,
        entry.fall < entry.fall_bound,
        totals.weighted_rank > ledger.bound(),
        totals.rank as f64 > ledger.rank_budget(),
    ];
    assert_eq!(ledger.holds(), !failures.contains(&true));
    failures
}

#[test]
fn each_check_of_the_ledger_can_fail() {
    assert_eq!(failures(0.1, [0.2, 0.0, 0.0, 0.0], 2), [false; 4]);
    assert_eq!(failures(0.1, [3.0, 0.0, 0.0, 0.0], 2), [true, false, false, false]);
    assert_eq!(failures(0.1, [0.005; 4], 4), [false, false, false, true]);
    assert_eq!(failures(0.1, [1e-6; 4], 4), [false, true, false, true]);
    // The two lemmas imply the theorem, so it never fails alone.
    assert_eq!(failures(100.0, [0.1; 4], 4), [false, true, true, true]);
}

#[test]
fn full_rank_at_every_step_breaks_the_budget_and_nothing_else() {
    let (mut rng, n, rule) = (Rng::with_seed(0), 24, RankRule::new(0.1).unwrap());
    let (mut s, mut ledger) = (Matrix::eye(n), Ledger::new(Potential::inverse_root(n), rule));
    for _ in 0..100 {
        let before = s.clone();
        walk(&mut rng, &mut s, 0.05);
        ledger.record(&deviations(s.view(), before.view()).unwrap().to_vec(), n);
    }
    assert!(ledger.entries().iter().all(|entry| entry.holds()));
    assert!(ledger.totals().weighted_rank < ledger.bound() / 100.0);
    assert!(!ledger.holds() && ledger.totals().rank as f64 > 2.0 * ledger.rank_budget());
}

#[test]
fn a_spectrum_or_rank_that_does_not_fit_panics() {
    let ledger = Ledger::new(Potential::inverse_root(4), RankRule::new(0.1).unwrap());
    for (length, rank) in [(4, 5), (3, 2), (5, 2)] {
        assert!(std::panic::catch_unwind(|| ledger.clone().record(&vec![0.2; length], rank)).is_err());
    }
}
