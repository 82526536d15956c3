//! Where the path starts.

use super::newton::{Newton, norm};
use super::{Iterate, Path, Space};
use sdp_linalg::DoubleDouble;
use sdp_linalg::double_double::{axpy, dot};
use sdp_problem::{Problem, Solution};

/// How far a cold start lies beyond the size that the data suggests. There are digits to spare.
const COLD: f64 = 1e4;
/// No gap is taken to be a smaller share of the objective's terms.
const LEAST_GAP: f64 = 1e-28;

impl<'a> Path<'a> {
    /// Far inside both cones. `None` if the data overflows.
    pub fn cold(problem: &'a Problem) -> Option<Self> {
        let space = Space::new(problem);
        let order = problem
            .blocks()
            .iter()
            .filter(|block| block.is_psd())
            .map(|block| block.order())
            .max()
            .unwrap_or(1) as f64;
        let primal = COLD * order * (1.0 + norm(&space.constants()[..space.data.rhs.len()]));
        let dual =
            COLD * space.units.iter().fold(1.0 + norm(&space.data.costs), |most, &unit| most.max(unit));
        let (x, y) = (
            vec![DoubleDouble::ZERO; problem.layout().stored()],
            vec![DoubleDouble::ZERO; space.data.rhs.len()],
        );
        Self::inside(space, (x, y), [primal, dual])
    }

    /// From the `X` and `y` of any approximate solution, which must fit `problem`. Each side is moved inside its
    /// cone by what adds a `margin` times the solution's error to the gap. `None` if it is not finite.
    pub fn warm(problem: &'a Problem, solution: &Solution, margin: f64) -> Option<Self> {
        let space = Space::new(problem);
        let (x, y) = (space.import(solution), solution.wide()[1].to_vec());
        let (Space { data, blocks, .. }, s) = (&space, space.data.slack(&y, 1.0, DoubleDouble::ZERO));
        let mut residual = space.constants();
        let values = [data.objective(&x), dot(&data.rhs, &y)];
        axpy(-DoubleDouble::ONE, &space.image(&x, &y), &mut residual);
        let worth = residual
            .iter()
            .zip(&y)
            .zip(&space.units)
            .map(|((r, y), unit)| (r.high() * y.high() * unit).abs());
        let own = solution.wide()[2].to_vec();
        let errors = [(values[1] - values[0]).high(), dot(&x, &s).high(), dot(&x, &own).high(), worth.sum()];
        let traces =
            [&x, &s].map(|matrix| Some(blocks.trace(matrix)).filter(|&trace| trace > 0.0).unwrap_or(1.0));
        let gap = errors.iter().fold(LEAST_GAP * traces[0] * traces[1], |most, error| most.max(error.abs()));
        Self::inside(space, (x, y), [margin * gap / traces[1], margin * gap / traces[0]])
    }

    /// Adds at least these multiples of the identity to `X` and `S`, and twice what makes each positive definite.
    fn inside(
        space: Space<'a>,
        (x, y): (Vec<DoubleDouble>, Vec<DoubleDouble>),
        [primal, dual]: [f64; 2],
    ) -> Option<Self> {
        let blocks = &space.blocks;
        let push = |matrix: &[DoubleDouble], least: f64| {
            let shifted = |shift: f64| {
                let mut moved = matrix.to_vec();
                blocks.add_identity(shift.into(), &mut moved);
                blocks.roots(&moved).map(|root| (DoubleDouble::from(shift), moved, root))
            };
            let shifts = std::iter::successors(Some(least), |shift| Some(4.0 * shift));
            let mut shifts =
                shifts.take_while(|shift| shift.is_normal() && norm(matrix).is_finite()).enumerate();
            let (tries, found) = shifts.find_map(|(tries, shift)| Some((tries, shifted(shift)?)))?;
            if tries == 0 { Some(found) } else { shifted(2.0 * found.0.high()) }
        };
        let s = space.data.slack(&y, 1.0, DoubleDouble::ZERO);
        let pushed = sdp_linalg::parallel::join(blocks.flops, || push(&x, primal), || push(&s, dual));
        let ((_, x, primal_root), (shift, s, dual_root)) = pushed.0.zip(pushed.1)?;
        let at =
            Iterate { x, y, s, shift, z: blocks.square(&dual_root.inverse), roots: [primal_root, dual_root] };
        Some(Self { newton: Newton::new(&space), space, at })
    }
}
