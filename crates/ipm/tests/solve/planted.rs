//! Problems with a planted optimum or ray, in every kind of degeneracy, and the changes of units and of
//! wording that must leave their answers alone.

use crate::instances::{Data, add_multiple};
use fastrand::Rng;
use ipm::{Block, BlockMatrix, Problem, Status};
use ndarray::{Array1, Array2};
use sdp_linalg::{Eigen, vector};

/// A problem with its right status and value.
#[derive(Clone)]
pub struct Case {
    pub data: Data,
    pub status: Status,
    pub value: f64,
    pub kind: String,
}

/// Draws matrices that share their eigenvectors, or are not related at all.
struct Planter {
    random: Rng,
    zeros: BlockMatrix,
    bases: Vec<Array2<f64>>,
    density: f64,
}

impl Planter {
    fn new(seed: u64) -> Self {
        let (mut random, mut builder) = (Rng::with_seed(seed), Problem::builder());
        (0..random.usize(1..4)).for_each(|_| _ = builder.block(Block::Psd(random.usize(3..10))));
        let scalars =
            [Block::Diagonal(random.usize(0..6)), Block::Free(random.usize(0..6).saturating_sub(2))];
        scalars.into_iter().filter(|block| block.order() > 0).for_each(|block| _ = builder.block(block));
        let (zeros, is_rotated) = (builder.build().unwrap().zeros(), random.usize(..3) > 0);
        let mut basis = |block: &Block| match (block.order(), block.is_psd() && is_rotated) {
            (n, true) => {
                Eigen::new(Array2::from_shape_simple_fn((n, n), || random.f64() - 0.5).view())
                    .unwrap()
                    .vectors
            }
            (n, false) => Array2::eye(n),
        };
        let bases = zeros.layout().blocks().iter().map(&mut basis).collect();
        Self { density: [0.3, 1.0][random.usize(..2)], random, zeros, bases }
    }

    fn number(&mut self) -> f64 {
        2.0 * self.random.f64() - 1.0
    }

    /// The matrix with eigenvalues near 1 where `is_in(block, index)`, and zero elsewhere.
    fn psd(&mut self, is_in: impl Fn(usize, usize) -> bool) -> BlockMatrix {
        let mut matrix = self.zeros.clone();
        for (k, &block) in self.zeros.layout().blocks().iter().enumerate().filter(|(_, b)| !b.is_free()) {
            let values =
                Array1::from_shape_fn(
                    block.order(),
                    |i| if is_in(k, i) { 0.5 + self.random.f64() } else { 0.0 },
                );
            let full = (&self.bases[k] * &values).dot(&self.bases[k].t());
            full.indexed_iter()
                .filter(|((i, j), _)| i == j || block.is_psd())
                .for_each(|((i, j), &v)| matrix.set(k, i, j, v));
        }
        matrix
    }

    fn with_free(&mut self, mut matrix: BlockMatrix) -> BlockMatrix {
        let free = matrix.blocks_mut().filter(|(block, _)| block.is_free());
        free.for_each(|(_, values)| values.fill_with(|| self.number()));
        matrix
    }

    /// A random matrix that is orthogonal to `directions`.
    fn orthogonal_to(&mut self, directions: &[BlockMatrix]) -> BlockMatrix {
        let mut matrix = self.zeros.clone();
        for (k, &block) in self.zeros.layout().blocks().to_vec().iter().enumerate() {
            let places = (0..block.order()).flat_map(|j| (0..=j).map(move |i| (i, j)));
            for (i, j) in places.filter(|(i, j)| i == j || block.is_psd()) {
                if block.is_free() || self.random.f64() < self.density || (k, j) == (0, 2) {
                    matrix.set(k, i, j, self.number());
                }
            }
        }
        let mut basis: Vec<BlockMatrix> = Vec::new();
        for mut next in directions.iter().cloned().chain([matrix]) {
            basis.iter().for_each(|earlier| {
                add_multiple(-next.dot(earlier) / earlier.dot(earlier), earlier, &mut next)
            });
            basis.push(next);
        }
        basis.pop().unwrap()
    }

    /// Fills up `matrices` with random ones, and half of the time hides the given ones among them.
    fn constraints(
        &mut self,
        mut matrices: Vec<BlockMatrix>,
        directions: &[BlockMatrix],
    ) -> Vec<BlockMatrix> {
        let blocks = self.zeros.layout().blocks().to_vec();
        let free: usize = blocks.iter().filter(|b| b.is_free()).map(|b| b.order()).sum();
        let places: usize =
            blocks.iter().filter(|b| b.is_psd()).map(|b| b.order() * (b.order() + 1) / 2).sum();
        let (given, count) = (matrices.len(), free + self.random.usize(1..=places * 2 / 3 - 2));
        matrices.extend((0..count).map(|_| self.orthogonal_to(directions)));
        for i in 0..if self.random.bool() { given } else { 0 } {
            let other = matrices[self.random.usize(given..given + count)].clone();
            add_multiple(self.number(), &other, &mut matrices[i]);
        }
        self.random.shuffle(&mut matrices);
        matrices
    }

