//! What pandas notes of a stored frame.

use std::collections::HashMap;

use serde_json::Value;

/// The stored columns that are the frame's index.
pub(crate) fn index_columns(metadata: &HashMap<String, String>) -> Vec<String> {
    let notes = metadata.get("pandas").and_then(|text| serde_json::from_str::<Value>(text).ok());
    let listed = notes.iter().filter_map(|notes| notes["index_columns"].as_array()).flatten();
    listed.filter_map(Value::as_str).map(Into::into).collect()
}
