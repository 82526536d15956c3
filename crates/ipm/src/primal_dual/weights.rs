//! The scaling at an iterate: the arguments of the Hessian.

use super::iterate::Iterate;
use super::nesterov_todd::Frame;
use crate::monitor::Stop;
use crate::{BlockMatrix, Problem};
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
    pub frames: Vec<Option<Frame>>,
}

impl Weights {
    pub fn new(problem: &Problem) -> Self {
        let frames = problem.blocks().iter().map(|_| None).collect();
        Self { scheme: Scheme::Hkm, w: problem.zeros(), g: problem.zeros(), frames }
    }

    pub fn scaling<'a>(&'a self, iterate: &'a Iterate) -> Scaling<'a> {
        match self.scheme {
            Scheme::Hkm => Scaling::new(&self.w, &iterate.point.x),
            Scheme::NesterovTodd => Scaling::with_root(&self.w, &self.g),
        }
    }

    pub fn update(&mut self, iterate: &mut Iterate, scheme: Scheme) -> Result<(), Stop> {
        self.scheme = scheme;
        match scheme {
            Scheme::Hkm => iterate.dual.invert(&iterate.s, true, &mut self.w),
            Scheme::NesterovTodd => self.find_frames(iterate)?,
        }
        Ok(())
    }

    fn find_frames(&mut self, iterate: &mut Iterate) -> Result<(), Stop> {
        let (failure, x, s) = (OnceLock::new(), &iterate.point.x, &iterate.s);
        let flops = 70.0 * iterate.primal.flops();
        let factors = iterate.primal.blocks_mut().zip(iterate.dual.blocks_mut());
        let blocks =
            factors.zip(self.w.blocks_mut().zip(self.g.blocks_mut()).zip(&mut self.frames)).enumerate();
        parallel::for_each(flops, blocks, |(index, (factors, (((kind, w), (_, g)), frame)))| match factors {
            (Some(primal), Some(dual)) => {
                if let Err(error) =
                    frame.get_or_insert_with(|| Frame::new(kind.order())).rescale(primal, dual, g, w)
                {
                    failure.get_or_init(|| error);
                }
            }
            _ => (0..w.len()).for_each(|i| {
                w[i] = (x.block(index)[i] / s.block(index)[i]).sqrt();
                g[i] = w[i].sqrt();
            }),
        });
        failure.into_inner().map_or(Ok(()), |error| Err(Stop::Stalled(error.to_string())))
    }
}
