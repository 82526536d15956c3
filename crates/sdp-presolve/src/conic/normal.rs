//! A program in standard form: each cone of variables becomes one of rows, in plain coordinates.

use super::remap::{Builder, Remap};
use super::{Step, Values};
use sdp_cones::Shape;
use sdp_problem::model::{Cone, Point, Program, Sparse, Standard};
use std::f64::consts::SQRT_2;
use std::ops::Range;

pub(super) struct Normal {
    remap: Remap,
    /// The cones of the program's rows, and then of its variables, as rows.
    cones: Vec<(Cone, Range<usize>)>,
    rows: usize,
    /// How many real matrices turned out to be Hermitian ones.
    hermitian: usize,
    /// The rows of an entropy's argument that each name a variable: the row, its constant, the variable and its coefficient.
    names: Vec<(usize, f64, (usize, f64))>,
    /// One for each new variable.
    means: Vec<Mean>,
}

/// A weighted geometric mean of two rows or earlier means, each with its factor and its exponent.
type Mean = [((usize, f64), f64); 2];

impl Normal {
    pub fn new(program: &Program) -> (Standard, Self) {
        let (rows, variables, mut source) =
            (program.row_count(), program.variable_count(), Standard::default());
        let entries = program.coefficients().map(|(row, variable, value)| (row, (variable, value)));
        source.a =
            Sparse::grouped(rows + variables, entries.chain((0..variables).map(|j| (rows + j, (j, 1.0)))));
        (source.b, source.c, source.p) =
            (vec![0.0; rows + variables], vec![0.0; variables], program.quadratic());
        program.constants().for_each(|(row, value)| source.b[row] = value);
        program.costs().iter().for_each(|&(variable, cost)| source.c[variable] = cost);

        source.functions = program.functions().into();

        let all = program.row_cones().iter().chain(program.variable_cones());
        let cones: Vec<_> = all
            .scan(0, |end, &cone| Some((cone, std::mem::replace(end, *end + cone.dimension())..*end)))
            .collect();
        let (mut builder, mut hermitian, mut means) = (Builder::new(&source), 0, Vec::new());
        for (index, (cone, range)) in cones.iter().cloned().enumerate() {
            match cone {
                Cone::Psd(order) if range.start < rows && program.embeds_hermitian(index) => {
                    add_embedded(&mut builder, order / 2, range.start);
                    hermitian += 1;
                }
                _ => add(&mut builder, &mut means, program, cone, range),
            }
        }
        let (standard, remap) = builder.finish();
        let entropies = cones.iter().filter(|it| it.0.epigraph().is_some() && it.1.start < rows);
        let arguments = entropies.flat_map(|(cone, range)| cone.matrices(range.clone())).map(|it| it.1);
        let named = arguments.filter(|range| range.clone().all(|row| source.a[row].len() <= 1)).flatten();
        let names = named.filter_map(|row| Some((row, source.b[row], *source.a[row].first()?))).collect();
        (standard, Self { remap, cones, rows, hermitian, names, means })
    }

    pub fn notes(&self) -> Vec<String> {
        let note = format!("real matrices that stand for Hermitian ones: {}", self.hermitian);
        Vec::from_iter((self.hermitian > 0).then_some(note))
    }

    /// Multiplies the entries that a trace counts twice.
    fn weigh(&self, z: &mut [f64], factor: f64) {
        for (cone, range) in &self.cones {
            let shape = cone.shape().into_iter().flat_map(Shape::places);
            z[range.clone()]
                .iter_mut()
                .zip(shape)
                .filter(|(_, place)| place.0 != place.1)
                .for_each(|(z, _)| *z *= factor);
        }
    }

    pub fn restore(&self, mut values: Values, is_inside: bool) -> Point {
        self.remap.undo(&mut values, 1.0);
        let Values { mut x, s, mut z } = values;
        for (_, range) in self
            .cones
            .iter()
            .filter(|(cone, range)| is_inside && range.start >= self.rows && !matches!(cone, Cone::Free(_)))
        {
            x[range.start - self.rows..range.end - self.rows].copy_from_slice(&s[range.clone()]);
        }
        // An entropy has no value at a matrix that is even slightly indefinite.
        for &(row, constant, (variable, unit)) in self.names.iter().filter(|_| is_inside) {
            x[variable] = (s[row] - constant) / unit;
        }
        self.weigh(&mut z, 0.5);
        z.truncate(self.rows);
        Point::new(x, z)
    }

