//! Turns sampled text into a dataset, and says how.

use nfsrd_core::{Column, Dataset, Error, Result, Task, ensure};
use rayon::prelude::*;

use crate::Reader;
use crate::cells::quoted;
use crate::description::{describe, respelt_label};
use crate::names::Names;
use crate::sample::Sample;
use crate::values::{Kind, Rules, Typed, is_number, likely_decimal};

const MOST_CELL_WARNINGS: usize = 10;

/// A table that was read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Table {
    /// The sampled rows.
    pub dataset: Dataset,
    /// How many rows the file has.
    pub rows_read: usize,
    /// How many of them were left out because they have no target.
    pub rows_without_target: usize,
    /// How the file was read, in words: its format, rows, kinds of column and task.
    pub description: String,
    /// What may have been read otherwise than meant.
    pub warnings: Vec<String>,
    names: Names,
}

impl Table {
    /// The exact names of features that a user named loosely, as [`Reader`] allows.
    ///
    /// # Errors
    /// If one is not a feature. `option` is named in the message.
    #[doc(hidden)]
    pub fn feature_names(&self, loose: &[String], option: &str) -> Result<Vec<String>> {
        let feature = |column: usize| {
            let name = &self.names.unique[column];
            ensure!(
                self.dataset.features().iter().any(|feature| feature.name() == name),
                InvalidSetting,
                "{} is given to {option}, but it is dropped or has another role; give it only one",
                quoted(name)
            );
            Ok(name.clone())
        };
        self.names.find_all(loose, option)?.into_iter().map(feature).collect()
    }

    pub(crate) fn new(reader: &Reader, sample: Sample) -> Result<Self> {
        let (census, layout) = (&sample.census, &sample.layout);
        ensure!(
            census.rows > 0,
            InvalidData,
            "the table has a header but no rows; give one with data"
        );
        let rules = Rules {
            missing: &reader.missing,
            decimal: likely_decimal(reader.decimal, &sample),
            date_order: reader.date_order,
        };
        let mut assembly = Assembly { reader, sample: &sample, rules, warnings: Vec::new() };
        let target = assembly.target()?;
        let rows: Vec<usize> =
            (0..sample.rows.len()).filter(|&row| !target.values()[row].is_nan()).collect();
        ensure!(
            !rows.is_empty(),
            InvalidData,
            "no row has both a target {} and a positive weight; choose another target, or see --not-missing",
            quoted(target.name())
        );
        let (features, kinds) = assembly.features()?;
        let doubtful = if rows.len() < sample.rows.len() { census.doubtful_targets } else { 0 };
        let rows_without_target = census.without_target + doubtful;
        let dataset = assembly.dataset(features, &target, &rows)?;
        let mut warnings = assembly.warnings;
        if let Some([one, other]) = respelt_label(&target) {
            warnings.push(format!("in the target, {one} and {other} are read as different classes; if they are one, spell them alike"));
        }
        if rows_without_target > 0 {
            warnings.push(format!(
                "{rows_without_target} of {} rows have no target, and were left out",
                census.rows
            ));
        }
        if let Some(line) = census.line_of_totals {
            warnings.push(format!("line {line} looks like a row of totals, and was left out"));
        }
        if let Some(name) = layout.names.repeated.first() {
            let renamed = quoted(&format!("{name}.1"));
            warnings.push(format!(
                "column names are repeated, so later ones are numbered: the second {} is {renamed}",
                quoted(name)
            ));
        }
        Ok(Self {
            description: describe(&sample, &dataset, &kinds),
            dataset,
            rows_read: census.rows,
            rows_without_target,
            warnings,
            names: sample.layout.names,
        })
    }
}

struct Assembly<'a> {
    reader: &'a Reader,
    sample: &'a Sample,
    rules: Rules<'a>,
    warnings: Vec<String>,
}

