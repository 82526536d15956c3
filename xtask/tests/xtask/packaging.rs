//! What `cargo package` would only warn of.

use serde_json::Value;
use std::fs;
use std::path::Path;
use std::process::Command;

/// The crates that we package.
fn crates() -> Vec<Value> {
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--no-deps", "--format-version", "1"])
        .output()
        .unwrap();
    let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
    let packages = metadata["packages"].as_array().unwrap().iter();
    let crates: Vec<_> = packages.filter(|package| package["publish"].is_null()).cloned().collect();
    assert!(!crates.is_empty());
    crates
}

#[test]
fn every_crate_has_metadata_a_readme_and_both_licences() {
    for package in crates() {
        let name = &package["name"];
        for key in ["description", "license", "readme", "rust_version"] {
            assert!(package[key].is_string(), "{name} has no {key}");
        }
        for key in ["keywords", "categories"] {
            assert!((1..=5).contains(&package[key].as_array().unwrap().len()), "{name} needs 1 to 5 {key}");
        }
        let manifest = Path::new(package["manifest_path"].as_str().unwrap());
        for file in ["README.md", "LICENSE-APACHE", "LICENSE-MIT"] {
            assert!(fs::metadata(manifest.with_file_name(file)).is_ok(), "{name} has no {file}");
        }
    }
}

#[test]
fn our_crates_depend_on_each_other_by_path_and_exact_version() {
    let crates = crates();
    for package in &crates {
        let dependencies = package["dependencies"].as_array().unwrap();
        for dependency in dependencies {
            let Some(ours) = crates.iter().find(|ours| ours["name"] == dependency["name"]) else { continue };
            let exact = format!("={}", ours["version"].as_str().unwrap());
            assert!(
                dependency["path"].is_string() && dependency["req"] == *exact,
                "{}: {dependency}",
                package["name"]
            );
        }
    }
}

#[test]
fn no_published_namesake_has_one_of_our_versions() {
    let crates = crates();
    for name in ["kron", "barriers"] {
        let package = crates.iter().find(|package| package["name"] == name).unwrap();
        assert!(package["version"].as_str().unwrap().ends_with("-kronsdp"), "{name}");
    }
}
