//! A program on the cheapest cones that say the same. It is solved and judged there.
//!
//! The variables stay. A cone of entropy may get fewer rows, and a matrix cone that only repeats one of its arguments goes.

use super::rewrite::{Rewrite, Rows, combined, is_same};
use super::{patterns, range, rooted};
use crate::model::form::{Coefficient, Form};
use crate::model::{Cone, Point, Program, Sparse};
use sdp_cones::Epigraph;
use sdp_cones::entropy::Function;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// Each is tried once, in this order.
const REWRITES: [fn(&Rows) -> Option<Rewrite>; 6] = [
    patterns::hermitian,
    patterns::pinching,
    patterns::partial_trace,
    range::on_range,
    patterns::constant_first,
    patterns::constant_second,
];

/// That program, and the way between its multipliers and the original's.
pub struct Cheaper {
    program: Program,
    /// The row cones that stay.
    parts: Vec<Part>,
    implied: Vec<Implied>,
}

struct Part {
    old: Range<usize>,
    new: Range<usize>,
    /// Each with the function that it starts from.
    rewrites: Vec<(Arc<Function>, Rewrite)>,
    function: Option<Arc<Function>>,
}

/// A matrix cone of the variables or the rows, and the first row of the argument that it repeats.
struct Implied {
    is_of_rows: bool,
    range: Range<usize>,
    argument: usize,
}

impl std::fmt::Debug for Cheaper {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.notes()).finish()
    }
}

fn rows_of(form: &Form, range: Range<usize>) -> Sparse {
    let entries = form.in_rows(range.clone()).iter();
    Sparse::grouped(range.len(), entries.map(|it| (it.row - range.start, (it.variable, it.value))))
}

/// The first row of an argument of an entropy that is the same as these `rows` of a matrix `cone`.
fn argument_like(form: &Form, cone: Cone, rows: impl Fn() -> Sparse) -> Option<usize> {
    let (shape, rows) = (cone.shape().filter(|_| cone.is_matrix())?, std::cell::LazyCell::new(rows));
    let entropies = form.rows.iter().filter(|it| it.0.epigraph().is_some());
    let mut arguments = entropies.flat_map(|(cone, range)| cone.matrices(range)).filter(|it| it.0 == shape);
    let is_alike = |range: Range<usize>| {
        let terms = |row: usize| Vec::from_iter(form.row(row).iter().map(|it| (it.variable, it.value)));
        is_same(&terms(range.start), &rows[0])
            && rows_of(form, range).iter().zip(rows.iter()).all(|(a, b)| is_same(a, b))
    };
    arguments.find(|it| is_alike(it.1.clone())).map(|it| it.1.start)
}

impl Cheaper {
    fn new(original: &Program) -> Option<Self> {
        let (old, mut entropies) = (&original.form, original.entropies.clone());
        let (mut form, mut parts, mut implied) =
            (Form { costs: old.costs.clone(), ..Form::default() }, Vec::new(), Vec::new());
        for (cone, range) in old.variables.iter() {
            let argument = argument_like(old, cone, || range.clone().map(|j| [(j, 1.0)]).collect());
            form.variables.push(argument.map_or(cone, |_| Cone::Free(range.len()))).ok()?;
            implied.extend(argument.map(|argument| Implied { is_of_rows: false, range, argument }));
        }
        for (mut cone, range) in old.rows.iter() {
            if let Some(argument) = argument_like(old, cone, || rows_of(old, range.clone())) {
                implied.push(Implied { is_of_rows: true, range, argument });
                continue;
            }
            let (mut rows, mut rewrites, mut function) = (rows_of(old, range.clone()), Vec::new(), None);
            if let Some(epigraph) = cone.epigraph() {
                let last = rewritten(epigraph, &mut rows, &mut entropies, &mut rewrites)?;
                (cone, function) = (Cone::Entropy(last.epigraph()), Some(last));
            }
            let first = form.rows.dimension();
            let entries =
                rows.pairs().map(|(k, &(variable, value))| Coefficient { row: first + k, variable, value });
            form.coefficients.extend(entries);
            form.rows.push(cone).ok()?;
            parts.push(Part { old: range, new: first..form.rows.dimension(), rewrites, function });
        }
        let is_new = !implied.is_empty() || parts.iter().any(|part| !part.rewrites.is_empty());
        (is_new && form.coefficients.iter().all(|it| it.value.is_finite())).then_some(())?;
        let program = Program { entropies, cheaper: None.into(), ..original.with_form(form) };
        Some(Self { program, parts, implied })
    }

    /// What is solved.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// What was done, for the log.
    pub fn notes(&self) -> Vec<String> {
        let rewrites = self.parts.iter().flat_map(|part| &part.rewrites).map(|it| it.1.note);
        let mut counts = BTreeMap::<_, usize>::new();
        for note in rewrites.chain(self.implied.iter().map(|_| "matrix cones that an entropy implies")) {
            *counts.entry(note).or_default() += 1;
        }
        counts.into_iter().map(|(note, count)| format!("{note}: {count}")).collect()
    }

