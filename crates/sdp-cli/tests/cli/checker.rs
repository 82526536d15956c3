//! A judge of solution files that shares no code with the solver: its own parser, and naive dense algebra.

/// The default of `--tol`.
pub const TOLERANCE: f64 = 1e-7;

/// A symmetric matrix in full, with all blocks along its diagonal.
#[derive(Clone, Debug)]
pub struct Matrix(pub Vec<Vec<f64>>);

impl Matrix {
    pub fn zero(order: usize) -> Self {
        Self(vec![vec![0.0; order]; order])
    }

    pub fn set(&mut self, i: usize, j: usize, value: f64) {
        (self.0[i][j], self.0[j][i]) = (value, value);
    }

    pub fn dot(&self, other: &Self) -> f64 {
        self.0.iter().zip(&other.0).map(|(a, b)| dot(a, b)).sum()
    }

    /// `self + weight · other`.
    pub fn plus(mut self, weight: f64, other: &Self) -> Self {
        self.0.iter_mut().flatten().zip(other.0.iter().flatten()).for_each(|(a, b)| *a += weight * b);
        self
    }

    /// `max(0, −λmin)`, by Jacobi's rotations.
    fn negativity(&self) -> f64 {
        let (mut a, n) = (self.0.clone(), self.0.len());
        for (p, q) in (0..30).flat_map(|_| (0..n).flat_map(|q| (0..q).map(move |p| (p, q)))) {
            if a[p][q] == 0.0 {
                continue;
            }
            let (sin, cos) = ((2.0 * a[p][q] / (a[q][q] - a[p][p])).atan() / 2.0).sin_cos();
            let turn = |u: f64, v: f64| (cos * u - sin * v, sin * u + cos * v);
            a.iter_mut().for_each(|row| (row[p], row[q]) = turn(row[p], row[q]));
            (0..n).for_each(|k| (a[p][k], a[q][k]) = turn(a[p][k], a[q][k]));
            (a[p][q], a[q][p]) = (0.0, 0.0);
        }
        (0..n).map(|i| -a[i][i]).fold(0.0, f64::max)
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// max <C,X> with <Aᵢ,X> = bᵢ. A negative size is that of a diagonal block.
#[derive(Clone, Debug)]
pub struct Sdp {
    pub sizes: Vec<isize>,
    pub b: Vec<f64>,
    pub c: Matrix,
    pub a: Vec<Matrix>,
}

#[derive(Clone, Debug)]
pub struct Point {
    pub y: Vec<f64>,
    pub s: Matrix,
    pub x: Matrix,
}

fn numbers(line: &str) -> Vec<f64> {
    let number = |word: &str| word.parse().ok().filter(|value: &f64| value.is_finite());
    line.split_whitespace().map(|word| number(word).unwrap_or_else(|| panic!("{word} in {line}"))).collect()
}

pub fn order(sizes: &[isize]) -> usize {
    sizes.iter().map(|size| size.unsigned_abs()).sum()
}

/// Reads lines of `matrix block row column value` into `count` matrices, numbered from `first`.
fn matrices<'a>(
    lines: impl Iterator<Item = &'a str>,
    sizes: &[isize],
    first: usize,
    count: usize,
) -> Vec<Matrix> {
    let mut all = vec![Matrix::zero(order(sizes)); count];
    for line in lines {
        let fields: [f64; 5] = numbers(line).try_into().expect("an entry has five fields");
        let [block, i, j] = [1, 2, 3].map(|field| fields[field] as usize - 1);
        assert!(i.max(j) < sizes[block].unsigned_abs() && (sizes[block] > 0 || i == j), "{line}");
        let start = order(&sizes[..block]);
        all[fields[0] as usize - first].set(start + i, start + j, fields[4]);
    }
    all
}

impl Sdp {
    /// Reads plain sparse SDPA.
    pub fn parse(text: &str) -> Self {
        let mut lines = text.lines().filter(|line| !line.starts_with(['"', '*']));
        let [m, blocks, sizes, b] = [(); 4].map(|()| numbers(lines.next().unwrap()));
        assert_eq!((m, blocks), (vec![b.len() as f64], vec![sizes.len() as f64]));
        let sizes: Vec<_> = sizes.iter().map(|&size| size as isize).collect();
        let mut a = matrices(lines, &sizes, 0, b.len() + 1);
        Self { sizes, b, c: a.remove(0), a }
    }

