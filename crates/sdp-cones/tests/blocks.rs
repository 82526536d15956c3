//! The identities that every block cone satisfies, against naive dense references.

use fastrand::Rng;
use ndarray::Array2;
use sdp_cones::block::{BlockCone, BlockViews, DiagonalBlock, Factor, PsdBlock, Stage, StepSearch, Steps};
use sdp_linalg::Eigen;
use sdp_linalg::sparse::Pattern;

type Matrix = Array2<f64>;

const MU: f64 = 0.3;

struct Case {
    name: String,
    cone: Box<dyn BlockCone>,
    order: usize,
    /// The row and column of each stored number.
    stored: Vec<(usize, usize)>,
    /// Where `S` and `ΔS` have entries above the diagonal.
    places: Vec<(u32, u32)>,
    pattern: Option<Pattern>,
    x: Matrix,
    s: Matrix,
    /// Two directions for `S`.
    ds: [Matrix; 2],
}

/// The orders lie on both sides of where trial factorisations end and sparse factors begin.
fn cases() -> Vec<Case> {
    let (mut random, mut cases) = (Rng::with_seed(7), Vec::new());
    for n in [1, 2, 7, 41, 90] {
        let all: Vec<_> = (0..n).flat_map(|i| (0..n).map(move |j| (i, j))).collect();
        let diagonal: Vec<_> = (0..n).map(|i| (i, i)).collect();
        let above: Vec<_> = all.iter().copied().filter(|(i, j)| i < j).collect();
        let band: Vec<_> = above.iter().copied().filter(|(i, j)| j - i <= 2).collect();
        let psd = || Box::new(PsdBlock::new(n)) as Box<dyn BlockCone>;
        for (name, cone, stored, places, pattern) in [
            ("diagonal", Box::new(DiagonalBlock) as Box<dyn BlockCone>, &diagonal, &Vec::new(), None),
            ("dense", psd(), &all, &above, None),
            ("banded", psd(), &all, &band, Some(Pattern::new(n, band.iter().copied()))),
        ] {
            let mut symmetric = |places: &[(usize, usize)]| {
                let mut matrix = Matrix::zeros((n, n));
                for &(i, j) in places.iter().chain(&diagonal) {
                    matrix[[i, j]] = 2.0 * random.f64() - 1.0;
                    matrix[[j, i]] = matrix[[i, j]];
                }
                matrix
            };
            let inside = |matrix: Matrix| Matrix::eye(n) * (0.2 - spectrum(&matrix)[0]) + matrix;
            cases.push(Case {
                name: format!("{name} {n}"),
                cone,
                order: n,
                stored: stored.clone(),
                places: places.iter().map(|&(i, j)| (i as u32, j as u32)).collect(),
                pattern,
                x: inside(symmetric(stored)),
                s: inside(symmetric(places)),
                ds: [symmetric(places), symmetric(places)],
            });
        }
    }
    cases
}

impl Case {
    fn pack(&self, matrix: &Matrix) -> Vec<f64> {
        self.stored.iter().map(|&place| matrix[place]).collect()
    }

    fn unpack(&self, values: &[f64]) -> Matrix {
        let mut matrix = Matrix::zeros((self.order, self.order));
        self.stored.iter().zip(values).for_each(|(&place, &value)| matrix[place] = value);
        matrix
    }

    fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.stored.len()]
    }

    fn factored(&self, mut factor: Box<dyn Factor>, matrix: &Matrix) -> Box<dyn Factor> {
        assert!(factor.factor_sum(&self.pack(matrix), 0.0, &self.zeros()), "{}", self.name);
        factor
    }

    fn primal(&self) -> Box<dyn Factor> {
        self.factored(self.cone.dense_factor(), &self.x)
    }

    fn dual(&self) -> Box<dyn Factor> {
        self.factored(self.cone.sparse_factor(&self.places), &self.s)
    }

    /// The matrix with zeros wherever `S` has them.
    fn within_pattern(&self, matrix: &Matrix) -> Matrix {
        matrix * self.s.mapv(|value| f64::from(value != 0.0))
    }

    #[track_caller]
    fn assert_close(&self, found: &Matrix, expected: &Matrix) {
        let size = |matrix: &Matrix| matrix.mapv(|value| value * value).sum().sqrt();
        let (error, allowed) = (size(&(found - expected)), 1e3 * self.order as f64 * f64::EPSILON);
        assert!(error <= allowed * size(expected).max(1.0), "{}: the error is {error:e}", self.name);
    }

    #[track_caller]
    fn assert_near(&self, found: f64, expected: f64) {
        self.assert_close(&Matrix::from_elem((1, 1), found), &Matrix::from_elem((1, 1), expected));
    }
}

