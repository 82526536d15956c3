//! Problems from arrays, from conic data and from files.

use crate::outcome::{self, Parts, Vector};
use crate::unless_refused;
use crate::value_error;
use ipm::{Block, MemoryEstimate, Settings};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use sdp_formats::{ErrorKind, ReadOptions};
use sdp_problem::MatrixId;
use sdp_problem::model::{Cone, Entropy, Instance, Model, Point, Program, Sense};
use std::{borrow::Cow, io, path::PathBuf, sync::Arc};

type Indices<'py> = PyReadonlyArray1<'py, usize>;
pub(crate) type Numbers<'py> = PyReadonlyArray1<'py, f64>;

/// A validated problem or model.
#[pyclass(frozen, module = "kronsdp._native")]
pub(crate) struct Problem {
    pub instance: Arc<Instance>,
}

#[derive(FromPyObject)]
enum NamedCone {
    /// Its kind, its size, and a power cone's weights.
    Plain(String, usize, Vec<f64>),
    /// Its kind, its order, whether it is Hermitian, its subsystems or its blocks, and its Kraus operators.
    Entropy(String, usize, bool, [Vec<usize>; 2], Vec<f64>),
}

/// The rows, columns and values of a sparse matrix.
pub(crate) type Entries<'py> = ([Indices<'py>; 2], Numbers<'py>);

impl Problem {
    /// The problem, or the model's lift.
    pub fn lifted(&self) -> PyResult<&ipm::Problem> {
        match &*self.instance {
            Instance::Problem(problem) => Ok(problem),
            Instance::Program(program) => {
                unless_refused(|| program.lift().map(|lift| &lift.0).map_err(value_error))
            }
        }
    }

    /// The model, or the problem as one.
    pub fn program(&self) -> PyResult<Cow<'_, Program>> {
        match &*self.instance {
            Instance::Problem(problem) => {
                unless_refused(|| problem.to_program().map(Cow::Owned).map_err(value_error))
            }
            Instance::Program(program) => Ok(Cow::Borrowed(program)),
        }
    }
}

/// What adds the entries of `[A, P]` to a model.
pub(crate) fn add_matrices<'a>(matrices: [Option<&'a Entries>; 2]) -> PyResult<impl Fn(&mut Model) + 'a> {
    let read = |it: &'a Entries| PyResult::Ok((same_length(&it.0, &it.1)?, it.1.as_slice()?));
    let [a, p] = [matrices[0].map(read).transpose()?, matrices[1].map(read).transpose()?]
        .map(Option::unwrap_or_default);
    Ok(move |model: &mut Model| {
        nonzeros(a.1).for_each(|(k, value)| model.coefficient(a.0[0][k], a.0[1][k], value));
        nonzeros(p.1).for_each(|(k, value)| model.quadratic(p.0[0][k], p.0[1][k], 0.5 * value));
    })
}

#[pymethods]
impl Problem {
    /// Builds from entries `(matrix, block, row, column)`, where matrix 0 is the objective.
    #[staticmethod]
    fn from_entries(
        py: Python,
        blocks: Vec<(String, usize)>,
        rhs: Numbers,
        places: [Indices; 4],
        values: Numbers,
    ) -> PyResult<Self> {
        unless_refused(|| {
            let mut builder = ipm::Problem::builder();
            for (kind, order) in blocks {
                builder.block(block_named(&kind, order)?);
            }
            for &rhs in rhs.as_slice()? {
                builder.constraint(rhs);
            }
            let [matrices, blocks, rows, columns] = same_length(&places, &values)?;
            for (k, &value) in values.as_slice()?.iter().enumerate() {
                let matrix = matrices[k].checked_sub(1).map_or(MatrixId::Objective, MatrixId::Constraint);
                builder.matrix(matrix).entry(blocks[k], rows[k], columns[k], value);
            }
            Ok(Self { instance: Arc::new(py.detach(|| builder.build()).map_err(value_error)?.into()) })
        })
    }

