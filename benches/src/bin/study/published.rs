//! The paper's own figures, read from a CSV if there is one.

use std::path::Path;

use nfsrd::{Method, RankerKind};

#[derive(serde::Deserialize)]
struct Row {
    features: usize,
    model: usize,
    subsample: usize,
    method: String,
    recall: f64,
    false_picks: f64,
}

pub struct Published(Vec<Row>);

impl Published {
    /// The rows of the published method that is nearest to ours.
    pub fn read(path: &Path, method: Method, ranker: RankerKind) -> anyhow::Result<Self> {
        let name = match (method, ranker) {
            (Method::Boruta, _) => "BRT",
            (Method::MinDepth, _) => "MVS",
            (_, RankerKind::MinDepth) => "MVS-N",
            _ => "BRT-N",
        };
        if !path.exists() {
            return Ok(Self(Vec::new()));
        }
        let rows: Vec<Row> =
            csv::Reader::from_path(path)?.deserialize().collect::<Result<_, _>>()?;
        Ok(Self(rows.into_iter().filter(|row| row.method == name).collect()))
    }

    pub fn figures(&self, features: usize, model: usize, subsample: usize) -> String {
        let row = self
            .0
            .iter()
            .find(|row| (row.features, row.model, row.subsample) == (features, model, subsample));
        row.map_or_else(String::new, |row| {
            format!("{:.2}, {:.2} ({})", row.recall, row.false_picks, row.method)
        })
    }
}
