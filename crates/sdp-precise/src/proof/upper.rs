//! The upper bound: an exactly feasible `y`, near a given one.

use super::definite::is_semidefinite;
use super::enclosure::{Enclosure, above};
use super::equations::Equations;
use super::{Prover, Unproven, sacrifices};
use crate::data::{Kind, Terms};
use sdp_linalg::{DoubleDouble, double_double, vector};

/// From this order on a factor is costly, so a point is moved inside before the first try.
const COSTLY_ORDER: usize = 1500;

impl Prover<'_> {
    /// A number that the objective of some feasible `y` is proven not to exceed. `gap` is how much of it is worth a struggle.
    pub(super) fn upper(&mut self, mut y: Vec<DoubleDouble>, gap: f64) -> Result<DoubleDouble, Unproven> {
        let free = self.data.indices(|place| place.is_free());
        let rows: Terms = free.iter().map(|&place| self.data.columns[place].iter().copied()).collect();
        let costs: Vec<_> = free.iter().map(|&place| self.data.costs[place]).collect();
        let mut equations =
            Equations::new(&rows, &costs, vec![1.0; y.len()], (self.is_distinct, self.memory))?;
        equations.project(&mut y);
        let is_costly =
            self.data.problem.blocks().iter().any(|block| block.is_psd() && block.order() >= COSTLY_ORDER);
        let as_it_is = |prover: &Self| prover.prove_slack(&y, equations.distance(&y)?);
        if !is_costly && let result @ (Ok(_) | Err(Unproven::Dependent)) = as_it_is(self) {
            return result;
        }
        let Some(inward) = self.inward() else {
            return if is_costly { as_it_is(self) } else { Err(Unproven::Outside) };
        };
        let [value, rate] = [&y, &inward].map(|y| double_double::dot(&self.data.rhs, y).high().abs());
        let moved = sacrifices(gap, if value > 0.0 { value } else { gap }).find_map(|loss| {
            let mut moved = y.clone();
            double_double::axpy((loss / rate).into(), &inward, &mut moved);
            equations.project(&mut moved);
            self.prove_slack(&moved, equations.distance(&moved).ok()?).ok()
        });
        moved.ok_or(Unproven::Outside)
    }

    /// The `w` whose `A'w` is nearest to the identity, if that is near enough to be positive definite.
    fn inward(&mut self) -> Option<Vec<DoubleDouble>> {
        if self.equations.is_none() {
            self.equations = self.constraints(|_| true).ok();
        }
        let identity: Vec<f64> = self.data.places.iter().map(|place| f64::from(place.is_unit())).collect();
        let w: Vec<_> = self.equations.as_mut()?.fit(&identity).into_iter().map(DoubleDouble::from).collect();
        let misfit = |(column, unit)| crate::data::combine(DoubleDouble::ZERO, column, &w).high() - unit;
        let misfits: Vec<f64> = self.data.columns.iter().zip(&identity).map(misfit).collect();
        (vector::norm(&misfits) < 0.5).then_some(w)
    }

    /// The bound, if the slack is in the cone for every point within `distance` of `y`.
    fn prove_slack(&self, y: &[DoubleDouble], distance: f64) -> Result<DoubleDouble, Unproven> {
        let data = &self.data;
        for (block, range) in self.blocks() {
            let cell = |index: usize| {
                let (place, column) = (&data.places[index], &data.columns[index]);
                let entry = Enclosure::sum(
                    -data.costs[index],
                    column.iter().map(|&(i, value)| (value, y[i as usize])),
                );
                let reach: f64 = column.iter().map(|term| term.1.high().abs()).sum();
                (place.row as u32, place.column as u32, entry.widened(distance * reach))
            };
            // The equations make the slack of the other kinds exactly zero.
            let in_cone =
                range.filter(|&index| matches!(data.places[index].kind, Kind::Matrix | Kind::Linear));
            let cells: Vec<_> = in_cone.map(cell).collect();
            is_semidefinite(data.problem.blocks()[block].order(), &cells)
                .then_some(())
                .ok_or(Unproven::Outside)?;
        }
        let size = vector::norm(&data.rhs.iter().map(|b| b.high()).collect::<Vec<_>>());
        let value = Enclosure::sum(DoubleDouble::ZERO, data.rhs.iter().copied().zip(y.iter().copied()));
        super::finite(value.widened(above(distance * size)).end(1.0))
    }
}