    /// Builds a model from the cones of its variables and of its rows, `[c, b]`, and the entries of `[A, P]`.
    #[staticmethod]
    fn from_cones(
        py: Python,
        cones: [Vec<NamedCone>; 2],
        vectors: [Numbers; 2],
        matrices: [Entries; 2],
        objective: (f64, bool),
        long_lift: bool,
    ) -> PyResult<Self> {
        unless_refused(|| {
            let ([c, b], [a, p], (offset, is_maximised)) = (vectors, matrices, objective);
            let mut model = Model::new(if is_maximised { Sense::Maximize } else { Sense::Minimize });
            for (cones, add) in cones.into_iter().zip([Model::variables, Model::rows]) {
                for cone in cones {
                    let cone = cone_named(&mut model, cone)?;
                    add(&mut model, cone);
                }
            }
            model.offset(offset);
            nonzeros(c.as_slice()?).for_each(|(variable, cost)| model.cost(variable, cost));
            add_matrices([Some(&a), Some(&p)])?(&mut model);
            nonzeros(b.as_slice()?).for_each(|(row, constant)| model.constant(row, constant));
            let mut program = py.detach(|| model.build()).map_err(value_error)?;
            if !long_lift {
                program.spare_long_lift();
            }
            Ok(Self { instance: Arc::new(program.into()) })
        })
    }

    /// Reads a file, and lists its warnings.
    #[staticmethod]
    fn read(py: Python, path: PathBuf, sum_duplicates: bool) -> PyResult<(Self, Vec<String>)> {
        let mut options = ReadOptions::default();
        options.sum_duplicates = sum_duplicates;
        let empty = ipm::Problem::builder().build().map_err(value_error)?;
        options.memory_limit = MemoryEstimate::new(&empty, &Settings::default()).available;
        let loaded = py.detach(|| sdp_formats::open_file(&path, &options)).map_err(|error| {
            let message = error.to_string().replace("--sum-duplicates", "sum_duplicates=True");
            match error.kind() {
                ErrorKind::Io(kind) => io::Error::new(kind, message).into(),
                ErrorKind::TooLarge => PyMemoryError::new_err(message),
                _ => value_error(message),
            }
        })?;
        let warnings =
            loaded.warnings.iter().map(|warning| format!("{}: {warning}", path.display())).collect();
        Ok((Self { instance: loaded.instance.into() }, warnings))
    }

    /// For a model that is solved and judged without a lift: its variables, rows and nonzeros.
    #[getter]
    fn model_sizes(&self) -> Option<[usize; 3]> {
        let program = self.instance.program().filter(|it| !it.is_judged_on_lift())?;
        Some([program.variable_count(), program.row_count(), program.coefficients().count()])
    }

    #[getter]
    fn is_model(&self) -> bool {
        self.instance.program().is_some()
    }

    /// Its variables and its rows, as a model.
    #[getter]
    fn shape(&self) -> PyResult<[usize; 2]> {
        self.program().map(|it| [it.variable_count(), it.row_count()])
    }

