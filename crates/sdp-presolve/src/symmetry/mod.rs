//! Giving one multiplier to each class of constraints that a symmetry maps onto each other.
//!
//! Each class becomes its sum. Averaging `X` over the classes of its entries then satisfies every member,
//! keeps the objective, and keeps `X` psd, since that average is a projection on a Jordan algebra.

mod colours;

use crate::{Candidate, Finding, Reduction, Role, Units};
use colours::{Classes, Colours, upper_rows};
use sdp_linalg::sparse::Rows;
use sdp_linalg::symmetric;
use sdp_problem::{MatrixBuilder, Problem};

/// The share of the constraints that may be left, for the search to be worth finishing.
const MOST_LEFT: f64 = 0.75;
/// A smaller Hessian takes less time than the search.
const FEWEST_CONSTRAINTS: usize = 150;

struct Symmetry {
    /// The constraints of each class.
    members: Rows<usize>,
    /// The class of each position in the upper triangles of `X`, and the number of those classes.
    classes: (Vec<u32>, usize),
}

pub(crate) fn find(problem: &Problem) -> Finding {
    let m = problem.constraint_count();
    let found = (m >= FEWEST_CONSTRAINTS).then(|| Colours::new(problem, (MOST_LEFT * m as f64) as usize));
    let Some(Colours { constraints, positions }) = found.flatten() else { return Finding::Nothing };
    let mut classes = Classes::default();
    let homes: Vec<usize> = constraints.iter().map(|&colour| classes.of(colour) as usize).collect();
    let members = Rows::grouped(classes.count(), homes.into_iter().zip(0..m));

    let mut builder = Problem::builder();
    problem.blocks().iter().for_each(|&block| _ = builder.block(block));
    let add = |matrix: &mut MatrixBuilder, entries: &[sdp_problem::Entry]| {
        entries.iter().for_each(|e| _ = matrix.entry(e.block(), e.row(), e.column(), e.value()));
    };
    add(&mut builder.objective(), problem.objective());
    for members in members.iter() {
        let mut sum = builder.constraint(members.len() as f64 * problem.rhs()[members[0]]);
        members.iter().for_each(|&i| add(&mut sum, problem.constraint(i)));
    }
    let Ok(after) = builder.build() else { return Finding::Nothing };

    let mut classes = Classes::default();
    let of_positions =
        upper_rows(problem).flatten().map(|position| classes.of(positions[position])).collect();
    let note = format!("by symmetry, {m} constraints share {} multipliers", members.count());
    Finding::Reduced(
        Box::new(Symmetry { members, classes: (of_positions, classes.count()) }),
        after,
        Some(note),
    )
}

impl Reduction for Symmetry {
    fn restore(&self, before: &Problem, mut candidate: Candidate, _: Role) -> Candidate {
        let (mut sums, x) = (vec![(0.0, 0.0); self.classes.1], candidate.x.values_mut());
        let classified =
            || upper_rows(before).flatten().zip(self.classes.0.iter().map(|&class| class as usize));
        // Summing differences from a first member keeps the digits of an average of nearly equal numbers.
        let mut firsts = Vec::with_capacity(sums.len());
        for (position, class) in classified() {
            firsts.extend((class == firsts.len()).then_some(x[position]));
            sums[class] = (sums[class].0 + (x[position] - firsts[class]), sums[class].1 + 1.0);
        }
        classified()
            .for_each(|(position, class)| x[position] = firsts[class] + sums[class].0 / sums[class].1);
        for (block, values) in candidate.x.blocks_mut().filter(|(block, _)| block.is_psd()) {
            symmetric::mirror_upper(block.order(), values);
        }
        let mut y = vec![0.0; before.constraint_count()];
        self.members.pairs().for_each(|(class, &i)| y[i] = candidate.y[class]);
        Candidate { y, ..candidate }
    }

    fn restrict(&self, _: &Problem, candidate: Candidate) -> Candidate {
        let mean =
            |members: &[usize]| members.iter().map(|&i| candidate.y[i]).sum::<f64>() / members.len() as f64;
        Candidate { y: self.members.iter().map(mean).collect(), ..candidate }
    }

    fn convert(&self, units: &mut Units) {
        let unit = |members: &[usize]| units.constraints[members[0]] / (members.len() as f64).sqrt();
        units.constraints = self.members.iter().map(unit).collect();
    }
}
