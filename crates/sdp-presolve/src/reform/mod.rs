//! Programs that say the same in other terms, for a solve whose answer could not be confirmed.

mod orthogonal;

use crate::Role;
use orthogonal::Shear;
use sdp_linalg::compensated::Sum;
use sdp_linalg::vector;
use sdp_problem::model::{Cone, Model, Point, Program, Sense, Sparse};

/// A program's data as a minimisation, open to change.
struct Data {
    variables: Vec<Cone>,
    rows: Vec<Cone>,
    /// `[A b]`, and `[P c]`.
    a: Sparse,
    b: Vec<f64>,
    p: Sparse,
    c: Vec<f64>,
}

impl Data {
    fn new(program: &Program) -> Self {
        let (mut b, mut c) = (vec![0.0; program.row_count()], vec![0.0; program.variable_count()]);
        program.constants().for_each(|(row, value)| b[row] = value);
        program.costs().iter().for_each(|&(variable, cost)| c[variable] = cost);
        let a = Sparse::grouped(b.len(), program.coefficients().map(|(row, j, value)| (row, (j, value))));
        let (variables, rows) = (program.variable_cones().into(), program.row_cones().into());
        Self { variables, rows, a, b, p: program.quadratic(), c }
    }

    /// With the power cones of `program`. `None` if a number has overflowed.
    fn build(&self, program: &Program) -> Option<Program> {
        let mut model = Model::new(Sense::Minimize);
        program.all_exponents().iter().for_each(|exponents| _ = model.weights(exponents));
        self.variables.iter().for_each(|&cone| _ = model.variables(cone));
        self.rows.iter().for_each(|&cone| _ = model.rows(cone));
        self.a.pairs().for_each(|(row, &(j, value))| model.coefficient(row, j, value));
        self.p.pairs().for_each(|(i, &(j, value))| model.quadratic(i, j, 0.5 * value));
        self.b.iter().enumerate().for_each(|(row, &value)| model.constant(row, value));
        self.c.iter().enumerate().for_each(|(j, &value)| model.cost(j, value));
        model.build().ok()
    }
}

/// The coordinates of those `cones` that are `wanted`.
fn coordinates(cones: &[Cone], wanted: fn(&Cone) -> bool) -> Vec<usize> {
    let ranges = cones.iter().scan(0, |end, cone| Some((cone, std::mem::replace(end, *end + cone.dimension())..*end)));
    ranges.filter(|(cone, _)| wanted(cone)).flat_map(|(_, range)| range).collect()
}

fn is_zero(cone: &Cone) -> bool {
    matches!(cone, Cone::Zero(_))
}

fn is_free(cone: &Cone) -> bool {
    matches!(cone, Cone::Free(_))
}

/// `constants + weight · matrix · x`, each rounded once.
fn shifted(constants: &[f64], weight: f64, matrix: &Sparse, x: &[f64]) -> Vec<f64> {
    let of_row = |(row, &constant): (&[(usize, f64)], &f64)| {
        let mut sum = Sum::new(constant);
        row.iter().for_each(|&(j, value)| sum.add_product(weight * value, x[j]));
        sum.value()
    };
    matrix.iter().zip(constants).map(of_row).collect()
}

/// Zeroes the `constants` of the rows of `matrix` that are dust, and says whether there were any.
pub(crate) fn drop_dust(matrix: &Sparse, constants: &mut [f64]) -> bool {
    let largest = |row: &[(usize, f64)]| row.iter().fold(0.0, |most: f64, entry| most.max(entry.1.abs()));
    let dust = sdp_problem::dust(matrix.iter().map(largest).zip(constants.iter().copied()));
    constants.iter_mut().zip(&dust).filter(|pair| *pair.1).for_each(|(constant, _)| *constant = 0.0);
    dust.contains(&true)
}

/// Another program, and the way back from its points and rays.
pub struct Reformed {
    program: Program,
    /// The rows of the original.
    rows: usize,
    /// What is added to a point.
    origin: Option<Point>,
    /// The changes to the variables, and to the rows, in order.
    shears: [Vec<Shear>; 2],
}

