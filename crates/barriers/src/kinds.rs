//! The three barriers.

use crate::{Barrier, Error, Geometry, Mix};
use sdp_problem::Problem;

/// Anstreicher's factor, which makes the volumetric barrier self-concordant.
const SCALE: f64 = 225.0;

macro_rules! barrier {
    ($(#[$doc:meta])* $name:ident, $mix:expr) => {
        $(#[$doc])*
        #[derive(Debug)]
        pub struct $name<'a>(Geometry<'a>);

        impl<'a> $name<'a> {
            /// The barrier of `problem`, which must have no free block.
            pub fn new(problem: &'a Problem) -> Result<Self, Error> {
                Geometry::new(problem).map(Self)
            }
        }

        impl Barrier for $name<'_> {
            fn geometry(&self) -> &Geometry<'_> {
                &self.0
            }

            fn mix(&self) -> Mix {
                let problem = self.0.problem();
                $mix(problem.constraint_count().max(1) as f64, problem.order() as f64)
            }
        }
    };
}

barrier!(
    /// `φ_log = −ln det S`.
    Log,
    |_, _| Mix { volumetric: 0.0, log: 1.0 }
);
barrier!(
    /// `225√n φ_vol`, with `φ_vol = ½ ln det H`.
    Volumetric,
    |_, n: f64| Mix { volumetric: SCALE * n.sqrt(), log: 0.0 }
);
barrier!(
    /// `225√(n/m) (φ_vol + ρ φ_log)`, with `ρ = (m − 1)/(n − 1)`, or 0 for `n = 1`.
    Hybrid,
    |m: f64, n: f64| {
        let (c, rho) = (SCALE * (n / m).sqrt(), if n > 1.0 { (m - 1.0) / (n - 1.0) } else { 0.0 });
        Mix { volumetric: c, log: c * rho }
    }
);
