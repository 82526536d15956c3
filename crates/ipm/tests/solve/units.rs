//! No status and no value depends on units, on repeated constraints or on a distant bound.
//!
//! `KRONSDP_PLANTED=10000` runs that many problems, each under every change.

use crate::planted::{Case, Change};
use ipm::{Settings, Status};

const USUAL_COUNT: u64 = 120;

/// What is wrong with the answer to `case`, if anything.
fn fault(case: &Case) -> Option<String> {
    let (problem, settings) = (case.data.problem(), Settings::default());
    let outcome = ipm::solve(&problem, &settings).unwrap();
    let checked = ipm::check(&problem, &outcome.solution, settings.effective_tolerance()).unwrap();
    let (status, value) = (outcome.status, outcome.errors.primal_objective);
    let allowed = if case.value == 0.0 { 1e-7 } else { 1e-5 * case.value.abs() };
    let is_close = status != Status::Optimal || (value - case.value).abs() <= allowed;
    if std::env::var_os("SIZE").is_some()
        && status == Status::Optimal
        && case.value.abs() < 1e3
        && case.value.abs() > 1e-3
    {
        eprintln!(
            "SIZE {} {}",
            sdp_linalg::vector::max_abs(outcome.solution.x.block(0)).log10().floor(),
            sdp_linalg::vector::max_abs(outcome.solution.s.block(0)).log10().floor()
        );
    }
    if std::env::var_os("DUMP").is_some() {
        dump(&problem);
    }
    ITS.fetch_add(outcome.iterations, std::sync::atomic::Ordering::Relaxed);
    (status != case.status || checked.status != Some(status) || !is_close).then(|| {
        format!(
            "{status} at {value:e} for {:e}, with error {:.0e} dimacs {:.0e} its {}",
            case.value,
            outcome.errors.overall(),
            outcome.errors.worst(),
            outcome.iterations
        )
    })
}
static ITS: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
fn dump(p: &ipm::Problem) {
    let mut s = format!("{}\n{}\n", p.constraint_count(), p.blocks().len());
    for b in p.blocks() {
        s += &format!(
            "{} ",
            if b.is_psd() {
                b.order() as i64
            } else if b.is_free() {
                -2 * b.order() as i64
            } else {
                -(b.order() as i64)
            }
        );
    }
    s += "\n";
    for b in p.rhs() {
        s += &format!("{b:e} ");
    }
    s += "\n";
    for (k, m) in std::iter::once(p.objective()).chain(p.constraints()).enumerate() {
        for e in m {
            s += &format!("{k} {} {} {} {:e}\n", e.block() + 1, e.row() + 1, e.column() + 1, e.value());
            let b = p.blocks()[e.block()];
            if b.is_free() {
                s += &format!(
                    "{k} {} {} {} {:e}\n",
                    e.block() + 1,
                    e.row() + 1 + b.order(),
                    e.row() + 1 + b.order(),
                    -e.value()
                );
            }
        }
    }
    std::fs::write("/tmp/w/case.dat-s", s).unwrap();
}

#[test]
fn planted_answers_survive_every_change() {
    let count = std::env::var("KRONSDP_PLANTED").map_or(USUAL_COUNT, |count| count.parse().unwrap());
    let (mut faults, mut solves) = (Vec::new(), 0);
    for seed in 0..count {
        let (case, mut random) = (Case::new(seed), fastrand::Rng::with_seed(seed));
        for change in Change::ALL {
            let Some(case) = change.apply(case.clone(), &mut random) else { continue };
            if std::env::var("DUMP").is_ok_and(|d| d != format!("{seed} {change:?}")) {
                continue;
            }
            faults.extend(fault(&case).map(|fault| format!("{seed} {change:?}, {}: {fault}", case.kind)));
            solves += 1;
        }
    }
    eprintln!("ITS {ITS:?}");
    assert!(faults.is_empty(), "{} of {solves} solves failed:\n{}", faults.len(), faults.join("\n"));
}
