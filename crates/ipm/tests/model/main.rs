//! Random conic models, solved on both sides and judged in their own terms.

mod bounds;
mod convexity;

use fastrand::Rng;
use ipm::{Settings, Status};
use ndarray::{Array1, Array2, Axis};
use sdp_problem::model::{Cone, Model, Recovery, Sense, Side};

const SEEDS: u64 = 25;
const SLACK: f64 = 2e-5;

/// `min c'x` with `A x + b` in `rows`.
struct Case {
    variables: Vec<Cone>,
    rows: Vec<Cone>,
    a: Array2<f64>,
    b: Array1<f64>,
    c: Array1<f64>,
}

fn dual(cones: &[Cone]) -> Vec<Cone> {
    let dual = |&cone| match cone {
        Cone::Free(n) => Cone::Zero(n),
        Cone::Zero(n) => Cone::Free(n),
        self_dual => self_dual,
    };
    cones.iter().map(dual).collect()
}

/// A point deep inside a cone.
fn centre(cone: Cone) -> Vec<f64> {
    let is_diagonal = |k, order| (0..order).any(|i| Cone::entry(i, i) == k);
    let coordinate = |k| match cone {
        Cone::NonNegative(_) => 1.0,
        Cone::NonPositive(_) => -1.0,
        Cone::SecondOrder(_) => f64::from(k == 0),
        Cone::Rotated(_) => f64::from(k < 2),
        Cone::Psd(order) | Cone::Hermitian(order) => f64::from(is_diagonal(k, order)),
        _ => 0.0,
    };
    (0..cone.dimension()).map(coordinate).collect()
}

fn weights(cones: &[Cone]) -> Array1<f64> {
    let of_cone = |&cone| {
        let is_matrix = matches!(cone, Cone::Psd(_) | Cone::Hermitian(_));
        centre(cone).into_iter().map(move |diagonal| if is_matrix { 2.0 - diagonal } else { 1.0 })
    };
    cones.iter().flat_map(of_cone).collect()
}

fn interior(cones: &[Cone], random: &mut Rng) -> Array1<f64> {
    let mut point = Vec::new();
    for &cone in cones {
        let spread = if matches!(cone, Cone::Zero(_)) { 0.0 } else { 1.0 / (cone.dimension() as f64).sqrt() };
        point.extend(centre(cone).iter().map(|value| value + spread * (random.f64() - 0.5)));
    }
    point.into()
}

fn distance(cone: Cone, x: &[f64]) -> f64 {
    let norm = |x: &[f64]| x.iter().map(|x| x * x).sum::<f64>().sqrt();
    let negativity = |matrix: Array2<f64>| -sdp_linalg::eigenvalues(matrix.view()).unwrap()[0];
    match cone {
        Cone::Zero(_) => norm(x),
        Cone::NonNegative(_) => x.iter().map(|x| -x).fold(0.0, f64::max),
        Cone::NonPositive(_) => x.iter().copied().fold(0.0, f64::max),
        Cone::SecondOrder(_) => norm(&x[1..]) - x[0],
        Cone::Rotated(_) => (x[0] - x[1]).hypot(2f64.sqrt() * norm(&x[2..])) - (x[0] + x[1]),
        Cone::Psd(n) => negativity(Array2::from_shape_fn((n, n), |(i, j)| x[Cone::entry(i, j)])),
        Cone::Hermitian(n) => negativity(Array2::from_shape_fn((2 * n, 2 * n), |(i, j)| {
            let (left, right) = (i.min(j) % n, i.max(j) % n);
            match (i / n == j / n, left.cmp(&right)) {
                (true, _) => x[Cone::entry(left, right)],
                (false, std::cmp::Ordering::Less) => -x[Cone::imaginary_entry(n, left, right)],
                (false, std::cmp::Ordering::Greater) => x[Cone::imaginary_entry(n, right, left)],
                (false, std::cmp::Ordering::Equal) => 0.0,
            }
        })),
        _ => 0.0,
    }
}

#[track_caller]
fn assert_inside(cones: &[Cone], point: &Array1<f64>) {
    let mut rest = point.as_slice().unwrap();
    for &cone in cones {
        let part = rest.split_off(..cone.dimension()).unwrap();
        assert!(distance(cone, part) < SLACK, "{:e} outside {cone:?}", distance(cone, part));
    }
}

impl Case {
    /// Both the model and its dual have interior points. The first rows only name free variables.
    fn feasible(random: &mut Rng) -> Self {
        let cone = |random: &mut Rng| {
            let (n, long) = (random.usize(1..5), random.usize(19..45));
            let linear = [Cone::Free(n), Cone::Zero(n), Cone::NonNegative(n), Cone::NonPositive(n)];
            let quadratic =
                [Cone::SecondOrder(n), Cone::SecondOrder(long), Cone::Rotated(n + 1), Cone::Rotated(long)];
            random.choice([&linear[..], &quadratic, &[Cone::Psd(n), Cone::Hermitian(n)]].concat()).unwrap()
        };
        let rows: Vec<_> = (0..4).map(|_| cone(random)).collect();
        let named = rows[0].dimension();
        let variables = vec![Cone::Free(named + 1), cone(random), cone(random), cone(random)];
        let shape = (weights(&rows).len(), weights(&variables).len());
        let a = Array2::from_shape_fn(shape, |(i, j)| match i < named {
            true => f64::from(i == j) * (0.5 + random.f64()),
            false => f64::from(random.f64() < 0.3) * (random.f64() - 0.5),
        });
        let (mut x, slack) = (interior(&variables, random), interior(&rows, random));
        (0..named).step_by(2).for_each(|i| x[i] = slack[i] / a[[i, i]]);
        let b = (slack - a.dot(&x)).mapv(|b| if b.abs() < 1e-12 { 0.0 } else { b });
        let mut case = Self { variables, rows, a, b, c: Array1::zeros(0) };
        case.plant_costs(random);
        case
    }