    /// Reads a solution in CSDP's format.
    pub fn point(&self, text: &str) -> Point {
        let mut lines = text.lines();
        let y = numbers(lines.next().unwrap());
        assert_eq!(y.len(), self.b.len());
        let [s, x] = matrices(lines, &self.sizes, 1, 2).try_into().unwrap();
        Point { y, s, x }
    }

    pub fn image(&self, x: &Matrix) -> Vec<f64> {
        self.a.iter().map(|a| a.dot(x)).collect()
    }

    pub fn adjoint(&self, y: &[f64]) -> Matrix {
        self.a.iter().zip(y).fold(Matrix::zero(order(&self.sizes)), |sum, (a, &y)| sum.plus(y, a))
    }

    pub fn objectives(&self, point: &Point) -> [f64; 2] {
        [self.c.dot(&point.x), dot(&self.b, &point.y)]
    }

    pub fn dimacs(&self, point: &Point) -> [f64; 6] {
        let scale = |values: &[f64]| 1.0 + values.iter().map(|value| value.abs()).fold(0.0, f64::max);
        let (of_b, of_c) = (scale(&self.b), scale(&self.c.0.concat()));
        let [primal, dual] = self.objectives(point);
        let of_gap = 1.0 + primal.abs() + dual.abs();
        let missed: Vec<_> = self.image(&point.x).iter().zip(&self.b).map(|(ax, b)| ax - b).collect();
        let residual = self.adjoint(&point.y).plus(-1.0, &self.c).plus(-1.0, &point.s);
        [
            dot(&missed, &missed).sqrt() / of_b,
            point.x.negativity() / of_b,
            residual.dot(&residual).sqrt() / of_c,
            point.s.negativity() / of_c,
            (dual - primal) / of_gap,
            point.x.dot(&point.s) / of_gap,
        ]
    }

    /// How far `A'y` is from psd for each unit of `−b'y`, if that is positive.
    pub fn primal_ray(&self, point: &Point) -> Option<f64> {
        let descent = -dot(&self.b, &point.y);
        (descent > 0.0).then(|| self.adjoint(&point.y).negativity() / descent)
    }

    /// How far `X` is from psd, or `A(X)` from zero, for each unit of `<C,X>`, if that is positive.
    pub fn dual_ray(&self, point: &Point) -> Option<f64> {
        let (ascent, image) = (self.c.dot(&point.x), self.image(&point.x));
        (ascent > 0.0).then(|| dot(&image, &image).sqrt().max(point.x.negativity()) / ascent)
    }

    /// The status that `point` proves, if any.
    pub fn verdict(&self, point: &Point) -> Option<&'static str> {
        let holds = |error: f64| error.abs() <= TOLERANCE;
        [
            ("optimal", self.dimacs(point).into_iter().all(holds)),
            ("primal_infeasible", self.primal_ray(point).is_some_and(holds)),
            ("dual_infeasible", self.dual_ray(point).is_some_and(holds)),
        ]
        .into_iter()
        .find_map(|(status, is_proven)| is_proven.then_some(status))
    }
}

#[test]
fn the_errors_of_a_small_point_are_those_of_the_definitions() {
    let sdp = Sdp::parse("1\n2\n3 -1\n4\n0 1 1 2 1\n0 2 1 1 -2\n1 1 1 1 1\n1 2 1 1 1\n");
    // X's first block is a path with the eigenvalues 1 and 1 ± √2, and S is −3 in the second block.
    let point =
        sdp.point("2\n1 2 1 1 -3\n2 1 1 1 1\n2 1 2 2 1\n2 1 3 3 1\n2 1 1 2 1\n2 1 2 3 1\n2 2 1 1 2\n");
    let expected = [0.2, (2f64.sqrt() - 1.0) / 5.0, 55f64.sqrt() / 3.0, 1.0, 10.0 / 11.0, -6.0 / 11.0];
    let errors = sdp.dimacs(&point);
    assert!(errors.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-14), "{errors:?}");
    assert_eq!((sdp.primal_ray(&point), sdp.dual_ray(&point), sdp.verdict(&point)), (None, None, None));
}
