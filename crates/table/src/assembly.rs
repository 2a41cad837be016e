//! Turns sampled cells into columns, with warnings of what may be misread.

use std::collections::HashSet;

use nfsrd_core::{Column, Task};
use rayon::prelude::*;

use crate::cells::{Cell, quoted};
use crate::error::{Result, Spot, ensure};
use crate::options::Options;
use crate::sample::Sample;
use crate::values::{Kind, Rules, StoredReading, Typed, is_number, kept_apart, respelt_label};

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

    pub fn place(&self, row: usize, column: usize) -> Spot {
        self.sample.layout.cell(self.sample.rows[row].place, column)
    }

    /// How a column is read, given its role.
    pub fn typed(&self, column: usize) -> Result<Typed> {
        self.typed_cells(column, self.sample.column(column))
    }

    fn typed_cells(&self, column: usize, mut cells: Vec<Cell<'_>>) -> Result<Typed> {
        let typed = self.inferred(column, &mut cells)?;
        Ok(self.noted(column, typed, &cells))
    }

    fn noted(&self, column: usize, typed: Typed, cells: &[Cell<'_>]) -> Typed {
        let (mut typed, names) = (self.rules.noted(typed, cells), &self.sample.layout.names);
        if names.given[column].is_empty() {
            let note = |own: &mut StoredReading| own.width = Some(names.len());
            typed.column = StoredReading::amended(&typed.column, &typed.column, note);
        }
        typed
    }

    fn inferred(&self, column: usize, cells: &mut [Cell<'_>]) -> Result<Typed> {
        let (roles, task) = (
            &self.sample.roles,
            self.sample.roles.event.map(|_| Task::Regression).or(self.options.task),
        );
        let name = &self.sample.layout.names.unique[column];
        let is_target = roles.targets.contains(&column);
        let is_quantity = [roles.weights, roles.time].contains(&Some(column))
            || (is_target && task == Some(Task::Regression));
        if is_quantity {
            cells.iter_mut().for_each(|cell| *cell = cell.unlabelled());
        }
        if roles.categorical.contains(&column) {
            return Ok(self.rules.labels(name, cells));
        }
        let typed = Rules { words: !is_target && !is_quantity, ..self.rules }.infer(name, cells)?;
        let has_classes = || match (task, typed.first_limit) {
            (Some(Task::Classification), limit) => limit.is_some() || !typed.strays.is_empty(),
            (None, Some(_)) => {
                cells.iter().map(|cell| cell.text()).collect::<HashSet<_>>().len()
                    <= MOST_CLASSES_WITH_LIMITS
            }
            _ => false,
        };
        Ok(if is_target && has_classes() { self.rules.labels(name, cells) } else { typed })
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

    pub fn features(&mut self) -> Result<(Vec<Column>, Vec<Kind>)> {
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
            Empty,
            "there is no column besides the target; check --drop, and set --delimiter if the columns were not told apart"
        );
        Ok((features, kinds))
    }

    pub fn groups(&self) -> Option<Column> {
        let column = self.sample.roles.groups?;
        let (name, cells) = (&self.sample.layout.names.unique[column], self.sample.column(column));
        Some(self.noted(column, self.rules.labels(name, &cells), &cells).column)
    }
}
