//! What a solve tries, and in which order. A plan is a value: it is chosen without solving anything.

use crate::{Method, Problem, Settings, choice};
use sdp_presolve::Depth;

/// The part of the cone that a stage works on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Region {
    /// The face that single constraints show.
    Evident,
    /// The least face that a search finds. It is only looked for where a side seems to have no interior.
    Searched,
    /// The last of those two.
    Least,
    Whole,
}

/// One way to presolve. A stage that would repeat an earlier one is skipped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stage {
    pub region: Region,
    pub depth: Depth,
}

impl Stage {
    /// What sets it apart from the `earlier` ones, for the log.
    pub fn novelty(self, earlier: &[Self]) -> &'static str {
        match self.depth {
            _ if earlier.iter().all(|stage| stage.region != self.region) => match self.region {
                Region::Whole => "without facial reduction",
                _ => "on a face of the cone",
            },
            Depth::Feasibility => "without the objective, which only a loose bound holds back",
            Depth::Rescaled => "in other units",
            Depth::Exact => "without elimination, and with every constraint",
            _ => "without guessing at bounds, units or null vectors",
        }
    }
}

/// After the search for a face, each stage gives up reductions that may have gone wrong.
pub(crate) const STAGES: [Stage; 8] = [
    Stage { region: Region::Evident, depth: Depth::Full },
    Stage { region: Region::Searched, depth: Depth::Full },
    Stage { region: Region::Least, depth: Depth::Feasibility },
    Stage { region: Region::Least, depth: Depth::Algebraic },
    Stage { region: Region::Least, depth: Depth::Rescaled },
    Stage { region: Region::Whole, depth: Depth::Full },
    Stage { region: Region::Whole, depth: Depth::Algebraic },
    Stage { region: Region::Whole, depth: Depth::Exact },
];

/// Where an attempt starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Start {
    /// The caller's warm start.
    Given,
    /// Far inside both cones.
    Cold,
    /// Just clear of the boundary of the dual cone.
    Near,
    /// The centre of the self-dual embedding.
    Embedded,
    /// The best iterate of this stage.
    Best,
    /// Where the first attempt gave way. It is skipped if that did not happen.
    Yielded,
}

/// One run of a method.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Attempt {
    pub method: Method,
    pub start: Start,
    /// Whether it stops early where the next attempt is likely to finish sooner.
    pub may_yield: bool,
}

/// The attempts on a presolved `problem`, until one answers.
pub(crate) fn attempts(problem: &Problem, settings: &Settings, is_first_stage: bool) -> Vec<Attempt> {
    let (method, is_free) = (choice::method(problem, settings), choice::is_free(settings));
    let start = match method {
        _ if settings.warm_start.is_some() && is_first_stage => Start::Given,
        Method::LongStep if choice::bounds_diagonal(problem) => Start::Near,
        _ => Start::Cold,
    };
    if start == Start::Cold && method == Method::PrimalDual && problem.is_homogeneous() {
        // Only the embedding keeps both sides of such a problem from shrinking to zero.
        return [Start::Embedded, start].map(|start| Attempt { method, start, may_yield: false }).into();
    }
    let (primal_dual, long_step) = (Method::PrimalDual, Method::LongStep);
    let later: &[(Method, Start)] = match method {
        // Recovering `X` is long-step's weak point, so primal-dual finishes it whoever was asked for.
        Method::LongStep => {
            &[(primal_dual, Start::Best), (primal_dual, Start::Cold), (primal_dual, Start::Embedded)]
        }
        _ if is_free => {
            &[(long_step, Start::Best), (primal_dual, Start::Yielded), (primal_dual, Start::Embedded)]
        }
        _ => &[(primal_dual, Start::Embedded)],
    };
    let later = later.iter().map(|&(method, start)| Attempt { method, start, may_yield: false });
    std::iter::once(Attempt { method, start, may_yield: is_free }).chain(later).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use sdp_problem::generate::{lovasz_theta, max_cut};

    fn starts(problem: &Problem, change: impl FnOnce(&mut Settings), is_first: bool) -> Vec<(Method, Start)> {
        let mut settings = Settings::default();
        change(&mut settings);
        attempts(problem, &settings, is_first)
            .into_iter()
            .map(|attempt| (attempt.method, attempt.start))
            .collect()
    }

    #[test]
    fn the_structure_picks_the_first_attempt_and_the_embedding_is_the_last() {
        let (sparse, dense) = (max_cut(400, 20, 1).unwrap(), lovasz_theta(20, 50, 1).unwrap());
        for (problem, first) in
            [(sparse, (Method::LongStep, Start::Near)), (dense, (Method::PrimalDual, Start::Cold))]
        {
            let starts = starts(&problem, |_| {}, true);
            assert_eq!((starts[0], starts.last()), (first, Some(&(Method::PrimalDual, Start::Embedded))));
        }
    }

    #[test]
    fn a_named_method_stays_and_a_warm_start_is_used_once() {
        let problem = lovasz_theta(20, 50, 1).unwrap();
        assert!(
            starts(&problem, |s| s.method = Method::PrimalDual, true)
                .iter()
                .all(|it| it.0 == Method::PrimalDual)
        );
        let warm = |s: &mut Settings| s.warm_start = Some(crate::Solution::zeros(&problem));
        assert_eq!(
            [true, false].map(|is_first| starts(&problem, warm, is_first)[0].1),
            [Start::Given, Start::Cold]
        );
    }
}
