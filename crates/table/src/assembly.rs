//! Turns sampled cells into a dataset, with warnings of what may be misread.

use std::collections::HashSet;

use nfsrd_core::{Column, Dataset, Error, Result, Task, ensure};
use rayon::prelude::*;

use crate::cells::{Cell, quoted};
use crate::options::Options;
use crate::sample::Sample;
use crate::targets::Targets;
use crate::values::{Kind, Rules, Typed, is_number, kept_apart, respelt_label};

/// A visit to a row misses the cache, and so serves this many columns.
const COLUMNS_AT_ONCE: usize = 16;
const MOST_CELL_WARNINGS: usize = 10;
/// A target with so few values, such as `<30`, `30` and `>30`, has classes.
const MOST_CLASSES_WITH_LIMITS: usize = 10;

pub(crate) struct Assembly<'a> {
    pub options: &'a Options,
    pub sample: &'a Sample,
    pub rules: Rules<'a>,
    pub warnings: Vec<String>,
}

impl<'a> Assembly<'a> {
    pub fn new(options: &'a Options, sample: &'a Sample) -> Self {
        Self { options, sample, rules: sample.rules(options), warnings: sample.warnings.clone() }
    }

    pub fn place(&self, row: usize, column: usize) -> String {
        self.sample.layout.cell(self.sample.rows[row].place, column)
    }

    /// How a column is read, given its role.
    pub fn typed(&self, column: usize) -> Result<Typed> {
        self.typed_cells(column, self.sample.column(column))
    }

    fn typed_cells(&self, column: usize, mut cells: Vec<Cell<'_>>) -> Result<Typed> {
        let (roles, task) = (
            &self.sample.roles,
            self.sample.roles.event.map(|_| Task::Regression).or(self.options.task),
        );
        let name = &self.sample.layout.names.unique[column];
        let is_target = roles.targets.contains(&column);
        let is_quantity = [roles.weights, roles.time].contains(&Some(column))
            || (is_target && task == Some(Task::Regression));
        if is_quantity {
            cells = cells.into_iter().map(Cell::unlabelled).collect();
        }
        if roles.categorical.contains(&column) {
            return Ok(self.rules.labels(name, &cells));
        }
        let typed =
            Rules { words: !is_target && !is_quantity, ..self.rules }.infer(name, &cells)?;
        let has_classes = || match (task, typed.first_limit) {
            (Some(Task::Classification), limit) => limit.is_some() || !typed.strays.is_empty(),
            (None, Some(_)) => {
                cells.iter().map(|cell| cell.text()).collect::<HashSet<_>>().len()
                    <= MOST_CLASSES_WITH_LIMITS
            }
            _ => false,
        };
        Ok(if is_target && has_classes() { self.rules.labels(name, &cells) } else { typed })
    }

    /// Whether a stray cell is a number under the mark that the user did not give.
    pub fn defies_mark(&self, stray: Cell<'_>) -> bool {
        self.options.decimal.is_some()
            && stray.text().contains(['.', ','])
            && is_number(&stray.text())
    }

    fn remarks(&self, column: usize, typed: &Typed) -> Vec<String> {
        let stray = typed.strays.first().and_then(|&row| {
            let cells = self.sample.column(column);
            let remedy = match typed.reading.kind {
                Kind::Labels if self.defies_mark(cells[row]) => {
                    "to read numbers, change or leave out --decimal"
                }
                Kind::Labels => "to read numbers, name such cells with --missing",
                _ => "to read categories, use --categorical",
            };
            Some(format!(
                "{}: {}; {remedy}",
                self.place(row, column),
                typed.explain_strays(&cells)?
            ))
        });
        let word = typed
            .explain_words()
            .map(|remark| remark + "; if it means missing, name it with --missing");
        let others = word.into_iter().chain(respelt_label(&typed.column, "categories"));
        stray
            .into_iter()
            .chain(
                others.map(|remark| format!("in column {}, {remark}", quoted(typed.column.name()))),
            )
            .collect()
    }

