//! The model's public face.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2};
use nfsrd_core::Few;
use nfsrd_core::fitting::check_kind;
use nfsrd_core::schema::{Field, Schema, repeated_names};
use nfsrd_core::{Column, Error, Result, ensure};

use super::baseline::Baseline;
use super::labels::{as_fitted, in_order, likeliest};
use super::outcome::Outcome;
use super::surprises::Surprises;
use crate::result::names::list;
use crate::result::selection::Selection;

/// A selection, with the model that its scores are about. [`Selector::fit`](crate::Selector::fit) makes one.
///
/// It holds no row of the table. Cloning shares the model.
///
/// ```
/// use nfsrd::{Column, Dataset, Predictor, Selector};
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
///
/// let bytes = Selector::new().fit(&Dataset::from_arrays(x.view(), y.view())?)?.to_bytes()?;
/// let model = Predictor::from_bytes(&bytes)?;
/// let rows = [Column::numbers("x2", [3.0, 9.0]), Column::numbers("x1", [3.0, 9.0])];
/// let predicted = model.predict(&rows)?.columns[0].values().to_vec();
/// assert!(predicted[0] < predicted[1]);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Clone)]
pub struct Predictor {
    pub(crate) selection: Selection,
    pub(crate) schema: Schema,
    /// By feature.
    pub(crate) baselines: Vec<Baseline>,
    /// How many independent rows they come from.
    pub(crate) independent_rows: usize,
    /// By target.
    pub(crate) outcomes: Arc<[Outcome]>,
}

/// What a [`Predictor`] makes of some rows.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let data = nfsrd::Dataset::from_arrays(x.view(), y.view())?;
/// let predictions = nfsrd::Selector::new().fit(&data)?.predict(data.features())?;
/// assert_eq!((predictions.columns[0].name(), predictions.warnings.len()), ("prediction", 0));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Predictions {
    /// From [`predict`](Predictor::predict): `prediction`, and for each class in sorted order `probability_CLASS`. With several targets they are
    /// `prediction_TARGET` and `probability_TARGET_CLASS`. For survival times, the prediction is the logarithm
    /// of the relative hazard.
    pub columns: Vec<Column>,
    /// They count unseen categories and values far outside the fitted range, and name columns that have gone empty.
    pub warnings: Vec<String>,
}

impl Predictions {
    /// What `compute` makes of all rows of these columns.
    pub(super) fn of(
        columns: &[Column],
        compute: impl FnOnce(usize, &mut Surprises) -> Result<Vec<Column>>,
    ) -> Result<Self> {
        let mut surprises = Surprises::default();
        let columns = compute(columns.first().map_or(0, Column::row_count), &mut surprises)?;
        Ok(Self { columns, warnings: surprises.warnings(true) })
    }
}

nfsrd_core::debug_briefly!(Predictor, |own| {
    target: own.selection.target,
    columns: Few(own.selection.selected.iter()),
});

impl Predictor {
    /// The selected columns, and the evidence for them.
    pub fn selection(&self) -> &Selection {
        &self.selection
    }

    /// For a pickle of format 3, which holds the whole result only beside its model.
    #[doc(hidden)]
    #[must_use]
    pub fn with_selection(&self, selection: Selection) -> Self {
        Self { selection, ..self.clone() }
    }

    #[doc(hidden)]
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// Predicts each row. The selected columns are found by name, and any others are ignored.
    ///
    /// # Errors
    /// If a selected column is absent or infinite, it holds categories where it held numbers, or the
    /// lengths differ.
    pub fn predict(&self, columns: &[Column]) -> Result<Predictions> {
        Predictions::of(columns, |rows, surprises| self.predict_batch(columns, rows, surprises))
    }

    /// As [`predict`](Self::predict), for a matrix whose columns are `x1`, `x2`, and so on, as in
    /// [`Dataset::from_numbers`](crate::Dataset::from_numbers).
    ///
    /// # Errors
    /// If it lacks a selected column.
    pub fn predict_array<T: Copy + Into<f64>>(
        &self,
        features: ArrayView2<'_, T>,
    ) -> Result<Predictions> {
        self.predict(&Column::from_array(features))
    }

    /// Each target's, in the order of its [`matrices`](Self::matrices).
    #[doc(hidden)]
    pub fn classes(&self) -> impl Iterator<Item = Option<&[String]>> {
        self.outcomes.iter().map(|own| own.classes.as_deref())
    }

    /// Each target's numbers or probabilities.
    #[doc(hidden)]
    pub fn matrices(
        &self,
        columns: &[Column],
        rows: usize,
        surprises: &mut Surprises,
    ) -> Result<Vec<Array2<f64>>> {
        let features = self.features(columns, rows, surprises)?;
        self.outcomes.iter().map(|own| own.predict(&features, rows)).collect()
    }

