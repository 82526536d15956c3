//! What the splitting method would cost, beside an interior-point method. It looks only at sizes.

use super::cost::{Cost, cholesky_flops};
use crate::Problem;
use crate::subject::Subject;
use sdp_cones::{Scheme, Shape};
use sdp_problem::model::{Cone, Program};
use sdp_splitting::decomposition_flops;

/// The share of an interior-point method's cost that may be lost. Its early factors are in `f32`, so their flops count half.
const STAKE: f64 = 0.25;
const FACTOR_WEIGHT: f64 = 0.5;
/// It is not tried unless that pays for this many steps, of which this share has an eigendecomposition.
const LEAST_STEPS: f64 = 100.0;
const EXACT_SHARE: f64 = 0.25;
/// What a step costs for each row, variable and nonzero, and what presolve does, in GEMM flops.
const STEP_FLOPS: f64 = 300.0;
const PRESOLVE_FLOPS: f64 = 5e3;
/// What each entry of a dense Hessian costs to assemble and to solve with.
const ASSEMBLY_FLOPS: f64 = 200.0;
/// An iteration with a lazy Hessian costs about this many times its work on the cones.
const LAZY_ITERATION: f64 = 30.0;
/// But no cheap rung converges if other cones have this many coordinates for each of the largest matrix.
const ENTRYWISE_SHARE: f64 = 0.25;
/// Without those, this share of the entries must be fixed. With fewer the lazy Hessian is quick, and splitting is not.
const FIXED_SHARE: f64 = 0.08;
/// Its vectors, their history, and presolve's copies.
const BYTES_PER_COORDINATE: f64 = 330.0;

#[derive(Clone, Copy)]
pub struct Prospect {
    /// Of one step.
    pub cost: Cost,
    /// The flops of an interior-point method.
    pub rival: f64,
    pub bytes: f64,
    /// Whether that method has no cheap rung to work with.
    pub is_entrywise: bool,
    pub is_worth_trying: bool,
}

/// What decides the cost of both methods.
struct Sizes {
    /// The order of each matrix, and whether it is complex.
    matrices: Vec<(usize, bool)>,
    /// Of all cones.
    coordinates: usize,
    variables: usize,
    /// The equalities, and how many of them fix one entry.
    equalities: [usize; 2],
}

fn entries(&(order, is_complex): &(usize, bool)) -> usize {
    if is_complex { Cone::Hermitian(order) } else { Cone::Psd(order) }.dimension()
}

impl Sizes {
    fn of_problem(problem: &Problem) -> Self {
        let (matrices, scalars): (Vec<&crate::Block>, Vec<_>) =
            problem.blocks().iter().partition(|it| it.is_psd());
        let matrices = Vec::from_iter(matrices.iter().map(|block| (block.order(), false)));
        let coordinates = matrices.iter().map(entries).chain(scalars.iter().map(|it| it.order())).sum();
        let fixed = problem.constraints().filter(|entries| entries.len() == 1).count();
        Self {
            matrices,
            coordinates,
            variables: coordinates,
            equalities: [problem.constraint_count(), fixed],
        }
    }

    fn of_program(program: &Program) -> Self {
        let cones =
            Subject::Program(program).cones().filter(|it| !matches!(it, Cone::Zero(_) | Cone::Free(_)));
        let (mut matrices, mut coordinates) = (Vec::new(), 0usize);
        for cone in cones {
            coordinates = coordinates.saturating_add(cone.dimension());
            let own = cone.matrices(0..cone.dimension()).filter_map(|(it, _)| Some((it.order()?, it)));
            matrices.extend(own.map(|(order, shape)| (order, shape == Shape::Hermitian(order))));
        }
        let (mut rows, mut end, mut equalities) =
            (program.coefficients().map(|it| it.0).peekable(), 0, [0; 2]);
        for cone in program.row_cones() {
            end += cone.dimension();
            while let Some(row) = rows.next_if(|&row| row < end) {
                let others = std::iter::from_fn(|| rows.next_if_eq(&row)).count();
                if let Cone::Zero(_) = cone {
                    equalities = [equalities[0] + 1, equalities[1] + usize::from(others == 0)];
                }
            }
        }
        Self { matrices, coordinates, variables: program.variable_count(), equalities }
    }
}

impl Prospect {
    /// `blocks` is the cost of the problem, or of the model's lift, if there is one.
    pub fn new(subject: Subject, blocks: Option<Cost>) -> Self {
        let Sizes { matrices, coordinates, variables, equalities: [equalities, fixed] } = match subject {
            Subject::Problem(problem) => Sizes::of_problem(problem),
            Subject::Program(program) => Sizes::of_program(program.cheapest()),
            Subject::Matrices(_) => unreachable!("only flat data is split"),
        };
        let largest = matrices.iter().map(entries).max().unwrap_or(0) as f64;
        let size =
            subject.size() as f64 + if subject.program().is_some() { 0.0 } else { 3.0 * coordinates as f64 };
        let exact: f64 = matrices.iter().map(|&(n, is_complex)| decomposition_flops(n, is_complex)).sum();
        let step = STEP_FLOPS * size + EXACT_SHARE * exact;

        let block = |&(n, is_complex): &(usize, bool)| Scheme::Hkm.block_flops(n << usize::from(is_complex));
        let cones: f64 = matrices.iter().map(block).sum();
        // A cone of entropy leaves its Newton system either the variables or all other rows.
        let entropy =
            subject.program().and_then(|it| it.cheapest().epigraphs().max_by_key(|it| it.dimension()));
        let others = entropy.map_or(usize::MAX, |it| coordinates - it.dimension() + equalities);
        let unknowns = largest.min(variables.saturating_sub(equalities).min(others) as f64);
        let dense = blocks.map_or(f64::INFINITY, |it| it.newton).min(cholesky_flops(unknowns));
        let is_quadratic = subject.program().is_some_and(Program::is_quadratic);
        let is_entrywise =
            coordinates as f64 >= (1.0 + ENTRYWISE_SHARE) * largest || is_quadratic || entropy.is_some();
        let newton = FACTOR_WEIGHT * dense + ASSEMBLY_FLOPS * (3.0 * dense).cbrt().powi(2);
        let newton = newton + entropy.map_or(0.0, |it| unknowns * it.apply_flops());
        let newton = newton.min(if is_entrywise { f64::INFINITY } else { LAZY_ITERATION * cones });
        let rival = Cost { cones, newton }.run();
        // Equalities that tie entries together make sums of squares, which are too degenerate for it.
        let is_suited = is_entrywise || (2 * fixed >= equalities && fixed as f64 >= FIXED_SHARE * largest);
        Self {
            cost: Cost::counted(step),
            rival,
            is_entrywise,
            bytes: BYTES_PER_COORDINATE * (coordinates as f64 + size / 3.0),
            is_worth_trying: is_suited
                && newton > cones
                && PRESOLVE_FLOPS * size + LEAST_STEPS * step <= STAKE * rival,
        }
    }

    /// The flops that it may spend before that takes over.
    pub fn stake(self) -> f64 {
        STAKE * self.rival
    }
}
