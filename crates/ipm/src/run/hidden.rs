//! The faces that only an auxiliary problem shows.

use super::state::Run;
use crate::Side;
use crate::verify::Standing;
use sdp_presolve::faces::{narrow_by_auxiliary, narrow_fully};
use sdp_problem::model::{Lmi, Program, Restricted};
use sdp_problem::{Exposure, Face, Solution};

/// The operations of the search by diagonals, for each flop of that by auxiliary problems.
const DIAGONAL_SHARE: f64 = 1e-3;

/// A face, with the ray that shows it to be empty if there is one.
pub(super) struct Found<'a> {
    pub face: Face<'a>,
    pub ray: Option<Solution>,
}

fn kept_rows(face: &Face) -> usize {
    let blocks = face.original().blocks().iter().enumerate();
    blocks.map(|(block, kind)| (0..kind.order()).filter(|&row| face.keeps(block, row)).count()).sum()
}

impl<'a> Run<'a, '_> {
    /// The caller's sides that may lack an interior. The primal comes first, since the two may differ in value.
    fn suspects(&self) -> impl Iterator<Item = Side> + use<> {
        let standing = self.history.best.filter(|best| !best.is_on_face).map(|best| best.standing);
        let is_primal_feasible = matches!(standing, Some(Standing::Doubted(Side::Dual, _)));
        [Side::Primal, Side::Dual].into_iter().skip(usize::from(is_primal_feasible))
    }

    /// A face of the problem that is less than the one known, or is empty.
    pub(super) fn hidden_face(&self, flops: f64) -> Option<Found<'a>> {
        let own = self.analysis.subject.side(self.analysis.settings);
        self.suspects().find_map(|side| {
            let side = if side == Side::Primal { own } else { own.other() };
            let known = self.store.least().filter(|least| least.side() == side);
            // The caller's own face is not given up for one of the other side.
            (side == own || known.is_some() || !self.history.is_narrowed).then_some(())?;
            let mut face = known.cloned().unwrap_or_else(|| Face::whole(self.problem(), side));
            let (rows, ray) = (kept_rows(&face), narrow_by_auxiliary(&mut face, 0.5 * flops));
            (kept_rows(&face) < rows || ray.is_some()).then_some(Found { face, ray })
        })
    }

    /// A program on a face of its linear and matrix cones. That is a face beside its other cones too.
    pub(super) fn restricted<'p>(&self, program: &'p Program, flops: f64) -> Option<Restricted<'p>> {
        let proof = |side| -> Option<Vec<Exposure>> {
            let lmi = Lmi::new(program, side).ok()?;
            let mut face = lmi.whole();
            if narrow_fully(&mut face, DIAGONAL_SHARE * flops).is_none() {
                narrow_by_auxiliary(&mut face, 0.5 * flops);
            }
            (face.depth() > 0).then(|| face.proof().into())
        };
        self.suspects().find_map(|side| Restricted::proven(program, &proof(side)?).ok())
    }
}
