//! Rows from a file that is stored by column.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{Field, Schema};
use rayon::prelude::*;

use super::arrays::{cells_of, is_flat};
use crate::cells::{Cells, quoted};
use crate::error::{Result, ensure};
use crate::formats::stream::Damage;
use crate::layout::{Layout, Place, Row, Sink, Storage, index_columns};
use crate::limits::{check_cell, check_columns, check_sample};
use crate::names::Names;

/// Threads wait for each other after about so many columns each, which are held twice until then.
const COLUMNS_OF_A_THREAD: usize = 128;

/// Takes a batch of columns, and the number from 0 of its first row.
pub(crate) type Visit<'a> = dyn FnMut(&[ArrayRef], u64) -> Result<()> + 'a;

pub(crate) trait Columnar: Sync {
    const NAME: &'static str;
    const DAMAGE: Damage;

    fn schema(&self) -> &Schema;

    /// Cuts `fields` into runs that are worth reading together.
    fn runs<'a>(&self, fields: &'a [usize]) -> Vec<&'a [usize]> {
        vec![fields]
    }

    /// Visits these fields, which ascend, perhaps while other threads visit other runs. A batch with none of the `rows` may be left out.
    fn batches(
        &self,
        fields: &[usize],
        rows: Option<&[Place]>,
        visit: &mut Visit<'_>,
    ) -> Result<()>;
}

/// For each of our columns, the file's field. Nested ones are left out.
pub(super) fn flat_fields(schema: &Schema) -> Vec<usize> {
    (0..schema.fields().len()).filter(|&at| is_flat(schema.field(at).data_type())).collect()
}

fn layout(name: &str, schema: &Schema, flat: &[usize]) -> Layout {
    let field = |column: usize| schema.field(flat[column]);
    let mut layout = Layout::new(
        name,
        Storage::Columns,
        Names::new(flat.iter().map(|&at| schema.field(at).name())),
    );
    layout.metadata = HashMap::from_iter(
        schema.metadata().iter().map(|(key, value)| (key.to_string(), value.to_string())),
    );
    let index = index_columns(&layout.metadata);
    let is_unnamed = |column: usize| field(column).name().starts_with("__index_level_");
    layout.ignored =
        (0..flat.len()).filter(|&at| is_unnamed(at) || index.contains(field(at).name())).collect();
    let names_rows = |&at: &usize| !is_unnamed(at) || !field(at).data_type().is_integer();
    layout.key = layout.ignored.iter().copied().find(names_rows).unwrap_or(0);
    if let Some(&column) = layout.ignored.iter().find(|&&column| !is_unnamed(column)) {
        layout.notes.push(format!("index {} left out", quoted(field(column).name())));
    }
    if let Some(nested) = schema.fields().iter().find(|field| !is_flat(field.data_type())) {
        layout.notes.push(format!("nested columns such as {} left out", quoted(nested.name())));
    }
    layout
}

struct Scan<'a, C> {
    file: &'a C,
    layout: Layout,
    flat: Vec<usize>,
}

pub(crate) fn scan<C: Columnar>(file: &C, sink: &mut dyn Sink) -> Result<()> {
    let flat = flat_fields(file.schema());
    check_columns(flat.len())?;
    ensure!(
        !flat.is_empty(),
        Empty,
        "the file has no column of plain values; flatten its nested columns"
    );
    let scan = Scan { file, layout: layout(C::NAME, file.schema(), &flat), flat };
    let wanted = sink.begin(&scan.layout)?;
    let mut fields = match wanted.columns {
        Some(columns) => columns.into_iter().map(|column| scan.flat[column]).collect(),
        None => scan.flat.clone(),
    };
    // Some column has to count the rows.
    fields.extend(fields.is_empty().then_some(scan.flat[0]));
    C::DAMAGE.guard(|| match wanted.rows {
        Some(rows) => scan.gather(&fields, &rows, sink),
        None => scan.stream(&fields, sink),
    })
}

