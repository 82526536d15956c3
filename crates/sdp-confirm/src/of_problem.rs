//! The two sides of a problem in blocks: `X` with the rows `A(X) − b`, and `y` with the rows `A'y − C`.

use crate::cone::{Cone, Kind};
use crate::matrix::{Matrix, Place};
use crate::system::{Bound, System};
use crate::{Sides, Witness};
use sdp_cones::Shape;
use sdp_linalg::sparse::Rows;
use sdp_problem::model::{self, Side, Sparse};
use sdp_problem::{BlockMatrix, Entry, Face, FactoredSolution, Problem};

/// The entries of each block that are coordinates, and the coordinate of each entry of the data, `C` first.
struct Places {
    of_blocks: Rows<Place>,
    of_entries: Vec<u32>,
}

fn entries(problem: &Problem) -> impl Iterator<Item = &Entry> + Clone {
    problem.objective().iter().chain(problem.constraints().flatten())
}

fn on_diagonal(row: usize) -> Place {
    Place { row: row as u32, column: row as u32, is_imaginary: false }
}

impl Places {
    /// The whole upper triangles, by columns.
    fn all(problem: &Problem) -> Self {
        let of_block = |block: &sdp_problem::Block| match block.is_psd() {
            true => Matrix::full(Shape::Psd(block.order())).places,
            false => (0..block.order()).map(on_diagonal).collect(),
        };
        let of_blocks: Rows<Place> = problem.blocks().iter().map(of_block).collect();
        let coordinate = |e: &Entry| {
            let own = if problem.blocks()[e.block()].is_psd() {
                model::Cone::entry(e.row(), e.column())
            } else {
                e.row()
            };
            (of_blocks.range(e.block()).start + own) as u32
        };
        Self { of_entries: entries(problem).map(coordinate).collect(), of_blocks }
    }

    /// The diagonal, and the entries that the data has. Those of `C` are in their own order.
    fn used(problem: &Problem) -> Self {
        let firsts: Vec<usize> = problem
            .blocks()
            .iter()
            .scan(0, |end, block| Some(std::mem::replace(end, *end + block.order())))
            .collect();
        let listed =
            entries(problem).zip(0..).map(|(e, k)| (firsts[e.block()] + e.row(), (e.column() as u32, k)));
        let by_rows: Rows<(u32, u32)> = Rows::grouped(problem.order(), listed);
        let (mut of_blocks, mut of_entries) = (Rows::default(), vec![0; by_rows.items().len()]);
        let (mut latest, mut places) = (vec![0; problem.order()], Vec::new());
        for (block, &first) in problem.blocks().iter().zip(&firsts) {
            let start = of_blocks.items().len();
            for row in 0..block.order() {
                let head = start + places.len();
                latest[first + row] = head;
                places.push(on_diagonal(row));
                for &(column, k) in &by_rows[first + row] {
                    let coordinate = &mut latest[first + column as usize];
                    if column as usize != row && *coordinate <= head {
                        *coordinate = start + places.len();
                        places.push(Place { column, ..on_diagonal(row) });
                    }
                    of_entries[k as usize] = *coordinate as u32;
                }
            }
            of_blocks.push(places.drain(..));
        }
        Self { of_blocks, of_entries }
    }

    /// Appends the bounds of the matrix of `side` on `face`, and returns its cones.
    fn append(&self, face: &Face, side: Side, bounds: &mut Vec<Bound>) -> Vec<Cone> {
        let (removed, free) = (
            if side == face.side() { Bound::Zero } else { Bound::Free },
            if side == Side::Primal { Bound::Free } else { Bound::Zero },
        );
        let mut cones = Vec::new();
        for (index, (block, places)) in face.problem().blocks().iter().zip(self.of_blocks.iter()).enumerate()
        {
            let range = bounds.len()..bounds.len() + places.len();
            bounds.extend(places.iter().map(|place| match () {
                () if block.is_free() => free,
                () if !(face.keeps(index, place.row as usize)
                    && face.keeps(index, place.column as usize)) =>
                {
                    removed
                }
                () if place.row == place.column => Bound::NonNegative,
                () => Bound::Free,
            }));
            if block.is_psd() && block.order() > 1 {
                cones.push(Cone { range, kind: Kind::Matrix(Matrix::new(places.into(), false).into()) });
            }
        }
        cones
    }
}

