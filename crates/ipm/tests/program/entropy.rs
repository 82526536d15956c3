//! Cones of entropy, with optima and rays that are known by construction.

use crate::Notes;
use fastrand::Rng;
use ipm::model::{Cone, Entropy, Model, Program, Sense};
use ipm::{Method, Outcome, Settings, Status};
use sdp_cones::Shape;
use sdp_cones::entropy::{Function, Matrix};
use sdp_linalg::vector::dot;

fn numbers(random: &mut Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| random.f64() - 0.5).collect()
}

/// The root of how often an inner product counts each coordinate.
fn roots(shape: Shape) -> Vec<f64> {
    shape.places().map(|(i, j, _)| if i == j { 1.0 } else { 2f64.sqrt() }).collect()
}

fn times(a: &[f64], b: &[f64], power: i32) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b.powi(power)).collect()
}

/// The coordinates of a state of this `rank`.
fn state(random: &mut Rng, shape: Shape, rank: usize) -> Vec<f64> {
    let (order, width) = (shape.order().unwrap(), 1 + usize::from(matches!(shape, Shape::Hermitian(_))));
    let root = Matrix::new([order, rank], width, numbers(random, order * rank * width));
    times(&root.times_adjoint(&root).scaled(root.inner(&root).recip()).packed(), &roots(shape), -1)
}

fn identity(shape: Shape) -> Vec<f64> {
    shape.places().map(|(i, j, _)| f64::from(i == j)).collect()
}

fn entropies(random: &mut Rng, is_hermitian: bool) -> [Entropy; 6] {
    let kraus = numbers(random, 2 * 10 * 4 * (1 + usize::from(is_hermitian)));
    [
        Entropy::LogDet(5),
        Entropy::VonNeumann(5),
        Entropy::Relative(4),
        Entropy::Conditional { dimensions: vec![2, 3], traced: vec![random.usize(..2)] },
        Entropy::KeyRate { order: 6, kraus: Vec::new(), blocks: vec![0, 1, 2, 0, 1, 2] },
        Entropy::KeyRate { order: 4, kraus, blocks: (0..10).map(|row| row / 5).collect() },
    ]
}

/// Adds `row'x + constant = 0`.
fn equality(model: &mut Model, row: &[f64], constant: f64) {
    let index = model.rows(Cone::Zero(1));
    row.iter().enumerate().for_each(|(j, &value)| model.coefficient(index, j, value));
    model.constant(index, constant);
}

/// A program whose optimum is a random point of the boundary, with the normal there for its multipliers. A `shift` takes
/// the objective below that value out of reach.
fn planted(random: &mut Rng, cone: (Entropy, bool), is_of_rows: bool, shift: Option<f64>) -> (Program, f64) {
    let (mut model, function) =
        (Model::new(Sense::Minimize), Function::new(cone.0.clone(), cone.1, 0).unwrap());
    let (cone, epigraph) = (model.entropy_of(cone.0, cone.1), function.epigraph());
    let (roots, count) = (roots(Shape::Entropy(epigraph)), epigraph.dimension());
    let mut point = vec![0.0];
    epigraph.arguments().for_each(|shape| point.extend(state(random, shape, 2 * shape.order().unwrap())));
    point[0] = function.value(&times(&point, &roots, 1)).unwrap();
    let mut costs = times(&function.normal(&times(&point, &roots, 1)).unwrap(), &roots, 1);
    model.variables(if is_of_rows { Cone::Free(count) } else { cone });
    if is_of_rows {
        let first = model.rows(cone);
        (0..count).for_each(|j| model.coefficient(first + j, j, 1.0));
    }
    let traces = epigraph
        .ranges()
        .map(|(shape, it)| [vec![0.0; it.start], identity(shape), vec![0.0; count - it.end]]);
    let others = Vec::from_iter(
        (0..random.usize(..count / 2)).map(|_| [vec![0.0], numbers(random, count - 1), vec![]]),
    );
    for row in traces.chain(others).map(|parts| parts.concat()) {
        equality(&mut model, &row, -dot(&row, &point));
        sdp_linalg::vector::axpy(random.f64() - 0.5, &row, &mut costs);
    }
    let value = dot(&costs, &point);
    if let Some(shift) = shift {
        let row = model.rows(Cone::NonPositive(1));
        costs.iter().enumerate().for_each(|(j, &cost)| model.coefficient(row, j, cost));
        model.constant(row, shift - value);
    }
    costs.iter().enumerate().for_each(|(j, &cost)| model.cost(j, cost));
    (model.build().unwrap(), value)
}

fn each_case(rounds: u64, mut check: impl FnMut(&mut Rng, (Entropy, bool), bool)) {
    for seed in 0..rounds {
        let (random, is_hermitian) = (&mut Rng::with_seed(seed), seed % 2 == 1);
        for entropy in entropies(random, is_hermitian) {
            check(random, (entropy, is_hermitian), seed / 2 % 2 == 1);
        }
    }
}

