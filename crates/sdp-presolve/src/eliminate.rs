//! Removing free variables by sparse Gaussian elimination: each takes one constraint with it.

use crate::Units;
use crate::selection::{Row, Selection};
use crate::sparse_row::{SparseRow, Tracked};
use crate::{Candidate, Finding, Reduction, Role};
use sdp_problem::{BlockMatrix, Problem};
use sdp_problem::{Entry, MatrixBuilder};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

/// A pivot is at least this share of the best on offer; among such, the shortest equation wins.
const PIVOT_THRESHOLD: f64 = 0.1;

type Place = (u32, u32, u32);

/// `<A,X> = rhs`.
struct Equation {
    row: SparseRow<Place>,
    rhs: Tracked,
    /// The largest term of the original equation.
    size: f64,
}

impl Equation {
    fn new(entries: &[Entry], rhs: f64) -> Self {
        let terms =
            entries.iter().map(|e| ((e.block() as u32, e.row() as u32, e.column() as u32), e.value()));
        Self { row: SparseRow::new(terms), rhs: Tracked::new(rhs), size: crate::largest(entries) }
    }

    fn coefficient(&self, place: Place) -> f64 {
        self.row.get(place)
    }

    /// Subtracts `multiple` times `other`, and tells `filled` of each new place.
    fn subtract(&mut self, multiple: f64, other: &Self, filled: impl FnMut(Place)) {
        self.row = self.row.minus(multiple, &other.row, filled);
        self.rhs = self.rhs.minus(multiple, other.rhs);
    }

    fn evaluate(&self, x: &BlockMatrix) -> f64 {
        let term = |((block, i, j), value): (Place, f64)| {
            value * x.get(block as usize, i as usize, j as usize) * if i == j { 1.0 } else { 2.0 }
        };
        self.row.terms().map(term).sum()
    }
}

/// The equation that was solved for one variable.
struct Pivot {
    variable: Place,
    constraint: usize,
    equation: Equation,
    /// The multiples of it that were subtracted from other constraints, and from the objective.
    multiples: Vec<(usize, f64)>,
    objective_multiple: f64,
}

struct Elimination {
    selection: Selection,
    pivots: Vec<Pivot>,
    objective_offset: f64,
}

pub(crate) fn find(problem: &Problem) -> Finding {
    let is_free = |block: usize| problem.blocks()[block].is_free();
    let variables = (0..problem.blocks().len()).filter(|&block| is_free(block)).flat_map(|block| {
        (0..problem.blocks()[block].order() as u32).map(move |row| ((block as u32, row, row), Vec::new()))
    });
    let mut users: BTreeMap<Place, Vec<usize>> = variables.collect();
    if users.is_empty() {
        return Finding::Nothing;
    }
    let mut equations = BTreeMap::new();
    for (i, entries) in
        problem.constraints().enumerate().filter(|(_, entries)| entries.iter().any(|e| is_free(e.block())))
    {
        let equation = Equation::new(entries, problem.rhs()[i]);
        equation
            .row
            .terms()
            .for_each(|term| users.get_mut(&term.0).into_iter().for_each(|users| users.push(i)));
        equations.insert(i, equation);
    }
    let (count, mut objective) = (users.len(), Equation::new(problem.objective(), 0.0));
    let (pivots, unconstrained) = eliminate(users, &mut equations, &mut objective);

    if let Some(&variable) =
        unconstrained.iter().find(|&&place| objective.coefficient(place).abs() > 1e-11 * objective.size)
    {
        let mut ray = Candidate::zeros(problem);
        ray.x.block_mut(variable.0 as usize)[variable.1 as usize] = objective.coefficient(variable).recip();
        substitute_back(&pivots, &mut ray.x, Role::DualRay);
        return Finding::Ray(Role::DualRay, ray);
    }
    let mut is_kept = vec![true; problem.constraint_count()];
    pivots.iter().for_each(|pivot| is_kept[pivot.constraint] = false);
    let kept = (0..is_kept.len()).filter(|&i| is_kept[i]).collect();
    let selection = Selection::filtered(problem, kept, |(block, _): Row| !is_free(block));
    let add = |mut matrix: MatrixBuilder, equation: &Equation| {
        for ((block, i, j), value) in equation.row.terms() {
            selection.add(&mut matrix, (block as usize, i as usize, j as usize), value);
        }
    };
    let mut builder = selection.builder();
    add(builder.objective(), &objective);
    for &i in &selection.constraints {
        match equations.remove(&i) {
            Some(equation) => add(builder.constraint(equation.rhs.value), &equation),
            None => selection.add_all(builder.constraint(problem.rhs()[i]), problem.constraint(i)),
        }
    }
    let Ok(after) = builder.build() else { return Finding::Nothing };
    let note = format!("{count} free variables eliminated, with {} constraints", pivots.len());
    Finding::Reduced(
        Box::new(Elimination { selection, pivots, objective_offset: -objective.rhs.value }),
        after,
        Some(note),
    )
}

