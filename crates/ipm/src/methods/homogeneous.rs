//! The two scalars of the self-dual embedding, for an iterate that is divided by `τ` after each step.

/// `κ`, and the changes in `τ` and `κ` that go with a direction.
#[derive(Clone, Copy, Debug)]
pub struct Homogeneous {
    pub kappa: f64,
    pub d_tau: f64,
    pub d_kappa: f64,
}

impl Homogeneous {
    /// The `fraction` of the way to the embedding's boundary, and at most a full step. `reach` finds the
    /// step to the cones' boundary, up to a limit.
    pub fn length(self, fraction: f64, reach: impl FnOnce(f64) -> f64) -> f64 {
        let reach =
            reach(self.divided(fraction.max(-self.d_tau / 0.9999).max(-self.d_kappa / self.kappa).recip()));
        (fraction * reach / (1.0 - reach * self.d_tau)).min(1.0)
    }

    /// The step of the divided iterate that a `length` in the embedding comes to.
    pub fn divided(self, length: f64) -> f64 {
        length / (1.0 + length * self.d_tau)
    }

    pub fn kappa_after(self, divided: f64) -> f64 {
        self.kappa + divided * (self.d_kappa - self.d_tau * self.kappa)
    }
}
