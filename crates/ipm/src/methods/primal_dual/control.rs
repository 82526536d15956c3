//! What the method remembers besides its point, so that it can stop to be verified and then go on.

#[derive(Clone, Copy)]
pub struct Options {
    pub is_embedded: bool,
    /// Whether to stop before costly steps that long-step would not need.
    pub may_yield: bool,
    /// Whether blocks that spell out Hermitian matrices do so in the starting point too.
    pub may_be_hermitian: bool,
}

/// How directions are computed, from the fastest way to the most accurate. The method only ever moves down.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Stability {
    /// With whichever scaling is cheaper.
    Hkm,
    /// In the space of the Nesterov-Todd scaling.
    NesterovTodd,
    /// And with the `R` of a QR factorisation in place of the Hessian's Cholesky factor.
    Qr,
}

pub(super) struct Control {
    pub options: Options,
    pub stability: Stability,
    /// The share of the way to the boundary that the last step could take.
    pub fraction: f64,
    /// The embedding's `κ`, once it has started.
    pub kappa: Option<f64>,
    /// The error at the last checkpoint, and the present one.
    pub checkpoint: f64,
    pub error: f64,
    /// The trace of `X` at the start.
    pub first_trace: Option<f64>,
    /// Once it has, the method goes on only while its errors fall quickly.
    pub has_answer: bool,
}

impl Control {
    pub fn new(options: Options) -> Self {
        Self {
            options,
            stability: if options.is_embedded { Stability::NesterovTodd } else { Stability::Hkm },
            fraction: 0.9,
            kappa: None,
            checkpoint: 1e-2,
            error: f64::INFINITY,
            first_trace: None,
            has_answer: false,
        }
    }

    pub fn may_yield(&self) -> bool {
        self.options.may_yield && !self.has_answer
    }
}