/// What the views of a case borrow.
struct Storage([Vec<f64>; 8]);

impl Storage {
    fn new(case: &Case, w: Vec<f64>, g: Vec<f64>) -> Self {
        let zeros = || case.zeros();
        Self([case.pack(&case.x), case.pack(&case.s), w, g, zeros(), zeros(), zeros(), zeros()])
    }

    /// Runs `task` with this `ΔS`, and returns `ΔX`.
    fn run(&mut self, case: &Case, direction: &Matrix, task: impl FnOnce(BlockViews)) -> Matrix {
        let [x, s, w, g, ds, dx, half, target] = &mut self.0;
        *ds = case.pack(direction);
        task(BlockViews { x, s, w, g, ds, pattern: case.pattern.as_ref(), dx, half, target });
        case.unpack(dx)
    }
}

fn spectrum(matrix: &Matrix) -> Vec<f64> {
    sdp_linalg::eigenvalues(matrix.view()).unwrap().to_vec()
}

fn function_of(matrix: &Matrix, function: impl Fn(f64) -> f64) -> Matrix {
    Eigen::new(matrix.view()).unwrap().map(function)
}

fn sym(matrix: Matrix) -> Matrix {
    (&matrix + &matrix.t()) / 2.0
}

#[test]
fn a_factor_gives_the_inverse_and_the_root() {
    for case in cases() {
        for (matrix, mut factor) in [(&case.x, case.primal()), (&case.s, case.dual().duplicate())] {
            let (values, expected) = (case.pack(matrix), function_of(matrix, f64::recip));
            let (mut inverse, mut root, mut out) = (case.zeros(), case.zeros(), case.zeros());
            factor.invert(&values, false, &mut inverse);
            case.assert_close(&case.within_pattern(&case.unpack(&inverse)), &case.within_pattern(&expected));
            factor.invert(&values, true, &mut inverse);
            case.assert_close(&case.unpack(&inverse), &expected);

            factor.write_root(&values, &mut root);
            case.assert_close(&case.unpack(&root).t().dot(&case.unpack(&root)), matrix);
            factor.subtract_solution(&inverse, &mut case.pack(&case.ds[0]), &mut out);
            case.assert_close(&case.unpack(&out), &-expected.dot(&case.ds[0]));
        }
    }
}

#[test]
fn log_det_is_that_of_the_sum_last_factored() {
    for case in cases() {
        let (s, ds, mut factor) = (case.pack(&case.s), case.pack(&case.ds[0]), case.dual());
        assert!(factor.factor_sum(&s, 0.01, &ds));
        let expected = spectrum(&(&case.s + 0.01 * &case.ds[0])).into_iter().map(f64::ln).sum();
        case.assert_near(factor.log_det(&s, 0.01, &ds), expected);
    }
}

#[test]
fn the_boundary_and_what_is_not_a_number_are_outside() {
    for case in cases() {
        let s = case.pack(&case.s);
        for step in [-1.0, -2.0, f64::NAN] {
            assert!(!case.dual().factor_sum(&s, step, &s), "{}: {step}", case.name);
        }
    }
}

#[test]
fn the_step_ends_at_the_boundary_or_the_limit() {
    for case in cases() {
        let inverse_root = function_of(&case.s, |value| value.sqrt().recip());
        for (direction, limit) in [(&case.ds[0], 1e3), (&-&case.ds[0], 1e3), (&case.ds[1], 1e-3)] {
            let shrinkage = -spectrum(&inverse_root.dot(direction).dot(&inverse_root))[0];
            let expected = shrinkage.max(1.0 / limit).recip();
            let mut search = StepSearch::new(limit, 0.01);
            let (s, ds) = (case.pack(&case.s), case.pack(direction));
            case.dual().limit_step(&s, &ds, case.pattern.as_ref(), &mut search);
            let ratio = search.step() / expected;
            assert!((ratio - 1.0).abs() <= 0.02, "{}: {ratio} of the way", case.name);
        }
    }
}

