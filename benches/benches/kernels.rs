//! Criterion benchmarks of the kernels, on one thread. Where a throughput is shown, an element is a flop.

use barriers::{Barrier, Hybrid, Log};
use criterion::{BatchSize, BenchmarkId, Criterion, Throughput};
use lowrank::hessian::{Narrow, Printed};
use lowrank::{LazySlack, RankRule};
use ndarray::Array2;
use sdp_hessian::{Assembler, Operator, Scaling};
use sdp_linalg::{Cholesky, Eigen, cholesky, product};
use sdp_problem::{BlockMatrix, Problem, generate};
use std::time::Duration;

fn definite(n: usize) -> Array2<f64> {
    let mut rng = fastrand::Rng::with_seed(0);
    let root = Array2::from_shape_simple_fn((n, n), || rng.f64() - 0.5);
    product::multiply(root.view(), root.t()) / n as f64 + Array2::<f64>::eye(n)
}

/// One problem of each structure, with a point inside its cone.
fn problems() -> Vec<(&'static str, Problem, BlockMatrix)> {
    let problems = [
        ("max-cut 250", generate::max_cut(250, 750, 0)),
        ("theta 100", generate::lovasz_theta(100, 1000, 0)),
        ("moment 10", generate::moment_relaxation(10, 2, 0)),
        ("dense 40", generate::planted(40, 400, 2, 0).map(|planted| planted.problem)),
    ];
    let with_point = |(name, problem): (_, Result<Problem, _>)| {
        let problem = problem.expect("the sizes are valid");
        let mut point = problem.zeros();
        point.matrix_mut(0).assign(&definite(problem.order()));
        (name, problem, point)
    };
    problems.into_iter().map(with_point).collect()
}

fn kron(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("kron");
    for n in [16, 48] {
        let (a, v) = (definite(n), kron::vec(definite(n).view()));
        let operator = kron::Kron::new(a.view(), a.view());
        group.bench_function(BenchmarkId::new("apply", n), |b| b.iter(|| operator.apply(v.view())));
        group.bench_function(BenchmarkId::new("ndarray's two products", n), |b| {
            b.iter(|| a.dot(&a).dot(&a.t()))
        });
        group.bench_function(BenchmarkId::new("solve", n), |b| b.iter(|| operator.solve(v.view())));
        group.bench_function(BenchmarkId::new("form and apply", n), |b| {
            b.iter(|| operator.to_dense().dot(&v))
        });
        group.bench_function(BenchmarkId::new("svec", n), |b| b.iter(|| kron::svec(a.view())));
    }
}

fn linalg(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("linalg");
    for n in [100, 1000] {
        let (a, cube) = (definite(n), (n as u64).pow(3));
        let (single, factor) = (a.mapv(|value| value as f32), Cholesky::new(a.clone()).expect("definite"));
        group.throughput(Throughput::Elements(2 * cube));
        group.bench_function(BenchmarkId::new("multiply", n), |b| {
            b.iter(|| product::multiply(a.view(), a.view()))
        });
        group.throughput(Throughput::Elements(cube / 3));
        group.bench_function(BenchmarkId::new("cholesky", n), |b| {
            b.iter_batched_ref(
                || a.clone(),
                |a| cholesky::factor_in_place(a.view_mut()),
                BatchSize::LargeInput,
            );
        });
        group.bench_function(BenchmarkId::new("cholesky f32", n), |b| {
            b.iter_batched_ref(
                || single.clone(),
                |a| cholesky::factor_in_place(a.view_mut()),
                BatchSize::LargeInput,
            );
        });
        group.throughput(Throughput::Elements(2 * cube / 3));
        group.bench_function(BenchmarkId::new("invert", n), |b| b.iter(|| factor.inverse()));
        group.throughput(Throughput::Elements(4 * cube));
        group.bench_function(BenchmarkId::new("eigen", n), |b| b.iter(|| Eigen::new(a.view())));
    }
}

fn hessian(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("hessian");
    for (name, problem, w) in problems() {
        let (mut assembler, operator, other) = (Assembler::new(&problem), Operator::new(&problem), w.clone());
        group.bench_function(BenchmarkId::new("K(W,W)", name), |b| b.iter(|| assembler.dense(&w, &w)));
        group.bench_function(BenchmarkId::new("K(P,Q)", name), |b| b.iter(|| assembler.dense(&w, &other)));
        let (mut out, mut workspace) = (problem.rhs().to_vec(), operator.workspace());
        group.bench_function(BenchmarkId::new("product", name), |b| {
            b.iter(|| operator.product(Scaling::new(&w, &w), problem.rhs(), &mut out, &mut workspace));
        });
    }
}

fn lowrank(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("lowrank");
    let (_, problem, point) = problems().pop().expect("the dense problem is last");
    let barrier = Log::new(&problem).expect("no free block");
    let at = barrier.evaluate(&point).expect("inside the cone");
    let g = Cholesky::new(barrier.proxy_hessian(&at)).expect("independent constraints").inverse();

    let mut moved = point.matrix(0).to_owned();
    let lazy =
        RankRule::new(0.1).and_then(|rule| LazySlack::new(rule, vec![moved.clone()])).expect("definite");
    moved[[0, 0]] *= 2.0;
    let update = || lazy.clone().update(&[moved.view()]).expect("definite");
    group.bench_function("Algorithm 4", |b| b.iter(update));
    let (change, constraints) = (&update().blocks[0], &barrier.geometry().blocks()[0]);
    group.bench_function("narrow update of rank 2", |b| {
        b.iter(|| Narrow::new(constraints, change).update_inverse(&mut g.clone()));
    });
    group.bench_function("printed update of rank 2", |b| {
        b.iter(|| Printed::new(constraints, change)?.update_inverse(&mut g.clone()));
    });
}

fn barriers(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("barriers");
    for (name, problem, slack) in problems() {
        let (log, hybrid) =
            (Log::new(&problem).expect("no free block"), Hybrid::new(&problem).expect("likewise"));
        group.bench_function(BenchmarkId::new("log gradient", name), |b| b.iter(|| log.evaluate(&slack)));
        group.bench_function(BenchmarkId::new("hybrid value", name), |b| b.iter(|| hybrid.value(&slack)));
        group.bench_function(BenchmarkId::new("hybrid gradient", name), |b| {
            b.iter(|| hybrid.evaluate(&slack))
        });
    }
}

fn main() {
    sdp_linalg::parallel::with_threads(1, run);
}

fn run() {
    let brief = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300));
    let mut criterion = brief.measurement_time(Duration::from_secs(2)).configure_from_args();
    [kron, linalg, hessian, lowrank, barriers].iter().for_each(|group| group(&mut criterion));
    criterion.final_summary();
}
