use crate::*;
use barriers::printed::{Products, dense, dense_constraints};
use barriers::{Geometry, leverage};
use kron::{congruence, kron};
use lowrank::hessian::Constraints;
use lowrank::{LazySlack, RankRule};
use ndarray::{Array1, s};
use sdp_linalg::{Cholesky, Eigen};

/// The definitions of Section 12.1 and Appendix D, word for word.
struct Literal {
    constraints: Vec<Matrix>,
    a: Matrix,
    w: Matrix,
    root: Matrix,
    g: Matrix,
}

fn inverse(a: Matrix) -> Matrix {
    Cholesky::new(a).unwrap().inverse()
}

impl Literal {
    fn new(problem: &Problem, slack: &BlockMatrix) -> Self {
        let (constraints, identity) = (dense_constraints(problem), Matrix::eye(problem.order()));
        let (a, w) = (constraints.project(identity.view(), identity.view()), inverse(dense(slack)));
        let g = inverse(congruence(a.view(), w.view(), w.view()).unwrap());
        Self { constraints, a, root: Eigen::new(w.view()).unwrap().map(f64::sqrt), w, g }
    }

    /// `H⁻¹ A (P ⊗_S Q) A'`.
    fn form(&self, p: &Matrix, q: &Matrix) -> Matrix {
        let k = |p: &Matrix, q: &Matrix| congruence(self.a.view(), p.view(), q.view()).unwrap();
        self.g.dot(&(k(p, q) + k(q, p))) / 2.0
    }

    fn outer(&self, i: usize) -> Matrix {
        self.w.dot(&self.constraints[i]).dot(&self.w)
    }

    fn traces(&self, matrix: impl Fn(usize, usize) -> Matrix) -> Matrix {
        Matrix::from_shape_fn(self.g.dim(), |(i, j)| matrix(i, j).diag().sum())
    }

    fn q(&self, middle: &Matrix) -> Matrix {
        let (a, w) = (&self.constraints, &self.w);
        self.traces(|i, j| self.form(&w.dot(&a[i]).dot(middle).dot(&a[j]).dot(w), w))
    }

    fn leverage(&self) -> Matrix {
        let (n, scaled) = (self.w.nrows(), self.a.dot(&kron(self.root.view(), self.root.view())));
        let projection = scaled.t().dot(&self.g).dot(&scaled);
        Matrix::from_shape_fn((n, n), |(i, j)| {
            projection.slice(s![i * n..(i + 1) * n, j * n..(j + 1) * n]).diag().sum()
        })
    }
}

#[test]
fn cheap_terms_and_appendix_c_match_the_definitions() {
    for (problem, slack) in cases() {
        let (literal, products) = (Literal::new(&problem, &slack), Products::new(&problem, &slack).unwrap());
        let first = |i| literal.form(&literal.outer(i), &literal.w);
        let r = literal.traces(|i, j| literal.form(&literal.outer(i), &literal.outer(j)));
        let (q, t) = (literal.q(&literal.w), literal.traces(|i, j| first(i).dot(&first(j))));
        let barrier = Volumetric::new(&problem).unwrap();
        for terms in [barrier.geometry().terms(&slack).unwrap(), products.terms()] {
            assert!(distance(&terms.q, &q) < 1e-10 && distance(&terms.r, &r) < 1e-10);
            assert!(distance(&terms.t, &t) < 1e-10 && distance(&inverse(terms.h), &literal.g) < 1e-10);
        }
        let gradient: Array1<f64> = (0..problem.constraint_count()).map(|i| -first(i).diag().sum()).collect();
        assert!(distance(&products.gradient(), &gradient) < 1e-10);
        assert!(
            distance(&barrier.evaluate(&slack).unwrap().gradient, &(gradient * barrier.mix().volumetric))
                < 1e-10
        );
    }
}

#[test]
fn every_route_to_the_leverage_matches_definition_d_1() {
    for (problem, slack) in cases() {
        let literal = Literal::new(&problem, &slack);
        let sigma = literal.leverage();
        let maintained = leverage::Maintained::new(&problem, &slack, RankRule::new(0.1).unwrap()).unwrap();
        assert!(distance(&maintained.leverage().unwrap(), &sigma) < 1e-10);
        assert!(distance(&leverage::by_pairs(&problem, &slack).unwrap(), &sigma) < 1e-10);
        assert!(
            distance(&dense(&Geometry::new(&problem).unwrap().leverage(&slack).unwrap()), &sigma) < 1e-10
        );

        // Fact D.3 holds with S⁻¹ where it prints S.
        let (weight, q) = (literal.root.dot(&sigma).dot(&literal.root), literal.q(&literal.w));
        let with = |first: &Matrix| congruence(literal.a.view(), first.view(), weight.view()).unwrap();
        assert!(distance(&with(&literal.w), &q) < 1e-10 && distance(&with(&dense(&slack)), &q) > 0.1);
    }
}

#[test]
fn lemma_d_6_keeps_m_up_to_date() {
    let (problem, start) = &cases()[5];
    let (rule, direction) = (RankRule::new(0.02).unwrap(), [1.0, -1.0, 0.5, 0.0, 0.3, 0.0, -0.7, 0.2]);
    let mut maintained = leverage::Maintained::new(problem, start, rule).unwrap();
    let mut updates = 0;
    for step in 1..=30 {
        let slack = moved(problem, start, &direction, 0.003 * f64::from(step));
        updates += usize::from(maintained.update(&slack).unwrap() > 0);
        let mut literal = Literal::new(problem, &slack);
        assert!(distance(&maintained.leverage().unwrap(), &literal.leverage()) < 0.1);
        literal.w = inverse(maintained.slack().clone());
        let g = inverse(congruence(literal.a.view(), literal.w.view(), literal.w.view()).unwrap());
        assert!(distance(maintained.matrix(), &literal.a.t().dot(&g).dot(&literal.a)) < 1e-9);
    }
    assert!((3..30).contains(&updates), "{updates}");
}

#[test]
fn lemma_12_4_holds_and_algorithm_7_updates_it_only_at_a_fixed_slack() {
    for (problem, slack) in cases() {
        let (geometry, literal) = (Geometry::new(&problem).unwrap(), Literal::new(&problem, &slack));
        let near = moved(&problem, &slack, &vec![1.0; problem.constraint_count()], 0.01);
        let (low, high) = ratios(&dense(&near), &dense(&slack));
        let (terms, approximate) =
            (geometry.terms(&slack).unwrap(), geometry.approximate_q(&slack, &near).unwrap());
        let near_inverse = inverse(dense(&near));
        assert!(distance(&approximate, &literal.q(&near_inverse)) < 1e-10);
        let (least, most) = ratios(&approximate, &terms.q);
        assert!(most.max(1.0 / least) <= high.max(1.0 / low).powi(3));

        let mut lazy = LazySlack::new(RankRule::new(1e-12).unwrap(), vec![dense(&slack)]).unwrap();
        let change = lazy.update(&[dense(&near).view()]).unwrap().blocks.remove(0);
        let products = Products::new(&problem, &slack).unwrap();
        let (h_change, q_change) = products.low_rank_changes(change.v3.view(), change.v4.view()).unwrap();
        let (updated, at_near) = (&terms.q + &q_change, geometry.terms(&near).unwrap());
        assert!(
            distance(&(&terms.h + &h_change), &at_near.h) < 1e-10 && distance(&updated, &approximate) < 1e-10
        );
        assert!(distance(&updated, &at_near.q) > 1e-5);
    }
}
