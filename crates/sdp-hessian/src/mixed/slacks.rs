//! Slack variables: those that are alone in a row of a cone, which then eliminates them.

use super::layout::NONE;
use sdp_cones::Term;
use sdp_problem::model::{Sparse, Standard};
use std::cmp::Reverse;

/// A variable in more equalities is left to the order of elimination, since it may be a dense column.
const LONGEST_COLUMN: usize = 16;

/// A slack that brings about as many unknowns as it saves is still taken, since its variable goes too.
const EVEN_SHARE: f64 = 1.1;

/// Which variables a matrix may take.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Claim {
    Nothing,
    /// Those that no other matrix has.
    Private,
    All,
}

#[derive(Clone, PartialEq)]
pub(super) struct Slacks {
    /// The row of which each variable is the slack, if any.
    pub rows: Vec<usize>,
    /// For each cone, the weight in `P` of all its slacks.
    pub curvatures: Vec<f64>,
}

impl Slacks {
    /// These, and the variables of each other cone that has them to itself but for a few equalities.
    /// That gives the normal equations of a program in standard form, with no inverse of `H` between.
    pub fn with_small_cones(&self, standard: &Standard, columns: &Sparse) -> Self {
        let (Standard { a, p, .. }, mut slacks) = (standard, self.clone());
        let equalities =
            standard.cones.first().filter(|shape| shape.degree() == 0).map_or(0, |shape| shape.dimension());
        let is_slack = |row: usize| match a[row] {
            [(j, _)] => {
                p[j].is_empty() && columns[j].iter().all(|entry| entry.0 < equalities || entry.0 == row)
            }
            _ => false,
        };
        let small = standard.ranges().filter(|(shape, _)| shape.degree() > 0 && !shape.is_clique());
        for (shape, rows) in small {
            let length = if shape.is_linear() { 1 } else { rows.len() };
            for rows in rows
                .step_by(length)
                .map(|start| start..start + length)
                .filter(|rows| rows.clone().all(is_slack))
            {
                let uses = rows.clone().map(|row| columns[a[row][0].0].len() - 1);
                let longest = if shape.term() == Term::Dense { uses.sum() } else { uses.max().unwrap_or(0) };
                if longest <= LONGEST_COLUMN {
                    rows.for_each(|row| slacks.rows[a[row][0].0] = row);
                }
            }
        }
        slacks
    }

    /// `columns` is the transpose of `A`.
    pub fn new(standard: &Standard, columns: &Sparse, claim: Claim) -> Self {
        let Standard { a, p, .. } = standard;
        let mut slacks = Self { rows: vec![NONE; p.count()], curvatures: vec![0.0; standard.cones.len()] };
        let mut matrices: Vec<_> = standard
            .ranges()
            .enumerate()
            .filter(|it| it.1.0.is_clique())
            .map(|(cone, (_, rows))| (cone, rows))
            .collect();
        if claim == Claim::Nothing || matrices.is_empty() {
            return slacks;
        }
        let (mut in_matrix, mut sharers) = (vec![false; a.count()], vec![0usize; a.count()]);
        matrices.iter().for_each(|(_, rows)| in_matrix[rows.clone()].fill(true));
        matrices.sort_by_key(|(_, rows)| Reverse(rows.len()));
        for (cone, rows) in matrices {
            let is_private =
                |j: usize| columns[j].iter().all(|entry| !in_matrix[entry.0] || rows.contains(&entry.0));
            let mut taken = Vec::new();
            for (row, j) in rows.clone().filter(|&row| a[row].len() == 1).map(|row| (row, a[row][0].0)) {
                let is_simple = p[j].iter().all(|entry| entry.0 == j);
                if slacks.rows[j] == NONE && is_simple && (claim == Claim::All || is_private(j)) {
                    slacks.rows[j] = row;
                    taken.push((row, j));
                }
            }
            let weight =
                |&(row, j): &(usize, usize)| p[j].first().map_or(0.0, |entry| entry.1 / a[row][0].1.powi(2));
            let (first, varying) =
                (taken.first().map_or(0.0, weight), rows.clone().filter(|&row| !a[row].is_empty()).count());
            let is_uniform = standard.cones[cone].epigraph().is_none()
                && taken.len() == varying
                && taken.iter().all(|name| (weight(name) - first).abs() < 1e-12 * first);
            // A slack saves one unknown, and brings its share of the other rows that have it into the dense part.
            let others = |&(row, j): &(usize, usize)| {
                columns[j].iter().map(|entry| entry.0).filter(move |&other| other != row)
            };
            taken.iter().flat_map(others).for_each(|row| sharers[row] += 1);
            let share =
                |name: &(usize, usize)| others(name).map(|row| (sharers[row] as f64).recip()).sum::<f64>();
            let (mut kept, mut dropped): (Vec<_>, Vec<_>) = taken
                .iter()
                .partition(|name| is_uniform || (weight(name) == 0.0 && share(name) <= EVEN_SHARE));
            let unknowns = (rows.len() - kept.len()) as f64 + kept.iter().map(share).sum::<f64>();
            taken.iter().flat_map(others).for_each(|row| sharers[row] = 0);
            let mut variables: Vec<usize> = rows.flat_map(|row| &a[row]).map(|entry| entry.0).collect();
            variables.sort_unstable();
            variables.dedup();
            if unknowns >= variables.len() as f64 {
                dropped.append(&mut kept);
            } else if is_uniform {
                slacks.curvatures[cone] = first;
            }
            dropped.iter().for_each(|&(_, j)| slacks.rows[j] = NONE);
        }
        slacks
    }
}
