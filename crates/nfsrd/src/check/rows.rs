//! Finds a model's columns and roles among new rows, and the rows that can be scored.

use std::sync::Arc;

use ndarray::{Array2, Axis, s};
use nfsrd_core::schema::{Field, Roles};
use nfsrd_core::{Column, Dataset, Error, Loss, Result, ensure};

use super::checker::Checker;
use super::notes::Notes;
use crate::model::{Outcome, Surprises, as_fitted, check_length, numbers};

/// Some new rows.
pub(super) struct NewRows<'a> {
    pub features: Vec<Column>,
    /// Those that are there.
    pub targets: Vec<Option<&'a Column>>,
    pub events: Option<Column>,
    pub weights: Option<Column>,
    pub groups: Option<&'a Column>,
    pub time: Option<&'a Column>,
    pub by: Option<&'a Column>,
    pub surprises: Surprises,
    /// The values of a target that the fit took for missing.
    codes: &'a [f64],
}

impl Checker<'_> {
    pub(super) fn new_rows<'c>(
        &'c self,
        columns: &'c [Column],
        notes: &mut Notes,
    ) -> Result<NewRows<'c>> {
        let (model, rows) = (self.model, columns.first().map_or(0, Column::row_count));
        ensure!(rows > 0, InvalidData, "there are no rows to check; give a table with data");
        columns.iter().try_for_each(|column| check_length(column, rows))?;
        let (schema, mut surprises) = (&model.schema, Surprises::default());
        let features = model.features(columns, rows, &mut surprises)?;
        // A role that shares its name with a selected column comes after it.
        let find = |field: &Field| {
            let is_taken = schema.is_a_features_name(field)
                && features.iter().any(|feature| feature.name() == field.name);
            columns.iter().filter(|column| column.name() == field.name).skip(is_taken.into()).last()
        };
        let named = |name: &String| {
            columns.iter().rfind(|column| column.name() == name).ok_or_else(|| {
                Error::InvalidSetting(format!(
                    "there is no column {name:?} to check by; check its spelling"
                ))
            })
        };
        let mut fitted = |field: &Field, without: &str| {
            let found = find(field);
            found
                .is_none()
                .then(|| notes.say(format!("the table lacks {:?}, so {without}", field.name)));
            found
        };
        let events = schema.event.as_ref().map(|field| fitted(field, "there is no score"));
        let target = |field| {
            fitted(field, "that is not scored")
                .filter(|_| events.is_none_or(|found| found.is_some()))
        };
        let targets = schema.targets.iter().map(target).collect();
        let mut role = |given: &Option<String>, field: &Option<Field>, without| match given {
            Some(name) => named(name).map(Some),
            None => Ok(field.as_ref().and_then(|field| fitted(field, without))),
        };
        let (Roles { weights, groups, time }, as_independent) = (
            &schema.roles,
            "its rows count as independent, and an alarm may be false; add that column",
        );
        let time = role(&self.time, time, as_independent)?;
        Ok(NewRows {
            weights: role(&self.weights, weights, "its rows weigh the same; add that column")?
                .map(numbers)
                .transpose()?,
            groups: role(&self.groups, groups, as_independent)?,
            by: self.by.as_ref().map(named).transpose()?.or(time),
            events: events.flatten().map(numbers).transpose()?,
            codes: &model.selection.screening.codes,
            features,
            targets,
            time,
            surprises,
        })
    }
}