    /// The data for which `x` and `s` are feasible.
    fn data(&mut self, matrices: Vec<BlockMatrix>, x: &BlockMatrix, s: &BlockMatrix) -> Data {
        let mut objective = self.zeros.clone();
        add_multiple(-1.0, s, &mut objective);
        matrices.iter().for_each(|a| add_multiple(self.number(), a, &mut objective));
        Data { objective, constraints: matrices.into_iter().map(|a| (a.clone(), a.dot(x))).collect() }
    }
}

fn scaled(factor: f64, mut matrix: BlockMatrix) -> BlockMatrix {
    vector::scale(factor, matrix.values_mut());
    matrix
}

fn minus(mut matrix: BlockMatrix, other: &BlockMatrix) -> BlockMatrix {
    add_multiple(-1.0, other, &mut matrix);
    matrix
}

impl Case {
    /// Two in three have an optimum that both sides attain. The rest are infeasible on one side.
    pub fn new(seed: u64) -> Self {
        let mut planter = Planter::new(seed);
        let flags: [bool; 3] = std::array::from_fn(|_| planter.random.bool());
        // Each eigenvector belongs to X, to S or, in a degenerate problem, to neither.
        let mut owner =
            |index: usize| if index < 2 { index } else { planter.random.usize(..2 + usize::from(flags[0])) };
        let orders: Vec<usize> = planter.zeros.layout().blocks().iter().map(|block| block.order()).collect();
        let mut owners: Vec<Vec<usize>> = orders.iter().map(|&n| (0..n).map(&mut owner).collect()).collect();
        // X must be more than the direction that the constraints are blind to, or b would be zero.
        owners[0][2] = if flags[2] { owners[0][2] } else { 0 };
        let (x, s) = (planter.psd(|k, i| owners[k][i] == 0), planter.psd(|k, i| owners[k][i] == 1));
        let x = planter.with_free(x);
        match seed % 6 {
            4 => Self::primal_infeasible(planter, s, flags),
            5 => Self::dual_infeasible(planter, x, flags),
            _ => {
                let part = |owner: usize, planter: &mut Planter| {
                    planter.psd(|k, i| owners[k][i] == owner && (i < 2 || i % 2 == 1) && k < 2)
                };
                let flat = [part(1, &mut planter), part(0, &mut planter)];
                Self::feasible(planter, [x, s], flat, flags)
            }
        }
    }

    /// `flat` holds the matrices that every feasible `X`, and `S`, is orthogonal to if it has no interior.
    fn feasible(
        mut planter: Planter,
        [x, s]: [BlockMatrix; 2],
        flat: [BlockMatrix; 2],
        flags: [bool; 3],
    ) -> Self {
        let [is_degenerate, has_primal_interior, has_dual_interior] = flags;
        let inside = planter.psd(|_, _| true);
        let towards = |from: &BlockMatrix| {
            minus(scaled(2.0 * from.dot(&inside) / inside.dot(&inside), inside.clone()), from)
        };
        let (mut given, mut directions, [flat_x, flat_s]) = (Vec::new(), Vec::new(), flat);
        if has_primal_interior {
            directions.push(towards(&x))
        } else {
            given.push(flat_x)
        }
        if has_dual_interior {
            given.push(towards(&s))
        } else {
            directions.push(flat_s)
        }
        let matrices = planter.constraints(given, &directions);
        let data = planter.data(matrices, &x, &s);
        let kind = format!("degenerate {is_degenerate}, interiors {has_primal_interior} {has_dual_interior}");
        Self { value: data.objective.dot(&x), data, status: Status::Optimal, kind }
    }

    /// The constraints add up to `<ray,X> = −1`, and the dual is feasible.
    fn primal_infeasible(
        mut planter: Planter,
        singular: BlockMatrix,
        [_, is_definite, is_inside]: [bool; 3],
    ) -> Self {
        let ray = if is_definite { planter.psd(|_, _| true) } else { singular };
        let (inside, s) = (planter.psd(|_, _| true), planter.psd(|_, i| is_inside || i > 0));
        let mut x = planter.with_free(inside);
        add_multiple(-(1.0 + x.dot(&ray)) / ray.dot(&ray), &ray, &mut x);
        let matrices = planter.constraints(vec![ray], &[]);
        let kind = format!("primal infeasible, definite ray {is_definite}");
        Self { data: planter.data(matrices, &x, &s), status: Status::PrimalInfeasible, value: f64::NAN, kind }
    }

