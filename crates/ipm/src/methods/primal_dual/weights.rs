//! The scaling at an iterate: the arguments of the Hessian.

use super::iterate::Iterate;
use crate::stop::Stop;
use crate::{BlockMatrix, Problem};
use sdp_cones::block::Frame;
use sdp_hessian::Scaling;
use sdp_linalg::parallel;
use std::sync::OnceLock;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scheme {
    /// `K(S⁻¹,X)`: the fewest products.
    Hkm,
    /// `K(W,W)`: the more accurate, and what the lazy Hessian maintains.
    NesterovTodd,
}

pub(super) struct Weights {
    pub scheme: Scheme,
    /// `S⁻¹`, or the Nesterov-Todd `W`.
    pub w: BlockMatrix,
    /// The Nesterov-Todd root of `W`.
    pub g: BlockMatrix,
    /// One for each block, made when Nesterov-Todd is first used.
    pub frames: Vec<Box<dyn Frame>>,
}

impl Weights {
    pub fn new(problem: &Problem) -> Self {
        Self { scheme: Scheme::Hkm, w: problem.zeros(), g: problem.zeros(), frames: Vec::new() }
    }

    pub fn scaling<'a>(&'a self, iterate: &'a Iterate) -> Scaling<'a> {
        match self.scheme {
            Scheme::Hkm => Scaling::new(&self.w, &iterate.point.x),
            Scheme::NesterovTodd => Scaling::with_root(&self.w, &self.g),
        }
    }

    pub fn update(&mut self, iterate: &Iterate, scheme: Scheme) -> Result<(), Stop> {
        self.scheme = scheme;
        match scheme {
            Scheme::Hkm => iterate.dual.invert(&iterate.s, true, &mut self.w),
            Scheme::NesterovTodd => self.find_frames(iterate)?,
        }
        Ok(())
    }

    fn find_frames(&mut self, iterate: &Iterate) -> Result<(), Stop> {
        if self.frames.is_empty() {
            self.frames = iterate.cones.iter().map(|cone| cone.frame()).collect();
        }
        let (failure, x, s) = (OnceLock::new(), &iterate.point.x, &iterate.s);
        let flops = 70.0 * iterate.primal.flops();
        let factors = iterate.primal.blocks().zip(iterate.dual.blocks());
        let outputs = self.w.blocks_mut().zip(self.g.blocks_mut());
        let blocks = self.frames.iter_mut().zip(factors).zip(outputs).enumerate();
        parallel::for_each(flops, blocks, |(index, ((frame, (primal, dual)), ((_, w), (_, g))))| {
            if let Err(error) = frame.rescale((x.block(index), primal), (s.block(index), dual), g, w) {
                failure.get_or_init(|| error);
            }
        });
        failure.into_inner().map_or(Ok(()), |error| Err(Stop::Stalled(error.to_string())))
    }
}