fn primal(face: &Face, places: &Places, x: impl Fn(usize, Place) -> f64, weight: f64) -> System {
    let (problem, mut bounds) = (face.problem(), Vec::new());
    let (cones, tau) = (places.append(face, Side::Primal, &mut bounds), bounds.len());
    bounds.push(Bound::Free);
    bounds.resize(tau + 1 + problem.constraint_count(), Bound::Zero);
    let (mut coordinates, mut matrix) = (places.of_entries.iter().map(|&k| k as usize), Sparse::default());
    let costs = problem.objective().iter().zip(&mut coordinates).map(|(e, k)| (k, -e.weighted())).collect();
    for (entries, &b) in problem.constraints().zip(problem.rhs()) {
        let terms = entries.iter().zip(&mut coordinates).map(|(e, k)| (k, e.weighted()));
        matrix.push(terms.chain((b != 0.0).then_some((tau, -b))));
    }
    let start = places.of_blocks.pairs().map(|(block, &place)| x(block, place)).chain([weight]).collect();
    System { tau, matrix, bounds, cones, costs, start, ..System::default() }.with_rows()
}

fn dual(face: &Face, places: &Places, y: &[f64], weight: f64) -> System {
    let (problem, tau) = (face.problem(), y.len());
    let mut bounds = vec![Bound::Free; tau + 1];
    let cones = places.append(face, Side::Dual, &mut bounds);
    let (of_costs, of_constraints) = places.of_entries.split_at(problem.objective().len());
    let terms = problem
        .constraints()
        .enumerate()
        .flat_map(|(i, entries)| entries.iter().map(move |e| (i, e.value())));
    let constants = problem.objective().iter().map(|entry| (tau, -entry.value()));
    let listed = of_constraints.iter().zip(terms).chain(of_costs.iter().zip(constants));
    System {
        tau,
        matrix: Sparse::grouped(places.of_blocks.items().len(), listed.map(|(&k, term)| (k as usize, term))),
        bounds,
        cones,
        costs: problem.rhs().iter().copied().enumerate().filter(|cost| cost.1 != 0.0).collect(),

        start: y.iter().copied().chain([weight]).collect(),
        ..System::default()
    }
    .with_rows()
}

impl Sides {
    /// At `x` and `y` of [`Face::problem`]. Constants count `weight` times: 1 for a point, and 0 for a ray.
    pub fn of_problem(face: &Face, x: &BlockMatrix, y: &[f64], weight: f64) -> Self {
        let at = |block, place: Place| {
            x.block(block)[place.row as usize * stride(x, block) + place.column as usize]
        };
        let problem = face.problem();
        Self::new(
            || primal(face, &Places::all(problem), at, weight),
            || dual(face, &Places::used(problem), y, weight),
        )
    }

    /// With the `x` and `y` of an earlier iterate, towards which a repair may retreat from the boundary.
    pub fn with_earlier(mut self, x: &BlockMatrix, y: &[f64]) -> Self {
        let mut entries = Vec::with_capacity(self.0[0].first_row());
        for (block, values) in x.blocks() {
            match block.is_psd() {
                true => {
                    values.chunks(block.order()).enumerate().for_each(|(j, row)| entries.extend(&row[..=j]))
                }
                false => entries.extend(values),
            }
        }
        for (system, mut earlier) in self.0.iter_mut().zip([entries, y.to_vec()]) {
            earlier.push(1.0);
            system.earlier = Some(earlier);
        }
        self
    }

    /// At a factored point, whose slack is known to have no eigenvalue below `−negativity`.
    pub fn of_factor(problem: &Problem, solution: &FactoredSolution, negativity: f64) -> Self {
        let (face, places) = (Face::whole(problem, Side::Primal), Places::used(problem));
        let at = |block: usize, place: Place| {
            let [a, b] = [place.row, place.column].map(|row| solution.factors[block].row(row as usize));
            a.dot(&b)
        };
        let mut sides =
            Self::new(|| primal(&face, &places, at, 1.0), || dual(&face, &places, &solution.y, 1.0));
        for (System { cones, start, .. }, shift) in sides.0.iter_mut().zip([0.0, negativity]) {
            for Cone { range, kind } in cones {
                let Kind::Matrix(matrix) = kind else { continue };
                let known = matrix.known.insert(start[range.clone()].into());
                matrix.diagonal.iter().for_each(|&k| known[k] += shift);
            }
        }
        sides
    }
}

fn stride(x: &BlockMatrix, block: usize) -> usize {
    let block = x.layout().blocks()[block];
    if block.is_psd() { block.order() } else { 0 }
}

impl Witness {
    /// The `X` of a witness for the primal of `problem`, from [`Sides::of_problem`].
    pub fn matrix(&self, problem: &Problem) -> BlockMatrix {
        let (mut x, places) = (problem.zeros(), Places::all(problem).of_blocks);
        for ((block, place), &value) in places.pairs().zip(&self.unknowns) {
            x.set(block, place.row as usize, place.column as usize, value);
        }
        x
    }
}