    /// The constraints are blind to a ray that raises the objective, and the primal is feasible.
    fn dual_infeasible(
        mut planter: Planter,
        singular: BlockMatrix,
        [_, is_definite, is_inside]: [bool; 3],
    ) -> Self {
        let ray = if is_definite { planter.psd(|_, _| true) } else { singular };
        let (x, mut s) = (planter.psd(|_, i| is_inside || i != 1), planter.psd(|_, _| true));
        add_multiple(-(1.0 + s.dot(&ray)) / ray.dot(&ray), &ray, &mut s);
        let matrices = planter.constraints(Vec::new(), &[ray]);
        let kind = format!("dual infeasible, definite ray {is_definite}");
        Self { data: planter.data(matrices, &x, &s), status: Status::DualInfeasible, value: f64::NAN, kind }
    }
}

/// A change to a problem that keeps its status, and its value up to a known factor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Nothing,
    ScaleRhs(f64),
    ScaleObjective(f64),
    ScaleConstraint(f64),
    ScaleBlock(f64),
    /// Repeats and combines constraints.
    Restate,
    /// Bounds the trace of `X` by 1e10.
    BoundTrace,
    /// Bounds an entry of `y` by 1e10 both ways.
    BoundMultiplier,
}

impl Change {
    pub const ALL: [Self; 12] = [
        Self::Nothing,
        Self::ScaleRhs(1e8),
        Self::ScaleRhs(1e-8),
        Self::ScaleObjective(1e8),
        Self::ScaleObjective(1e-8),
        Self::ScaleConstraint(1e6),
        Self::ScaleConstraint(1e-6),
        Self::ScaleBlock(1e4),
        Self::ScaleBlock(1e-4),
        Self::Restate,
        Self::BoundTrace,
        Self::BoundMultiplier,
    ];

    /// `None` for a bound that would cut off the case's ray.
    pub fn apply(self, mut case: Case, random: &mut Rng) -> Option<Case> {
        let Data { objective, constraints } = &mut case.data;
        let (i, blocks) = (random.usize(..constraints.len()), objective.layout().blocks().len());
        match self {
            Self::Nothing => {}
            Self::ScaleRhs(factor) => {
                constraints.iter_mut().for_each(|(_, b)| *b *= factor);
                case.value *= factor;
            }
            Self::ScaleObjective(factor) => {
                vector::scale(factor, objective.values_mut());
                case.value *= factor;
            }
            Self::ScaleConstraint(factor) => {
                constraints[i] = (scaled(factor, constraints[i].0.clone()), factor * constraints[i].1)
            }
            Self::ScaleBlock(factor) => {
                let (block, matrices) = (random.usize(..blocks), constraints.iter_mut().map(|(a, _)| a));
                matrices.chain([objective]).for_each(|matrix| vector::scale(factor, matrix.block_mut(block)));
            }
            Self::Restate => {
                for weight in [0.0, 0.0, 1.0, -0.37, 2.3] {
                    let [(mut a, b), (other, rhs)] =
                        [(); 2].map(|()| random.choice(&*constraints).unwrap().clone());
                    add_multiple(weight, &other, &mut a);
                    constraints.push((a, b + weight * rhs));
                }
                random.shuffle(constraints);
            }
            Self::BoundTrace if case.status != Status::DualInfeasible => {
                case.data = with_scalars(&case.data, 1);
                let mut trace = scaled(0.0, case.data.objective.clone());
                trace.add_identity(1.0);
                trace
                    .blocks_mut()
                    .filter(|(block, _)| block.is_free())
                    .for_each(|(_, values)| values.fill(0.0));
                case.data.constraints.push((trace, 1e10));
            }
            Self::BoundMultiplier if case.status != Status::PrimalInfeasible => {
                case.data = with_scalars(&case.data, 2);
                case.data.objective.block_mut(blocks).fill(-1e10);
                case.data.constraints[i].0.block_mut(blocks).copy_from_slice(&[1.0, -1.0]);
            }
            _ => return None,
        }
        Some(case)
    }
}

/// The same data with a last, diagonal block that nothing uses yet.
fn with_scalars(data: &Data, count: usize) -> Data {
    let mut builder = Problem::builder();
    data.objective
        .blocks()
        .map(|(block, _)| block)
        .chain([Block::Diagonal(count)])
        .for_each(|block| _ = builder.block(block));
    let zeros = builder.build().unwrap().zeros();
    let widened = |matrix: &BlockMatrix| {
        let mut wide = zeros.clone();
        wide.values_mut()[..matrix.values().len()].copy_from_slice(matrix.values());
        wide
    };
    Data {
        objective: widened(&data.objective),
        constraints: data.constraints.iter().map(|(a, b)| (widened(a), *b)).collect(),
    }
}
