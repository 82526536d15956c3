use super::*;
use ipm::short_step::{Maintained, Maintenance, Refactor, StepRecord};

fn run(embedding: &Embedding, maintenance: Maintenance) -> (Vec<StepRecord>, f64) {
    let (mut path, mut maintained) =
        (audited(embedding, Preset::Tuned, BarrierKind::Log), Maintained::new(maintenance).verified());
    let records = (0..path.planned_steps()).map(|_| path.step(&mut maintained).unwrap()).collect();
    assert_eq!(path.first_failure(), None);
    (records, maintained.take_work().0.flops)
}

#[test]
fn maintained_g_agrees_with_a_fresh_inverse_through_a_whole_run() {
    let planted = generate::planted(7, 14, 2, 3).unwrap();
    let embedding = Embedding::new(&planted.problem, planted.solution.x.trace(), 1e-3).unwrap();
    for maintenance in [Maintenance::Narrow, Maintenance::Printed, Maintenance::InvertAfresh] {
        let records = run(&embedding, maintenance).0;
        let errors: Vec<f64> = records.iter().filter_map(|record| record.inverse_error).collect();
        let refactors = records.iter().filter(|record| record.refactor.is_some()).count();
        assert!(errors.len() > 100 && refactors < errors.len() / 10, "{maintenance:?} {refactors}");
        assert!(errors.iter().all(|&error| error < 1e-5), "{maintenance:?} {errors:?}");
    }
}

#[test]
fn the_cheapest_maintenance_mixes_updates_with_refactors() {
    let planted = generate::planted(10, 30, 1, 0).unwrap();
    let embedding = Embedding::new(&planted.problem, planted.solution.x.trace(), 0.05).unwrap();
    let (records, flops) = run(&embedding, Maintenance::Cheapest);
    assert!(records.iter().any(|record| record.refactor == Some(Refactor::Cheaper)));
    assert!(records.iter().any(|record| record.inverse_error.is_some()));
    assert!([Maintenance::Narrow, Maintenance::Exact].iter().all(|&other| flops < run(&embedding, other).1));
}
