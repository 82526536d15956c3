//! Models without an interior, whose faces no single constraint shows.

use crate::Log;
use crate::case::{Case, Grade};
use crate::matrix::{Matrix, Pencil, mixed};
use crate::sketch::{Sketch, Truth};
use crate::sound::{Recipe, dot, either_side, integer, positive, sign};
use fastrand::Rng;
use ipm::model::{Cone, Instance, Sense};
use ipm::{Settings, Status};

/// A duality gap or a chain of faces. One in four stands beside an exponential cone.
pub fn hidden_face(random: &mut Rng) -> Sketch {
    let sketch = match random.usize(..7) {
        0 | 1 => gap(random),
        2 => second_order_gap(random),
        3 | 4 => chain_of_equations(random),
        _ => chain_in_inequality(random),
    };
    let sketch = if sketch.truth.primal != sketch.truth.dual { either_side(sketch, random) } else { sketch };
    if random.usize(..4) > 0 {
        return sketch;
    }
    sketch.beside(Recipe::solvable(vec![Cone::Exponential.into()]).plant(random))
}

/// `min x` with `[[0, x], [x, y]]` psd and `x ≥ −gap`. Each further row adds 1 to both values.
fn gap(random: &mut Rng) -> Sketch {
    let (order, gap) = (random.usize(3..8), positive(random, 5));
    let constant = (3..order).fold(Matrix::zeros(order), |matrix, k| matrix.with(k, k, -1.0));
    let mut pencil = Pencil::new(constant.with(2, 2, gap));
    pencil.add(Matrix::units(order, 2..3).with(0, 1, 1.0), 1.0);
    pencil.add(Matrix::units(order, 1..2), 0.0);
    (3..order).for_each(|k| pencil.add(Matrix::units(order, k..k + 1), 1.0));
    let primal = (order - 3) as f64;
    pencil.inequality(Truth { primal, dual: primal - gap }, random)
}

/// The same with `y ≥ ‖(y, x)‖`, under one of Berggren's integer maps of that cone onto itself.
fn second_order_gap(random: &mut Rng) -> Sketch {
    let (gap, of_y, of_x) = (positive(random, 5), [1.0, sign(random), 0.0], [0.0, 0.0, sign(random)]);
    let map = [[3.0, 2.0, 2.0], [2.0, 1.0, 2.0], [2.0, 2.0, 1.0]];
    let sketch = Sketch::new(&[1.0, 0.0], Truth { primal: 0.0, dual: -gap })
        .with(Cone::SecondOrder(3), map.map(|row| vec![0.0, dot(&row, &of_x), dot(&row, &of_y)]))
        .with(Cone::NonNegative(1), [vec![gap, 1.0]]);
    mixed(sketch, random)
}

/// The `k`-th diagonal entry, with the last entry of the row before.
fn link(order: usize, k: usize) -> Matrix {
    Matrix::units(order, k..k + 1).with(k - 1, order - 1, 1.0)
}

/// The equations make `depth` rows of `X` zero, one after another, and an error of `ε` in the first moves the
/// objective by `ε^(1/2^depth)`. `C` is definite, so there is no gap.
fn chain_of_equations(random: &mut Rng) -> Sketch {
    let (depth, corner) = (random.usize(1..5), positive(random, 4));
    let order = depth + random.usize(1..4);
    let cost = Matrix::from(2.0 * Matrix::units(order, 0..order).real).with(depth - 1, order - 1, 1.0);
    let mut pencil = Pencil::new(cost);
    pencil.add(Matrix::units(order, 0..1), 0.0);
    (1..depth).for_each(|k| pencil.add(link(order, k), 0.0));
    pencil.add(Matrix::units(order, order - 1..order), corner);
    pencil.equations(Truth::both(2.0 * corner), random)
}

/// The zero in the first corner makes each link's variable zero in turn, and the last one `−shift`. The dual
/// has an interior.
fn chain_in_inequality(random: &mut Rng) -> Sketch {
    let (order, shift) = (random.usize(2..6), integer(random, 3));
    let last = Matrix::zeros(order).with(order - 2, order - 1, 1.0);
    let mut pencil = Pencil::new(Matrix::units(order, order - 1..order).with(order - 2, order - 1, shift));
    (1..order - 1).for_each(|k| pencil.add(link(order, k), 0.0));
    pencil.add(last, 1.0);
    pencil.inequality(Truth::both(-shift), random)
}