impl<C: Columnar> Scan<'_, C> {
    fn column(&self, field: usize) -> usize {
        self.flat.partition_point(|&earlier| earlier < field)
    }

    /// What adds a batch's cells in one of its rows to some cells, at their columns if these are a row.
    fn filler<'a>(
        &'a self,
        fields: &[usize],
        arrays: &'a [ArrayRef],
        is_row: bool,
    ) -> impl Fn(usize, Place, &mut Cells) -> Result<()> + use<'a, C> {
        let reader = |(&field, array): (&usize, &'a ArrayRef)| {
            (self.column(field), cells_of(array, self.file.schema().field(field)))
        };
        let readers = Vec::from_iter(fields.iter().zip(arrays).map(reader));
        move |at, place, cells| {
            readers.iter().try_for_each(|(column, push)| {
                let before = cells.text_bytes();
                cells.skip_to(if is_row { *column } else { 0 });
                push(at, cells);
                check_cell(cells.text_bytes() - before, || self.layout.cell(place, *column))
            })
        }
    }

    fn stream(&self, fields: &[usize], sink: &mut dyn Sink) -> Result<()> {
        let named = |&at: &usize| {
            self.file
                .schema()
                .field(at)
                .clone()
                .with_name(&self.layout.names.unique[self.column(at)])
        };
        let schema = Arc::new(Schema::new(fields.iter().map(named).collect::<Vec<Field>>()));
        let mut row = Row::default();
        self.file.batches(fields, None, &mut |arrays, first| {
            let fill = self.filler(fields, arrays, true);
            row.batch = RecordBatch::try_new(schema.clone(), arrays.to_vec()).ok().map(Arc::new);
            for at in 0..arrays[0].len() {
                row.place = Place { part: 0, line: first + at as u64 + 1 };
                row.cells.clear();
                fill(at, row.place, &mut row.cells)?;
                sink.row(&mut row)?;
                row.batch = None;
            }
            Ok(())
        })
    }

    /// The threads decode some runs of columns, and then the runs are dealt to the rows.
    fn gather(&self, fields: &[usize], places: &[Place], sink: &mut dyn Sink) -> Result<()> {
        let bytes = AtomicUsize::new(20 * fields.len() * places.len());
        check_sample(bytes.load(Relaxed))?;
        let row = |&place| Row {
            cells: Cells::with_room_for_floats(fields.len()),
            place,
            ..Row::default()
        };
        let mut rows = Vec::from_iter(places.iter().map(row));
        let runs = self.file.runs(fields);
        let runs_of_a_thread = (COLUMNS_OF_A_THREAD / runs[0].len()).max(1);
        for runs in runs.chunks(rayon::current_num_threads() * runs_of_a_thread) {
            let read: Vec<_> = runs
                .par_iter()
                .with_max_len(1)
                .map(|run| self.read_run(run, places, &bytes))
                .collect();
            let read: Vec<Cells> = read.into_iter().collect::<Result<_>>()?;
            let columns = Vec::from_iter(
                runs.iter().map(|run| Vec::from_iter(run.iter().map(|&field| self.column(field)))),
            );
            rows.par_iter_mut().enumerate().for_each(|(number, row)| {
                for (cells, columns) in read.iter().zip(&columns) {
                    for (at, &column) in (number * columns.len()..).zip(columns) {
                        row.cells.skip_to(column);
                        row.cells.push(cells.get(at));
                    }
                }
            });
        }
        rows.into_iter().try_for_each(|mut row| sink.row(&mut row))
    }

    /// The cells of a run, one row after another. Their text is added to the sample's `bytes`.
    fn read_run(&self, run: &[usize], places: &[Place], bytes: &AtomicUsize) -> Result<Cells> {
        let mut cells = Cells::with_room_for_floats(run.len() * places.len());
        self.file.batches(run, Some(places), &mut |arrays, first| {
            let fill = self.filler(run, arrays, false);
            let [start, end] = [first, first + arrays[0].len() as u64]
                .map(|at| places.partition_point(|place| place.line <= at));
            places[start..end].iter().try_for_each(|&place| {
                let before = cells.text_bytes();
                fill((place.line - 1 - first) as usize, place, &mut cells)?;
                match cells.text_bytes() - before {
                    0 => Ok(()),
                    added => check_sample(bytes.fetch_add(added, Relaxed) + added),
                }
            })
        })?;
        Ok(cells)
    }
}