impl NewRows<'_> {
    /// For these `rows`. A class that the model does not know has no chance.
    pub fn predict(
        &self,
        outcome: &Outcome,
        target: &Column,
        rows: &[usize],
    ) -> Result<Array2<f64>> {
        Ok(widened(
            outcome.predict(&self.features, target.row_count())?.select(Axis(0), rows),
            target,
        ))
    }

    /// The target as the model knows it, and the rows that can be scored.
    pub fn usable(
        &self,
        outcome: &Outcome,
        given: &Column,
        notes: &mut Notes,
    ) -> Result<(Column, Vec<usize>)> {
        let given = &crate::select::screening::codes::with_gaps(given, self.codes);
        let target = match &outcome.classes {
            Some(classes) => with_classes(given, classes),
            None => numbers(given)?,
        };
        let (name, values) = (target.name(), target.values());
        let mut rows = Vec::from_iter(0..values.len());
        let mut leave_out = |lacks: &dyn Fn(usize) -> bool, cause: String| {
            let before = rows.len();
            rows.retain(|&row| !lacks(row));
            notes.count(format!("{cause}, and are not scored"), before - rows.len());
        };
        for column in [Some(&target), self.events.as_ref(), self.weights.as_ref(), self.time]
            .into_iter()
            .flatten()
        {
            leave_out(&|row| column.values()[row].is_nan(), format!("have no {:?}", column.name()));
        }
        leave_out(
            &|row| self.events.is_some() && values[row] < 0.0,
            format!("have a negative {name:?}"),
        );
        if let Some(weights) = &self.weights {
            let (name, weights) = (weights.name(), weights.values());
            ensure!(
                weights.iter().all(|&weight| weight >= 0.0 || weight.is_nan()),
                InvalidData,
                "a weight in {name:?} is negative; correct it"
            );
            rows.retain(|&row| weights[row] > 0.0);
        }
        let known = outcome.classes.as_ref().map_or(f64::INFINITY, |classes| classes.len() as f64);
        notes.count(
            format!("have a class of {name:?} that the model was not fitted on and never predicts; check the spelling, or fit again"),
            rows.iter().filter(|&&row| values[row] == known).count(),
        );
        Ok((target, rows))
    }

    pub fn dataset(
        &self,
        target: &Column,
        rows: &[usize],
        loss: Option<&Arc<dyn Loss>>,
    ) -> Result<Dataset> {
        let taken = |column: Option<&Column>| column.map(|column| column.take_rows(rows));
        let roles =
            [self.events.as_ref(), self.weights.as_ref(), self.groups, self.time].map(taken);
        let features = self.features.iter().map(|column| column.take_rows(rows)).collect();
        dataset(features, &target.take_rows(rows), roles, loss)
    }
}

pub(super) fn dataset(
    mut features: Vec<Column>,
    target: &Column,
    [events, weights, groups, time]: [Option<Column>; 4],
    loss: Option<&Arc<dyn Loss>>,
) -> Result<Dataset> {
    let zeros = Column::numbers("", vec![0.0; target.row_count()]);
    features.push(zeros.clone());
    // New classes may be one more than a table is allowed.
    let mut data = Dataset::new(features, zeros)?.with_changed_targets(|_| target.clone());
    if loss.is_none() {
        data = data.with_target(target.clone())?;
    }
    data = events.iter().try_fold(data, Dataset::with_events)?;
    data = weights.iter().try_fold(data, |data, weights| data.with_weights(weights.values()))?;
    data = groups.iter().try_fold(data, Dataset::with_groups)?;
    data = time.iter().try_fold(data, Dataset::with_time_column)?;
    loss.into_iter().try_fold(data, |data, loss| data.with_shared_loss(loss.clone()))
}

/// With a column for each of the target's classes.
pub(super) fn widened(known: Array2<f64>, target: &Column) -> Array2<f64> {
    let width = target.levels().map_or(1, <[String]>::len);
    if width == known.ncols() {
        return known;
    }
    let mut predicted = Array2::zeros((known.nrows(), width));
    predicted.slice_mut(s![.., ..known.ncols()]).assign(&known);
    predicted
}

/// The column in the model's `classes`. All new ones are one more.
fn with_classes(given: &Column, classes: &[String]) -> Column {
    let places = std::collections::HashMap::<&str, usize>::from_iter(
        classes.iter().map(String::as_str).zip(0..),
    );
    let labels = as_fitted(given, classes.iter(), |label| places.contains_key(label));
    let place = |label: &String| places.get(&**label).copied().unwrap_or(classes.len()) as f64;
    let codes = Vec::from_iter(labels.levels().unwrap_or_default().iter().map(place));
    coded(
        given.name(),
        labels
            .values()
            .iter()
            .map(|&code| if code.is_nan() { code } else { codes[code as usize] })
            .collect(),
        classes,
    )
}

pub(super) fn coded(name: &str, codes: Vec<f64>, classes: &[String]) -> Column {
    let other = codes.contains(&(classes.len() as f64)).then(|| "(other)".to_owned());
    Column::coded(name, codes, &Vec::from_iter(classes.iter().cloned().chain(other)))
}
