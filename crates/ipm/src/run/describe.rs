//! An attempt in words, for the log and for a [`crate::Plan`].

use super::state::Run;
use crate::Method;
use crate::plan::{Attempt, Form, Region, Remedy, Shortcut, Stage, Start};
use sdp_presolve::Depth;

pub fn of_stage(stage: Stage) -> String {
    let region = match stage.region {
        Region::Whole => "on the whole cone",
        Region::Quick | Region::Full | Region::Hidden => "on a face of the cone",
        Region::Opposite => "on a face of the other side, whose value may differ",
    };
    let depth = match stage.depth {
        Depth::Feasibility => ", without the objective, which only a loose bound holds back",
        Depth::Rescaled => ", in other units",
        Depth::Algebraic => ", without guessing at bounds, units or null vectors",
        Depth::Exact => ", without elimination, and with every constraint",
        _ => "",
    };
    format!("{region}{depth}")
}

fn of_remedy(remedy: Remedy) -> &'static str {
    match remedy {
        Remedy::Dust => "with zero for the constants that are only rounding",
        Remedy::Orthogonal => "with its almost dependent rows separated",
        Remedy::Origin | Remedy::SecondOrigin => "with the origin moved to the best point",
        Remedy::ActiveSet => "with its active inequalities as equalities",
        Remedy::Face => "on a face of its symmetric cones",
        Remedy::Polish | Remedy::Precision => "for a far smaller error",
        Remedy::Feasibility => "without the objective, to see whether the model is feasible at all",
    }
}

impl Run<'_, '_> {
    /// What an `attempt` works on, and where it starts.
    pub fn describe(&self, attempt: &Attempt) -> String {
        let start = match attempt.start {
            _ if attempt.method == Method::ShortStep => "from the centre of its embedding",
            Start::Warm => "from the warm start",
            Start::Cold => "from far inside the cones",
            Start::Near => "from a slack that is just feasible",
            Start::Embedded => "in the self-dual embedding",
            Start::Best => "from the best iterate so far",
            Start::Handed => "from an iterate of the splitting method",
            Start::Yielded => "from where it gave way",
        };
        let is_model = self.analysis.subject.program().is_some();
        let lift = if is_model { "on the semidefinite form, " } else { "" };
        match (attempt.form, self.analysis.shortcut(attempt.form), &self.conic) {
            (_, Some(Shortcut::Factor(form)), _) if attempt.start == Start::Cold => {
                format!("on a factor of X, from rank {}", form.first_rank())
            }
            (_, Some(Shortcut::Factor(_)), _) => format!("on a factor of X, {start}"),
            (_, Some(Shortcut::Cliques(it)), _) => {
                format!("{lift}on {} cliques of order up to {}", it.clique_count(), it.largest_clique())
            }
            (Form::Conic, _, Some((_, system))) if is_model => format!("on the model's own cones: {system}"),
            (Form::Conic, _, Some((_, system))) => format!("with its dense columns kept apart: {system}"),
            (Form::Matrices, ..) if let Some(program) = self.analysis.matrix_program() => {
                let shapes =
                    program.slots().iter().map(|it| it.variable.shape).filter(|&shape| shape != [1, 1]);
                let shapes = Vec::from_iter(shapes.map(|[rows, columns]| format!("{rows}×{columns}")));
                format!("on matrix variables: {}", shapes.join(", "))
            }
            (Form::Terms, ..) if attempt.start == Start::Cold => "between the cones and the equations".into(),
            (Form::Terms, ..) => format!("between the cones and the equations, {start}"),
            (Form::Reformed(remedy), ..) => of_remedy(remedy).into(),
            (Form::Rays(_), ..) => "to look for a ray alone".into(),
            (Form::Extended, ..) => format!("in double-double, {start}"),
            (Form::Blocks(_), ..) if self.presolved.as_ref().is_some_and(|it| it.is_solved()) => {
                "with nothing left to do after presolve".into()
            }
            (Form::Blocks(stage), ..) if self.history.stages.len() > 1 || stage.region != Region::Whole => {
                format!("{lift}{start}, {}", of_stage(stage))
            }
            _ => format!("{lift}{start}"),
        }
    }

    /// What the presolve for a `form` has done, unless an attempt on it has come before.
    pub fn presolve_notes(&self, form: Form) -> Vec<String> {
        match (form, &self.presolved, &self.conic) {
            _ if self.history.on(form).next().is_some() => Vec::new(),
            (Form::Blocks(_), Some(presolved), _) => presolved.notes().into(),
            (Form::Conic, _, Some((reduced, _))) => reduced.notes().into(),
            _ => Vec::new(),
        }
    }

    /// Logs why the last attempt was not enough, what presolve has done, and what comes now.
    pub fn announce(&mut self, attempt: &Attempt) {
        let last = self
            .history
            .attempts
            .iter()
            .rfind(|(it, report)| report.iterations > 0 || !matches!(it.form, Form::Reformed(_)));
        if let Some((last, report)) =
            last.filter(|(it, report)| !report.best.is_some_and(|best| best.is_answer(it.tolerance)))
        {
            let name = if last.form == Form::Cliques { "the decomposition" } else { last.method.name() };
            self.monitor.note(&format!("{name} hands over: {}", report.stop.reason()));
        }
        self.presolve_notes(attempt.form)
            .iter()
            .for_each(|note| self.monitor.note(&format!("presolve: {note}")));
        let lead = match (attempt.form, attempt.start, last) {
            (Form::Extended, ..) => "finishing".into(),
            (Form::Blocks(_) | Form::Factor, _, None) => return,
            (_, Start::Cold | Start::Near | Start::Embedded, Some(_)) => {
                format!("starting again: {}", attempt.method)
            }
            _ => attempt.method.to_string(),
        };
        self.monitor.note(&format!("{lead} {}", self.describe(attempt)));
    }
}