/// An infeasible system after Liu and Pataki. An objective gives the dual an interior, and so no bound.
pub fn staircase(random: &mut Rng) -> Sketch {
    let has_objective = random.bool();
    let weak = Truth { primal: f64::INFINITY, dual: if has_objective { f64::INFINITY } else { 0.0 } };
    match random.usize(..4) {
        0 => stairs(0, has_objective, random).equations(Truth::INFEASIBLE, random),
        1 => {
            // The links make the last row but one zero, yet it holds a 1. A large last corner hides that.
            let order = random.usize(3..6);
            let mut pencil = Pencil::new(Matrix::zeros(order).with(order - 2, order - 1, 1.0));
            (1..order - 1).for_each(|k| pencil.add(link(order, k), 0.0));
            pencil.add(Matrix::units(order, order - 1..order), has_objective.into());
            pencil.inequality(weak, random)
        }
        _ => stairs(random.usize(1..4), has_objective, random).equations(weak, random),
    }
}

/// Each of the first `depth` equations makes more rows of `X` zero, and the next sets a trace to −2. At a
/// depth of 0 that is a ray. At any other there is none: all equations hold for a 1 in the far corner of the
/// first row, beside any last diagonal entry, and such matrices come as near to the cone as one likes.
fn stairs(depth: usize, has_objective: bool, random: &mut Rng) -> Pencil {
    let sizes: Vec<usize> = (0..=depth).map(|_| random.usize(1..3)).collect();
    let order = sizes.iter().sum::<usize>() + random.usize(1..3);
    let (last, mut done) = (order - 1, 0);
    let filled = |matrix: Matrix, rows: usize, random: &mut Rng| {
        let places = (0..rows).flat_map(|i| (i..order).map(move |j| (i, j)));
        places.fold(matrix, |matrix, (i, j)| matrix.with(i, j, integer(random, 2)))
    };
    let mut pencil = Pencil::new(Matrix::units(order, 0..if has_objective { order } else { 0 }));
    for (step, size) in sizes.into_iter().enumerate() {
        let matrix = filled(Matrix::units(order, done..done + size), done, random);
        let half = if step == depth { -1.0 } else { 0.0 };
        pencil.add(matrix.with(0, last, if depth > 0 { half } else { 0.0 }), 2.0 * half);
        done += size;
    }
    for _ in 0..random.usize(1..order) {
        let matrix = filled(Matrix::zeros(order), last, random);
        let constant = 2.0 * matrix.real[(0, last)];
        pencil.add(matrix, constant);
    }
    pencil
}

fn product(a: &[f64], b: &[f64]) -> Vec<f64> {
    let term = |i: usize, degree: usize| a[i] * degree.checked_sub(i).and_then(|j| b.get(j)).unwrap_or(&0.0);
    (0..a.len() + b.len() - 1).map(|degree| (0..a.len()).map(|i| term(i, degree)).sum()).collect()
}

/// The largest `t` for which `l²ᵐ q + (level − t) g` is a sum of squares, where the line `l` has its root away from 0.
/// With `g = l²ᵐ` and a `q` whose least value is 0, or with `g = l²ᵐ⁻¹`, that is `level`: in one variable every
/// non-negative polynomial is such a sum. The moments have an interior.
pub fn real_zero(random: &mut Rng) -> Sketch {
    let (line, multiplicity) =
        ([sign(random) * positive(random, 3), positive(random, 2)], random.usize(1..3));
    let power = |exponent: usize| (0..exponent).fold(vec![1.0], |all, _| product(&all, &line));
    let (other, level, is_odd) = ([integer(random, 3), 1.0], integer(random, 4), random.bool());
    let mut q = product(&other, &other);
    q[0] += f64::from(is_odd);
    if random.bool() {
        q = product(&q, &[1.0, 0.0, 1.0]);
    }
    let (p, mut g) = (product(&power(2 * multiplicity), &q), power(2 * multiplicity - usize::from(is_odd)));
    g.resize(p.len(), 0.0);
    let gram = Cone::Psd(p.len().div_ceil(2));
    let row = |degree: usize| {
        let share = |(i, j): (usize, usize)| f64::from(i + j == degree) * if i == j { 1.0 } else { 2.0 };
        let entries = (0..gram.dimension()).map(|k| share(Cone::place(k)));
        [-p[degree] - level * g[degree], g[degree]].into_iter().chain(entries).collect()
    };
    let costs = [vec![-1.0], vec![0.0; gram.dimension()]].concat();
    let sketch = Sketch::new(&costs, Truth::both(-level)).with(Cone::Zero(p.len()), (0..p.len()).map(row));
    Sketch { variables: vec![Cone::Free(1).into(), gram.into()], ..sketch }.exact()
}

