//! What new rows have that the fitting rows did not.

use nfsrd_core::Column;
use serde::{Deserialize, Serialize};

use super::Baseline;

/// A column has gone empty if chance would hardly leave so many rows without it.
const BY_CHANCE: f64 = 1e-3;
const FEWEST_EMPTY_ROWS: usize = 5;

/// For each of a model's features, from any number of batches.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Surprises(pub(crate) Vec<Surprise>);

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Surprise {
    name: String,
    missing_before: f64,
    rows: usize,
    missing: usize,
    /// The rows with a category that the model does not know, and the first such.
    pub unseen: usize,
    example: Option<String>,
    /// The rows far outside the fitted range.
    pub outside: usize,
}

impl Surprises {
    pub(crate) fn of(features: &[Column], baselines: &[Baseline]) -> Self {
        let surprise = |(column, baseline): (&Column, &Baseline)| {
            let (values, unseen) = (column.values(), baseline.unseen_rows(column));
            let label = |(&row, levels): (&usize, &[String])| {
                levels[values[row] as usize].chars().take(60).collect()
            };
            Surprise {
                name: column.name().into(),
                missing_before: baseline.shares[baseline.shares.len() - 1],
                rows: values.len(),
                missing: values.iter().filter(|value| value.is_nan()).count(),
                unseen: unseen.len(),
                example: unseen.first().zip(column.levels()).map(label),
                outside: baseline.outside(column),
            }
        };
        Self(features.iter().zip(baselines).map(surprise).collect())
    }

    pub(crate) fn add(&mut self, later: Self) {
        if self.0.is_empty() {
            return *self = later;
        }
        for (sum, more) in self.0.iter_mut().zip(later.0) {
            (sum.rows, sum.missing) = (sum.rows + more.rows, sum.missing + more.missing);
            (sum.unseen, sum.outside) = (sum.unseen + more.unseen, sum.outside + more.outside);
            sum.example = sum.example.take().or(more.example);
        }
    }

    /// Predictions store no warning, so theirs may give `examples`.
    pub fn warnings(&self, examples: bool) -> Vec<String> {
        let count = |rows: usize| if rows == 1 { "1 row".into() } else { format!("{rows} rows") };
        let warnings = |Surprise {
                            name,
                            missing_before,
                            rows,
                            missing,
                            unseen,
                            example,
                            outside,
                        }: &Surprise| {
            let is_empty = missing == rows
                && *rows >= FEWEST_EMPTY_ROWS
                && missing_before.powf(*rows as f64) < BY_CHANCE;
            let such = example
                .as_ref()
                .filter(|_| examples)
                .map_or(String::new(), |label| format!(", such as {label:?}"));
            [
                (*unseen > 0).then(|| format!("in {}, {name:?} has a category that the fit saw once or never{such}; check its spelling, or fit again", count(*unseen))),
                (*outside > 0).then(|| format!("in {}, {name:?} lies far outside the range that was fitted; check its unit, and any code for a missing value", count(*outside))),
                is_empty.then(|| format!("{name:?} is missing in all {rows} rows, which it was not in the fit; check where it comes from")),
            ]
        };
        self.0.iter().flat_map(warnings).flatten().collect()
    }
}
