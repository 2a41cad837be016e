//! Every check that must pass.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::Path;

use crate::python::Environment;
use crate::released_api::{self, linting_cargo};
use crate::shell::{Outcome, cargo, command, output, root, run};
use crate::{imports, lean};

pub fn check_everything() -> Outcome {
    run(&mut cargo("fmt --all --check"))?;
    lean::check_dependencies()?;
    imports::check()?;
    let python = Environment::for_checks()?;
    run(&mut python.module("ruff check ."))?;
    run(&mut python.module("ruff format --check ."))?;
    run(&mut python.module("mypy"))?;
    lint_rust()?;
    lean::check_builds()?;
    test_rust(&python)?;
    test_python(&python, "")?;
    released_api::compare()
}

fn test_rust(python: &Environment) -> Outcome {
    let locate = "import pathlib, xgboost; print(pathlib.Path(xgboost.__file__).parent / 'lib')";
    run(cargo("test --workspace")
        .env("XGBOOST_LIB_DIR", output(python.python().args(["-c", locate]))?))?;
    fuzz(&["--inputs", "1000"])?;
    check_real_data(python)
}

/// The tests' build serves, since it checks for overflow.
pub fn fuzz(arguments: &[impl AsRef<std::ffi::OsStr>]) -> Outcome {
    run(&mut cargo("build --workspace --all-targets"))?;
    run(command(root().join("target/debug/fuzz"), "").args(arguments))
}

/// With the `cuda` feature on, this also type-checks it.
fn lint_rust() -> Outcome {
    let mut clippy = linting_cargo("clippy --all-targets --workspace --features mmd-deep/cuda");
    run(clippy.args(["--", "-D", "warnings"]))?;
    released_api::document()
}

/// Uses the program that the tests built, on one seed, and on five for the quickest checks of skill.
fn check_real_data(python: &Environment) -> Outcome {
    let folder = std::env::var_os("NFSRD_DATA").map_or(root().join("../shared/data"), Into::into);
    if !Path::new(&folder).is_dir() {
        eprintln!("there is no {}, so the checks on real tables are skipped", folder.display());
        return Ok(());
    }
    ["--seeds 1", "concrete mpg --first-seed 1 --seeds 4"].iter().try_for_each(|options| {
        let mut script =
            python.program("python", &format!("benches/python/real_data.py {options}"));
        run(script.env("NFSRD_PROGRAMS", root().join("target/debug")))
    })
}

/// One fixture holds a model of a newer scikit-learn, which an older one cannot use.
pub fn test_lowest_versions() -> Outcome {
    let newer =
        "crates/python/tests/test_stored.py::test_format_3_predicts_as_when_it_was_stored[own]";
    test_python(&Environment::lowest()?, &format!("--deselect {newer}"))
}

/// maturin would compile burn a second time, so the module from the tests' build is used.
fn test_python(python: &Environment, options: &str) -> Outcome {
    run(&mut cargo("build --workspace --all-targets"))?;
    let sources = root().join("crates/python/python");
    std::fs::copy(
        root().join("target/debug").join(format!("{DLL_PREFIX}_nfsrd{DLL_SUFFIX}")),
        sources.join("nfsrd/_nfsrd.abi3.so"),
    )?;
    let mut pytest = python.module(&format!("pytest --numprocesses 2 --dist worksteal {options}"));
    // The two processes fill both cores, and OpenMP's further threads would spin.
    run(pytest.env("PYTHONPATH", sources).env("OMP_NUM_THREADS", "1"))
}
