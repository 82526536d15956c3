//! What a kept solver knows from its last solve.

use super::history::History;
use super::step::{Form, Start};
use crate::verify::Standing;
use sdp_cones::Shape;
use sdp_presolve::conic::Values;

#[derive(Default)]
pub struct Precedent {
    /// Set if one attempt gave a confirmed answer.
    pub route: Option<Route>,
    /// The last iterate on a model's own cones, in its own units, with those cones.
    pub iterate: Option<(Vec<Shape>, Values)>,
}

/// The forms that the next solve weighs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Route {
    Cones,
    Blocks,
    /// Blocks have won from a cold start, but may not from a warm one.
    ConesOrBlocks,
    /// Any but matrix variables.
    Flat,
    Matrices,
}

impl Precedent {
    pub fn is_on_cones(&self) -> bool {
        self.route == Some(Route::Cones)
    }
}

impl Route {
    /// The way by which a solve has come to a confirmed answer, unless that took a face, a remedy or more digits.
    pub fn of(history: &History) -> Option<Self> {
        history.best.filter(|it| it.standing == Standing::Confirmed && !it.is_on_face)?;
        let (attempt, _) = history.attempts.last()?;
        Some(match attempt.form {
            Form::Conic | Form::Rays(_) => Self::Cones,
            Form::Blocks(_) if history.attempts.iter().any(|it| it.0.start == Start::Warm) => Self::Blocks,
            Form::Blocks(_) => Self::ConesOrBlocks,
            Form::Factor | Form::Cliques | Form::Terms => Self::Flat,
            Form::Matrices => Self::Matrices,
            Form::Extended | Form::Reformed(_) => return None,
        })
    }
}
