//! The two scalars of the self-dual embedding, for an iterate that is divided by `τ` after each step.

/// `κ`, and the changes in `τ` and `κ` that go with a direction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Homogeneous {
    pub kappa: f64,
    pub changes: (f64, f64),
}

impl Homogeneous {
    /// The `fraction` of the way to the embedding's boundary, and at most a full step. `reach` finds the
    /// step to the cones' boundary, up to a limit.
    pub fn length(self, fraction: f64, reach: impl FnOnce(f64) -> f64) -> f64 {
        let (tau, kappa) = self.changes;
        let reach = reach(self.divided(fraction.max(-tau / 0.9999).max(-kappa / self.kappa).recip()));
        (fraction * reach / (1.0 - reach * tau)).min(1.0)
    }

    /// The step of the divided iterate that a `length` in the embedding comes to.
    pub fn divided(self, length: f64) -> f64 {
        length / (1.0 + length * self.changes.0)
    }

    pub fn kappa_after(self, divided: f64) -> f64 {
        self.kappa + divided * (self.changes.1 - self.changes.0 * self.kappa)
    }
}
