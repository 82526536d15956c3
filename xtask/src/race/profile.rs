//! The performance profile: the share of files that each solver finishes within a factor of the fastest.

use super::heat::Heat;
use crate::support::plot::{Axis, Plot};

pub fn plot(heats: &[Heat]) -> Plot {
    let factors = factors(heats);
    let right_edge =
        factors.iter().flatten().copied().filter(|factor| factor.is_finite()).fold(2.0, f64::max);
    let mut plot = Plot::new(
        &format!("Performance profile on the {} files that some solver takes to 1e-6", factors.len()),
        Axis::log("time as a multiple of the fastest solver's"),
        Axis::linear("% of files solved within that time"),
    );
    for (column, run) in heats.iter().take(1).flat_map(Heat::runs).enumerate() {
        plot.curve(&run.solver, &staircase(factors.iter().map(|file| file[column]).collect(), right_edge));
    }
    plot
}

/// For each file that someone solved, each solver's time over the fastest; infinite for a miss.
fn factors(heats: &[Heat]) -> Vec<Vec<f64>> {
    let of_heat = |heat: &Heat| {
        let times: Vec<_> =
            heat.runs().map(|run| if run.solved() { run.seconds } else { f64::INFINITY }).collect();
        let fastest = times.iter().copied().fold(f64::INFINITY, f64::min);
        fastest.is_finite().then(|| times.iter().map(|time| time / fastest).collect())
    };
    heats.iter().filter_map(of_heat).collect()
}

fn staircase(mut factors: Vec<f64>, right_edge: f64) -> Vec<(f64, f64)> {
    factors.sort_by(f64::total_cmp);
    let share = |count: usize| 100.0 * count as f64 / factors.len() as f64;
    let solved = factors.partition_point(|factor| factor.is_finite());
    let steps = (0..solved).flat_map(|k| [(factors[k], share(k)), (factors[k], share(k + 1))]);
    [(1.0, 0.0)].into_iter().chain(steps).chain([(right_edge, share(solved))]).collect()
}

#[cfg(test)]
mod tests {
    use super::super::heat::example;
    use super::*;

    #[test]
    fn a_miss_never_reaches_the_top() {
        let heats = [
            example("a", &[(1.0, 0.0), (3.0, 0.0)]),
            example("b", &[(2.0, 0.0), (1.0, 1.0)]),
            example("unsolved", &[(2.0, 1.0), (1.0, 1.0)]),
        ];
        assert_eq!(factors(&heats), [[1.0, 3.0], [1.0, f64::INFINITY]]);
        assert_eq!(
            staircase(vec![f64::INFINITY, 3.0], 4.0),
            [(1.0, 0.0), (3.0, 0.0), (3.0, 50.0), (4.0, 50.0)]
        );
    }
}