fn solved(program: &Program, change: impl FnOnce(&mut Settings)) -> Outcome {
    let mut settings = Settings::default();
    change(&mut settings);
    ipm::solve_program(program, &settings).unwrap()
}

#[track_caller]
fn assert_optimal(program: &Program, outcome: &Outcome, value: f64) {
    let (found, scale, cones) = (outcome.errors.primal_objective, 1.0 + value.abs(), program.row_cones());
    assert!(outcome.status == Status::Optimal && outcome.confirmed, "{cones:?}: {:?}", outcome.reason);
    assert!((found - value).abs() <= 1e-6 * scale, "{cones:?}: {found} for {value}");
    assert!(
        (value - 3e-5 * scale..=value).contains(&outcome.safe_bound.unwrap()),
        "{:?}",
        outcome.safe_bound
    );
    let judged = ipm::check_point(program, outcome.point.as_ref().unwrap(), 1e-7);
    assert_eq!(judged.status, Some(Status::Optimal), "{cones:?}");
}

#[test]
fn each_planted_optimum_is_found_and_confirmed() {
    each_case(12, |random, cone, is_of_rows| {
        let (program, value) = planted(random, cone, is_of_rows, None);
        assert_optimal(&program, &solved(&program, |_| {}), value);
    });
}

#[test]
fn a_value_below_the_optimum_is_refuted_by_a_ray() {
    each_case(8, |random, cone, is_of_rows| {
        let program = planted(random, cone, is_of_rows, Some(1e-2)).0;
        let outcome = solved(&program, |_| {});
        assert!(
            outcome.status == Status::PrimalInfeasible && outcome.confirmed,
            "{program:?}: {:?}",
            outcome.reason
        );
        assert_eq!(
            ipm::check_point(&program, &outcome.point.unwrap(), 1e-7).status,
            Some(Status::PrimalInfeasible)
        );
    });
}

#[test]
fn the_bound_of_a_solve_that_is_stopped_late_is_near_the_optimum() {
    each_case(2, |random, cone, is_of_rows| {
        let (program, value) = planted(random, cone, is_of_rows, None);
        let iterations = solved(&program, |it| it.tolerance = Some(1e-5)).iterations - 1;
        let stopped = solved(&program, |it| it.max_iterations = Some(iterations));
        let loss = (value - stopped.safe_bound.unwrap()) / stopped.errors.objective_scale;
        assert!((0.0..=10.0 * stopped.errors.overall()).contains(&loss), "{loss} at {:?}", stopped.errors);
    });
}

#[test]
fn a_stopped_solve_has_a_bound_on_the_safe_side() {
    each_case(4, |random, cone, is_of_rows| {
        let (program, value) = planted(random, cone, is_of_rows, None);
        for iterations in 0..4 {
            let bound = solved(&program, |it| it.max_iterations = Some(iterations)).safe_bound;
            assert!(
                bound.map_or(iterations < 2, |bound| bound <= value),
                "{bound:?} for {value} at {iterations}"
            );
        }
    });
}

#[test]
fn a_value_that_is_too_good_is_outside_the_cone_or_its_dual() {
    each_case(2, |random, cone, _| {
        let program = planted(random, cone, false, None).0;
        let [mut low, mut high] = [(); 2].map(|()| solved(&program, |_| {}).point.unwrap());
        low.variables[0] -= 0.1;
        // That of a trace, whose constant is −1.
        high.multipliers[0] += 0.1;
        let errors = [program.errors(&low).dimacs[1], program.errors(&high).dimacs[3]];
        assert!(errors.iter().all(|&error| error > 1e-4), "{:?}: {errors:?}", program.variable_cones());
    });
}

#[test]
fn splitting_takes_the_spectral_cones_and_leaves_the_others() {
    each_case(4, |random, cone, is_of_rows| {
        let is_spectral = matches!(cone.0, Entropy::LogDet(_) | Entropy::VonNeumann(_));
        let (program, value) = planted(random, cone, is_of_rows, None);
        let outcome = solved(&program, |it| it.method = Method::Splitting);
        assert_optimal(&program, &outcome, value);
        assert_eq!(
            (outcome.method == Method::Splitting, outcome.warnings.is_empty()),
            (is_spectral, is_spectral)
        );
    });
}

/// An entry of a matrix as a constant and a sum of variables.
type Entry = (f64, Vec<usize>);

/// The least of `S(X‖Y)` and a linear term over states `V`, where `entry` gives each coordinate of each argument.
fn relative(shape: Shape, entry: impl Fn(usize, (usize, usize, bool)) -> Entry) -> Program {
    let (mut model, count) = (Model::new(Sense::Minimize), shape.dimension());
    model.variables(if let Shape::Hermitian(n) = shape { Cone::Hermitian(n) } else { Cone::Psd(6) });
    let (t, cone) =
        (model.variables(Cone::Free(1)), model.entropy_of(Entropy::Relative(6), shape != Shape::Psd(6)));
    let first = model.rows(cone);
    model.coefficient(first, t, 1.0);
    for (row, (argument, place)) in
        (first + 1..).zip((0..2).flat_map(|k| shape.places().map(move |it| (k, it))))
    {
        let (constant, variables) = entry(argument, place);
        model.constant(row, constant);
        variables.into_iter().for_each(|j| model.coefficient(row, j, 1.0));
    }
    equality(&mut model, &identity(shape), -1.0);
    model.cost(t, 1.0);
    numbers(&mut Rng::with_seed(5), count)
        .into_iter()
        .enumerate()
        .for_each(|(j, it)| model.cost(j, 0.3 * it));
    model.build().unwrap()
}

