//! Reads a table of names and their costs.

use std::path::Path;

use crate::cells::{Cell, quoted};
use crate::error::{Result, ensure};
use crate::input::Source;
use crate::layout::{Layout, Row, Sink, Wanted};
use crate::limits::check_columns;
use crate::options::Options;
use crate::values::{Mark, Rules, is_number};

#[derive(Default)]
struct Collector {
    layout: Layout,
    rows: Vec<Row>,
}

impl Sink for Collector {
    fn begin(&mut self, layout: &Layout) -> Result<Wanted> {
        self.layout = layout.clone();
        Ok(Wanted::default())
    }

    fn row(&mut self, row: &mut Row) -> Result<()> {
        self.rows.push(row.clone());
        check_columns(self.rows.len())
    }
}

/// Each row has a name and a cost. A header is not needed.
pub fn read_costs(path: &Path) -> Result<Vec<(String, f64)>> {
    let options = Options { header: Some(false), skip_rows: Some(0), ..Options::default() };
    let (mut source, mut table) = (Source::open(&[path.into()], &options)?, Collector::default());
    source
        .scan(&mut table)
        .and_then(|()| costs(table, &options))
        .map_err(|error| source.blame(error))
}

fn costs(
    Collector { layout, mut rows }: Collector,
    options: &Options,
) -> Result<Vec<(String, f64)>> {
    let columns = Vec::from_iter(
        (0..layout.names.len()).filter(|&at| rows.iter().any(|row| !row.cells.get(at).is_blank())),
    );
    ensure!(
        columns.len() == 2,
        Malformed,
        "the table has {} columns; give two, a name and its cost",
        columns.len()
    );
    // pandas stores a Series' index last.
    let (names, costs) =
        if columns[1] == layout.key { (columns[1], columns[0]) } else { (columns[0], columns[1]) };
    let first = rows[0].cells.get(costs).trimmed();
    let is_header = !is_number(&first.text()) && !options.missing.perhaps(first);
    if is_header || rows[0].cells.get(names).is_blank() {
        rows.remove(0);
    }
    let cells =
        Vec::from_iter(rows.iter().map(|row| Cell::unlabelled(row.cells.get(costs)).trimmed()));
    let decimal = Mark::of_file(layout.delimiter, cells.iter().copied());
    let typed = Rules { missing: &options.missing, decimal, date_order: None, words: false }
        .infer("cost", &cells)?;
    let entry = |(at, row): (usize, &Row)| {
        let (name, cost, cell) =
            (row.cells.get(names).trimmed().text(), typed.column.values()[at], cells[at].text());
        ensure!(
            is_number(&cell) && cost >= 0.0,
            BadValue at layout.row(row.place).position,
            "{}: the cost of {} is {}; give a number of 0 or more",
            layout.row(row.place),
            quoted(&name),
            if cell.is_empty() { "missing".into() } else { quoted(&cell) }
        );
        Ok((name.into_owned(), cost))
    };
    rows.iter().enumerate().map(entry).collect()
}
