//! A sparse Cholesky factor of `S + δI`, for graphs that are long and thin, as a robot's path is.
//!
//! Their slack is ill-conditioned, and its factor has little fill. The method takes it up only once plain conjugate
//! gradients have shown themselves to be the costlier way.

use crate::form::{Form, LANES};
use crate::point::Point;
use sdp_linalg::sparse::{Elimination, Pivot, Rows, SignedCholesky};

/// The steps of conjugate gradients that an ordering costs.
const ORDERING_STEPS: f64 = 200.0;
/// The steps that an iteration still takes with the factor. With translations, `S` is soft along many
/// stretches of the graph that the frames forbid.
const STEPS_LEFT: f64 = 8.0;
const STEPS_LEFT_WITH_TRANSLATIONS: f64 = 40.0;
/// What a number of the factor costs in a solve for each column, and in being made, in GEMM flops.
const SOLVE_FLOPS: f64 = 20.0;
const STORE_FLOPS: f64 = 500.0;
/// The most numbers in the factor, for each nonzero of `S`.
const MOST_FILL: usize = 12;
/// With a smaller `δ`, the rounding of `f32` would swamp a solve.
const LEAST_SHIFT: f64 = 1e-6;
const SHIFT_STEP: f64 = 4.0;

/// `U` of `U'U`, by rows in the order of elimination. Each starts with the reciprocal of its pivot.
pub(crate) struct Triangle(Rows<(u32, f32)>);

impl Triangle {
    pub fn new(factor: &SignedCholesky) -> Self {
        let single = |(k, &(column, value)): (usize, &(usize, f64))| {
            (column as u32, if k == 0 { value.recip() } else { value } as f32)
        };
        Self(factor.rows().iter().map(|row| row.iter().enumerate().map(single)).collect())
    }

    /// Replaces the columns of `x` by their solutions.
    #[inline(always)]
    pub fn solve(&self, x: &mut [f32], rank: usize) {
        let (x, width) = (x.as_chunks_mut::<LANES>().0, rank / LANES);
        for chunk in 0..width {
            let at = |row: u32| row as usize * width + chunk;
            for (&(row, reciprocal), rest) in self.0.iter().filter_map(<[_]>::split_first) {
                let own = x[at(row)].map(|value| value * reciprocal);
                x[at(row)] = own;
                for &(later, value) in rest {
                    let target = &mut x[at(later)];
                    *target = std::array::from_fn(|lane| target[lane] - value * own[lane]);
                }
            }
            for (&(row, reciprocal), rest) in self.0.iter().rev().filter_map(<[_]>::split_first) {
                let mut own = x[at(row)];
                for &(later, value) in rest {
                    let source = &x[at(later)];
                    own = std::array::from_fn(|lane| own[lane] - value * source[lane]);
                }
                x[at(row)] = own.map(|value| value * reciprocal);
            }
        }
    }

    /// The cost of that for each column.
    pub fn flops(&self) -> f64 {
        SOLVE_FLOPS * self.0.items().len() as f64
    }
}

#[derive(Default)]
pub(crate) struct Preconditioner {
    /// Set when the pattern has been looked at: to `None` if its factor would be too full.
    room: Option<Option<SignedCholesky>>,
    pub triangle: Option<Triangle>,
    shift: f64,
    /// The flops of conjugate gradients since the last factor, and in the last iteration.
    spent: f64,
    last: f64,
}

/// One triangle of `S`, with repeats to be added up.
fn entries<'a>(form: &'a Form, point: &'a Point) -> impl Iterator<Item = (usize, usize, f64)> + 'a {
    let within = form.frames.iter().flat_map(move |frame| {
        let places = frame.rows().flat_map(move |j| (frame.row..=j).map(move |i| (i, j)));
        places.map(move |(i, j)| (i, j, point.multipliers[frame.entry(i, j)]))
    });
    form.cost.upper().chain(within)
}

fn room(form: &Form, point: &Point) -> Option<SignedCholesky> {
    let edges = entries(form, point).filter(|(i, j, _)| i != j).map(|(i, j, _)| (i as u32, j as u32));
    let edges: Vec<_> = edges.collect();
    let elimination = Elimination::unless_expanding(&vec![Pivot::POSITIVE; form.order()], &edges)?;
    (elimination.stored() <= MOST_FILL * (edges.len() + form.order()))
        .then(|| SignedCholesky::new(elimination))
}

impl Preconditioner {
    /// Takes note of the `flops` of an iteration's conjugate gradients.
    pub fn charge(&mut self, flops: f64) {
        (self.spent, self.last) = (self.spent + flops, flops);
    }

    /// Factors the slack at `point` if that is due, and returns the flops that it took.
    pub fn refresh(&mut self, form: &Form, point: &Point) -> f64 {
        let step = form.step_flops(point.rank);
        if !form.may_be_thin() || (self.room.is_none() && self.spent < ORDERING_STEPS * step) {
            return 0.0;
        }
        let Some(room) = self.room.get_or_insert_with(|| room(form, point)) else { return 0.0 };
        let stored = room.elimination().stored() as f64;
        let each = room.elimination().flops() + STORE_FLOPS * stored;
        let steps = if form.free.is_empty() { STEPS_LEFT } else { STEPS_LEFT_WITH_TRANSLATIONS };
        let is_slow = self.last > steps * (step + SOLVE_FLOPS * stored * point.rank as f64);
        if self.spent < 3.0 * each || !(is_slow || self.triangle.is_some()) {
            return 0.0;
        }
        let placed: Vec<_> = entries(form, point).map(|(i, j, value)| (room.position(i, j), value)).collect();
        let (diagonal, mut flops) = (Vec::from_iter((0..form.order()).map(|i| room.position(i, i))), 0.0);
        let mut exists = |shift: f64| {
            let values = room.cleared();
            placed.iter().for_each(|&(at, value)| values[at] += value);
            diagonal.iter().for_each(|&at| values[at] += shift);
            flops += each;
            room.factor(0.0) == 0
        };
        // `S` has a norm near 1, and its negativity mostly falls from one point to the next.
        let first = if self.shift > 0.0 { self.shift / SHIFT_STEP.powi(2) } else { 1e-4 };
        let shifts = std::iter::successors(Some(first.max(LEAST_SHIFT)), |shift| Some(SHIFT_STEP * shift));
        let least = shifts.take_while(|&shift| shift < 1.0).find(|&shift| exists(shift));
        // The least shift may leave the matrix nearly singular.
        let is_factored = least.is_some_and(|shift| exists(2.0 * shift));
        self.triangle = is_factored.then(|| Triangle::new(room));
        (self.shift, self.spent) = (least.unwrap_or(1.0), 0.0);
        flops
    }
}