impl Assembly<'_> {
    fn place(&self, row: usize, column: usize) -> String {
        self.sample.layout.place(self.sample.rows[row].line, column)
    }

    fn typed(&self, column: usize) -> Result<Typed> {
        let (name, cells) = (&self.sample.layout.names.unique[column], self.sample.column(column));
        if self.sample.roles.categorical.contains(&column) {
            return Ok(self.rules.labels(name, &cells));
        }
        self.rules.infer(name, &cells)
    }

    fn target(&self) -> Result<Column> {
        let column = self.sample.roles.target;
        let (mut typed, cells) = (self.typed(column)?, self.sample.column(column));
        if self.reader.task == Some(Task::Classification) && typed.strays.is_some() {
            typed = self.rules.labels(typed.column.name(), &cells);
        }
        if let (Kind::Number, Some(line)) = (typed.kind, self.sample.census.first_infinite_target) {
            let place = self.sample.layout.place(line, column);
            return Err(Error::InvalidData(format!(
                "{place}: the target is infinite; correct it, or remove the row"
            )));
        }
        if let Some(strays) = typed.strays {
            ensure!(
                !self.defies_mark(cells[strays.first]),
                InvalidData,
                "{}: the target is {}, which does not fit --decimal; correct it, or change that option",
                self.place(strays.first, column),
                quoted(cells[strays.first])
            );
            return Err(Error::InvalidData(format!(
                "{}: the target is {}, though most others are numbers; correct it, skip such rows with --missing, or use --task classification",
                self.place(strays.first, column),
                quoted(cells[strays.first])
            )));
        }
        Ok(typed.column)
    }

    /// Whether a stray cell is a number under the mark that the user did not give.
    fn defies_mark(&self, stray: &str) -> bool {
        self.reader.decimal.is_some() && stray.contains(['.', ',']) && is_number(stray)
    }

    fn features(&mut self) -> Result<(Vec<Column>, Vec<Kind>)> {
        let columns = &self.sample.roles.features;
        let typed: Vec<_> = columns.par_iter().map(|&column| self.typed(column)).collect();
        let (mut features, mut kinds, mut troubled) = (Vec::new(), Vec::new(), 0);
        for (&column, typed) in columns.iter().zip(typed) {
            let typed = typed?;
            let is_empty = || typed.column.values().iter().all(|value| value.is_nan());
            if self.sample.layout.unnamed.binary_search(&column).is_ok() && is_empty() {
                continue;
            }
            troubled += usize::from(typed.strays.is_some());
            if let Some(strays) = typed.strays.as_ref().filter(|_| troubled <= MOST_CELL_WARNINGS) {
                let (place, cells) = (self.place(strays.first, column), self.sample.column(column));
                let remedy = match typed.kind {
                    Kind::Label if self.defies_mark(cells[strays.first]) => {
                        "to read numbers, change or leave out --decimal"
                    }
                    Kind::Label => "to read numbers, name such cells with --missing",
                    _ => "to read labels, use --categorical",
                };
                self.warnings.push(format!("{place}: {}; {remedy}", typed.explain(strays, &cells)));
            }
            if let Some([one, other]) =
                respelt_label(&typed.column).filter(|_| self.warnings.len() < MOST_CELL_WARNINGS)
            {
                let name = quoted(typed.column.name());
                self.warnings.push(format!("in column {name}, {one} and {other} are read as different labels; if they are one, spell them alike"));
            }
            kinds.push(typed.kind);
            features.push(typed.column);
        }
        if troubled > MOST_CELL_WARNINGS {
            self.warnings.push(format!(
                "{} more columns mix numbers with other text",
                troubled - MOST_CELL_WARNINGS
            ));
        }
        ensure!(
            !features.is_empty(),
            InvalidData,
            "there is no column besides the target; check --drop, and set --delimiter if the columns were not told apart"
        );
        Ok((features, kinds))
    }

    fn dataset(
        &self,
        mut features: Vec<Column>,
        target: &Column,
        rows: &[usize],
    ) -> Result<Dataset> {
        if rows.len() < self.sample.rows.len() {
            for column in &mut features {
                let kept = column.take_rows(rows);
                *column = if kept.levels().is_some() { kept.to_labels() } else { kept };
            }
        }
        let roles = &self.sample.roles;
        let mut data =
            Dataset::new(features, target.take_rows(rows).into_target(self.reader.task)?)?;
        let rule = "a weight must be a number of 0 or more";
        let mut weights =
            roles.weights.map(|column| self.complete(column, rows, 0.0, rule)).transpose()?;
        if let Some(factors) = &self.sample.factors {
            let weights = weights.get_or_insert_with(|| vec![1.0; rows.len()]);
            weights.iter_mut().zip(rows).for_each(|(weight, &row)| *weight *= factors[row]);
        }
        if let Some(weights) = weights {
            data = data.with_weights(&weights)?;
        }
        if let Some(column) = roles.time {
            data = data.with_times(&self.complete(
                column,
                rows,
                f64::MIN,
                "a time must be a number or a date",
            )?)?;
        }
        if let Some(column) = roles.groups {
            data = data.with_groups(
                &self.rules.labels("", &self.sample.column(column)).column.take_rows(rows),
            )?;
        }
        Ok(data)
    }

    /// The numbers of a column that may have no gap.
    fn complete(&self, column: usize, rows: &[usize], least: f64, rule: &str) -> Result<Vec<f64>> {
        let typed = self.typed(column)?;
        let values = typed.column.values();
        let offender = match typed.kind {
            Kind::Label => Some(typed.strays.map_or(rows[0], |strays| strays.first)),
            _ => rows.iter().copied().find(|&row| values[row].is_nan() || values[row] < least),
        };
        if let Some(row) = offender {
            let (place, cell) = (self.place(row, column), quoted(self.sample.column(column)[row]));
            return Err(Error::InvalidData(format!(
                "{place} holds {cell}, but {rule}; correct it, or remove the row"
            )));
        }
        Ok(rows.iter().map(|&row| values[row]).collect())
    }
}
