//! The lower bound: an exactly feasible `X`, near a given one.

use super::definite::{Cell, is_semidefinite};
use super::enclosure::{Enclosure, above};
use super::equations::Equations;
use super::{Prover, Unproven, sacrifices};
use crate::data::Terms;
use sdp_linalg::{DoubleDouble, double_double, vector};
use sdp_problem::{FactoredSolution, Wide};

/// The approximate `X`.
#[derive(Clone, Copy)]
pub(super) enum Primal<'a> {
    Dense(Wide<'a>),
    Factor(&'a FactoredSolution),
}

/// A point that is given by its values at the problem's places, and is `weight` times the approximate `X` elsewhere.
struct Candidate {
    values: Vec<DoubleDouble>,
    weight: DoubleDouble,
}

impl Prover<'_> {
    /// The constraints as equations in the places that `is_kept` admits.
    pub(super) fn constraints(&self, is_kept: impl Fn(usize) -> bool + Copy) -> Result<Equations, Unproven> {
        let rows: Terms = self
            .data
            .rows
            .iter()
            .map(|row| row.iter().copied().filter(move |term| is_kept(term.0 as usize)))
            .collect();
        Equations::new(
            &rows,
            &self.data.rhs,
            self.data.places.iter().map(|place| place.weight()).collect(),
            (self.is_distinct, self.memory),
        )
    }

    /// A number that the objective of some feasible `X` is proven to reach. `gap` is how much of it is worth a struggle.
    pub(super) fn lower(&mut self, x: Primal, gap: f64) -> Result<DoubleDouble, Unproven> {
        let base = self.at_places(x);
        let mut equations = match self.equations.take() {
            Some(equations) => equations,
            None => self.constraints(|_| true)?,
        };
        let on_all = self.lower_inside(&mut equations, (x, &base), gap);
        self.equations = Some(equations);
        on_all.or_else(|cause| self.lower_on_support((x, &base)).ok_or(cause))
    }

    /// Projects `X` onto the equations, and mixes it with the projection of a multiple of the identity until it is inside.
    fn lower_inside(
        &self,
        equations: &mut Equations,
        (x, base): (Primal, &[Enclosure]),
        gap: f64,
    ) -> Result<DoubleDouble, Unproven> {
        let places = &self.data.places;
        let mut values: Vec<_> = base.iter().map(|entry| entry.centre).collect();
        equations.project(&mut values);
        let prove = |equations: &Equations, candidate: &Candidate| {
            self.prove_feasible(candidate, (x, base), equations.distance(&candidate.values)?, |_| true)
        };
        let projected = Candidate { values, weight: DoubleDouble::ONE };
        match prove(equations, &projected) {
            Err(Unproven::Outside) => {}
            result => return result,
        }
        let units = self.data.indices(|place| place.is_unit());
        let mean = units.iter().map(|&unit| base[unit].centre.high()).sum::<f64>() / units.len() as f64;
        let mut values = vec![DoubleDouble::ZERO; places.len()];
        units.iter().for_each(|&unit| values[unit] = mean.into());
        equations.project(&mut values);
        let centre = Candidate { values, weight: DoubleDouble::ZERO };
        let at_centre = prove(equations, &centre)?.high();
        let value = self.objective(&projected.values).centre.high();
        let drop = (value - at_centre).abs().max(value.abs());
        let mixed = sacrifices(0.1 * gap, drop).find_map(|loss| {
            let share = DoubleDouble::from(loss / drop);
            let weight = DoubleDouble::ONE - share;
            let mut values: Vec<_> = projected.values.iter().map(|&value| value * weight).collect();
            double_double::axpy(share, &centre.values, &mut values);
            prove(equations, &Candidate { values, weight }).ok()
        });
        mixed.ok_or(Unproven::Outside)
    }

    /// The same with the rows of `X` that are zero held there, as they must be where there is no interior.
    fn lower_on_support(&self, (x, base): (Primal, &[Enclosure])) -> Option<DoubleDouble> {
        let (Primal::Dense(dense), places, layout) = (x, &self.data.places, self.data.problem.layout())
        else {
            return None;
        };
        let is_used = |block: usize, row: usize| dense.at(layout.position(block, row, row)).high() > 0.0;
        let is_kept = |index: usize| {
            let place = &places[index];
            self.data.problem.blocks()[place.block].is_free()
                || (is_used(place.block, place.row) && is_used(place.block, place.column))
        };
        (!(0..places.len()).all(is_kept)).then_some(())?;
        let mut values: Vec<_> = (0..places.len())
            .map(|index| if is_kept(index) { base[index].centre } else { DoubleDouble::ZERO })
            .collect();
        let mut equations = self.constraints(is_kept).ok()?;
        equations.project(&mut values);
        let distance = equations.distance(&values).ok()?;
        self.prove_feasible(&Candidate { values, weight: DoubleDouble::ONE }, (x, base), distance, is_kept)
            .ok()
    }

    fn at_places(&self, x: Primal) -> Vec<Enclosure> {
        let at = |place: &crate::data::Place| match x {
            Primal::Dense(x) => Enclosure { centre: x.at(place.position), radius: 0.0 },
            Primal::Factor(solution) => {
                let [a, b] = [place.row, place.column].map(|row| solution.factors[place.block].row(row));
                Enclosure::sum(DoubleDouble::ZERO, a.iter().zip(b).map(|(&a, &b)| (a.into(), b.into())))
            }
        };
        self.data.places.iter().map(at).collect()
    }

    fn objective(&self, values: &[DoubleDouble]) -> Enclosure {
        let costs =
            self.data.costs.iter().zip(&self.data.places).map(|(cost, place)| cost.scaled(place.weight()));
        Enclosure::sum(DoubleDouble::ZERO, costs.zip(values.iter().copied()))
    }

    /// The bound, if every point within `distance` of the candidate, in the places that `is_moved` admits, is in the cone.
    fn prove_feasible(
        &self,
        Candidate { values, weight }: &Candidate,
        (x, base): (Primal, &[Enclosure]),
        distance: f64,
        is_moved: impl Fn(usize) -> bool,
    ) -> Result<DoubleDouble, Unproven> {
        let (problem, weight) = (self.data.problem, *weight);
        for (block, range) in self.blocks().filter(|(block, _)| !problem.blocks()[*block].is_free()) {
            let cell = |index: usize| {
                let (place, value) = (&self.data.places[index], values[index]);
                let entry = match x {
                    // A factor's own part is psd, so only what is added to it must be.
                    Primal::Factor(_) if problem.blocks()[block].is_psd() => {
                        Enclosure::sum(value, [(-weight, base[index].centre)].into_iter())
                            .widened(base[index].radius)
                    }
                    _ => Enclosure { centre: value, radius: 0.0 },
                };
                let is_shifted = place.row == place.column && is_moved(index);
                (
                    place.row as u32,
                    place.column as u32,
                    if is_shifted { entry.widened(distance) } else { entry },
                )
            };
            let (mut cells, kind): (Vec<Cell>, _) = (range.map(cell).collect(), problem.blocks()[block]);
            if let (Primal::Dense(x), true) = (x, kind.is_psd() && weight.high() > 0.0) {
                let mut given = std::mem::take(&mut cells).into_iter().peekable();
                for (i, j) in (0..kind.order()).flat_map(|i| (i..kind.order()).map(move |j| (i, j))) {
                    let elsewhere = || {
                        (
                            i as u32,
                            j as u32,
                            Enclosure {
                                centre: x.at(problem.layout().position(block, i, j)) * weight,
                                radius: 0.0,
                            },
                        )
                    };
                    cells.push(
                        given
                            .next_if(|cell| (cell.0, cell.1) == (i as u32, j as u32))
                            .unwrap_or_else(elsewhere),
                    );
                }
            }
            is_semidefinite(kind.order(), &cells).then_some(()).ok_or(Unproven::Outside)?;
        }
        let costs: Vec<f64> = self
            .data
            .costs
            .iter()
            .zip(&self.data.places)
            .map(|(cost, place)| cost.high() * place.weight())
            .collect();
        super::finite(self.objective(values).widened(above(distance * vector::norm(&costs))).end(-1.0))
    }
}