    pub fn restrict(&self, program: &Program, point: &Point) -> Values {
        let z = [point.multipliers.as_slice(), &program.reduced_costs(point, 1.0)].concat();
        let mut values = Values { x: point.variables.clone(), s: Vec::new(), z };
        self.weigh(&mut values.z, 2.0);
        let added = self.means_at(program, &values);
        self.remap.redo(&mut values);
        self.remap.fill(&mut values, added);
        values
    }

    /// The value of each mean, and the largest multiplier that the dual cone allows it.
    fn means_at(&self, program: &Program, values: &Values) -> Vec<[f64; 2]> {
        if self.means.is_empty() {
            return Vec::new();
        }
        let rows = program.row_values(&values.x, 1.0).into_iter().chain(values.x.iter().copied());
        let mut pairs = Vec::from_iter(rows.zip(&values.z).map(|(s, &z)| [s, z]));
        for mean in &self.means {
            let factors = mean.map(|((i, scale), alpha)| {
                [scale * pairs[i][0], pairs[i][1] / (scale * alpha)].map(|it| it.max(0.0).powf(alpha))
            });
            pairs.push([0, 1].map(|side| factors[0][side] * factors[1][side]));
        }
        pairs.split_off(values.z.len())
    }

    /// A change in the program's `constants` as one in those of the standard form.
    pub fn constants(&self, constants: &[f64]) -> Vec<f64> {
        self.remap.constants(constants)
    }
}

fn add(builder: &mut Builder, means: &mut Vec<Mean>, program: &Program, cone: Cone, range: Range<usize>) {
    if let Some(shape) = cone.shape() {
        let mut roots = vec![1.0; range.len()];
        shape.places().zip(&mut roots).filter(|((i, j, _), _)| i != j).for_each(|(_, root)| *root = SQRT_2);
        return builder.cone(shape, range.zip(roots).map(|term| [term]));
    }
    match cone {
        Cone::Power(weights, _) | Cone::DualPower(weights, _) => {
            let exponents = program.exponents(weights);
            let scale = |alpha: f64| if matches!(cone, Cone::Power(..)) { 1.0 } else { alpha.recip() };
            let bases = range.clone().zip(exponents).map(|(row, &alpha)| ((row, scale(alpha)), alpha));
            add_power(builder, means, bases.collect(), range.start + exponents.len()..range.end);
        }
        Cone::NonPositive(_) => builder.cone(Shape::Orthant(range.len()), range.map(|row| [(row, -1.0)])),
        _ => unreachable!("every other cone has a shape"),
    }
}

/// The Hermitian matrix that the real one at `start` spells out.
fn add_embedded(builder: &mut Builder, order: usize, start: usize) {
    let at = |i, j| start + Cone::entry(i, j);
    let rows = Shape::Hermitian(order).places().map(|(i, j, is_imaginary)| {
        let half = if i == j { 0.5 } else { 0.5 * SQRT_2 };
        match is_imaginary {
            true => [(at(i, j + order), -half), (at(j, i + order), half)],
            false => [(at(i, j), half), (at(i + order, j + order), half)],
        }
    });
    builder.cone(Shape::Hermitian(order), rows);
}

/// A power cone of any size, as a tree of weighted means of two numbers above the norm of the `rest`.
fn add_power(
    builder: &mut Builder,
    means: &mut Vec<Mean>,
    mut bases: Vec<((usize, f64), f64)>,
    rest: Range<usize>,
) {
    if rest.is_empty() {
        return builder.cone(Shape::Orthant(bases.len()), bases.iter().map(|base| [base.0]));
    }
    while bases.len() > 1 {
        let is_last = bases.len() == 2 && rest.len() == 1;
        let mean = |pair: &[((usize, f64), f64)]| {
            let &[(first, alpha), (second, beta)] = pair else { return pair[0] };
            let mean = (if is_last { rest.start } else { builder.variable() }, 1.0);
            let share = alpha / (alpha + beta);
            builder.cone(Shape::Power(share), [[first], [second], [mean]]);
            means.extend((!is_last).then_some([(first, share), (second, 1.0 - share)]));
            (mean, alpha + beta)
        };
        bases = bases.chunks(2).map(mean).collect();
        if is_last {
            return;
        }
    }
    builder.cone(
        Shape::SecondOrder(1 + rest.len()),
        [[bases[0].0]].into_iter().chain(rest.map(|row| [(row, 1.0)])),
    );
}
