//! What the caller asked to solve, its warm start in either form, and the results that it can have.

use crate::{Error, FactoredSolution, Problem, Settings, Snapshot, Solution};
use sdp_confirm::matrices::Offer;
use sdp_presolve::Role;
use sdp_problem::matrices::MatrixProgram;
use sdp_problem::model::{Cone, Instance, Point, Program, Recovery, Side};
use std::borrow::Cow;

/// What a method submits, in the caller's terms.
pub enum Candidate {
    Dense(Solution, Role),
    Factor(FactoredSolution),
    Point(Point, Role),
    /// A ray, with the same one on matrix variables to confirm it.
    Offered(Box<Candidate>, Offer),
}

impl From<Candidate> for Snapshot {
    fn from(candidate: Candidate) -> Self {
        match candidate {
            Candidate::Dense(solution, _) => Self::Dense(solution),
            Candidate::Factor(factor) => Self::Factor(factor),
            Candidate::Point(point, _) => Self::Point(point),
            Candidate::Offered(candidate, _) => (*candidate).into(),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Problem(&'a Problem),
    Program(&'a Program),
    Matrices(&'a MatrixProgram),
}

impl<'a> From<&'a Instance> for Subject<'a> {
    fn from(instance: &'a Instance) -> Self {
        match instance {
            Instance::Problem(problem) => Self::Problem(problem),
            Instance::Program(program) => Self::Program(program),
        }
    }
}

impl<'a> Subject<'a> {
    pub fn program(self) -> Option<&'a Program> {
        if let Self::Program(program) = self { Some(program) } else { None }
    }

    pub fn matrices(self) -> Option<&'a MatrixProgram> {
        if let Self::Matrices(program) = self { Some(program) } else { None }
    }

    /// The problem itself, or the program's lift, which this forms.
    pub fn problem(self) -> Option<&'a Problem> {
        match self {
            Self::Problem(problem) => Some(problem),
            Self::Program(program) => program.lift().ok().map(|lift| &lift.0),
            Self::Matrices(_) => None,
        }
    }

    /// As [`Self::problem`], unless that is a lift which is formed only as a last resort.
    pub fn linear_problem(self) -> Option<&'a Problem> {
        if self.program().is_none_or(Program::is_judged_on_lift) { self.problem() } else { None }
    }

    pub fn recovery(self) -> Option<&'a Recovery> {
        self.program()?.lift().ok().map(|lift| &lift.1)
    }

    /// The side of [`Self::problem`] that holds the caller's variables.
    pub fn side(self, settings: &Settings) -> Side {
        self.recovery().map_or(settings.model_side, Recovery::side)
    }

    /// A program's cones, of its variables and of its rows.
    pub fn cones(self) -> impl Iterator<Item = Cone> {
        self.program().into_iter().flat_map(|it| it.variable_cones().iter().chain(it.row_cones())).copied()
    }

    /// Whether it has other cones than scalars and matrices.
    pub fn is_curved(self) -> bool {
        self.cones().any(Cone::is_curved)
    }

    /// Whether it is a model whose cones are all scalars.
    pub fn is_polyhedral(self) -> bool {
        self.program().is_some()
            && !self.cones().any(|cone| cone.is_curved() || (cone.is_matrix() && cone.dimension() > 1))
    }

    /// Whether it is a model with a matrix or a second-order cone, whose faces a search can find.
    pub fn has_symmetric_faces(self) -> bool {
        let is_symmetric =
            |cone: Cone| cone.is_matrix() || matches!(cone, Cone::SecondOrder(_) | Cone::Rotated(_));
        self.cones().any(|cone| is_symmetric(cone) && cone.dimension() > 1)
    }

    /// Only a model knows that a real block stands for a Hermitian one.
    pub fn has_hermitian(self) -> bool {
        let is_embedded = |it: &Program| (0..it.row_cones().len()).any(|cone| it.embeds_hermitian(cone));
        self.cones().any(|cone| matches!(cone, Cone::Hermitian(_))) || self.program().is_some_and(is_embedded)
    }

    /// The number of rows, variables and nonzeros.
    pub fn size(self) -> usize {
        match self {
            Self::Problem(problem) => problem.order() + problem.nonzeros() + problem.objective().len(),
            Self::Program(it) => it.variable_count() + it.row_count() + it.coefficients().count(),
            Self::Matrices(it) => it.variable_count() + it.sizes()[0] as usize,
        }
    }

    /// A `point` of the program, or of the problem as one.
    pub fn candidate(self, point: Point, role: Role) -> Candidate {
        match self {
            Self::Problem(problem) => {
                Candidate::Dense(problem.solution_of(&point, f64::from(role == Role::Point)), role)
            }
            _ => Candidate::Point(point, role),
        }
    }

    pub fn check_warm_start(self, settings: &Settings) -> Result<(), Error> {
        let require = |holds: bool, reason: &str| match holds {
            true => Ok(()),
            false => Err(Error::InvalidSetting { setting: "warm start", reason: reason.into() }),
        };
        let (not_finite, no_lift) =
            ("it holds a number that is not finite", "this model takes a point, not a solution of a lift");
        if let Some(point) = &settings.warm_point {
            let fits = self.program().map(|it| it.fits(point)).or(self.matrices().map(|it| it.fits(point)));
            require(fits.is_some(), "a problem starts from a solution, and only a program from a point")?;
            require(fits == Some(true), "its variables or its rows differ from the model's")?;
            require(point.is_finite(), not_finite)?;
        } else if let Some(solution) = &settings.warm_start {
            require(self.problem().is_some(), no_lift)?;
            let fits = self.problem().is_some_and(|problem| solution.fits(problem));
            require(fits, "its blocks or its number of constraints differ from the problem's")?;
            require(solution.is_finite(), not_finite)?;
        }
        let Some(factor) = &settings.warm_factor else { return Ok(()) };
        require(self.problem().is_some_and(|it| factor.fits(it)), "its rows differ from the problem's")?;
        require(factor.factors.iter().flatten().chain(&factor.y).all(|it| it.is_finite()), not_finite)
    }

    /// The warm start as a solution of [`Self::problem`].
    pub fn warm_solution(self, settings: &Settings) -> Option<Cow<'_, Solution>> {
        match (&settings.warm_point, &settings.warm_start) {
            (Some(point), _) => self.program()?.lifted_solution(point, 1.0).map(Cow::Owned),
            (_, Some(solution)) => Some(Cow::Borrowed(solution)),
            _ => Some(Cow::Owned(settings.warm_factor.as_ref()?.to_dense(self.problem()?))),
        }
    }

    /// The warm start as it was given, with no claim to a face.
    pub fn warm_candidate(self, settings: &Settings) -> Option<Candidate> {
        settings.warm_point.clone().map(|point| Candidate::Point(point, Role::Point)).or_else(|| {
            let mut solution = self.warm_solution(settings)?.into_owned();
            solution.reductions.clear();
            Some(Candidate::Dense(solution, Role::Point))
        })
    }

    /// The warm start as a point of the program, or of the problem as one.
    pub fn warm_point(self, settings: &Settings) -> Option<Point> {
        settings.warm_point.clone().or_else(|| {
            let solution = self.warm_solution(settings)?;
            match self {
                Self::Problem(problem) => Some(problem.point_of(&solution)),
                _ => Some(self.recovery()?.point(&solution)),
            }
        })
    }
}
