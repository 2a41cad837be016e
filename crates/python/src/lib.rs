//! The native part of the `nfsrd` Python package. Only that package calls it.

mod columns;
mod errors;
mod forests;
mod mmd;
mod model;
mod parts;
mod request;
mod sampling;
mod scorer;
mod selection;
mod views;
mod worker;

use std::ffi::OsString;

use pyo3::prelude::*;

#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| nfsrd_cli::run(arguments))
}

#[pymodule]
mod _nfsrd {
    #[pymodule_export]
    use super::columns::{gaps, has_cycles, read_column, reread};
    #[pymodule_export]
    use super::forests::{Forest, SurvivalForest, concordance, grow_forests, grow_survival_forest};
    #[pymodule_export]
    use super::model::{Model, add_totals, load, read_selected};
    #[pymodule_export]
    use super::request::{check_option, option_names};
    #[pymodule_export]
    use super::sampling::{
        class_quota, needs_shortlist, sample_rows, sampling_keys, shortlist, strata_of_gaps,
    };
    #[pymodule_export]
    use super::selection::{fit_on_split, row_limit, select};
    #[pymodule_export]
    use super::views::{
        answer, describe, describe_check, lowest_score_shown, ranking_table, resized, screening,
        upgraded, write_page,
    };
    #[pymodule_export]
    use super::{mmd::mmd_test, run_command};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
