//! Puts the features, the targets and the rows' weights, groups and times together.

use nfsrd_core::{Column, Dataset};

use crate::assembly::Assembly;
use crate::cells::quoted;
use crate::error::{Cause, Result, ensure, fault};
use crate::sample::Sample;
use crate::targets::Targets;
use crate::values::{Kind, kept_apart};

impl Assembly<'_> {
    /// The dataset, and the kind of each feature.
    pub fn dataset(&mut self) -> Result<(Dataset, Vec<Kind>)> {
        // What the format warned of, such as formulas without values, is often the cause.
        self.assemble().map_err(|mut error| {
            if let Some(warning) =
                self.sample.warnings.first().filter(|_| error.cause != Cause::Setting)
            {
                error.message += &format!(". Note that {warning}");
            }
            error
        })
    }

    fn assemble(&mut self) -> Result<(Dataset, Vec<Kind>)> {
        let (Targets { columns, events }, Sample { roles, factors, .. }) =
            (self.targets()?, self.sample);
        let has_target = |&row: &usize| columns.iter().any(|own| !own.values()[row].is_nan());
        let rows = Vec::from_iter((0..self.sample.rows.len()).filter(has_target));
        ensure!(
            !rows.is_empty(),
            Empty,
            "no row has both a target {} and a positive weight; choose another target, or see --not-missing",
            quoted(columns[0].name())
        );
        let (mut features, kinds) = self.features()?;
        if rows.len() < self.sample.rows.len() {
            for column in &mut features {
                let kept = column.take_rows(&rows);
                *column = if kept.levels().is_some() { kept.to_labels() } else { kept };
            }
        }
        let mut data = Dataset::of_targets(
            features,
            columns.iter().map(|own| own.take_rows(&rows)).collect(),
        )?;
        if let Some(events) = events {
            data = data.with_events(&events.take_rows(&rows))?;
        }
        let rule = "a weight must be a number of 0 or more";
        let given =
            roles.weights.map(|column| self.complete(column, &rows, 0.0, rule)).transpose()?;
        data = given.iter().fold(data, Dataset::weighted_by);
        let mut weights = given.map(|own| own.values().to_vec());
        if self.sample.rows.iter().any(|row| row.weight.is_some()) {
            let weights = weights.get_or_insert_with(|| vec![1.0; rows.len()]);
            weights
                .iter_mut()
                .zip(&rows)
                .for_each(|(weight, &row)| *weight *= self.sample.rows[row].weight.unwrap_or(1.0));
        }
        if let Some(factors) = factors {
            let weights = weights.get_or_insert_with(|| vec![1.0; rows.len()]);
            weights.iter_mut().zip(&rows).for_each(|(weight, &row)| *weight *= factors[row]);
        }
        if let Some(weights) = weights {
            data = data.with_weights(&weights)?;
        }
        if let Some(column) = roles.time {
            data = data.with_time_column(&self.complete(
                column,
                &rows,
                f64::MIN,
                "a time must be a number or a date",
            )?)?;
        }
        if let Some(groups) = self.groups() {
            data = data.with_groups(&groups.take_rows(&rows))?;
        }
        self.warn_of_gaps();
        Ok((data, kinds))
    }

    /// A gap in a sampled weight or time has already stopped the run.
    fn warn_of_gaps(&mut self) {
        let Sample { roles, census, layout, .. } = self.sample;
        let outcomes = [
            (
                roles.weights,
                "weight",
                "none of them was drawn, but another seed would stop the run",
            ),
            (roles.groups, "group", "each counts as a group of its own"),
            (roles.time, "time", "none of them was drawn, but another seed would stop the run"),
        ];
        for ((column, role, outcome), gaps) in outcomes.into_iter().zip(census.gaps) {
            if let Some((column, (place, count))) = column.zip(gaps) {
                let place = layout.cell(place, column);
                self.warnings.push(format!("{place}: the {role} is missing, in {count} rows in all, and {outcome}; fill them in, or remove the rows"));
            }
        }
    }

    /// The numbers of a column that may have no gap.
    fn complete(&self, column: usize, rows: &[usize], least: f64, rule: &str) -> Result<Column> {
        let typed = self.typed(column)?;
        let values = typed.column.values();
        let offender = match typed.reading.kind {
            Kind::Labels => Some(typed.strays.first().copied().unwrap_or(rows[0])),
            _ => rows.iter().copied().find(|&row| values[row].is_nan() || values[row] < least),
        };
        if let Some(row) = offender {
            let (place, cell) =
                (self.place(row, column), quoted(&self.sample.column(column)[row].text()));
            return Err(
                fault!(BadValue at place.position, "{place} holds {cell}, but {rule}; correct it, or remove the row"),
            );
        }
        let is_time = self.sample.roles.time == Some(column);
        let exact = kept_apart(&typed, || self.sample.column(column), &self.missing(column))
            .filter(|_| is_time);
        Ok(exact.unwrap_or(typed.column).take_rows(rows))
    }
}
