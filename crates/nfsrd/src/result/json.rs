//! A result as JSON, and the upgrade of older formats.

use nfsrd_core::{Error, Result, ensure};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::Selection;

/// Raise this when a field changes its meaning or goes, and upgrade the old form.
pub(crate) const FORMAT_VERSION: u32 = 2;

impl Selection {
    /// The result as indented JSON. Equal runs give equal bytes.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("plain data always serialises")
    }

    /// Reads what [`to_json`](Self::to_json) or `nfsrd --json` wrote, in this release or an earlier one.
    ///
    /// # Errors
    /// If the text is no such result, or comes from a newer format.
    pub fn from_json(text: &str) -> Result<Self> {
        from_json(text, "result", FORMAT_VERSION, from_format_1)
    }
}

/// `upgrade` gets the JSON of an older format.
pub(crate) fn from_json<T: DeserializeOwned>(
    text: &str,
    what: &str,
    latest: u32,
    upgrade: fn(&mut Value),
) -> Result<T> {
    #[derive(serde::Deserialize)]
    struct Header {
        format_version: u32,
    }
    let invalid = |error| {
        Error::InvalidData(format!(
            "this is not an nfsrd {what} ({error}); give the JSON as it was written"
        ))
    };
    let version = serde_json::from_str::<Header>(text).map_err(invalid)?.format_version;
    ensure!(
        (1..=latest).contains(&version),
        InvalidData,
        "the {what} has format {version}, and this release reads up to format {latest}; upgrade nfsrd"
    );
    if version == latest {
        return serde_json::from_str(text).map_err(invalid);
    }
    let mut older = serde_json::from_str(text).map_err(invalid)?;
    upgrade(&mut older);
    serde_json::from_value(older).map_err(invalid)
}

fn objects(list: Option<&mut Value>) -> impl Iterator<Item = &mut Map<String, Value>> {
    list.and_then(Value::as_array_mut).into_iter().flatten().filter_map(Value::as_object_mut)
}

/// Three of its fields repeated others, except in the earliest results.
fn from_format_1(result: &mut Value) {
    let Some(result) = result.as_object_mut() else { return };
    let width = objects(result.get_mut("ranking")).count();
    let upgrade_scores = |scored: &mut Map<String, Value>| {
        let Some(held_out) = scored.get_mut("held_out").and_then(Value::as_object_mut) else {
            return;
        };
        let (score, mut columns) =
            (held_out.remove("reference"), held_out.remove("reference_features"));
        columns.take_if(|columns| columns.as_array().is_none_or(|names| names.len() == width));
        held_out.insert("all_columns".into(), score.into());
        held_out.insert("compared_with".into(), columns.into());
    };
    upgrade_scores(result);
    objects(result.get_mut("targets")).for_each(upgrade_scores);
    for step in objects(result.get_mut("steps")) {
        let of_test = step.remove("two_sample_p_value").filter(|p| Some(p) != step.get("p_value"));
        step.insert("test_p_value".into(), of_test.into());
    }
    result.insert("format_version".into(), FORMAT_VERSION.into());
}