/// The same with the cone on its variables, where nothing is recognised.
fn disguised(program: &Program) -> Program {
    let (mut model, cone) = (program.blank(), program.row_cones()[0]);
    program.variable_cones().iter().for_each(|&it| _ = model.variables(it));
    let first = model.variables(cone);
    model.rows(Cone::Zero(program.row_count()));
    program.coefficients().for_each(|(row, j, value)| model.coefficient(row, j, value));
    program.constants().for_each(|(row, value)| model.constant(row, value));
    (0..cone.dimension()).for_each(|row| model.coefficient(row, first + row, -1.0));
    program.costs().iter().for_each(|&(j, cost)| model.cost(j, cost));
    model.build().unwrap()
}

#[test]
fn each_cheaper_cone_agrees_with_the_relative_entropy_and_has_its_multipliers() {
    for shape in [Shape::Psd(6), Shape::Hermitian(6)] {
        let constant = state(&mut Rng::with_seed(2), shape, 12);
        let own = |place| (0.0, vec![shape.coordinate(place)]);
        let fixed = |place| (constant[shape.coordinate(place)], vec![]);
        let sum = |terms: Vec<(usize, usize, bool)>| {
            (0.0, terms.into_iter().map(|it| shape.coordinate(it)).collect())
        };
        type Entries<'a> = &'a dyn Fn(usize, (usize, usize, bool)) -> Entry;
        let cases: [(&str, Entries); 5] = [
            ("to a pinching", &|k, it| if k == 0 || it.0 % 2 == it.1 % 2 { own(it) } else { sum(vec![]) }),
            ("conditional ones", &|k, it @ (i, j, part)| match k {
                0 => own(it),
                _ => sum((0..2)
                    .filter(|_| i / 3 == j / 3)
                    .map(|c| (i % 3 + 3 * c, j % 3 + 3 * c, part))
                    .collect()),
            }),
            ("conditional ones", &|k, it @ (i, j, part)| match k {
                0 => own(it),
                _ => sum((0..3)
                    .filter(|_| i % 3 == j % 3)
                    .map(|c| (i / 3 * 3 + c, j / 3 * 3 + c, part))
                    .collect()),
            }),
            ("from a constant", &|k, it| if k == 0 { fixed(it) } else { own(it) }),
            ("to a constant", &|k, it| if k == 0 { own(it) } else { fixed(it) }),
        ];
        for (note, entry) in cases {
            let (program, mut notes) = (relative(shape, entry), Notes(Vec::new()));
            let outcome = ipm::solve_program_observed(&program, &Settings::default(), &mut notes).unwrap();
            for words in [note, "an entropy implies"] {
                assert!(notes.0.iter().any(|it| it.contains(words)), "{words}: {:?}", notes.0);
            }
            let reference =
                solved(&disguised(&program), |it| it.tolerance = Some(1e-10)).errors.primal_objective;
            assert_optimal(&program, &outcome, reference + 1e-9);
            let function = Function::new(Entropy::Relative(6), shape != Shape::Psd(6), 0).unwrap();
            let multipliers =
                times(&outcome.point.unwrap().multipliers, &roots(Shape::Entropy(function.epigraph())), 1);
            assert!(function.dual_distance(&multipliers, None) < 1e-6, "{note}");
        }
    }
}

#[test]
fn a_wrong_cone_is_refused_with_its_cause() {
    let key_rate =
        |kraus: &[f64], rows| Entropy::KeyRate { order: 2, kraus: kraus.into(), blocks: vec![0; rows] };
    let conditional =
        |traced: &[usize]| Entropy::Conditional { dimensions: vec![2, 2], traced: traced.into() };
    let cases = [
        (Entropy::Relative(0), "its order is 0"),
        (conditional(&[2]), "no subsystem 2"),
        (conditional(&[1, 1]), "traced out twice"),
        (conditional(&[]), "no subsystem is traced"),
        (key_rate(&[], 3), "3 rows have a block"),
        (key_rate(&[1.0; 5], 2), "but there are 5"),
        (key_rate(&[1.0], 0), "but there are 1"),
        (key_rate(&[1.0, f64::NAN], 1), "operator 0 is not finite"),
    ];
    for (entropy, cause) in cases {
        let mut model = Model::new(Sense::Minimize);
        let cone = model.entropy(entropy);
        model.rows(cone);
        let error = model.build().unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let mut other = Model::new(Sense::Minimize);
    other.rows(Model::new(Sense::Minimize).entropy(Entropy::LogDet(2)));
    assert!(other.build().unwrap_err().to_string().contains("another model"));
}
