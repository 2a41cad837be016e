//! Project chores. `cargo xtask` lists them.

mod ci;
mod gpu;
mod imports;
mod lean;
mod packages;
mod platforms;
mod python;
mod released_api;
mod shell;

use std::process::ExitCode;

use python::Environment;
use shell::{Outcome, cargo, command, root, run};

const USAGE: &str = "usage: cargo xtask COMMAND [ARGUMENTS]

  ci          every check that must pass
  api         compares the Rust API with the last release's
  package     packs every crate, and installs the Python source distribution
  wheel       builds the wheel for glibc 2.28, and installs it
  lowest      tests the Python package on the lowest versions that it declares
  platforms   tests on emulated ARM Linux, and type-checks Windows and Apple
  study       the paper's simulation, or the hard cases
  arena       skill lost and columns kept on real tables, beside RFECV
  coverage    how often the two intervals hold the truth
  discovery   false discoveries and recall, beside IPSS and knockoffs
  dependence  both methods on rows in groups and in time
  costs       what --costs selects, beside a search of all subsets
  survival    selections for censored times, and the forest beside scikit-survival
  targets     selections for several targets
  power       level and power of the two-sample tests
  real-data   selections on public tables, judged by scikit-learn
  peers       speed beside oneDAL, LightGBM, XGBoost, Boruta, RFECV and Polars
  scaling     time and memory as tables and threads grow, and cycles a cell
  cluster     time on a Dask cluster as rows and workers grow
  fuzz        feeds the parsers damaged input
  gpu DEVICE  checks and times MMD-D on cuda or wgpu, beside the processor
  gpu pack    packs that check for a machine without Rust

The studies, peers and fuzz take --help.";

/// Always the same two packages, since another choice would compile their dependencies again.
fn build_programs(features: &str) -> Outcome {
    let mut build = cargo("build --release --package nfsrd-cli --package nfsrd-benches");
    run(build.args(["--features", features, "--target-dir", "target"]))
}

fn script(environment: &Environment, name: &str, arguments: &[String]) -> Outcome {
    build_programs("")?;
    run(environment.python().arg(format!("benches/python/{name}.py")).args(arguments))
}

fn program(name: &str, features: &str, arguments: &[String]) -> Outcome {
    build_programs(features)?;
    run(command(root().join("target/release").join(name), "").args(arguments))
}

fn dispatch(chore: &str, arguments: &[String]) -> Outcome {
    match (chore, arguments) {
        ("ci", []) => ci::check_everything(),
        ("api", []) => released_api::document().and_then(|()| released_api::compare()),
        ("package", []) => packages::check(),
        ("lowest", []) => ci::test_lowest_versions(),
        ("wheel", []) => packages::wheel(),
        ("platforms", _) => platforms::check(arguments),
        ("study" | "coverage" | "power", _) => program(chore, "", arguments),
        ("gpu", [what]) if what == "pack" => gpu::pack(),
        ("gpu", [device, ..]) if device == "cuda" || device == "wgpu" => {
            program("devices", &format!("nfsrd-benches/{device}"), arguments)
        }
        ("fuzz", _) => ci::fuzz(arguments),
        ("real-data", _) => script(&Environment::for_checks()?, "real_data", arguments),
        ("arena" | "dependence" | "targets", _) => {
            script(&Environment::for_arena()?, chore, arguments)
        }
        ("survival", _) => script(&Environment::for_survival()?, chore, arguments),
        ("discovery", _) => script(&Environment::for_discovery()?, "discovery", arguments),
        ("scaling" | "costs", _) => script(&Environment::for_checks()?, chore, arguments),
        ("cluster", []) => script(&Environment::for_cluster()?, chore, arguments),
        ("peers", _) => script(&Environment::for_peers()?, "peers", arguments),
        _ => Err(USAGE.into()),
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.split_first().map_or(Err(USAGE.into()), |(chore, rest)| dispatch(chore, rest)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
