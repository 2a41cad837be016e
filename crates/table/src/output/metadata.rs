//! What pandas and others noted of the input, cut to the output's columns.

use std::collections::HashMap;

use serde_json::Value;

/// `typed` names the columns that keep their types.
pub(super) fn reduced(
    metadata: &HashMap<String, String>,
    typed: &[&str],
    is_one_part: bool,
) -> HashMap<String, String> {
    // Spark and Hugging Face go by their own lists of the columns, which no longer hold.
    let is_stale = |key: &str| {
        key.starts_with("org.apache.spark")
            || ["huggingface", "ARROW:schema", "pandas"].contains(&key)
    };
    let others = metadata
        .iter()
        .filter(|(key, _)| !is_stale(key))
        .map(|(key, value)| (key.clone(), value.clone()));
    let pandas = metadata.get("pandas").and_then(|notes| {
        let mut notes: Value = serde_json::from_str(notes).ok()?;
        let is_kept = |name: &Value| name.as_str().is_some_and(|name| typed.contains(&name));
        notes
            .get_mut("columns")?
            .as_array_mut()?
            .retain(|column| is_kept(column.get("field_name").unwrap_or(&column["name"])));
        // An index that is a range is not stored, but described.
        notes
            .get_mut("index_columns")?
            .as_array_mut()?
            .retain(|index| is_kept(index) || (index.is_object() && is_one_part));
        Some(("pandas".into(), notes.to_string()))
    });
    others.chain(pandas).collect()
}