/// `min x` with `y·edge + x·tangent` in a `cone` and `x ≥ −3`. Only `x = 0` is feasible, but the dual's value is −3.
fn gap_along(cone: Cone, edge: &[f64], tangent: &[f64]) -> Sketch {
    Sketch::new(&[1.0, 0.0], Truth { primal: 0.0, dual: -3.0 })
        .with(cone, edge.iter().zip(tangent).map(|(&of_y, &of_x)| vec![0.0, of_x, of_y]))
        .with(Cone::NonNegative(1), [vec![3.0, 1.0]])
}

#[test]
fn a_gap_in_any_symmetric_cone_is_confirmed_beside_an_exponential_one() {
    let gaps: [(Cone, &[f64], &[f64]); 5] = [
        (Cone::SecondOrder(4), &[3.0, 1.0, 2.0, -2.0], &[1.0, 1.0, 2.0, 1.0]),
        (Cone::Rotated(4), &[1.0, 2.0, 2.0, 0.0], &[1.0, 0.0, 1.0, 1.0]),
        (Cone::Rotated(4), &[1.0, 0.0, 0.0, 0.0], &[0.0, 0.0, 1.0, 1.0]),
        (Cone::Hermitian(2), &[1.0, 1.0, 2.0, 1.0], &[0.0, 1.0, 0.0, -1.0]),
        (Cone::Psd(2), &[4.0, 6.0, 9.0], &[4.0, 5.0, 6.0]),
    ];
    for ((cone, edge, tangent), seed) in gaps.into_iter().flat_map(|gap| (0..8).map(move |seed| (gap, seed)))
    {
        let random = &mut Rng::with_seed(seed);
        let sketch = either_side(gap_along(cone, edge, tangent), random);
        let sketch = sketch.beside(Recipe::solvable(vec![Cone::Exponential.into()]).plant(random));
        let (instance, settings) =
            (Instance::Program(sketch.program(Sense::Minimize).into()), Settings::default());
        let outcome = ipm::solve_instance(&instance, &settings, &mut Log { prints: false }).unwrap();
        let (program, point) = (instance.program().unwrap(), outcome.point.as_ref().unwrap());
        let judged = ipm::check_point(program, point, settings.effective_tolerance());
        let case = format!("{cone:?} {edge:?} {seed}: {:?} {:?}", outcome.reason, judged.reason);
        assert_eq!((outcome.status, outcome.confirmed), (Status::OptimalOnFace, true), "{case}");
        assert_eq!((judged.status, judged.confirmed), (Some(Status::OptimalOnFace), true), "{case}");
        assert!((outcome.errors.primal_objective - sketch.truth.primal).abs() < 1e-5, "{case}");
    }
}

#[test]
fn the_cases_that_once_misled_are_right() {
    type Plant = fn(&mut Rng) -> Sketch;
    let cases: [(Plant, &[u64]); 2] = [
        // Second faces, gaps that a lift hides, points that grow until rounding hides a gap, and early iterates.
        (hidden_face, &[5, 389, 1049, 1085, 125, 365, 953, 413, 641, 5789, 5813, 1889, 4541, 7289]),
        // An empty side that only its own hidden face shows.
        (staircase, &[486, 1830, 8418]),
    ];
    for (plant, &seed) in cases.into_iter().flat_map(|(plant, seeds)| seeds.iter().map(move |it| (plant, it)))
    {
        let random = &mut Rng::with_seed(seed);
        let case = Case::new(plant(random), random);
        let outcome = case.solve(None, &mut Log { prints: false });
        assert_eq!(case.grade(&outcome), Grade::Right, "{seed}: {}", case.describe(&outcome));
        for limit in [32, 38] {
            assert_eq!(case.misjudged(&case.solve(Some(limit), &mut Log { prints: false })), None, "{seed}");
        }
    }
}

#[test]
fn an_origin_that_is_moved_far_away_confirms_no_false_value() {
    let random = &mut Rng::with_seed(6545);
    let case = Case::new(hidden_face(random), random);
    let outcome = case.solve(None, &mut Log { prints: false });
    assert_ne!(case.grade(&outcome), Grade::FalseConfirmed, "{}", case.describe(&outcome));
}
