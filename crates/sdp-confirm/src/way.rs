//! The ways to repair a point or a ray, cheapest first.

use crate::metric::Geometry;
use crate::rule::Claim;
use crate::system::System;

/// The eigenvalues that a ray of low rank is taken to lack are under one of these shares of the largest.
const NULL_SHARES: [f64; 2] = [1e-2, 1e-6];
const SMALL_ORDER: usize = 12;
/// Data is dense if its rows, or its columns, have this many entries on average.
const DENSE_LINE: usize = 20;

#[derive(Clone, Copy, Debug)]
pub struct Way {
    pub geometry: Geometry,
    pub start: Start,
    /// Whether a head that a step cancels is given up, rather than the step shortened.
    pub is_eager: bool,
}

/// How a trial is moved inside its cones before it is projected.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    /// Towards an earlier iterate.
    Retreated,
    /// Along the heads.
    Lifted,
    /// The same, with zero for the scalars that are negligible.
    Snapped,
}

impl Way {
    pub fn all(system: &System, claim: Claim) -> impl Iterator<Item = Self> {
        use {Geometry::*, Start::*};
        let (is_ray, is_polyhedral) = (matches!(claim, Claim::Ray), system.cones.is_empty());
        let has_matrix = system.cones.iter().any(|cone| cone.matrix().is_some_and(|it| it.known.is_none()));
        let may_retreat = has_matrix && system.earlier.is_some();
        let way = |geometry, start, is_eager| Self { geometry, start, is_eager };
        let (sparse, dense) =
            (has_matrix && !is_barrier_cheap(system), has_matrix && is_barrier_cheap(system));
        let low_rank = |share| (has_matrix && is_ray).then_some(way(LowRank(share), Lifted, true));
        let ways = [
            (sparse && may_retreat).then_some(way(Entrywise, Retreated, false)),
            (!dense || is_ray).then_some(way(Entrywise, Snapped, true)),
            low_rank(NULL_SHARES[0]),
            may_retreat.then_some(way(Barrier, Retreated, false)),
            (!has_matrix).then_some(way(Entrywise, Lifted, is_polyhedral)),
            has_matrix.then_some(way(Barrier, Lifted, false)),
            (dense && !is_ray).then_some(way(Entrywise, Snapped, true)),
            has_matrix.then_some(way(Barrier, Snapped, true)),
            low_rank(NULL_SHARES[1]),
        ];
        ways.into_iter().flatten()
    }
}

/// Whether the metric of the barrier, which seldom fails, costs about what a projection by entries does: the matrices are
/// small, or the data couples their entries anyway.
fn is_barrier_cheap(system: &System) -> bool {
    let (count, entries) = (system.matrix.count().max(system.tau), system.matrix.items().len());
    let is_small =
        system.cones.iter().filter_map(|cone| cone.matrix()).all(|matrix| matrix.real_order() <= SMALL_ORDER);
    is_small || entries >= DENSE_LINE * count
}
