//! Problems that are built around their answer, solved by the binary and judged by [`crate::checker`].

use crate::checker::{Matrix, Point, Sdp, TOLERANCE, dot, order};
use crate::support::*;
use serde_json::Value;
use std::ops::Range;

pub const SHAPES: [&[isize]; 3] = [&[5], &[-9], &[4, -3, 2]];
const CONSTRAINTS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub enum Truth {
    Optimum(f64),
    PrimalInfeasible,
    DualInfeasible,
}

impl Truth {
    pub fn status_and_code(self) -> (&'static str, i32) {
        match self {
            Self::Optimum(_) => ("optimal", 0),
            Self::PrimalInfeasible => ("primal_infeasible", 4),
            Self::DualInfeasible => ("dual_infeasible", 5),
        }
    }

    /// The same problem seen from its other side, where the optimum is the same.
    pub fn dual(self) -> Self {
        match self {
            Self::Optimum(_) => self,
            Self::PrimalInfeasible => Self::DualInfeasible,
            Self::DualInfeasible => Self::PrimalInfeasible,
        }
    }

    /// `run` is a `solve --json` that found this.
    #[track_caller]
    pub fn is_told_by(self, run: Run) -> Value {
        let (status, code) = self.status_and_code();
        let json = run.exits(code).json();
        assert_eq!(json["status"], status);
        if let Self::Optimum(value) = self {
            assert_near(&json["primal_objective"], value, 1e-6);
            assert_near(&json["dual_objective"], value, 1e-6);
        }
        json
    }
}

/// The rows of each block, and whether it is diagonal.
pub fn blocks(sizes: &[isize]) -> Vec<(Range<usize>, bool)> {
    (0..sizes.len()).map(|k| (order(&sizes[..k])..order(&sizes[..=k]), sizes[k] < 0)).collect()
}

/// The block, the row and column in it, and those in the whole matrix, for the upper triangle.
pub fn places(sizes: &[isize]) -> Vec<[usize; 5]> {
    let mut places = Vec::new();
    for (block, (rows, is_diagonal)) in blocks(sizes).into_iter().enumerate() {
        for (i, j) in rows.clone().flat_map(|j| (rows.start..=j).map(move |i| (i, j))) {
            places.extend((i == j || !is_diagonal).then_some([block, i - rows.start, j - rows.start, i, j]));
        }
    }
    places
}

pub fn joined<T: ToString>(values: &[T]) -> String {
    values.iter().map(T::to_string).collect::<Vec<_>>().join(" ")
}

pub fn header(sdp: &Sdp) -> String {
    format!("{}\n{}\n{}\n{}\n", sdp.b.len(), sdp.sizes.len(), joined(&sdp.sizes), joined(&sdp.b))
}

pub fn sparse(sdp: &Sdp) -> String {
    let mut text = header(sdp);
    for (index, matrix) in [&sdp.c].into_iter().chain(&sdp.a).enumerate() {
        for [block, row, column, i, j] in places(&sdp.sizes) {
            if matrix.0[i][j] != 0.0 {
                text += &format!("{index} {} {} {} {}\n", block + 1, row + 1, column + 1, matrix.0[i][j]);
            }
        }
    }
    text
}

struct Random<'a> {
    state: u64,
    sizes: &'a [isize],
}

impl Random<'_> {
    /// From −1 to 1.
    fn number(&mut self) -> f64 {
        self.state = self.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.state >> 44) as f64 / f64::from(1 << 19) - 1.0
    }

    fn numbers(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.number()).collect()
    }

    fn symmetric(&mut self) -> Matrix {
        let mut matrix = Matrix::zero(order(self.sizes));
        places(self.sizes).into_iter().for_each(|[.., i, j]| matrix.set(i, j, self.number()));
        matrix
    }

    /// Two psd matrices that share the columns of a reflection between them: their product is zero, and
    /// their sum is definite.
    fn complementary(&mut self) -> [Matrix; 2] {
        let mut pair = [(); 2].map(|()| Matrix::zero(order(self.sizes)));
        for (rows, is_diagonal) in blocks(self.sizes) {
            let v = self.numbers(rows.len());
            let weight = if is_diagonal { 0.0 } else { 2.0 / dot(&v, &v) };
            for k in 0..v.len() {
                let q: Vec<_> = (0..v.len()).map(|i| f64::from(i == k) - weight * v[i] * v[k]).collect();
                let eigenvalue = 2.0 + self.number();
                for (i, j) in (0..v.len()).flat_map(|i| (0..v.len()).map(move |j| (i, j))) {
                    pair[k % 2].0[rows.start + i][rows.start + j] += eigenvalue * (q[i] * q[j]);
                }
            }
        }
        pair
    }

    fn definite(&mut self) -> Matrix {
        let [first, second] = self.complementary();
        first.plus(1.0, &second)
    }
}

