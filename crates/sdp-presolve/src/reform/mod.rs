//! Programs that say the same in other terms, for a solve whose answer could not be confirmed.

mod orthogonal;

use crate::Role;
use orthogonal::Shear;
use sdp_linalg::compensated::Sum;
use sdp_linalg::vector;
use sdp_problem::model::{Cone, Point, Program, Side, Sparse};

/// An inequality is active if its value is under this share of its multiplier, each beside the largest.
const ACTIVE: f64 = 1e-4;
/// An origin is far if moving it leaves this share of the constants.
const FAR: f64 = 1e-3;
/// An equation is hidden if it adds under this share of itself to the others.
const HIDDEN: f64 = 1e-8;
/// Constants that grow by more than this hide in their rounding what the original's would show.
const MOST_GROWTH: f64 = 100.0;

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

    /// Makes an equality of each inequality whose value `b` is negligible, at `x`, and whose multiplier is not.
    fn fix_active(&mut self, multipliers: &[f64], x: &[f64]) {
        let (size, price) = (vector::max_abs(x), |row: usize| multipliers[row].abs() * largest(&self.a[row]));
        let (most, mut row) = ((0..self.b.len()).map(price).fold(0.0, f64::max), 0);
        let is_active =
            |row: usize| self.b[row].abs() * most <= ACTIVE * price(row) * size * largest(&self.a[row]);
        let mut cones = Vec::new();
        for &cone in &self.rows {
            let rows = row..row + cone.dimension();
            row = rows.end;
            match cone {
                Cone::NonNegative(_) => cones.extend(
                    rows.map(|row| if is_active(row) { Cone::Zero(1) } else { Cone::NonNegative(1) }),
                ),
                _ => cones.push(cone),
            }
        }
        self.rows = cones;
    }

    /// With the power cones and the entropies of `program`. `None` if a number has overflowed.
    fn build(&self, program: &Program) -> Option<Program> {
        let mut model = program.blank();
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
    let ranges =
        cones.iter().scan(0, |end, cone| Some((cone, std::mem::replace(end, *end + cone.dimension())..*end)));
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

fn largest(row: &[(usize, f64)]) -> f64 {
    row.iter().fold(0.0, |most: f64, entry| most.max(entry.1.abs()))
}

/// Whether the constants of the cones cancel at `point`, to a small share of themselves.
pub fn is_far(program: &Program, point: &Point) -> bool {
    let Data { a, b, rows, .. } = Data::new(program);
    let (left, inequalities) =
        (shifted(&b, 1.0, &a, &point.variables), coordinates(&rows, |cone| !is_zero(cone)));
    let [before, after] = [b, left]
        .map(|constants| vector::norm(&Vec::from_iter(inequalities.iter().map(|&row| constants[row]))));
    after < FAR * before
}

/// The side with an equation that is almost a combination of its others, so that rounding can hide what it adds to
/// them. `None` also if finding out would take over `flops`.
pub fn hiding_side(program: &Program, flops: f64) -> Option<Side> {
    let separated = Reformed::orthogonalised(program, flops)?;
    let [old, new] = [program, &separated.program].map(|program| Data::new(program).a);
    let has_shrunk = |old: &Sparse, new: &Sparse| {
        old.iter().zip(new.iter()).any(|it| largest(it.1) < HIDDEN * largest(it.0))
    };
    let columns = |matrix: &Sparse| matrix.transposed(program.variable_count());
    let of_dual = || has_shrunk(&columns(&old), &columns(&new)).then_some(Side::Dual);
    has_shrunk(&old, &new).then_some(Side::Primal).or_else(of_dual)
}

/// Zeroes the `constants` of the rows of `matrix` that are dust, and says whether there were any.
pub(crate) fn drop_dust(matrix: &Sparse, constants: &mut [f64]) -> bool {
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
    is_faithful: bool,
}

impl Reformed {
    fn new(program: &Program, data: &Data) -> Option<Self> {
        Some(Self {
            program: data.build(program)?,
            rows: program.row_count(),
            origin: None,
            shears: Default::default(),
            is_faithful: true,
        })
    }

    /// With zero for each constant and cost that is [dust](sdp_problem::dust). `None` if there is none.
    pub fn without_dust(program: &Program) -> Option<Self> {
        let mut data = Data::new(program);
        let has_dust =
            drop_dust(&data.a, &mut data.b) | drop_dust(&data.a.transposed(data.c.len()), &mut data.c);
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
        Self::at(program, point, false)
    }

    /// The same with an equality for each inequality that is active at `point`. The Newton system then holds that row as it
    /// is, and not as a huge weight that swamps the others. It is a guess: the multiplier may get the wrong sign.
    pub fn on_active_set(program: &Program, point: &Point) -> Option<Self> {
        Self::at(program, point, true)
    }

    fn at(program: &Program, point: &Point, is_active_fixed: bool) -> Option<Self> {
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
        let largest = vector::max_abs(&data.b);
        data.b = shifted(&data.b, 1.0, &data.a, &point.variables);
        let is_faithful = !is_active_fixed && vector::max_abs(&data.b) <= MOST_GROWTH * largest;
        let mut given = point.multipliers.clone();
        let reduced = program.reduced_costs(point, 1.0);
        given.extend(
            coordinates(program.variable_cones(), |cone| !is_free(cone)).into_iter().map(|j| reduced[j]),
        );
        if is_active_fixed {
            data.fix_active(&given, &point.variables);
        }
        data.c = shifted(&data.c, 1.0, &data.p, &point.variables);
        // The multipliers of equalities have an origin too, which is moved only if that cancels the costs.
        let mut multipliers = vec![0.0; data.b.len()];
        coordinates(&data.rows, is_zero).into_iter().for_each(|row| multipliers[row] = given[row]);
        let reduced = shifted(&data.c, -1.0, &data.a.transposed(data.c.len()), &multipliers);
        match vector::max_abs(&reduced) < 0.1 * vector::max_abs(&data.c) {
            true => data.c = reduced,
            false => multipliers.fill(0.0),
        }
        Some(Self {
            origin: Some(Point::new(point.variables.clone(), multipliers)),
            is_faithful,
            ..Self::new(program, &data)?
        })
    }

    /// With each equality, and each free variable's column, that is almost a combination of others replaced by what
    /// it adds to them. `None` if there is none, or if finding out would take over `flops`.
    pub fn orthogonalised(program: &Program, flops: f64) -> Option<Self> {
        let mut data = Data::new(program);
        let of_rows =
            orthogonal::separate(&mut data.a, &mut data.b, &coordinates(&data.rows, is_zero), flops);
        let mut free = coordinates(&data.variables, is_free);
        free.retain(|&j| data.p[j].is_empty());
        let mut columns = data.a.transposed(data.c.len());
        let of_variables = orthogonal::separate(&mut columns, &mut data.c, &free, flops);
        (of_rows.len() + of_variables.len() > 0).then_some(())?;
        data.a = columns.transposed(data.b.len());
        Some(Self { shears: [of_variables, of_rows], ..Self::new(program, &data)? })
    }

    /// What is to be solved.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Whether it is the whole original, up to about the rounding of that one's data. What it confirms then holds for both.
    pub fn is_faithful(&self) -> bool {
        self.is_faithful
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
