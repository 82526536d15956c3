use crate::*;

/// `φ_vol` changes only by a constant, and `V` not at all, when the constraints are mixed. Two that nearly
/// repeat give `H` a condition number of `1/gap²`, beyond what its inverse can deliver.
#[test]
fn nearly_dependent_constraints_lose_few_digits() {
    let problem = |gap: f64| {
        let mut builder = Problem::builder();
        let x = builder.block(Block::Psd(30));
        (0..29).for_each(|i| _ = builder.constraint(1.0).entry(x, i, i, 1.0));
        builder.constraint(1.0).entry(x, 0, 0, 1.0).entry(x, 29, 29, gap);
        builder.build().unwrap()
    };
    let slack = random_slack(&mut Rng::with_seed(4), &problem(1.0));
    let reference = Volumetric::new(&problem(1.0)).unwrap().evaluate(&slack).unwrap();
    for gap in [1e-2, 1e-4, 1e-6, 1e-8, 1e-10] {
        let problem = problem(gap);
        let barrier = Volumetric::new(&problem).unwrap();
        let at = barrier.evaluate(&slack).unwrap();
        assert!(distance(at.weight.values(), reference.weight.values()) < 1e-6, "{gap}");
        let shift = (barrier.value(&slack).unwrap() - reference.value) / barrier.mix().volumetric;
        assert!((shift - gap.ln()).abs() < 1e-6, "{gap}");
    }
}
