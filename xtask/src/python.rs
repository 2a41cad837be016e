//! Virtual environments under `target`, filled from PyPI.

use std::path::PathBuf;
use std::process::Command;

use crate::shell::{Outcome, command, root, run};

const FOR_TESTS: &str =
    "lightgbm onnx onnxruntime openpyxl polars pyreadstat pytest pytest-xdist xgboost-cpu";

pub struct Environment(PathBuf);

impl Environment {
    pub fn for_checks() -> Outcome<Self> {
        let packages = "dask[dataframe,distributed] matplotlib mypy ruff scikit-learn";
        Self::new("checks", "python3", &format!("{packages} {FOR_TESTS}"))
    }

    /// With the lowest versions that `pyproject.toml` allows.
    pub fn lowest() -> Outcome<Self> {
        let project = std::fs::read_to_string(root().join("pyproject.toml"))?;
        let is_library =
            |text: &&str| text.find(">=").is_some_and(|at| at > 0) && !text.starts_with("maturin");
        let pins =
            Vec::from_iter(project.split('"').filter(is_library)).join(" ").replace(">=", "==");
        // The latest pyarrow needs NumPy 2.
        Self::new("lowest", "python3", &format!("{pins} pyarrow==17 {FOR_TESTS}"))
    }

    pub fn for_arena() -> Outcome<Self> {
        Self::new("arena", "python3", "lightgbm pandas pyarrow scikit-learn")
    }

    /// With this package too, as users install it.
    pub fn for_survival() -> Outcome<Self> {
        Self::new("survival", "python3", "pyarrow scikit-survival .")
    }

    pub fn for_cluster() -> Outcome<Self> {
        Self::new("cluster", "python3", "dask[dataframe,distributed] .")
    }

    pub fn for_discovery() -> Outcome<Self> {
        Self::new("discovery", "python3", "ipss knockpy pandas pyarrow")
    }

    /// boruta-fru needs Python 3.12, where only setuptools has the `distutils` that oneDAL imports.
    pub fn for_peers() -> Outcome<Self> {
        Self::new(
            "peers",
            "python3.12",
            "Boruta boruta-fru lightgbm onnx pandas polars pyarrow scikit-learn scikit-learn-intelex setuptools xgboost-cpu",
        )
    }

    pub fn for_packaging() -> Outcome<Self> {
        Self::new("packaging", "python3", "maturin[zig]")
    }

    /// With nothing but pip.
    pub fn clean() -> Outcome<Self> {
        let folder = root().join("target/venv-clean");
        if folder.exists() {
            std::fs::remove_dir_all(folder)?;
        }
        Self::new("clean", "python3", "pip")
    }

    fn new(name: &str, interpreter: &str, packages: &str) -> Outcome<Self> {
        let environment = Self(root().join("target").join(format!("venv-{name}")));
        if !environment.0.join("pyvenv.cfg").exists() {
            let interpreter = std::env::var("PYTHON").unwrap_or(interpreter.into());
            run(command(&interpreter, "-m venv").arg(&environment.0)).map_err(|error| {
                format!("{error}; install {interpreter}, or set PYTHON to its path")
            })?;
        }
        run(&mut environment.module(&format!("pip install --quiet --no-compile {packages}")))?;
        Ok(environment)
    }

    pub fn program(&self, name: &str, words: &str) -> Command {
        let folder = self.0.join(if cfg!(windows) { "Scripts" } else { "bin" });
        let mut program = command(folder.join(name), words);
        // pip compiles nothing here, so every process would compile pandas anew.
        program.env_remove("PYTHONDONTWRITEBYTECODE");
        program
    }

    pub fn python(&self) -> Command {
        self.program("python", "")
    }

    pub fn module(&self, words: &str) -> Command {
        self.program("python", &format!("-m {words}"))
    }
}
