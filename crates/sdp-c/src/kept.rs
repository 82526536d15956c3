//! The solver that is kept, and the batch.

use crate::boundary::{Array, Code, Failure, Out, Room, given, guard, hand_out};
use crate::model::Handle;
use crate::result::Solved;
use crate::solve::{Audience, Callback};
use crate::{log::Log, settings::Options};
use ipm::model::Update;
use sdp_formats::sedumi::Terms;
use std::ffi::{c_int, c_void};

struct Solver {
    solver: ipm::Solver,
    terms: Option<Terms>,
    log: Option<Log>,
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_solver_new(
    model: Option<&Handle>,
    settings: Option<&Options>,
    solver: Out<Solver>,
) -> c_int {
    hand_out(solver, "solver", || {
        let Options { settings, log } = Options::for_c(settings);
        settings.validate()?;
        Ok(match given(model, "model")? {
            Handle::Open(model) => {
                Solver { solver: ipm::Solver::of_model(model.clone(), settings)?, terms: None, log }
            }
            Handle::Whole { instance, terms, .. } => {
                Solver { solver: ipm::Solver::new(instance.clone(), settings), terms: terms.clone(), log }
            }
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_solver_free(_solver: Option<Box<Solver>>) {}

#[repr(C)]
struct Values {
    count: usize,
    values: Array<f64>,
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_solver_update(
    solver: Option<&mut Solver>,
    costs: Option<&Values>,
    constants: Option<&Values>,
    coefficients: Option<&Values>,
    quadratic: Option<&Values>,
) -> c_int {
    guard(|| {
        let mut update = Update::default();
        let parts = [
            (&mut update.costs, costs, "costs"),
            (&mut update.constants, constants, "constants"),
            (&mut update.coefficients, coefficients, "coefficients"),
            (&mut update.quadratic, quadratic, "quadratic"),
        ];
        for (part, given, name) in parts {
            *part = given.map(|it| it.values.read(it.count, name)).transpose()?;
        }
        Ok(given(solver, "solver")?.solver.update(update)?)
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_solver_forget(solver: Option<&mut Solver>) -> c_int {
    guard(|| given(solver, "solver").map(|it| it.solver.forget()))
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_solver_solve(
    solver: Option<&mut Solver>,
    callback: Callback,
    context: *mut c_void,
    result: Out<Solved>,
) -> c_int {
    hand_out(result, "result", || {
        let Solver { solver, terms, log } = given(solver, "solver")?;
        let audience = Audience { callback, context, log: *log };
        let outcome = match audience.is_empty() && solver.is_brief() {
            true => solver.solve(),
            false => audience.attend(|observer| solver.solve_observed(observer)),
        };
        Ok(Solved::new(outcome?, solver.instance(), terms.as_ref()))
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_solve_batch(
    count: usize,
    models: Array<Option<&Handle>>,
    settings: Option<&Options>,
    results: Room<Option<Box<Solved>>>,
    codes: Room<c_int>,
) -> c_int {
    guard(|| {
        let (results, codes) = (results.places(count, "results")?, codes.places(count, "codes")?);
        results.iter_mut().for_each(|result| _ = result.write(None));
        let (models, settings) = (models.read(count, "models")?, Options::for_c(settings).settings);
        settings.validate()?;
        let built = Vec::from_iter(models.iter().map(|model| given(*model, "a model")?.instance()));
        let instances = Vec::from_iter(built.iter().flatten().map(|it| &*it.0));
        let solve = |_: &mut dyn ipm::Observer| Ok(ipm::solve_batch(&instances, &settings));
        let mut outcomes = ipm::attended(solve, false, |_| std::ops::ControlFlow::Continue(()))?.into_iter();
        for ((built, result), code) in built.into_iter().zip(results).zip(codes) {
            code.write(hand_out(Some(result), "result", || {
                let (instance, terms) = built?;
                let outcome =
                    outcomes.next().ok_or_else(|| Failure(Code::Internal, "a result is missing".into()))?;
                Ok(Solved::new(outcome?, &instance, terms))
            }));
        }
        Ok(())
    })
}
