//! The face of the cone that a solution relies on.

use super::{Row, number::counted};
use ipm::{Exposure, Outcome, Side};
use serde_json::{Value, json};

#[derive(Clone, Copy)]
pub struct Face {
    /// Whether the reductions confine the file's own primal.
    pub is_primal: bool,
    reductions: usize,
}

impl Face {
    /// The file's variables are on the `own` side of these `reductions`.
    pub fn of(reductions: &[Exposure], own: Side) -> Option<Self> {
        Some(Self { is_primal: reductions.first()?.side() == own, reductions: reductions.len() })
    }

    pub fn of_outcome(outcome: &Outcome) -> Option<Self> {
        outcome.face().map(|(side, reductions)| Self { is_primal: side == Side::Primal, reductions })
    }

    fn side(self) -> &'static str {
        if self.is_primal { "primal" } else { "dual" }
    }

    pub fn json(self) -> Value {
        json!({ "side": self.side(), "reductions": self.reductions })
    }

    pub fn row(self) -> Row {
        ("face", format!("of the {}, proven by {}", self.side(), counted(self.reductions, "reduction")))
    }
}