impl Reformed {
    fn new(program: &Program, data: &Data) -> Option<Self> {
        Some(Self { program: data.build(program)?, rows: program.row_count(), origin: None, shears: Default::default() })
    }

    /// With zero for each constant and cost that is [dust](sdp_problem::dust). `None` if there is none.
    pub fn without_dust(program: &Program) -> Option<Self> {
        let mut data = Data::new(program);
        let has_dust = drop_dust(&data.a, &mut data.b) | drop_dust(&data.a.transposed(data.c.len()), &mut data.c);
        has_dust.then(|| Self::new(program, &data))?
    }

    /// With no objective, so that only its rays against the primal mean anything.
    pub fn without_objective(program: &Program) -> Option<Self> {
        let mut data = Data::new(program);
        data.c.fill(0.0);
        data.p = Sparse::default();
        Self::new(program, &data)
    }

    /// With its origin at `point`. What is left of each constant is then what the point leaves of that row.
    pub fn recentred(program: &Program, point: &Point) -> Option<Self> {
        let mut data = Data::new(program);
        let mut first = 0;
        for cone in std::mem::replace(&mut data.variables, vec![Cone::Free(data.c.len())]) {
            let range = first..first + cone.dimension();
            first = range.end;
            if !is_free(&cone) {
                data.rows.push(cone);
                range.for_each(|j| data.a.push([(j, 1.0)]));
            }
        }
        data.b.resize(data.a.count(), 0.0);
        data.b = shifted(&data.b, 1.0, &data.a, &point.variables);
        data.c = shifted(&data.c, 1.0, &data.p, &point.variables);
        // The multipliers of equalities have an origin too, which is moved only if that cancels the costs.
        let mut multipliers = vec![0.0; data.b.len()];
        coordinates(program.row_cones(), is_zero).into_iter().for_each(|row| multipliers[row] = point.multipliers[row]);
        let reduced = shifted(&data.c, -1.0, &data.a.transposed(data.c.len()), &multipliers);
        match vector::max_abs(&reduced) < 0.1 * vector::max_abs(&data.c) {
            true => data.c = reduced,
            false => multipliers.fill(0.0),
        }
        Some(Self { origin: Some(Point::new(point.variables.clone(), multipliers)), ..Self::new(program, &data)? })
    }

    /// With each equality, and each free variable's column, that is almost a combination of others replaced by what
    /// it adds to them. `None` if there is none, or if finding out would take over `flops`.
    pub fn orthogonalised(program: &Program, flops: f64) -> Option<Self> {
        let mut data = Data::new(program);
        let of_rows = orthogonal::separate(&mut data.a, &mut data.b, &coordinates(&data.rows, is_zero), flops);
        let mut free = coordinates(&data.variables, is_free);
        free.retain(|&j| data.p[j].is_empty());
        let mut columns = data.a.transposed(data.c.len());
        let of_variables = orthogonal::separate(&mut columns, &mut data.c, &free, flops);
        data.a = columns.transposed(data.b.len());
        (of_rows.len() + of_variables.len() > 0).then_some(())?;
        Some(Self { shears: [of_variables, of_rows], ..Self::new(program, &data)? })
    }

    /// What is to be solved.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The original's point or ray.
    pub fn restore(&self, mut point: Point, role: Role) -> Point {
        point.multipliers.truncate(self.rows);
        if let Some(origin) = self.origin.as_ref().filter(|_| role == Role::Point) {
            vector::axpy(1.0, &origin.variables, &mut point.variables);
            vector::axpy(1.0, &origin.multipliers[..self.rows], &mut point.multipliers);
        }
        for (shears, weights) in self.shears.iter().zip([&mut point.variables, &mut point.multipliers]) {
            shears.iter().rev().for_each(|shear| shear.undo(weights));
        }
        point
    }
}