    /// How often an inner product counts each row, and −1 if it is maximised or else 1.
    fn row_counts<'py>(&self, py: Python<'py>) -> (Vector<'py>, f64) {
        let (counts, sense) = match &*self.instance {
            Instance::Problem(problem) => (vec![1.0; problem.constraint_count()], Sense::Maximize),
            Instance::Program(program) => (program.row_counts(), program.sense()),
        };
        (PyArray1::from_vec(py, counts), if sense == Sense::Maximize { -1.0 } else { 1.0 })
    }

    /// The costs, the constants and the coefficients of the minimisation that it is as a model.
    fn data<'py>(&self, py: Python<'py>) -> PyResult<(Vector<'py>, Vector<'py>, Bound<'py, PyAny>)> {
        unless_refused(|| {
            let program = self.program()?;
            let program = program.with_repeats();
            let (mut costs, mut constants) =
                (vec![0.0; program.variable_count()], vec![0.0; program.row_count()]);
            program.costs().iter().for_each(|&(variable, cost)| costs[variable] = cost);
            program.constants().for_each(|(row, value)| constants[row] = value);
            let (rows, columns, values): (Vec<_>, Vec<_>, Vec<_>) = program.coefficients().collect();
            let entries =
                ([rows, columns].map(|it| PyArray1::from_vec(py, it)), PyArray1::from_vec(py, values));
            Ok((
                PyArray1::from_vec(py, costs),
                PyArray1::from_vec(py, constants),
                entries.into_pyobject(py)?.into_any(),
            ))
        })
    }

    /// The `(x, y, s)` of a model's lift, for its point. A ray lacks one part of that.
    fn lift<'py>(
        &self,
        py: Python<'py>,
        variables: Option<Vec<f64>>,
        multipliers: Option<Vec<f64>>,
    ) -> PyResult<Parts<'py>> {
        unless_refused(|| {
            let (program, weight) =
                (self.program()?, f64::from(variables.is_some() && multipliers.is_some()));
            let point = point_of(&program, variables, multipliers)?;
            outcome::parts(py, &program.lifted_solution(&point, weight).unwrap_or_default())
        })
    }

    #[getter]
    fn blocks(&self) -> PyResult<Vec<(&'static str, usize)>> {
        let kind = |block: Block| match block {
            Block::Psd(_) => "psd",
            Block::Free(_) => "free",
            _ => "diagonal",
        };
        Ok(self.lifted()?.blocks().iter().map(|&block| (kind(block), block.order())).collect())
    }

    #[getter]
    fn rhs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(PyArray1::from_slice(py, self.lifted()?.rhs()))
    }

    #[getter]
    fn nonzeros(&self) -> PyResult<usize> {
        Ok(self.lifted()?.nonzeros())
    }
}

/// A point or a ray of `program`, with zeros for a part that is `None`.
pub(crate) fn point_of(
    program: &Program,
    variables: Option<Vec<f64>>,
    multipliers: Option<Vec<f64>>,
) -> PyResult<Point> {
    let point = Point::new(
        variables.unwrap_or_else(|| vec![0.0; program.variable_count()]),
        multipliers.unwrap_or_else(|| vec![0.0; program.row_count()]),
    );
    match (program.fits(&point), point.is_finite()) {
        (false, _) => Err(value_error("invalid point: its sizes are not those of the model")),
        (_, false) => Err(value_error("invalid point: a number is not finite")),
        _ => Ok(point),
    }
}

fn block_named(kind: &str, order: usize) -> PyResult<Block> {
    match kind {
        "psd" => Ok(Block::Psd(order)),
        "diagonal" => Ok(Block::Diagonal(order)),
        "free" => Ok(Block::Free(order)),
        _ => Err(value_error(format!("a block's kind is 'psd', 'diagonal' or 'free', not {kind:?}"))),
    }
}

fn cone_named(model: &mut Model, cone: NamedCone) -> PyResult<Cone> {
    let (found, kind) = match cone {
        NamedCone::Plain(kind, size, weights) => {
            (model.cone_named(&kind, size, &weights).filter(|it| it.epigraph().is_none()), kind)
        }
        NamedCone::Entropy(kind, order, is_hermitian, [first, traced], kraus) => {
            let entropy = match kind.as_str() {
                "conditional-entropy" => Some(Entropy::Conditional { dimensions: first, traced }),
                "key-rate" => Some(Entropy::KeyRate { order, kraus, blocks: first }),
                _ => Entropy::named(&kind, order),
            };
            (entropy.map(|it| model.entropy_of(it, is_hermitian)), kind)
        }
    };
    found.ok_or_else(|| value_error(format!("there is no cone {kind:?}")))
}

fn nonzeros(values: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    values.iter().copied().enumerate().filter(|&(_, value)| value != 0.0)
}

fn same_length<'a, const N: usize>(places: &'a [Indices; N], values: &Numbers) -> PyResult<[&'a [usize]; N]> {
    let (count, mut slices) = (values.as_slice()?.len(), [&[][..]; N]);
    for (slice, indices) in slices.iter_mut().zip(places) {
        *slice = indices.as_slice()?;
        if slice.len() != count {
            return Err(value_error(format!("there are {count} values, but {} indices", slice.len())));
        }
    }
    Ok(slices)
}
