//! Bringing a point that is nearly complementary, inside the cones or not, onto the central path.

use sdp_cones::Shape;
use sdp_hessian::mixed::System;
use sdp_linalg::vector;
use sdp_presolve::conic::Values;
use sdp_problem::model::Standard;

/// The data is equilibrated, so a side that is smaller than this is taken to be zero.
const LEAST_SIZE: f64 = 1e-2;

/// How far `s` and `z` are outside their cones.
pub(super) fn distances(standard: &Standard, values: &Values) -> [f64; 2] {
    [(&values.s, false), (&values.z, true)].map(|(point, is_dual)| {
        let cones = standard.ranges().filter(|cone| cone.0.degree() > 0);
        let of_cone = |(shape, rows): (Shape, std::ops::Range<usize>)| match shape
            .epigraph()
            .map(|it| &standard.functions[it.index()])
        {
            Some(function) if is_dual => function.dual_distance(&point[rows.clone()], Some(&values.s[rows])),
            Some(function) => function.distance(&point[rows]),
            None => if is_dual { shape.dual() } else { shape }.distance(&point[rows], f64::INFINITY),
        };
        cones.map(of_cone).fold(0.0, f64::max)
    })
}

/// The number of rows that are equalities. They come first.
pub fn equalities(standard: &Standard) -> usize {
    standard.cones.first().filter(|shape| shape.degree() == 0).map_or(0, |shape| shape.dimension())
}

/// The usual eigenvalue of `s`, and of `z`.
#[derive(Clone, Copy)]
pub struct Sizes(pub [f64; 2]);

impl Sizes {
    pub fn new(standard: &Standard, values: &Values) -> Self {
        let degree = standard.cones.iter().map(|shape| shape.degree()).sum::<usize>().max(1) as f64;
        let size = |part: &Vec<f64>| vector::norm(&part[equalities(standard)..]) / degree.sqrt();
        Self([&values.s, &values.z].map(|part| size(part).max(LEAST_SIZE)))
    }

    /// The larger of a primal and a dual `amount`, each beside its side.
    pub fn share(self, amounts: [f64; 2]) -> f64 {
        (amounts[0] / self.0[0]).max(amounts[1] / self.0[1])
    }

    /// The `μ` at which a pair that vanishes on both sides has this `share` of each.
    pub fn mu(self, share: f64) -> f64 {
        share * share * self.0[0] * self.0[1]
    }

    /// Moves `s` and `z` to the path for each cone's `mu`, by like shares of themselves, and says whether it could.
    pub fn recentre(self, system: &mut System, values: &mut Values, mu: impl Fn(Shape) -> f64) -> bool {
        let ratio = self.0[0] / self.0[1];
        vector::scale(ratio, &mut values.z);
        let is_done = system.cones.recentre([&mut values.s, &mut values.z], |shape| ratio * mu(shape));
        vector::scale(ratio.recip(), &mut values.z);
        is_done
    }
}
