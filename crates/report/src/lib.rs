#![doc = include_str!("../README.md")]

mod answer;
mod check_text;
mod pages;
mod ranking_table;
mod selection_text;
mod text;
mod wording;

pub use check_text::check_in_words;
#[doc(hidden)]
pub use pages::lowest_score_shown;
pub use pages::{html_check_report, html_report};
pub use ranking_table::ranking_table;
pub use selection_text::{answer_in_words, write_selection};
pub use text::{inert, wrapped};