    fn plant_costs(&mut self, random: &mut Rng) {
        let reduced = interior(&dual(&self.variables), random) * weights(&self.variables);
        self.c = reduced + self.adjoint(&interior(&dual(&self.rows), random));
    }

    fn adjoint(&self, multipliers: &Array1<f64>) -> Array1<f64> {
        self.a.t().dot(&(multipliers * weights(&self.rows)))
    }

    fn solve(&self, sense: Sense, side: Side) -> (ipm::Problem, Recovery, ipm::Outcome) {
        let (mut model, sign) = (Model::new(sense), if sense == Sense::Minimize { 1.0 } else { -1.0 });
        self.variables.iter().for_each(|&cone| _ = model.variables(cone));
        self.rows.iter().for_each(|&cone| _ = model.rows(cone));
        self.a.indexed_iter().for_each(|((i, j), &value)| model.coefficient(i, j, value));
        self.b.indexed_iter().for_each(|(i, &value)| model.constant(i, value));
        self.c.indexed_iter().for_each(|(j, &value)| model.cost(j, sign * value));
        model.offset(sign * 3.0);
        let (problem, recovery) = model.convert_on(side).unwrap();
        let outcome = ipm::solve(&problem, &Settings::default()).unwrap();
        (problem, recovery, outcome)
    }
}

fn cases() -> impl Iterator<Item = (Case, Rng, Side)> {
    (0..SEEDS).flat_map(|seed| [(seed, Side::Primal), (seed, Side::Dual)]).map(|(seed, side)| {
        println!("seed {seed}, {side:?}");
        let mut random = Rng::with_seed(seed);
        (Case::feasible(&mut random), random, side)
    })
}

fn outer(left: &Array1<f64>, right: &Array1<f64>) -> Array2<f64> {
    &left.view().insert_axis(Axis(1)) * right
}

#[test]
fn solutions_meet_the_optimality_conditions_of_the_model() {
    for (case, mut random, side) in cases() {
        let (sense, sign) = random.choice([(Sense::Minimize, 1.0), (Sense::Maximize, -1.0)]).unwrap();
        let (_, recovery, outcome) = case.solve(sense, side);
        assert_eq!(outcome.status, Status::Optimal);
        let point = recovery.point(&outcome.solution);
        let (x, multipliers) = (Array1::from(point.variables), Array1::from(point.multipliers));
        assert_inside(&case.variables, &x);
        assert_inside(&case.rows, &(case.a.dot(&x) + &case.b));
        assert_inside(&dual(&case.rows), &multipliers);
        assert_inside(
            &dual(&case.variables),
            &((&case.c - case.adjoint(&multipliers)) / weights(&case.variables)),
        );
        let reported = sign * recovery.objective(outcome.errors.primal_objective) - 3.0;
        for value in [case.c.dot(&x), -case.b.dot(&(multipliers * weights(&case.rows)))] {
            assert!((value - reported).abs() < SLACK, "{value} against {reported}");
        }
    }
}

#[test]
fn infeasible_models_get_multipliers_that_prove_it() {
    for (mut case, mut random, side) in cases() {
        let planted = interior(&dual(&case.rows), &mut random);
        let weighted = &planted * weights(&case.rows);
        let excess =
            case.adjoint(&planted) + interior(&dual(&case.variables), &mut random) * weights(&case.variables);
        case.a -= &(outer(&weighted, &excess) / weighted.dot(&weighted));
        case.b -= &(&weighted * ((case.b.dot(&weighted) + 1.0) / weighted.dot(&weighted)));
        case.plant_costs(&mut random);

        let (problem, recovery, outcome) = case.solve(Sense::Minimize, side);
        assert_eq!(outcome.status, recovery.oriented(Status::PrimalInfeasible, Status::DualInfeasible).0);
        let ray = Array1::from(recovery.infeasibility_ray(&problem, &outcome.solution));
        assert_inside(&dual(&case.rows), &ray);
        assert_inside(&dual(&case.variables), &(-case.adjoint(&ray) / weights(&case.variables)));
        assert!((case.b.dot(&(ray * weights(&case.rows))) + 1.0).abs() < SLACK);
    }
}

#[test]
fn unbounded_models_get_a_direction_that_proves_it() {
    for (mut case, mut random, side) in cases() {
        let mut planted = interior(&case.variables, &mut random);
        // Leaves the rows that name variables as they are.
        let image = interior(&case.rows, &mut random);
        (0..case.rows[0].dimension()).for_each(|i| planted[i] = image[i] / case.a[[i, i]]);
        let excess =
            (case.a.dot(&planted) - image).mapv(|excess| if excess.abs() < 1e-12 { 0.0 } else { excess });
        case.a -= &(outer(&excess, &planted) / planted.dot(&planted));
        case.c -= &(&planted * ((case.c.dot(&planted) + 1.0) / planted.dot(&planted)));
        case.b = interior(&case.rows, &mut random) - case.a.dot(&interior(&case.variables, &mut random));

        let (problem, recovery, outcome) = case.solve(Sense::Maximize, side);
        assert_eq!(outcome.status, recovery.oriented(Status::PrimalInfeasible, Status::DualInfeasible).1);
        let ray = Array1::from(recovery.improving_ray(&problem, &outcome.solution));
        assert_inside(&case.variables, &ray);
        assert_inside(&case.rows, &case.a.dot(&ray));
        assert!((case.c.dot(&ray) + 1.0).abs() < SLACK);
    }
}
