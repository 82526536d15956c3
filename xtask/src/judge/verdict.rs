//! What kronsdp claimed on one file, and whether the checker bears it out.

use serde_json::Value;

pub struct Verdict {
    pub status: String,
    pub iterations: Option<u64>,
    pub seconds: f64,
    /// The checker's error of the ray, if one is claimed, or else its worst DIMACS error.
    pub error: Option<f64>,
}

/// Whether kronsdp's JSON is of a point that may need more digits than `f64` has.
pub fn is_wide(claim: &str) -> bool {
    serde_json::from_str::<Value>(claim)
        .is_ok_and(|claim| claim["precision"] == "double-double" && claim["scaled_ray_error"].is_null())
}

impl Verdict {
    /// From the JSON of kronsdp and that of the checker. Either may be missing.
    pub fn new(claim: &str, check: &str, seconds: f64) -> Self {
        let [claim, check] =
            [claim, check].map(|json| serde_json::from_str::<Value>(json).unwrap_or_default());
        let status = claim["status"].as_str().unwrap_or("failed").to_owned();
        let mut verdict = Self { status, iterations: claim["iterations"].as_u64(), seconds, error: None };
        let measure = if verdict.claims_a_ray() { format!("{}_ray", verdict.status) } else { "worst".into() };
        verdict.error = check[measure].as_f64();
        verdict
    }

    pub fn claims_a_ray(&self) -> bool {
        matches!(self.status.as_str(), "primal_infeasible" | "dual_infeasible")
    }

    /// What is wrong with the answer. Falling short is no fault, as long as the status says so.
    pub fn fault(&self, known_infeasible: Option<&str>, tolerance: f64) -> Option<&'static str> {
        let promised = match self.status.as_str() {
            "failed" => return Some("no answer"),
            "optimal" | "primal_infeasible" | "dual_infeasible" => tolerance,
            "near_optimal" => 1000.0 * tolerance,
            _ => f64::INFINITY,
        };
        if !self.error.is_some_and(|error| error <= promised) {
            Some("the checker rejects it")
        } else if known_infeasible.is_some_and(|status| status != self.status) {
            Some("the index has another status")
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Verdict;

    fn fault(status: &str, known_infeasible: Option<&str>) -> Option<&'static str> {
        let check = r#"{"worst": 2e-7, "primal_infeasible_ray": 0.0, "dual_infeasible_ray": null}"#;
        Verdict::new(&format!(r#"{{"status": "{status}"}}"#), check, 1.0).fault(known_infeasible, 1e-7)
    }

    #[test]
    fn each_status_is_held_to_its_promise() {
        assert_eq!(fault("optimal", None), Some("the checker rejects it"));
        assert_eq!(fault("near_optimal", None), None);
        assert_eq!(fault("stalled", None), None);
        assert_eq!(Verdict::new("", "", 1.0).fault(None, 1e-7), Some("no answer"));
    }

    #[test]
    fn only_a_point_in_double_double_is_wide() {
        let claims = [
            r#"{"precision": "double-double"}"#,
            r#"{"precision": "double-double", "scaled_ray_error": 0.0}"#,
            r#"{"precision": "double"}"#,
            "",
        ];
        assert_eq!(claims.map(super::is_wide), [true, false, false, false]);
    }

    #[test]
    fn an_infeasible_file_needs_its_ray() {
        assert_eq!(fault("primal_infeasible", Some("primal_infeasible")), None);
        assert_eq!(fault("dual_infeasible", Some("dual_infeasible")), Some("the checker rejects it"));
        assert_eq!(fault("stalled", Some("primal_infeasible")), Some("the index has another status"));
    }
}
