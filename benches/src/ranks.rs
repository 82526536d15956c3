//! The ranks `r_t`, and `Σ r_t g(r_t)` against its bound, over `n` and `ε_S`.

use crate::{Result, follow};
use ipm::short_step::{Approximations, Constants, Embedding, Maintained, Maintenance};
use ipm::{BarrierKind, Preset};
use sdp_problem::generate;
use serde_json::json;

pub fn run(quick: bool) -> Result {
    let orders: &[usize] = if quick { &[8, 16, 32] } else { &[8, 16, 32, 64, 96] };
    for &n in orders {
        let embedding = Embedding::new(&generate::max_cut(n, 3 * n, 0)?, n as f64, 0.01)?;
        for (tolerance, rescale) in [(1e-5, false), (1e-3, false), (1e-2, false), (0.1, false), (0.1, true)] {
            eprintln!("  n = {n}, ε_S = {tolerance:e}");
            let mut constants = Constants::new(Preset::Tuned, BarrierKind::Log);
            (constants.slack, constants.rescale) = (tolerance, rescale);
            let mut maintained = Maintained::new(Maintenance::Cheapest);
            let records = follow(&embedding, constants, &mut maintained)?;
            let ledger =
                maintained.ledger().filter(|ledger| ledger.holds()).ok_or("the ledger does not hold")?;
            let (totals, steps) = (ledger.totals(), records.len() as f64);
            let row = json!({
                "n": n, "ε_S": format!("{tolerance:e}{}", if rescale { ", rescaled" } else { "" }), "steps": records.len(), "updates": totals.updates,
                "their mean rank": totals.rank as f64 / totals.updates as f64,
                "rank per step": totals.rank as f64 / steps,
                "Σ r·g(r)": totals.weighted_rank, "r·g(r) per step": totals.weighted_rank / steps,
                "theorem's bound": ledger.bound(), "Σ r": totals.rank, "rank budget": ledger.rank_budget(),
                "Σ r at full rank": records.len() * embedding.problem().order(),
                "ranks": records.iter().map(|record| record.rank).collect::<Vec<_>>(),
            });
            println!("{row}");
        }
    }
    Ok(())
}
