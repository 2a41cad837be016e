//! A result or a check as one page with nothing to fetch.

mod axis;
mod charts;
mod check;
mod classes;
mod coefficients;
mod effects;
mod page;
mod ranking;
mod selection;
mod tables;
mod validation;

pub use charts::lowest_score_shown;
pub use check::html_check_report;
pub use selection::html_report;