    /// The same `point` of the `original`. The objective counts `weight` times: 0 for a ray.
    pub fn restrict(&self, original: &Program, point: &Point, weight: f64) -> Point {
        let (mut old, costs) =
            (point.multipliers.clone(), std::cell::LazyCell::new(|| original.reduced_costs(point, weight)));
        for Implied { is_of_rows, range, argument } in &self.implied {
            let own = if *is_of_rows { &point.multipliers[range.clone()] } else { &costs[range.clone()] };
            sdp_linalg::vector::axpy(1.0, own, &mut old[*argument..][..own.len()]);
        }
        let mut multipliers = Vec::with_capacity(self.program.row_count());
        for part in &self.parts {
            let own = &old[part.old.clone()];
            let (Some((first, _)), Some(last)) = (part.rewrites.first(), &part.function) else {
                multipliers.extend(own);
                continue;
            };
            let pass = |forces: Vec<f64>, (_, it): &(_, Rewrite)| {
                transposed(&it.embedding, &forces, it.reading.count())
            };
            let forces = part.rewrites.iter().fold(rooted(first.epigraph(), own, 2), pass);
            multipliers.extend(rooted(last.epigraph(), &forces, -2));
        }
        Point::new(point.variables.clone(), multipliers)
    }

    /// The inverse of that. A cone that went gets zeros, and a rewritten one its multipliers in its own dual cone.
    pub fn restore(&self, original: &Program, point: Point, weight: f64) -> Point {
        let mut multipliers = vec![0.0; original.row_count()];
        let rows = std::cell::LazyCell::new(|| self.program.row_values(&point.variables, weight));
        for part in &self.parts {
            let (own, old) = (&point.multipliers[part.new.clone()], &mut multipliers[part.old.clone()]);
            let (Some((first, _)), Some(last)) = (part.rewrites.first(), &part.function) else {
                old.copy_from_slice(own);
                continue;
            };
            let (epigraph, is_plain) = (last.epigraph(), part.rewrites.iter().all(|it| it.1.keeps_dual));
            let hint = (!is_plain && weight != 0.0).then(|| rooted(epigraph, &rows[part.new.clone()], 1));
            let support =
                (!is_plain).then(|| last.support(&rooted(epigraph, own, 1), hint.as_deref())).flatten();
            let (mut forces, mut touching) =
                (rooted(epigraph, own, 2), support.map(|it| rooted(epigraph, &it.point, -1)));
            for (function, Rewrite { reading, embedding, keeps_dual, .. }) in part.rewrites.iter().rev() {
                // They are the old cone's normal where the new ones touch, and a psd rest.
                touching = touching.map(|it| (0..embedding.count()).map(|k| embedding.dot(k, &it)).collect());
                let normal = touching.as_ref().filter(|_| !keeps_dual);
                let normal = normal.and_then(|it| function.normal(&rooted(function.epigraph(), it, 1)));
                let mut normal =
                    normal.map_or(vec![0.0; embedding.count()], |it| rooted(function.epigraph(), &it, 1));
                sdp_linalg::vector::scale(forces[0], &mut normal);
                sdp_linalg::vector::axpy(-1.0, &transposed(embedding, &normal, reading.count()), &mut forces);
                forces = transposed(reading, &forces, embedding.count());
                sdp_linalg::vector::axpy(1.0, &normal, &mut forces);
            }
            old.copy_from_slice(&rooted(first.epigraph(), &forces, -2));
        }
        Point::new(point.variables, multipliers)
    }
}

/// Applies all rewrites that fit these `rows`, and returns the function that is left.
fn rewritten(
    epigraph: Epigraph,
    rows: &mut Sparse,
    functions: &mut Vec<Arc<Function>>,
    rewrites: &mut Vec<(Arc<Function>, Rewrite)>,
) -> Option<Arc<Function>> {
    let mut function = functions[epigraph.index()].clone();
    for find in REWRITES {
        let (entropy, epigraph) = (function.entropy().clone(), function.epigraph());
        let old = Rows { entropy, epigraph, rows: std::mem::take(rows) };
        let Some(rewrite) = find(&old) else {
            *rows = old.rows;
            continue;
        };
        *rows = rewrite.reading.iter().map(|weights| combined(&old.rows, weights)).collect();
        let new =
            Arc::new(Function::new(rewrite.entropy.clone(), rewrite.is_hermitian, functions.len()).ok()?);
        functions.push(new.clone());
        rewrites.push((std::mem::replace(&mut function, new), rewrite));
    }
    Some(function)
}

/// `map' values`, which has this `length`.
fn transposed(map: &Sparse, values: &[f64], length: usize) -> Vec<f64> {
    let mut image = vec![0.0; length];
    values.iter().enumerate().for_each(|(row, &value)| map.add_row(row, value, &mut image));
    image
}

impl Program {
    /// `None` unless a cone of entropy allows a cheaper form.
    #[doc(hidden)]
    pub fn cheaper(&self) -> Option<&Cheaper> {
        if self.cheaper.get().is_none() {
            _ = self.cheaper.set(self.has_entropy().then(|| Cheaper::new(self)).flatten().map(Arc::new));
        }
        self.cheaper.get()?.as_deref()
    }

    /// The program that is solved and judged: that, or else this one.
    #[doc(hidden)]
    pub fn cheapest(&self) -> &Self {
        self.cheaper().map_or(self, Cheaper::program)
    }
}
