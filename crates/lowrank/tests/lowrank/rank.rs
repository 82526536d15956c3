use lowrank::{Potential, RankRule};

fn rule() -> RankRule {
    RankRule::new(0.1).unwrap()
}

#[test]
fn the_rule_stops_where_the_spectrum_is_small_and_has_decayed() {
    assert!(rule().select(&[0.1, -0.1, 0.0]).is_empty());
    assert_eq!(rule().select(&[0.01, -0.5, 0.02, 0.0]), [1, 2]);
    let plateau = [0.11, 0.1, 0.1, 0.1, 0.1, 0.01, 0.0, 0.0];
    assert_eq!(rule().select(&plateau).len(), 6);
    assert_eq!(rule().with_decay(1.0).unwrap().select(&plateau).len(), 2);
}

#[test]
fn the_rank_never_passes_the_order() {
    for n in 0..8 {
        assert_eq!(rule().select(&vec![0.5; n]).len(), n);
    }
}

#[test]
fn the_bulk_is_found_at_either_end() {
    let rule = RankRule::new(1.0).unwrap().with_decay(1.0).unwrap();
    let low: Vec<f64> =
        (0..20).map(|i| if i < 17 { 1e-6 * (1.0 + 0.05 * i as f64) } else { i as f64 }).collect();
    let high: Vec<f64> = low.iter().map(|value| 1.0 / value).collect();
    for (spectrum, scale) in [(&low, 1.3e-6), (&high, 1.0 / 1.3e-6)] {
        for max_rank in [3, 8, 100] {
            let bulk = rule.around_bulk(spectrum, max_rank);
            assert!(bulk.outliers[..3] == [19, 18, 17] && bulk.outliers.len() <= max_rank.min(4));
            assert!(bulk.spread < 1.81 && (bulk.scale / scale - 1.0).abs() < 0.1, "{bulk:?}");
        }
        assert!(rule.around_bulk(spectrum, 2).spread > 1e6);
    }
    assert!(rule.around_bulk(&[], 3).outliers.is_empty() && rule.around_bulk(&[5.0], 3).spread == 1.0);
}

#[test]
fn bad_parameters_are_refused() {
    assert!([0.0, -1.0, f64::NAN].iter().all(|&tolerance| RankRule::new(tolerance).is_err()));
    assert!(rule().with_decay(1.5).is_err());
    assert!([[1.0, 2.0], [1.0, -1.0], [f64::NAN, 0.0]].iter().all(|g| Potential::new(g.to_vec()).is_err()));
}