    /// Without rows, no column is needed.
    #[doc(hidden)]
    pub fn predict_batch(
        &self,
        columns: &[Column],
        rows: usize,
        surprises: &mut Surprises,
    ) -> Result<Vec<Column>> {
        let (matrices, mut columns) = (self.matrices(columns, rows, surprises)?, Vec::new());
        for (target, (outcome, predicted)) in self.outcomes.iter().zip(matrices).enumerate() {
            let of = self.suffix(target);
            let name = format!("prediction{of}");
            let Some(classes) = &outcome.classes else {
                columns.push(Column::numbers(name, predicted));
                continue;
            };
            let order = in_order(classes);
            let likeliest = predicted.rows().into_iter().map(|row| likeliest(row, &order) as f64);
            columns.push(Column::coded(
                &name,
                likeliest,
                &Vec::from_iter(order.iter().map(|&at| classes[at].clone())),
            ));
            columns.extend(order.iter().map(|&at| {
                Column::numbers(
                    format!("probability{of}_{}", classes[at]),
                    predicted.column(at).to_vec(),
                )
            }));
        }
        Ok(columns)
    }

    /// What ends the names of a target's outputs.
    pub(super) fn suffix(&self, target: usize) -> String {
        let name = &self.schema.targets[target].name;
        if self.outcomes.len() > 1 { format!("_{name}") } else { String::new() }
    }

    /// Each feature's place in the model and its name, in the order of the fitted table.
    pub(super) fn in_table_order(&self) -> Vec<(usize, &str)> {
        let mut features =
            Vec::from_iter(self.schema.features.iter().map(|field| &*field.name).enumerate());
        let ranking = &self.selection.ranking;
        features.sort_by_cached_key(|(_, name)| {
            ranking.iter().find(|entry| entry.feature == *name).map(|entry| entry.position)
        });
        features
    }

    /// The selected columns among `columns`, in the order and the spelling of the fit.
    pub(crate) fn features(
        &self,
        columns: &[Column],
        rows: usize,
        surprises: &mut Surprises,
    ) -> Result<Vec<Column>> {
        if rows == 0 && columns.iter().all(|column| column.row_count() == 0) {
            return Ok(self
                .schema
                .features
                .iter()
                .map(|field| Column::numbers(&field.name, []))
                .collect());
        }
        let by_name: std::collections::HashMap<_, _> =
            columns.iter().rev().map(|own| (own.name(), own)).collect();
        let names = self.schema.features.iter().map(|field| field.name.as_str());
        let absent = Vec::from_iter(names.filter(|name| !by_name.contains_key(name)));
        ensure!(
            absent.is_empty(),
            InvalidData,
            "missing column: the model needs {}, which the table lacks; give every selected column, under its name",
            list(&absent)
        );
        let repeated = repeated_names(columns);
        let feature = |(field, baseline): (&Field, &Baseline)| {
            let column = by_name[field.name.as_str()];
            check_length(column, rows)?;
            let (name, roles) =
                (&field.name, self.schema.others().filter(|role| role.name == field.name).count());
            ensure!(
                !repeated.contains(&&**name) || roles > 0,
                InvalidData,
                "several columns are named {name:?}; give the one that the model is to read"
            );
            if field.holds_labels {
                return Ok(as_fitted(column, baseline.labels.iter(), |label| {
                    baseline.knows(label)
                }));
            }
            numbers(column)
        };
        let features: Vec<_> =
            self.schema.features.iter().zip(&self.baselines).map(feature).collect::<Result<_>>()?;
        surprises.add(Surprises::of(&features, &self.baselines));
        Ok(features)
    }
}

pub(crate) fn check_length(column: &Column, rows: usize) -> Result<()> {
    let (name, length) = (column.name(), column.row_count());
    ensure!(
        length == rows,
        InvalidData,
        "column {name:?} has {length} rows and the first has {rows}; give each the same rows"
    );
    Ok(())
}

/// A column that held numbers when the model was fitted.
pub(crate) fn numbers(column: &Column) -> Result<Column> {
    let name = column.name();
    check_kind(column, false).map_err(|_| Error::InvalidData(format!(
        "column {name:?} holds categories, but held numbers when the model was fitted; convert it to numbers"
    )))?;
    match column.values().iter().position(|value| value.is_infinite()) {
        Some(row) => Err(Error::InvalidData(format!(
            "column {name:?} is infinite in row {}; use a finite number, or NaN for a missing value",
            row + 1
        ))),
        None if column.levels().is_some() => Ok(Column::numbers(name, column.values().to_vec())),
        None => Ok(column.clone()),
    }
}

#[cfg(feature = "table")]
impl Predictor {
    /// Reads the selected columns of a file as they were read for the fit, and the targets, weights, groups
    /// and times if it has them. That is what [`predict`](Self::predict) and [`check`](Self::check) take.
    /// All rows are held in memory. The second list has warnings.
    ///
    /// # Errors
    /// If the file is unreadable, or lacks a selected column.
    pub fn read(&self, path: impl AsRef<std::path::Path>) -> Result<(Vec<Column>, Vec<String>)> {
        let (paths, mut columns) = ([path.as_ref().into()], Vec::new());
        let (input, reader) = (nfsrd_table::Input::Files(&paths), nfsrd_table::Reader::default());
        let read = reader.read_like(input, &self.schema, None, usize::MAX, &mut |batch| {
            columns = batch.columns;
            Ok(())
        })?;
        Ok((columns, read.warnings))
    }
}
