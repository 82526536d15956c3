//! Steps against `n` and against `ln(1/ε)`, for each barrier.

use crate::{Result, follow, planted};
use ipm::short_step::{Constants, Maintained, Maintenance, Path};
use ipm::{BarrierKind, Preset};
use serde_json::json;

/// Few constraints, since that is where the hybrid barrier should take fewer steps.
const CONSTRAINTS: usize = 4;

pub fn run(quick: bool) -> Result {
    let orders: &[usize] = if quick { &[4, 8, 16, 32] } else { &[4, 8, 16, 32, 64] };
    let by_order = orders.iter().map(|&n| ("n", n, 1e-2));
    let by_accuracy = [1e-1, 1e-2, 1e-3, 1e-4].map(|epsilon| ("epsilon", 6, epsilon));
    for (varied, n, epsilon) in by_order.chain(by_accuracy) {
        let embedding = planted(n, CONSTRAINTS, epsilon)?;
        for barrier in [BarrierKind::Log, BarrierKind::Volumetric, BarrierKind::Hybrid] {
            eprintln!("  n = {n}, ε = {epsilon:e}, {barrier}");
            let constants = Constants::new(Preset::Tuned, barrier);
            let steps = follow(&embedding, constants, &mut Maintained::new(Maintenance::Cheapest))?.len();
            let paper = Path::new(&embedding, Constants::new(Preset::Paper, barrier))?;
            let row = json!({
                "varied": varied, "barrier": barrier.name(), "n": n, "ε": epsilon, "ln(1/ε)": -epsilon.ln(),
                "θ": paper.barrier().theta(), "steps": steps, "steps planned by the paper preset": paper.planned_steps(),
            });
            println!("{row}");
        }
    }
    Ok(())
}
