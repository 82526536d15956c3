//! The variables or the rows of a program, as its errors see them.

use crate::certificate::negativity::Distance;
use crate::model::cone::Cones;
use crate::model::{Cone, Program};
use sdp_cones::{Shape, power_distance};
use sdp_linalg::vector;
use std::ops::Range;

/// Coordinates in groups that share a scale. A cone that is not linear is one group.
pub(super) struct Space<'a> {
    program: &'a Program,
    pub cones: &'a Cones,
    /// What makes the inner product the plain one.
    pub roots: Vec<f64>,
    pub groups: Vec<usize>,
    pub count: usize,
}

impl<'a> Space<'a> {
    /// The variables and the rows. Variables that a cone's rows merely name are a group too.
    pub fn both(program: &'a Program) -> [Self; 2] {
        let (mut variables, rows) =
            (Self::new(program, &program.form.variables), Self::new(program, &program.form.rows));
        let mut is_open: Vec<bool> = variables
            .cones
            .iter()
            .flat_map(|(cone, range)| range.map(move |_| matches!(cone, Cone::Free(_))))
            .collect();
        for (_, range) in rows.cones.iter().flat_map(|(cone, range)| cone.matrices(range)) {
            let rows =
                program.form.in_rows(range).chunk_by(|a, b| a.row == b.row).filter(|row| row.len() == 1);
            let mut shared = None;
            for variable in rows
                .map(|row| row[0].variable)
                .filter(|&variable| variable < variables.groups.len())
                .collect::<Vec<_>>()
            {
                if std::mem::take(&mut is_open[variable]) {
                    variables.groups[variable] = *shared.get_or_insert(variables.groups[variable]);
                }
            }
        }
        [variables, rows]
    }

    fn new(program: &'a Program, cones: &'a Cones) -> Self {
        let (mut groups, mut count) = (Vec::with_capacity(cones.dimension()), 0);
        for (cone, range) in cones.iter() {
            let step = usize::from(cone.is_linear());
            groups.extend((0..range.len()).map(|i| count + step * i));
            count += if cone.is_linear() { range.len() } else { 1 };
        }
        Self { program, cones, roots: cones.roots(), groups, count }
    }

    /// The largest magnitude in each group.
    pub fn largest(&self, values: &[f64]) -> Vec<f64> {
        let mut largest = vec![0.0f64; self.count];
        for (run, values) in self.runs(values) {
            largest[run] = largest[run].max(vector::max_abs(values));
        }
        largest
    }

    fn runs<'v>(&self, mut values: &'v [f64]) -> impl Iterator<Item = (usize, &'v [f64])> {
        self.groups
            .chunk_by(usize::eq)
            .map(move |run| (run[0], values.split_off(..run.len()).expect("a value for each")))
    }

    /// The magnitude of each value, or for an entry of a matrix or the tail of a cone, the most that it could be.
    pub fn sizes(&self, values: &[f64]) -> Vec<f64> {
        let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
        for (cone, range) in self.cones.iter() {
            for (shape, range) in cone.matrices(range.clone()) {
                let sizes = &mut sizes[range];
                let roots: Vec<f64> = diagonal(shape).map(|k| sizes[k].sqrt()).collect();
                sizes
                    .iter_mut()
                    .zip(shape.places())
                    .for_each(|(size, (i, j, _))| *size = size.max(roots[i] * roots[j]));
            }
            if let Cone::SecondOrder(_) | Cone::Rotated(_) = cone {
                let sizes = &mut sizes[range];
                let heads = 1 + usize::from(matches!(cone, Cone::Rotated(_)));
                let bound = (sizes[0] * sizes[heads - 1]).sqrt();
                sizes[heads..].iter_mut().for_each(|size| *size = size.max(bound));
            }
        }
        sizes
    }

    /// Each scalar and each other cone, or its dual, with its coordinates.
    pub fn pieces(&self, is_dual: bool) -> impl Iterator<Item = (Cone, Range<usize>)> {
        self.cones.iter().flat_map(move |(cone, range)| {
            let (cone, length) =
                (if is_dual { cone.dual() } else { cone }, if cone.is_linear() { 1 } else { range.len() });
            range.step_by(length).map(move |start| (cone, start..start + length))
        })
    }

    /// How far a piece is outside `cone`, plainly and beside `scale`. A row of a matrix is judged
    /// beside `own`, given its diagonal coordinate, if that is less. Its `partner` is that piece on the other side.
    pub fn distance(
        &self,
        cone: Cone,
        (values, partner): (&[f64], Option<&[f64]>),
        scale: f64,
        own: impl Fn(usize) -> f64,
    ) -> Distance {
        let plain = match (cone, cone.shape()) {
            (Cone::Entropy(it), _) if it.is_dual() => {
                self.program.entropies[it.index()].dual_distance(values, partner)
            }
            (Cone::Entropy(it), _) => self.program.entropies[it.index()].distance(values),
            (_, Some(shape)) if cone.is_matrix() => return of_matrix(shape, values, scale, own),
            (_, Some(shape)) => shape.distance(values, scale),
            (Cone::Power(weights, _), _) => power_distance(self.program.exponents(weights), values, false),
            (Cone::DualPower(weights, _), _) => power_distance(self.program.exponents(weights), values, true),
            (_non_positive, None) => values[0],
        };
        Distance::new(plain, scale)
    }
}

fn diagonal(shape: Shape) -> impl Iterator<Item = usize> {
    (0..shape.order().unwrap_or(0)).map(|i| Cone::entry(i, i))
}

fn of_matrix(shape: Shape, values: &[f64], scale: f64, own: impl Fn(usize) -> f64) -> Distance {
    let scales: Vec<f64> =
        diagonal(shape).map(|k| own(k).min(scale).max(f64::EPSILON.powi(2) * scale)).collect();
    let plain = shape.distance(values, scales.iter().copied().fold(1.0, f64::min));
    if plain == 0.0 || scales.iter().all(|&own| own == scale) {
        return Distance::new(plain, scale);
    }
    let weighed = values
        .iter()
        .zip(shape.places())
        .map(|(value, (i, j, _))| value / scales[i].sqrt() / scales[j].sqrt());
    Distance { plain, scaled: shape.distance(&weighed.collect::<Vec<_>>(), 1.0) }
}
