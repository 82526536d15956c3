//! Looking for steps of facial reduction. The face verifies each before it takes it.
//!
//! A search ends when it finds no more, or with a ray that proves the face empty.

use super::generators::{Condition, Generators};
use super::ray_against;
use crate::{Candidate, largest, noise_level};
use sdp_problem::model::Side;
use sdp_problem::{Entry, Exposure, Face, Solution};
use std::collections::HashMap;

/// The operations that it takes to set up an entry for elimination.
const SETUP: f64 = 4.0;

/// Narrows a face of `X` by the constraints that say that a sum of diagonal entries is zero.
/// This takes about as long as reading the first entry of each constraint, for each step.
fn narrow_by_sums(face: &mut Face) -> Option<Solution> {
    let noise = noise_level(face.problem().rhs());
    while face.side() == Side::Primal {
        let (problem, mut multipliers) = (face.problem(), Vec::new());
        for (i, (entries, &b)) in problem.constraints().zip(problem.rhs()).enumerate() {
            let mut on_face = entries.iter().filter(|entry| face.holds(entry)).peekable();
            let first = on_face.peek().map(|entry| entry.value().signum());
            let sign = first.unwrap_or(-b.signum());
            let is_positive = |e: &Entry| {
                e.row() == e.column() && sign * e.value() > 0.0 && !problem.blocks()[e.block()].is_free()
            };
            if sign * b > 0.0 || !on_face.all(is_positive) {
                continue;
            } else if b.abs() > noise {
                return Some(ray(face, &Exposure::Multipliers(vec![(i, sign)])));
            } else if b == 0.0 && first.is_some() {
                multipliers.push((i, sign / largest(entries)));
            }
        }
        if multipliers.is_empty() || face.narrow(Exposure::Multipliers(multipliers)).is_err() {
            break;
        }
    }
    None
}

/// Narrows a face of either side by each combination that is diagonal and psd there. Beyond single
/// constraints, it gives up after about `budget` operations on entries.
pub fn narrow_by_diagonals(face: &mut Face, mut budget: f64) -> Option<Solution> {
    narrow(face, &mut budget)
}

/// As [`narrow_by_diagonals`], and a face of `X` also by each constraint that is psd there.
/// That can make sparse data dense.
pub fn narrow_fully(face: &mut Face, mut budget: f64) -> Option<Solution> {
    loop {
        let ray = narrow(face, &mut budget);
        if ray.is_some() || !narrow_by_one_constraint(face, &mut budget) {
            return ray;
        }
    }
}

fn narrow(face: &mut Face, budget: &mut f64) -> Option<Solution> {
    loop {
        if let Some(ray) = narrow_by_sums(face) {
            return Some(ray);
        }
        let depth = face.depth();
        let (rays, exposures) = combinations(face, budget);
        if let Some(found) = rays.first() {
            return Some(ray(face, found));
        }
        // All at once is one step; one of them may be spoiled by rounding.
        let all = exposures.iter().cloned().reduce(add);
        _ = all.into_iter().chain(exposures).take(8).any(|exposure| face.narrow(exposure).is_ok());
        if face.depth() == depth {
            return None;
        }
    }
}

fn add(sum: Exposure, other: Exposure) -> Exposure {
    fn merged<K: Ord>(terms: impl Iterator<Item = (K, f64)>) -> impl Iterator<Item = (K, f64)> {
        let mut sums = std::collections::BTreeMap::new();
        terms.for_each(|(key, value)| *sums.entry(key).or_insert(0.0) += value);
        sums.into_iter()
    }
    match (sum, other) {
        (Exposure::Multipliers(a), Exposure::Multipliers(b)) => {
            Exposure::Multipliers(merged(a.into_iter().chain(b)).collect())
        }
        (Exposure::Direction(a), Exposure::Direction(b)) => {
            let terms = a.into_iter().chain(b).map(|(k, i, j, value)| ((k, i, j), value));
            Exposure::Direction(merged(terms).map(|((k, i, j), value)| (k, i, j, value)).collect())
        }
        (sum, _) => sum,
    }
}

/// The normalised ray with the numbers of `found`.
pub(super) fn ray(face: &Face, found: &Exposure) -> Solution {
    let (mut ray, role) = (Candidate::zeros(face.original()), ray_against(face.side()));
    match found {
        Exposure::Multipliers(y) => y.iter().for_each(|&(i, value)| ray.y[i] += value),
        Exposure::Direction(z) => {
            z.iter().for_each(|&(k, i, j, value)| ray.x.set(k, i, j, ray.x.get(k, i, j) + value))
        }
        _ => {}
    }
    ray.normalise(face.original(), role);
    ray.into_solution(face, role)
}