/// A problem of each status. Where one side is infeasible, the other has an interior.
pub fn planted(sizes: &[isize], seed: u64) -> [(Sdp, Truth); 3] {
    let (mut random, zero) = (Random { state: seed, sizes }, Matrix::zero(order(sizes)));
    let a = (0..CONSTRAINTS).map(|_| random.symmetric()).collect();
    let base = Sdp { sizes: sizes.to_vec(), b: random.numbers(CONSTRAINTS), c: random.symmetric(), a };
    let mut y = random.numbers(CONSTRAINTS);

    // (X, y, S) is feasible and has no gap. A definite constraint bounds X.
    let (mut solvable, [x, s]) = (base.clone(), random.complementary());
    solvable.a[0] = random.definite();
    (solvable.b, solvable.c) = (solvable.image(&x), solvable.adjoint(&y).plus(-1.0, &s));
    let optimum = dot(&solvable.b, &y);

    // With y₀ = 1, A'y is definite and b'y = −1.
    let mut infeasible = base.clone();
    y[0] = 0.0;
    infeasible.a[0] = random.definite().plus(-1.0, &base.adjoint(&y));
    (infeasible.b[0], infeasible.c) = (-1.0 - dot(&base.b, &y), zero.plus(-1.0, &random.definite()));

    // Z is definite, with A(Z) = 0 and <C,Z> = 1.
    let (mut unbounded, z) = (base, random.definite());
    let aim = |a: &Matrix, product: f64| a.clone().plus((product - a.dot(&z)) / z.dot(&z), &z);
    (unbounded.a, unbounded.c) = (unbounded.a.iter().map(|a| aim(a, 0.0)).collect(), aim(&unbounded.c, 1.0));
    unbounded.b = unbounded.image(&random.definite());

    [
        (solvable, Truth::Optimum(optimum)),
        (infeasible, Truth::PrimalInfeasible),
        (unbounded, Truth::DualInfeasible),
    ]
}

/// Solves `file`, which means the same as the plain SDPA `text`, and has the checker confirm `truth`.
#[track_caller]
pub fn confirmed(file: impl AsRef<[u8]>, text: &str, truth: Truth) -> (Value, Point) {
    let (folder, sdp) = (Folder::new(), Sdp::parse(text));
    let json = truth.is_told_by(folder.pipe(file, "solve - --quiet --json --solution p.sol"));
    let point = sdp.point(&folder.read("p.sol"));
    assert_eq!(sdp.verdict(&point), Some(truth.status_and_code().0), "{:?}\n{text}", sdp.dimacs(&point));
    (json, point)
}

#[test]
fn each_status_comes_with_its_proof() {
    for (sdp, truth) in SHAPES.iter().flat_map(|sizes| (1..=3).flat_map(|seed| planted(sizes, seed))) {
        let text = sparse(&sdp);
        let [primal, dual] = sdp.objectives(&confirmed(&text, &text, truth).1);
        let (found, expected, tolerance) = match truth {
            Truth::Optimum(value) => (primal, value, 1e-6),
            Truth::PrimalInfeasible => (dual, -1.0, 1e-12),
            Truth::DualInfeasible => (primal, 1.0, 1e-12),
        };
        assert_near(&found.into(), expected, tolerance);
    }
}

#[test]
fn check_agrees_with_the_checker_on_answers_and_on_early_iterates() {
    let folder = Folder::new();
    for (sdp, _) in SHAPES.iter().flat_map(|sizes| planted(sizes, 4)) {
        for options in ["", "--max-iters 1"] {
            folder.write("p", &sparse(&sdp));
            folder.run(&format!("solve p --solution p.sol {options}"));
            let (json, point) = (folder.run("check p p.sol --json").json(), sdp.point(&folder.read("p.sol")));
            let errors = sdp.dimacs(&point);
            (0..6).for_each(|index| assert_near(&json["dimacs"][index], errors[index], 1e-12));
            let [primal, dual] = sdp.objectives(&point);
            for (key, expected) in [
                ("primal_objective", Some(primal)),
                ("dual_objective", Some(dual)),
                ("worst", errors.into_iter().map(f64::abs).reduce(f64::max)),
                ("primal_infeasible_ray", sdp.primal_ray(&point)),
                ("dual_infeasible_ray", sdp.dual_ray(&point)),
            ] {
                match expected {
                    Some(expected) => assert_near(&json[key], expected, 1e-12),
                    None => assert_eq!(json.get(key), Some(&Value::Null), "{key}"),
                }
            }
        }
    }
}

#[test]
fn the_checker_and_check_reject_a_corrupted_solution() {
    let folder = Folder::new();
    for (sdp, truth) in planted(SHAPES[2], 5) {
        folder.write("p", &sparse(&sdp));
        truth.is_told_by(folder.run("solve p --json --solution p.sol"));
        let sound = folder.read("p.sol");
        assert_eq!(sdp.verdict(&sdp.point(&sound)), Some(truth.status_and_code().0));

        let with_entry = |place: &str| {
            let others: Vec<_> = sound.lines().filter(|line| !line.starts_with(place)).collect();
            format!("{}\n{place}-50\n", others.join("\n"))
        };
        let with_y = format!("-50 {}", sound.split_once(' ').unwrap().1);
        // Each comes with the DIMACS errors that must show it.
        let corrupted: Vec<(String, &[usize])> = match truth {
            Truth::Optimum(_) => vec![
                (with_y, &[2, 4]),
                (with_entry("1 1 1 2 "), &[2, 3, 5]),
                (with_entry("2 1 1 2 "), &[0, 1, 4]),
                (with_entry("2 2 3 3 "), &[0, 1]),
            ],
            Truth::PrimalInfeasible => vec![(with_y, &[])],
            Truth::DualInfeasible => vec![(with_entry("2 1 1 2 "), &[]), (with_entry("2 2 3 3 "), &[])],
        };
        for (text, shown) in corrupted {
            let point = sdp.point(&text);
            assert_eq!(sdp.verdict(&point), None, "{text}");
            assert!(shown.iter().all(|&index| sdp.dimacs(&point)[index].abs() > TOLERANCE), "{text}");
            folder.pipe(&text, "check p -").exits(6);
        }
    }
}

#[test]
fn the_csdp_stand_in_writes_a_proof_of_each_exit_code() {
    let folder = Folder::new();
    for sizes in SHAPES {
        for ((sdp, truth), code) in planted(sizes, 6).into_iter().zip(0..) {
            folder.write("p", &sparse(&sdp));
            folder.run("csdp p p.sol").exits(code);
            assert_eq!(sdp.verdict(&sdp.point(&folder.read("p.sol"))), Some(truth.status_and_code().0));
        }
    }
}
