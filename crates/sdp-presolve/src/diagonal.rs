//! Recognising a problem whose slack is easily made feasible.

use sdp_problem::{Entry, Problem};
use std::collections::HashSet;

/// Whether some constraints add up to a positive diagonal, so that their multipliers can make any slack psd.
pub fn bounds_diagonal(problem: &Problem) -> bool {
    let is_signed_diagonal = |entries: &&[Entry]| {
        entries.iter().all(|e| e.row() == e.column() && e.value().signum() == entries[0].value().signum())
    };
    let rows = problem.constraints().filter(is_signed_diagonal).flatten().map(|e| (e.block(), e.row()));
    let mut bounded: HashSet<_> = rows.collect();
    // The row that presolve adds for a dense `aa'` in `C` is in no constraint, and has a positive slack already.
    let is_unused = |corner: &&Entry| {
        let mut entries = problem.constraints().flatten().filter(|e| e.block() == corner.block());
        entries.all(|e| e.row() != corner.row() && e.column() != corner.row())
    };
    let corners = problem.objective().iter().filter(|e| e.row() == e.column() && e.value() < 0.0);
    let border = corners.rev().find(|e| !bounded.contains(&(e.block(), e.row()))).filter(is_unused);
    bounded.extend(border.map(|e| (e.block(), e.row())));
    bounded.len() == problem.order()
}
