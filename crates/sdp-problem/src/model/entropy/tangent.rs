//! A program with a tangent plane in place of each entropy: `t ≥ <∇φ, W>`, and `W` psd.
//!
//! It is a relaxation with ordinary cones. So its feasible multipliers are feasible for the program, wherever the planes
//! touch, and give a bound. Its feasible variables are so only if they also pass [`Tangent::holds`].

use super::named::Named;
use super::rooted;
use crate::model::form::{CONSTANT, Coefficient, Form};
use crate::model::{Cone, Point, Program, Side};
use sdp_cones::{Epigraph, Shape};
use sdp_linalg::vector;
use std::ops::Range;

/// A plane leaves room for a repair at this share of the allowance. For the primal that is at most this share of its terms.
const MARGIN: f64 = 0.3;
const WIDEST_MARGIN: f64 = 1e-5;
/// Raising an eigenvalue from zero costs up to about this many times `τ` beyond its slope, which no plane shows.
const LOGARITHM: f64 = 20.0;
/// The rounding of an entropy, as a share of its arguments and for each row of them.
const ROUNDING: f64 = 1e-14;

/// That program near one point.
pub struct Tangent<'a> {
    original: &'a Program,
    program: Program,
    point: Point,
    planes: Vec<Plane>,
    named: Named,
    weight: f64,
}

struct Plane {
    epigraph: Epigraph,
    is_of_rows: bool,
    range: Range<usize>,
    /// Of `t − <∇φ, W>`, in the plain inner product.
    normal: Vec<f64>,
    margin: f64,
    tau: f64,
}

fn cone_of(shape: Shape) -> Cone {
    match (shape, shape.order().unwrap_or(0)) {
        (_, 1) => Cone::NonNegative(1),
        (Shape::Hermitian(_), order) => Cone::Hermitian(order),
        (_, order) => Cone::Psd(order),
    }
}

/// Each cone of entropy, with whether it is of the rows, and its coordinates.
fn entropies(form: &Form) -> impl Iterator<Item = (Epigraph, bool, Range<usize>)> {
    let both = [(&form.variables, false), (&form.rows, true)].into_iter();
    both.flat_map(|(cones, is_of_rows)| {
        cones.iter().filter_map(move |it| Some((it.0.epigraph()?, is_of_rows, it.1)))
    })
}

/// The rows keep their places. The plane of a cone of variables is a further row.
fn relaxed(old: &Form, planes: &[Plane]) -> Option<Form> {
    let mut form =
        Form { costs: old.costs.clone(), coefficients: old.coefficients.clone(), ..Form::default() };
    let sides = [
        (&old.variables, &mut form.variables, Cone::Free(1)),
        (&old.rows, &mut form.rows, Cone::NonNegative(1)),
    ];
    for (old, new, head) in sides {
        for &cone in old.list() {
            let parts = cone.epigraph().into_iter().flat_map(Epigraph::arguments).map(cone_of);
            [cone.epigraph().map_or(cone, |_| head)]
                .into_iter()
                .chain(parts)
                .try_for_each(|it| new.push(it))
                .ok()?;
        }
    }
    for Plane { epigraph, is_of_rows, range, normal, margin, .. } in planes {
        let (slopes, row) =
            (rooted(*epigraph, normal, 1), if *is_of_rows { range.start } else { form.rows.dimension() });
        if *is_of_rows {
            let entries = old.in_rows(range.start + 1..range.end).iter();
            form.coefficients.extend(entries.map(|it| Coefficient {
                row,
                value: slopes[it.row - row] * it.value,
                ..*it
            }));
        } else {
            form.rows.push(Cone::NonNegative(1)).ok()?;
            form.coefficients.extend(range.clone().zip(slopes).map(|(variable, value)| Coefficient {
                row,
                variable,
                value,
            }));
        }
        form.coefficients.push(Coefficient { row, variable: CONSTANT, value: -margin });
    }
    crate::model::form::merge(&mut form.coefficients, |it| (it.row, it.variable), |it| &mut it.value);
    form.coefficients.iter().all(|it| it.value.is_finite()).then_some(form)
}

