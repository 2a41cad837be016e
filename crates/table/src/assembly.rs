//! Turns sampled cells into columns, with warnings of what may be misread.

use nfsrd_core::schema::Cycle;
use nfsrd_core::{Column, Task};
use rayon::prelude::*;

use crate::cells::{Cell, quoted};
use crate::error::{Result, Spot, ensure};
use crate::options::Options;
use crate::roles::Roles;
use crate::sample::Sample;
use crate::values::{
    Kind, Missing, Rules, StoredReading, Typed, Use, is_number, kept_apart, respelt_label,
};

/// A visit to a row misses the cache, and so serves this many columns.
const COLUMNS_AT_ONCE: usize = 16;
const MOST_CELL_WARNINGS: usize = 10;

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
        let roles = &self.sample.roles;
        let purpose = match () {
            () if roles.categorical.contains(&column) => Use::Labels,
            () if roles.targets.contains(&column) => {
                Use::Target(roles.event.map(|_| Task::Regression).or(self.options.task))
            }
            () if [roles.weights, roles.time].contains(&Some(column)) => Use::Quantity,
            () => Use::Feature,
        };
        self.read_for(purpose, column, &mut cells)
    }

    pub fn missing(&self, column: usize) -> Missing {
        self.options.missing.in_column(&self.sample.layout.names.unique[column])
    }

    fn read_for(&self, purpose: Use, column: usize, cells: &mut [Cell<'_>]) -> Result<Typed> {
        let (rules, names) =
            (Rules { missing: &self.missing(column), ..self.rules }, &self.sample.layout.names);
        let mut typed = rules.read_for(purpose, &names.unique[column], cells)?;
        if names.given[column].is_empty() {
            let note = |own: &mut StoredReading| own.width = Some(names.len());
            typed.column = StoredReading::amended(&typed.column, &typed.column, note);
        }
        Ok(typed)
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
            Some(format!("{}: {}; {remedy}", self.place(row, column), typed.explain_strays()?))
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
            let exact = kept_apart(&typed, || self.sample.column(column), &self.missing(column));
            Ok((self.remarks(column, &typed), typed.reading.kind, exact.unwrap_or(typed.column)))
        };
        // The hour, the weekday and the season of the time are known for any row, and may matter.
        let Roles { features, dated, .. } = &self.sample.roles;
        let has_cycles = |&time: &usize| {
            self.typed(time).is_ok_and(|typed| !Cycle::all_in(&typed.column).is_empty())
        };
        let columns = &mut Vec::from_iter(features.iter().copied().chain(dated.filter(has_cycles)));
        columns.sort_unstable();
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
        Some(self.read_for(Use::Labels, column, &mut self.sample.column(column)).ok()?.column)
    }
}