fn narrow_by_one_constraint(face: &mut Face, budget: &mut f64) -> bool {
    for i in (0..face.problem().constraint_count())
        .filter(|&i| face.original().rhs()[i] == 0.0)
        .collect::<Vec<_>>()
    {
        let on_face = face.problem().constraint(i).iter().filter(|entry| face.holds(entry));
        let (diagonal, rest): (Vec<&Entry>, Vec<&Entry>) = on_face.partition(|e| e.row() == e.column());
        let Some(sign) = diagonal.first().map(|entry| entry.value().signum()) else { continue };
        let has_diagonal =
            |block, row| diagonal.binary_search_by_key(&(block, row), |e| (e.block(), e.row())).is_ok();
        if face.side() == Side::Primal
            && diagonal.iter().all(|entry| sign * entry.value() > 0.0)
            && rest.iter().all(|e| has_diagonal(e.block(), e.row()) && has_diagonal(e.block(), e.column()))
        {
            *budget -= (diagonal.len() + rest.len()) as f64;
            if *budget > 0.0 && face.narrow(Exposure::Multipliers(vec![(i, sign)])).is_ok() {
                return true;
            }
        }
    }
    false
}

/// The combinations that are diagonal and psd on `face`: those that are rays, and the rest.
fn combinations(face: &Face, budget: &mut f64) -> (Vec<Exposure>, Vec<Exposure>) {
    let problem = face.problem();
    let setup = SETUP * problem.nonzeros() as f64;
    if *budget <= 2.0 * setup {
        return Default::default();
    }
    *budget -= setup;
    let is_signed =
        |e: &Entry| e.row() == e.column() && face.holds(e) && !problem.blocks()[e.block()].is_free();
    let (mut places, mut indices) = (Vec::<Entry>::new(), HashMap::new());
    let mut index = |entry: &Entry| {
        *indices.entry((entry.block(), entry.row(), entry.column())).or_insert_with(|| {
            places.push(*entry);
            places.len() - 1
        })
    };
    // The objective is condition 0 on either side.
    let (mut conditions, mut unknowns) =
        (vec![Condition::NonNegative], Vec::<(bool, Vec<(usize, f64)>)>::new());
    let noise = if face.side() == Side::Primal {
        let noise = noise_level(problem.rhs());
        for (entries, &b) in problem.constraints().zip(problem.rhs()) {
            // Nothing is to be proven from the sign of what may be rounding.
            let entries = if b != 0.0 && b.abs() <= noise { &[] } else { entries };
            let terms = entries.iter().filter(|e| face.holds(e)).map(|e| (1 + index(e), e.value()));
            unknowns.push((false, terms.chain((b.abs() > noise).then_some((0, -b))).collect()));
        }
        conditions.extend(
            places.iter().map(|e| if is_signed(e) { Condition::NonNegative } else { Condition::Zero }),
        );
        noise
    } else {
        // An entry of `Z` within the face and off its diagonal stays zero.
        let is_unknown = |e: &&Entry| e.row() == e.column() || !face.holds(e);
        let mut add = |entry: &Entry, term: Option<(usize, f64)>| {
            let unknown = index(entry);
            unknowns.resize(unknowns.len().max(unknown + 1), (is_signed(entry), Vec::new()));
            unknowns[unknown].1.extend(term);
        };
        for (condition, entries) in
            std::iter::once(problem.objective()).chain(problem.constraints()).enumerate()
        {
            entries
                .iter()
                .filter(is_unknown)
                .for_each(|entry| add(entry, Some((condition, entry.weighted()))));
            // A diagonal entry that no matrix has is the plainest step of all.
            entries
                .iter()
                .filter(|e| !is_unknown(e))
                .flat_map(Entry::diagonals)
                .for_each(|entry| add(&entry, None));
        }
        conditions.extend(problem.constraints().map(|_| Condition::Zero));
        noise_level(&[largest(problem.objective())])
    };

    let (mut rays, mut exposures) = (Vec::new(), Vec::new());
    for (objective, weights) in Generators::new(conditions, unknowns).solve(budget) {
        let exposure = match face.side() {
            Side::Primal => Exposure::Multipliers(weights),
            Side::Dual => {
                let at = |(unknown, value): (usize, f64)| (places[unknown], value);
                Exposure::Direction(
                    weights.into_iter().map(at).map(|(e, v)| (e.block(), e.row(), e.column(), v)).collect(),
                )
            }
        };
        match objective {
            0.0 => exposures.push(exposure),
            _ => rays.extend((objective > noise).then_some(exposure)),
        }
    }
    (rays, exposures)
}
