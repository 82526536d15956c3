//! Constraints that conflict, by their numbers in the file.

use super::Row;
use serde_json::{Value, json};

/// The summary names this many.
pub const MOST_NAMED: usize = 20;

#[derive(Clone, Copy)]
pub enum Member {
    /// Of an SDPA or a SeDuMi file, counted from 1.
    Constraint(usize),
    /// Of an SDPA file's `S`, and one entry of a diagonal block.
    Block(usize),
    Entry(usize, usize),
    /// Of a CBF file, counted from 0: the first of these many, and a `PSDCON`.
    Rows(usize, usize),
    Matrix(usize),
}

pub struct Conflict {
    pub members: Vec<Member>,
    pub is_irreducible: bool,
}

impl Member {
    fn kind(self) -> &'static str {
        match self {
            Self::Constraint(_) => "constraint",
            Self::Block(_) | Self::Entry(..) => "block",
            Self::Rows(..) => "row",
            Self::Matrix(_) => "PSDCON",
        }
    }

    fn number(self) -> String {
        match self {
            Self::Constraint(k) | Self::Block(k) | Self::Rows(k, 1) | Self::Matrix(k) => k.to_string(),
            Self::Entry(block, entry) => format!("{block} at entry {entry}"),
            Self::Rows(first, count) => format!("{first} to {}", first + count - 1),
        }
    }

    fn json(self) -> Value {
        match self {
            Self::Constraint(k) | Self::Block(k) | Self::Matrix(k) => json!({ self.kind(): k }),
            Self::Entry(block, entry) => json!({ "block": block, "entry": entry }),
            Self::Rows(first, count) => json!({ "row": first, "count": count }),
        }
    }
}

impl Conflict {
    /// With the `most` members that are named.
    pub fn row(&self, most: usize) -> Row {
        let (named, rest) = self.members.split_at(most.min(self.members.len()));
        let of_kind = |run: &[Member]| {
            let is_plural = run.len() > 1 || matches!(run[0], Member::Rows(_, 2..));
            let numbers = Vec::from_iter(run.iter().map(|it| it.number())).join(", ");
            format!("{}{} {numbers}", run[0].kind(), if is_plural { "s" } else { "" })
        };
        let mut parts = Vec::from_iter(named.chunk_by(|a, b| a.kind() == b.kind()).map(of_kind));
        parts.extend((!rest.is_empty()).then(|| format!("and {} more", rest.len())));
        parts.extend((!self.is_irreducible).then(|| "some may not be needed".into()));
        ("conflict", parts.join("; "))
    }

    pub fn json(&self) -> Value {
        let members: Value = self.members.iter().map(|it| it.json()).collect();
        json!({ "members": members, "irreducible": self.is_irreducible })
    }
}
