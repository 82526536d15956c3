//! Choosing each cone's side and the way to solve, by the cost of the factor with its fill.

use super::direct::Pattern;
use super::layout::{Layout, NONE};
use super::slacks::{Claim, Slacks};
use sdp_cones::Scheme;
use sdp_problem::model::{Side, Standard};

/// What a cone, a row or a variable, and a nonzero of the data cost in an iteration.
const OVERHEADS: [f64; 3] = [2e4, 5e3, 400.0];
/// From this many unknowns in one dense part, conjugate gradients may beat a factor.
const TALL: usize = 2000;

/// How a program's Newton systems will be solved. It allocates nothing that grows with the fill.
pub struct Analysis {
    pub(super) layout: Layout,
    pub(super) solver: Solver,
    flops: f64,
    dense_order: usize,
}

pub(super) enum Solver {
    Direct(Pattern),
    /// The lazy Hessian, on the unknowns of this side.
    Lazy(Side),
}

/// A lower bound on the cost of a layout: that of its dense parts.
fn dense_flops(layout: &Layout) -> f64 {
    let of_matrix = |(_, part): (usize, &super::layout::Part)| {
        let (members, product) = (layout.members(part).len() as f64, part.shape.product_flops());
        let nonzeros = part.rows.clone().map(|row| layout.coefficients[row].len()).sum::<usize>() as f64;
        let assembly = match part.curvature > 0.0 {
            true => (members + 40.0) * members * part.rows.len() as f64,
            false if let Some(epigraph) = part.shape.epigraph() => {
                epigraph.inverse_flops() + members * (epigraph.apply_flops() + 8.0 * nonzeros)
            }
            false => (40.0 * nonzeros * nonzeros).min(members * (2.0 * product + 8.0 * nonzeros)),
        };
        members.powi(3) / 3.0 + assembly
    };
    layout.matrices().map(of_matrix).sum()
}

fn dense_order(layout: &Layout) -> usize {
    layout.matrices().map(|(_, part)| layout.members(part).len()).max().unwrap_or(0)
}

impl Analysis {
    /// `is_lazy` demands the lazy Hessian or forbids it; by default it serves tall problems, and those whose
    /// factor takes more than `memory` bytes.
    pub fn new(standard: &Standard, is_lazy: Option<bool>, memory: u64) -> Self {
        let columns = standard.a.transposed(standard.c.len());
        let mut choices = Vec::from(
            [Claim::Nothing, Claim::Private, Claim::All].map(|claim| Slacks::new(standard, &columns, claim)),
        );
        choices.dedup();
        let layouts = choices.iter().map(|slacks| {
            (Layout::new(standard, &slacks.with_small_cones(standard, &columns), None), slacks)
        });
        let mut layouts: Vec<_> =
            layouts.map(|(layout, slacks)| (dense_flops(&layout), layout, slacks)).collect();
        layouts.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut best: Option<(f64, Layout, Pattern, &Slacks)> = None;
        for (bound, layout, slacks) in layouts {
            if best.as_ref().is_some_and(|best| best.0 <= 1.5 * bound) {
                break;
            }
            let pattern = Pattern::new(standard, &layout);
            let flops = bound + pattern.flops_beyond_cliques();
            best = best.filter(|best| best.0 <= flops).or(Some((flops, layout, pattern, slacks)));
        }
        let (flops, layout, pattern, slacks) = best.expect("there is a layout without slacks");
        let direct =
            Self { dense_order: dense_order(&layout), layout, solver: Solver::Direct(pattern), flops };
        let must = is_lazy == Some(true) || direct.bytes() > memory;
        let is_wanted = is_lazy != Some(false) && (must || direct.dense_order >= TALL);
        let lazy = is_wanted.then(|| direct.as_lazy(standard, slacks)).flatten();
        lazy.filter(|lazy| must || 4 * lazy.dense_order <= 5 * direct.dense_order).unwrap_or(direct)
    }

    /// The same with every cone on one side, if the lazy Hessian can hold them all.
    fn as_lazy(&self, standard: &Standard, slacks: &Slacks) -> Option<Self> {
        let side = if slacks.rows.iter().all(|&row| row == NONE) { Side::Primal } else { Side::Dual };
        let is_diagonal = standard.p.pairs().all(|(i, entry)| entry.0 == i);
        (self.dense_order > 0 && is_diagonal && slacks.curvatures.iter().all(|&weight| weight == 0.0))
            .then_some(())?;
        let layout = Layout::new(standard, slacks, Some(side));
        let dense_order =
            layout.pivots.iter().filter(|pivot| pivot.is_negative == (side == Side::Dual)).count();
        let is_held = layout.parts.iter().all(|part| super::lazy::holds(part.shape));
        is_held.then_some(Self { layout, solver: Solver::Lazy(side), flops: self.flops, dense_order })
    }

    /// The expected cost of an iteration with a new factor, in GEMM flops.
    pub fn iteration_flops(&self) -> f64 {
        let scheme = if self.prefers_frames() { Scheme::NesterovTodd } else { Scheme::Hkm };
        let products = scheme.products() * self.product_flops();
        let Layout { parts, of_rows, of_variables, coefficients, .. } = &self.layout;
        let counts = [parts.len(), of_rows.len() + of_variables.len(), coefficients.items().len()];
        self.flops
            + products
            + counts.into_iter().zip(OVERHEADS).map(|(count, each)| count as f64 * each).sum::<f64>()
    }

    /// About the least that an iteration costs with matrix cones of this many coordinates, which each have a
    /// row, a variable and a share of the products.
    pub fn least_flops(coordinates: usize) -> f64 {
        3.0 * OVERHEADS[1] * coordinates as f64
    }

    fn product_flops(&self) -> f64 {
        self.layout.parts.iter().map(|part| part.shape.product_flops()).sum()
    }

    /// Whether Nesterov-Todd frames are cheap beside the rest, or needed.
    pub fn prefers_frames(&self) -> bool {
        self.is_lazy() || self.flops > Scheme::NesterovTodd.products() * self.product_flops()
    }

    /// Whether the lazy Hessian will solve the systems.
    pub fn is_lazy(&self) -> bool {
        matches!(self.solver, Solver::Lazy(_))
    }

    /// The number of unknowns in the largest dense part.
    pub fn dense_order(&self) -> usize {
        self.dense_order
    }

    /// The bytes without which no system can be solved.
    pub fn bytes(&self) -> u64 {
        match &self.solver {
            Solver::Direct(pattern) => {
                let inverses = self
                    .layout
                    .parts
                    .iter()
                    .filter_map(|it| it.shape.epigraph())
                    .map(|it| it.inverse_bytes());
                pattern
                    .bytes()
                    .saturating_add(8 * (self.dense_order as u64).pow(2))
                    .saturating_add(inverses.sum::<f64>() as u64)
            }
            Solver::Lazy(_) => 0,
        }
    }
}

impl std::fmt::Display for Analysis {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.solver {
            Solver::Direct(pattern) => write!(
                f,
                "{} unknowns, and {} numbers in the factor",
                self.layout.pivots.len(),
                pattern.stored()
            ),
            Solver::Lazy(_) => write!(f, "{} unknowns, on the lazy Hessian", self.dense_order),
        }
    }
}
