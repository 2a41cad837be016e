//! Which spellings are one label, and which only look so.

use std::borrow::Cow;
use std::collections::HashMap;

use nfsrd_core::Column;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::cells::quoted;

/// With more labels than this, a column is free text, where some are bound to be alike.
const MOST_COMPARED_LABELS: usize = 100;

/// One spelling for all texts that Unicode calls canonically equal.
pub(crate) fn composed(text: Cow<'_, str>) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc(&text) { text } else { text.nfc().collect() }
}

/// Says so if two labels differ only in letter case, in width or in a final point.
pub(crate) fn respelt_label(column: &Column, plural: &str) -> Option<String> {
    let levels = column.levels().filter(|levels| levels.len() <= MOST_COMPARED_LABELS)?;
    let mut seen = HashMap::new();
    levels.iter().find_map(|level| {
        let plain = level.nfkc().collect::<String>().trim_end_matches('.').to_lowercase();
        let (one, other) = (quoted(seen.insert(plain, level)?), quoted(level));
        Some(format!(
            "{one} and {other} are read as different {plural}; if they are one, spell them alike"
        ))
    })
}