#[test]
fn algebra_within_a_pattern_agrees_with_dense_algebra() {
    for case in cases() {
        let Case { cone, x, s, ds: [ds, _], .. } = &case;
        let (pattern, [packed_x, packed_s, packed_ds]) =
            (case.pattern.as_ref(), [x, s, ds].map(|m| case.pack(m)));
        let mut out = packed_x.clone();
        cone.advance(&mut out, 0.7, &packed_ds, pattern);
        case.assert_close(&case.unpack(&out), &(x + 0.7 * ds));
        out.fill(0.0);
        cone.difference(&packed_s, &packed_ds, pattern, &mut out);
        case.assert_close(&case.unpack(&out), &(s - ds));
        case.assert_near(cone.add_dot(2.0, &packed_x, &packed_ds, pattern), 2.0 + (x * ds).sum());
        for (q, packed_q) in [(x, None), (s, Some(packed_s.as_slice()))] {
            out.clone_from(&packed_s);
            cone.subtract_product((&packed_x, packed_q), &packed_ds, pattern, &mut out);
            case.assert_close(&case.unpack(&out), &(s - sym(x.dot(ds).dot(q))));
        }
    }
}

#[test]
fn hkm_directions_satisfy_their_equations() {
    for case in cases() {
        let Case { cone, x, ds: [first, second], .. } = &case;
        let (inverse, mut slack) = (function_of(&case.s, f64::recip), case.dual());
        let mut storage = Storage::new(&case, case.pack(&inverse), case.zeros());
        let mut respond = |storage: &mut Storage, ds, stage| {
            storage.run(&case, ds, |block| cone.respond_hkm(block, slack.as_mut(), stage))
        };
        let response = |ds: &Matrix| sym(inverse.dot(ds).dot(x));

        let predictor = respond(&mut storage, first, Stage::Predictor { weight: 2.0 });
        case.assert_close(&predictor, &(-2.0 * x - response(first)));

        let target = MU * &inverse - x - sym(inverse.dot(first).dot(&predictor));
        let aim = storage.run(&case, first, |block| cone.aim_hkm(block, MU));
        case.assert_close(&case.within_pattern(&aim).triu(0), &case.within_pattern(&target).triu(0));
        let corrector = respond(&mut storage, second, Stage::Corrector { mu: MU });
        case.assert_close(&corrector, &(target - response(second)));

        case.assert_close(&respond(&mut storage, first, Stage::Refinement), &(corrector - response(first)));
    }
}

#[test]
fn nesterov_todd_directions_satisfy_their_equations() {
    for case in cases() {
        let Case { x, s, ds: [first, second], .. } = &case;
        let (mut frame, mut g, mut w) = (case.cone.frame(), case.zeros(), case.zeros());
        frame
            .rescale((&case.pack(x), &*case.primal()), (&case.pack(s), &*case.dual()), &mut g, &mut w)
            .unwrap();
        let mut storage = Storage::new(&case, w.clone(), g.clone());
        let (w, g) = (case.unpack(&w), case.unpack(&g));
        case.assert_close(&w.dot(s).dot(&w), x);
        case.assert_close(&g.dot(&g.t()), &w);

        let g_inverse = g.t().dot(&function_of(&w, f64::recip));
        let primal = |matrix: &Matrix| g_inverse.dot(matrix).dot(&g_inverse.t());
        let dual = |matrix: &Matrix| g.t().dot(matrix).dot(&g);
        let response = |ds: &Matrix| w.dot(ds).dot(&w);
        // The change in `sym(XS)` to first order, in the frame, for `ΔX + W ΔS W = target`.
        let change = |target: &Matrix| sym(dual(s).dot(&primal(target)));

        let predictor =
            storage.run(&case, first, |block| frame.respond(block, Stage::Predictor { weight: 2.0 }));
        case.assert_close(&predictor, &(-2.0 * x - response(first)));

        let target = storage.run(&case, first, |block| frame.aim(block, MU));
        let products = sym(primal(x).dot(&dual(s)) + primal(&predictor).dot(&dual(first)));
        case.assert_close(&change(&target), &(MU * Matrix::eye(case.order) - products));
        let corrector = storage.run(&case, second, |block| frame.respond(block, Stage::Corrector { mu: MU }));
        case.assert_close(&corrector, &(&target - response(second)));

        let steps = Steps { primal: 0.1, dual: 0.2 };
        let recentred = storage.run(&case, second, |block| frame.recentre(block, steps, MU));
        let reached = sym(primal(&(x + steps.primal * corrector)).dot(&dual(&(s + steps.dual * second))));
        let into_band = |value: f64| (value.clamp(0.5 * MU, 4.0 * MU) - value).max(-4.0 * MU);
        case.assert_close(&change(&recentred), &(change(&target) + function_of(&reached, into_band)));

        let refined = storage.run(&case, first, |block| frame.respond(block, Stage::Refinement));
        case.assert_close(&refined, &(recentred - response(first)));
    }
}