impl<'a> Tangent<'a> {
    /// For the unknowns of this `side` of a `point`, whose objective may lose the `allowance`. Constants count `weight`
    /// times: 0 for a ray.
    pub fn new(
        original: &'a Program,
        point: &Point,
        side: Side,
        [weight, allowance]: [f64; 2],
    ) -> Option<Self> {
        let (base, restricted) =
            (original.cheapest(), original.cheaper().map(|it| it.restrict(original, point, weight)));
        let mut point =
            restricted.unwrap_or_else(|| Point::new(point.variables.clone(), point.multipliers.clone()));
        let (rows, costs) = (base.row_values(&point.variables, weight), base.reduced_costs(&point, weight));
        let (mut planes, count) = (Vec::new(), base.epigraphs().count() as f64);
        for (epigraph, is_of_rows, range) in entropies(&base.form) {
            let pair = if is_of_rows { [&rows, &point.multipliers] } else { [&point.variables, &costs] };
            let [own, multipliers] = pair.map(|it| rooted(epigraph, &it[range.clone()], 1));
            let (function, tau) = (&base.entropies[epigraph.index()], multipliers[0].max(0.0));
            let (mut normal, mut margin) = (vec![0.0; own.len()], 0.0);
            if side == Side::Dual {
                // Where `u` is constant, a leaning plane leaves the multipliers of the matrix clearly inside.
                let is_constant =
                    |row| matches!(base.form.row(row), [Coefficient { variable: CONSTANT, .. }]);
                let leans =
                    weight != 0.0 && is_of_rows && epigraph.has_scalar() && is_constant(range.start + 1);
                let support = match leans {
                    true => function.leaning_support(&multipliers, &own, MARGIN * allowance / count),
                    false => function.support(&multipliers, (weight != 0.0).then_some(&own)),
                }?;
                if leans {
                    point.multipliers[range.start + 1] = -tau * support.slope[1];
                }
                vector::axpy(-1.0, &support.slope, &mut normal);
            } else {
                normal = function.normal(&own).unwrap_or(normal);
                let widest = WIDEST_MARGIN * vector::max_abs(&own);
                margin = if allowance > 0.0 { widest.min(MARGIN * allowance / (count * tau)) } else { 0.0 };
            }
            normal[0] = 1.0;
            // The plane's multiplier is `τ`, and those of the matrices are what is left.
            if is_of_rows {
                vector::axpy(
                    -tau,
                    &rooted(epigraph, &normal, -1)[1..],
                    &mut point.multipliers[range.clone()][1..],
                );
            } else {
                point.multipliers.push(tau);
            }
            let head = match base.form.row(range.start) {
                _ if !is_of_rows => Some((range.start, 1.0)),
                [only] | [only, Coefficient { variable: CONSTANT, .. }] => Some((only.variable, only.value)),
                _ => None,
            };
            if let Some((t, unit)) = head.filter(|it| it.0 != CONSTANT && margin > 0.0) {
                point.variables[t] +=
                    (1.5 * margin - vector::dot(&normal, &own)).clamp(0.0, 2.0 * margin) / unit;
            }
            planes.push(Plane { epigraph, is_of_rows, range, normal, margin, tau });
        }
        let mut form = relaxed(&base.form, &planes)?;
        let named = Named::new(base, &mut form)?;
        named.extend(&mut point);
        Some(Self { original, program: base.with_form(form), point, planes, named, weight })
    }

    /// It has no cone of entropy.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The point in its terms.
    pub fn point(&self) -> &Point {
        &self.point
    }

    /// What raising a variable, or a row, may cost the primal beyond its multiplier.
    pub fn hidden_price(&self, is_of_rows: bool, index: usize) -> f64 {
        let place =
            self.named.row(index).filter(|_| !is_of_rows).map_or((is_of_rows, index), |row| (true, row));
        let before =
            &self.planes[..self.planes.partition_point(|it| (it.is_of_rows, it.range.start) < place)];
        let plane = before.last().filter(|it| it.is_of_rows == place.0 && it.range.contains(&place.1));
        plane.map_or(0.0, |it| it.tau * (LOGARITHM + it.normal[place.1 - it.range.start].abs()))
    }

    /// The original's variables for these of its own.
    pub fn variables(&self, own: &[f64]) -> Vec<f64> {
        self.named.variables(own)
    }

    /// Whether the original's `variables`, which keep the matrices psd, are in the cones of entropy. A ray may be on their boundary.
    pub fn holds(&self, variables: &[f64]) -> bool {
        let base = self.original.cheapest();
        let rows = base.row_values(variables, self.weight);
        self.planes.iter().all(|Plane { epigraph, is_of_rows, range, .. }| {
            let own = rooted(*epigraph, &if *is_of_rows { &rows } else { variables }[range.clone()], 1);
            let rounding = ROUNDING * epigraph.order() as f64 * vector::max_abs(&own[1..]);
            let value = base.entropies[epigraph.index()].value(&own);
            value.is_some_and(|value| own[0] - value >= if self.weight == 0.0 { -rounding } else { rounding })
        })
    }

    /// The original's multipliers for these of its own.
    pub fn multipliers(&self, own: &[f64]) -> Vec<f64> {
        let mut point = Point::new(self.point.variables.clone(), own[..self.program.row_count()].into());
        self.named.fill_multipliers(&self.program.reduced_costs(&point, self.weight), &mut point.multipliers);
        let mut multipliers = point.multipliers;
        multipliers.truncate(self.original.cheapest().row_count());
        for Plane { epigraph, range, normal, .. } in self.planes.iter().filter(|it| it.is_of_rows) {
            let (tau, rest) = multipliers[range.clone()].split_at_mut(1);
            vector::axpy(tau[0], &rooted(*epigraph, normal, -1)[1..], rest);
        }
        let Some(cheaper) = self.original.cheaper() else { return multipliers };
        cheaper
            .restore(
                self.original,
                Point::new(self.variables(&self.point.variables), multipliers),
                self.weight,
            )
            .multipliers
    }
}