/// Eliminates the least used variable first. Returns the pivots, and the variables left in no equation.
fn eliminate(
    mut users: BTreeMap<Place, Vec<usize>>,
    equations: &mut BTreeMap<usize, Equation>,
    objective: &mut Equation,
) -> (Vec<Pivot>, Vec<Place>) {
    let mut queue: BinaryHeap<_> =
        users.iter().map(|(&place, users)| Reverse((users.len(), place))).collect();
    let (mut pivots, mut unconstrained) = (Vec::new(), Vec::new());
    while let Some(Reverse((expected, variable))) = queue.pop() {
        let mut rows = users.remove(&variable).unwrap_or_default();
        rows.sort_unstable();
        rows.dedup();
        rows.retain(|i| equations.get(i).is_some_and(|equation| equation.coefficient(variable) != 0.0));
        if rows.len() > 2 * expected {
            queue.push(Reverse((rows.len(), variable)));
            users.insert(variable, rows);
            continue;
        }
        let strength = |i: &usize| equations[i].coefficient(variable).abs() / equations[i].size;
        let strongest = rows.iter().map(strength).fold(0.0, f64::max);
        let eligible = rows.iter().filter(|i| strength(i) >= PIVOT_THRESHOLD * strongest);
        let Some(&constraint) = eligible.min_by_key(|i| equations[i].row.len()) else {
            unconstrained.push(variable);
            continue;
        };
        let equation = equations.remove(&constraint).expect("the pivot is among the equations");
        let (coefficient, mut multiples) = (equation.coefficient(variable), Vec::new());
        for &i in rows.iter().filter(|&&i| i != constraint) {
            let other = equations.get_mut(&i).expect("users are among the equations");
            let multiple = other.coefficient(variable) / coefficient;
            other.subtract(multiple, &equation, |place| {
                users.get_mut(&place).into_iter().for_each(|users| users.push(i))
            });
            multiples.push((i, multiple));
        }
        let objective_multiple = objective.coefficient(variable) / coefficient;
        if objective_multiple != 0.0 {
            objective.subtract(objective_multiple, &equation, |_| {});
        }
        pivots.push(Pivot { variable, constraint, equation, multiples, objective_multiple });
    }
    (pivots, unconstrained)
}

/// Sets the eliminated variables, which must be zero in `x`.
fn substitute_back(pivots: &[Pivot], x: &mut BlockMatrix, role: Role) {
    for Pivot { variable, equation, .. } in pivots.iter().rev() {
        let rhs = if role == Role::Point { equation.rhs.value } else { 0.0 };
        x.block_mut(variable.0 as usize)[variable.1 as usize] =
            (rhs - equation.evaluate(x)) / equation.coefficient(*variable);
    }
}

impl Reduction for Elimination {
    fn restore(&self, before: &Problem, candidate: Candidate, role: Role) -> Candidate {
        let mut candidate = self.selection.restore(before, candidate, role);
        substitute_back(&self.pivots, &mut candidate.x, role);
        for pivot in self.pivots.iter().rev() {
            let own = if role == Role::Point { pivot.objective_multiple } else { 0.0 };
            let passed_on: f64 = pivot.multiples.iter().map(|&(i, multiple)| multiple * candidate.y[i]).sum();
            candidate.y[pivot.constraint] = own - passed_on;
        }
        candidate
    }

    fn restrict(&self, after: &Problem, candidate: Candidate) -> Candidate {
        self.selection.restrict(after, candidate)
    }

    fn convert(&self, units: &mut Units) {
        self.selection.convert(units);
        units.objective_offset += units.objective * self.objective_offset;
    }
}
