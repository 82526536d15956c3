//! Reading each solver's answer from what it prints. `None` means that it gave none.

use super::Run;

pub fn kronsdp(stdout: &str) -> Option<Run> {
    let json: serde_json::Value = serde_json::from_str(stdout).ok()?;
    let status = json["status"].as_str()?;
    let errors = json["dimacs"].as_array().into_iter().flatten().map(serde_json::Value::as_f64);
    let work = |name| json["hessian"][name].as_u64();
    Some(Run {
        iterations: json["iterations"].as_u64(),
        factorizations: work("factorizations"),
        low_rank_updates: work("low_rank_updates"),
        cg_iterations: work("cg_iterations"),
        ..if status.ends_with("infeasible") { infeasible() } else { answer(status, errors) }
    })
}

pub fn csdp(stdout: &str) -> Option<Run> {
    let status =
        ["Success:", "Partial Success:", "Failure:"].iter().find_map(|start| after(stdout, start))?;
    if status.ends_with("infeasible") {
        return Some(infeasible());
    }
    let errors = after(stdout, "DIMACS error measures:").unwrap_or_default().split_whitespace();
    Some(answer(status, errors.map(first_number)))
}

pub fn sdpa(stdout: &str) -> Option<Run> {
    let phase = after(stdout, "phase.value  =")?;
    let run = answer(phase, (1..=6).map(|k| first_number(after(stdout, &format!("err{k} ="))?)));
    let gave_up = phase.contains("INF") || phase.contains("UNBD");
    Some(if gave_up && !run.solved() { infeasible() } else { run })
}

pub fn dsdp(stdout: &str) -> Option<Run> {
    if stdout.contains("DSDP Dual Unbounded") || stdout.contains("DSDP Primal Unbounded") {
        return Some(infeasible());
    }
    let names = [
        "P Infeasible:",
        "Minimal P Eigenvalue:",
        "D Infeasible:",
        "Minimal D Eigenvalue:",
        "Relative P - D Objective values:",
        "Relative X Dot S:",
    ];
    after(stdout, names[0])?;
    let status = if stdout.contains("DSDP Converged") { "converged" } else { "terminated" };
    Some(answer(status, names.iter().map(|name| first_number(after(stdout, name)?))))
}

/// A run has an error only if all six of its DIMACS errors are finite numbers.
fn answer(status: &str, errors: impl Iterator<Item = Option<f64>>) -> Run {
    let errors: Vec<_> = errors.flatten().filter(|error| error.is_finite()).collect();
    let error = (errors.len() == 6).then(|| errors.iter().map(|error| error.abs()).fold(0.0, f64::max));
    Run { status: status.into(), error, ..Run::default() }
}

fn infeasible() -> Run {
    Run { status: "infeasible".into(), ..Run::default() }
}

/// The rest of the last line that begins with `start`.
fn after<'a>(text: &'a str, start: &str) -> Option<&'a str> {
    text.lines().rev().find_map(|line| line.strip_prefix(start)).map(str::trim)
}

fn first_number(text: &str) -> Option<f64> {
    text.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn csdp_errors_count_by_size_not_sign() {
        let text = "Partial Success: SDP solved with reduced accuracy\n\
                    DIMACS error measures: 5.76e-06 0.00e+00 2.07e-06 0.00e+00 -1.10e-02 8.13e-07\n";
        assert_eq!(csdp(text).unwrap().error, Some(1.1e-2));
        assert_eq!(csdp(&text.replace("0.00e+00", "-nan")).unwrap().error, None);
        assert_eq!(csdp("Success: SDP is dual infeasible\n").unwrap().verdict(), "infeasible");
        assert_eq!(csdp("Couldn't open problem file for reading!\n"), None);
    }

    #[test]
    fn sdpa_needs_all_six_errors() {
        let errors: String = (1..=6).map(|k| format!("err{k} = +{k}.0e-08  [formula]\n")).collect();
        let text = format!("phase.value  = pdOPT     \n{errors}");
        assert_eq!(sdpa(&text).unwrap().error, Some(6e-8));
        assert_eq!(sdpa(&text.replace("err3", "")).unwrap().error, None);
        assert_eq!(sdpa("phase.value  = dUNBD\n").unwrap().verdict(), "infeasible");
    }

    #[test]
    fn dsdp_spreads_its_errors_over_six_lines() {
        let text = "DSDP Converged. \nP Infeasible: 8.51e-12 \nD Infeasible: 0.00e+00 \n\
                    Minimal P Eigenvalue: 0.00e+00 \nMinimal D Eigenvalue: 0.00 \n\
                    Relative P - D Objective values: 5.88e-09 \nRelative X Dot S: 7.48e-09 \n";
        assert_eq!(dsdp(text).unwrap().error, Some(7.48e-9));
        assert_eq!(dsdp(""), None);
    }

    #[test]
    fn kronsdp_reports_its_hessian_work() {
        let text =
            r#"{"status":"optimal","dimacs":[1e-9,0,0,0,-3e-8,2e-8],"hessian":{"low_rank_updates":4}}"#;
        let run = kronsdp(text).unwrap();
        assert_eq!((run.error, run.low_rank_updates), (Some(3e-8), Some(4)));
        assert!(!kronsdp(&text.replace("optimal", "dual_infeasible")).unwrap().solved());
    }
}
