//! All cones of a program as one, each turned to its side of the Newton system.

use super::layout::Part;
use sdp_cones::{Cone, Options, Pair, Shape};
use sdp_linalg::parallel;
use sdp_problem::model::Standard;

/// The product of a program's cones, with its scaling. Its methods take pairs `[s, z]`.
pub struct Cones {
    /// Equalities have no cone.
    members: Vec<(Part, Option<Box<dyn Cone>>)>,
    matrices: Vec<f64>,
    flops: f64,
}

fn pair<'a>(part: &Part, [s, z]: [&'a [f64]; 2]) -> Pair<'a> {
    let (u, v) = part.oriented(&s[part.rows.clone()], &z[part.rows.clone()]);
    Pair { u, v }
}

impl Cones {
    pub(super) fn new(parts: &[Part], standard: &Standard) -> Self {
        let cone = |part: &Part| match part.shape.epigraph() {
            Some(epigraph) => Some(standard.functions[epigraph.index()].cone(part.is_absorbed)),
            None => if part.is_absorbed { part.shape.dual() } else { part.shape }.cone(),
        };
        let flops = parts.iter().map(|part| part.shape.product_flops() + 2e3).sum();
        Self {
            members: parts.iter().map(|part| (part.clone(), cone(part))).collect(),
            matrices: Vec::new(),
            flops,
        }
    }

    fn each(&mut self) -> impl Iterator<Item = (&Part, &mut dyn Cone)> {
        self.members
            .iter_mut()
            .filter_map(|(part, cone)| Some((&*part, &mut **cone.as_mut()? as &mut dyn Cone)))
    }

    /// The start `[s, z]`, which is central for `μ = 1`.
    pub fn centre(&mut self) -> [Vec<f64>; 2] {
        let [mut s, mut z] =
            [(); 2].map(|()| vec![0.0; self.members.last().map_or(0, |last| last.0.rows.end)]);
        for (part, cone) in self.each() {
            let (u, v) = part.oriented(&mut s[part.rows.clone()], &mut z[part.rows.clone()]);
            cone.centre(u, v);
        }
        [s, z]
    }

    /// Finds the scaling, and says whether the point is interior, with no [`Cone::rescale`] below `least`.
    pub fn rescale(&mut self, point: [&[f64]; 2], is_framed: bool, least: f64) -> bool {
        let run = |members: &mut [(Part, Option<Box<dyn Cone>>)]| {
            members.iter_mut().all(|(part, cone)| {
                let options =
                    Options { is_framed: is_framed || part.curvature > 0.0, curvature: part.curvature };
                cone.as_mut()
                    .is_none_or(|cone| cone.rescale(pair(part, point), options).is_some_and(|mu| mu >= least))
            })
        };
        let half = self.members.len() / 2;
        let (first, second) = self.members.split_at_mut(half);
        parallel::join(self.flops, || run(first), || run(second)) == (true, true)
            && self.each().all(|(_, cone)| cone.is_near_path())
    }

    /// Moves `[s, z]` to the central path for each cone's `mu`, and says whether [all could](Cone::recentre).
    #[doc(hidden)]
    pub fn recentre(&mut self, [s, z]: [&mut [f64]; 2], mu: impl Fn(Shape) -> f64) -> bool {
        self.each().all(|(part, cone)| {
            let (u, v) = part.oriented(&mut s[part.rows.clone()], &mut z[part.rows.clone()]);
            cone.recentre(u, v, mu(part.shape))
        })
    }

    /// Writes the targets that lead straight to the optimum.
    pub fn aim_affine(&mut self, point: [&[f64]; 2], target: &mut [f64]) {
        for (part, _) in self.each() {
            target[part.rows.clone()]
                .iter_mut()
                .zip(pair(part, point).u)
                .for_each(|(target, u)| *target = -u);
        }
    }

    /// Writes the targets that lead to the central point for `mu`, with the second-order term of `affine`.
    pub fn aim(&mut self, point: [&[f64]; 2], affine: [&[f64]; 2], mu: f64, target: &mut [f64]) {
        self.each().for_each(|(part, cone)| {
            cone.aim(pair(part, point), pair(part, affine), mu, &mut target[part.rows.clone()])
        });
    }

    /// About the longest step along `direction`, up to `limit`, that stays inside.
    pub fn largest_step(&mut self, point: [&[f64]; 2], direction: [&[f64]; 2], limit: f64) -> f64 {
        self.each().fold(limit, |limit, (part, cone)| {
            cone.largest_step(pair(part, point), pair(part, direction), limit)
        })
    }

    /// `out = H v`.
    pub(super) fn apply(&mut self, v: &[f64], out: &mut [f64]) {
        for (part, cone) in self.each() {
            let (v, out) = (&v[part.rows.clone()], &mut out[part.rows.clone()]);
            if v.iter().all(|&value| value == 0.0) { out.fill(0.0) } else { cone.apply(v, out) }
        }
    }

    /// The same for one part, on each of some sparse `vectors`.
    pub(super) fn apply_each(&mut self, index: usize, vectors: &[&[(usize, f64)]], out: &mut [f64]) {
        self.members[index].1.iter_mut().for_each(|cone| cone.apply_each(vectors, out));
    }

    /// Writes every term but those of large matrices.
    pub(super) fn write_terms(&mut self, terms: &mut [f64]) {
        self.each()
            .filter(|(part, _)| !part.term.is_empty())
            .for_each(|(part, cone)| cone.write_term(&mut terms[part.term.clone()]));
    }

    /// The two halves of a large matrix's term.
    pub(super) fn matrices(&mut self, index: usize) -> [&[f64]; 2] {
        let (part, cone) = &mut self.members[index];
        self.matrices.resize(part.shape.term().length(part.rows.len()), 0.0);
        cone.iter_mut().for_each(|cone| cone.write_term(&mut self.matrices));
        self.matrices.split_at(self.matrices.len() / 2).into()
    }
}
