//! Which spellings are one label, and which only look so.

use std::borrow::Cow;
use std::collections::HashMap;

use nfsrd_core::Column;
use nfsrd_core::fitting::labels_of_at_least;
use nfsrd_core::folds::FEWEST_NAMED;
use nfsrd_core::schema::with_one_spelling;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::cells::quoted;

/// With more labels than this, a column is free text, where some are bound to be alike.
const MOST_COMPARED_LABELS: usize = 100;

/// One spelling for all texts that Unicode calls canonically equal.
pub(crate) fn composed(text: Cow<'_, str>) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc(&text) { text } else { text.nfc().collect() }
}

/// Says so if two labels are alike, but too short or too odd for a selection to join them.
pub(crate) fn respelt_label(column: &Column, plural: &str) -> Option<String> {
    column.levels().filter(|levels| levels.len() <= MOST_COMPARED_LABELS)?;
    let column = with_one_spelling(column).unwrap_or_else(|| column.clone());
    let (levels, named) = (column.levels()?, labels_of_at_least(FEWEST_NAMED, &column, usize::MAX));
    let mut seen = HashMap::new();
    levels.iter().find_map(|level| {
        let plain = level.nfkc().collect::<String>().trim_end_matches('.').to_lowercase();
        let pair = [seen.insert(plain, level)?, level];
        let which = match pair.iter().all(|label| named.contains(label)) {
            true => pair.map(|label| quoted(label)).join(" and "),
            false => "two labels that are spelt nearly alike".into(),
        };
        Some(format!("{which} are read as different {plural}; if they are one, spell them alike"))
    })
}