    fn features(&mut self) -> Result<(Vec<Column>, Vec<Kind>)> {
        let read = |(&column, cells)| {
            let typed = self.typed_cells(column, cells)?;
            let exact = kept_apart(&typed, || self.sample.column(column), self.rules.missing);
            Ok((self.remarks(column, &typed), typed.reading.kind, exact.unwrap_or(typed.column)))
        };
        let columns = &self.sample.roles.features;
        let read: Vec<Result<_>> = columns
            .par_chunks(COLUMNS_AT_ONCE)
            .with_max_len(1)
            .flat_map_iter(|own| own.iter().zip(self.sample.columns(own)).map(read))
            .collect();
        let (mut features, mut kinds, mut troubled) = (Vec::new(), Vec::new(), 0);
        for (column, read) in columns.iter().zip(read) {
            let (remarks, kind, feature) = read?;
            let is_empty = || feature.values().iter().all(|value| value.is_nan());
            if self.sample.layout.unnamed.binary_search(column).is_ok() && is_empty() {
                continue;
            }
            troubled += usize::from(!remarks.is_empty());
            self.warnings.extend(remarks.into_iter().filter(|_| troubled <= MOST_CELL_WARNINGS));
            kinds.push(kind);
            features.push(feature);
        }
        if troubled > MOST_CELL_WARNINGS {
            self.warnings
                .push(format!("{} more columns have such cells", troubled - MOST_CELL_WARNINGS));
        }
        ensure!(
            !features.is_empty(),
            InvalidData,
            "there is no column besides the target; check --drop, and set --delimiter if the columns were not told apart"
        );
        Ok((features, kinds))
    }

    pub fn groups(&self) -> Option<Column> {
        self.sample
            .roles
            .groups
            .map(|column| self.rules.labels("", &self.sample.column(column)).column)
    }

    /// The dataset, and the kind of each feature.
    pub fn dataset(&mut self) -> Result<(Dataset, Vec<Kind>)> {
        // What the format warned of, such as formulas without values, is often the cause.
        self.assemble().map_err(|error| match (error, self.sample.warnings.first()) {
            (Error::InvalidData(message), Some(warning)) => {
                Error::InvalidData(format!("{message}. Note that {warning}"))
            }
            (error, _) => error,
        })
    }

    fn assemble(&mut self) -> Result<(Dataset, Vec<Kind>)> {
        let (Targets { columns, events }, Sample { roles, factors, .. }) =
            (self.targets()?, self.sample);
        let has_target = |&row: &usize| columns.iter().any(|own| !own.values()[row].is_nan());
        let rows = Vec::from_iter((0..self.sample.rows.len()).filter(has_target));
        ensure!(
            !rows.is_empty(),
            InvalidData,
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
        let mut weights =
            roles.weights.map(|column| self.complete(column, &rows, 0.0, rule)).transpose()?;
        if let Some(factors) = factors {
            let weights = weights.get_or_insert_with(|| vec![1.0; rows.len()]);
            weights.iter_mut().zip(&rows).for_each(|(weight, &row)| *weight *= factors[row]);
        }
        if let Some(weights) = weights {
            data = data.with_weights(&weights)?;
        }
        if let Some(column) = roles.time {
            data = data.with_times(&self.complete(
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
    fn complete(&self, column: usize, rows: &[usize], least: f64, rule: &str) -> Result<Vec<f64>> {
        let typed = self.typed(column)?;
        let values = typed.column.values();
        let offender = match typed.reading.kind {
            Kind::Labels => Some(typed.strays.first().copied().unwrap_or(rows[0])),
            _ => rows.iter().copied().find(|&row| values[row].is_nan() || values[row] < least),
        };
        if let Some(row) = offender {
            let (place, cell) =
                (self.place(row, column), quoted(&self.sample.column(column)[row].text()));
            return Err(Error::InvalidData(format!(
                "{place} holds {cell}, but {rule}; correct it, or remove the row"
            )));
        }
        let is_time = self.sample.roles.time == Some(column);
        let exact = kept_apart(&typed, || self.sample.column(column), self.rules.missing)
            .filter(|_| is_time);
        Ok(exact.unwrap_or(typed.column).take_rows(rows).values().to_vec())
    }
}
