//! Chooses a workbook's sheet, and streams its table.

use std::path::Path;

use super::grid::{DAMAGE, Grid};
use crate::cells::{listed, quoted};
use crate::error::{Result, fault};
use crate::formats::stream::unreadable;
use crate::framing::{Framer, HEAD_ROWS};
use crate::layout::{Layout, Row, Sink, Storage};
use crate::names::{Names, holds_name};
use crate::options::Options;

pub(super) trait Book {
    const NAME: &'static str;

    /// The sheets of cells, the visible ones first.
    fn sheets(&mut self) -> Result<Vec<String>>;

    /// Puts a sheet's cells into the grid, row by row, until that is full.
    fn cells(&mut self, sheet: &str, grid: &mut Grid<'_>) -> Result<()>;
}

pub(super) fn scan<B: Book>(
    path: &Path,
    open: impl FnOnce() -> Result<B>,
    options: &Options,
    sink: &mut dyn Sink,
) -> Result<()> {
    let file_bytes = path.metadata().map_err(unreadable)?.len();
    DAMAGE.guard(|| {
        let mut book = open()?;
        let sheet = choose_sheet(&mut book, file_bytes, options)?;
        let layout = Layout::new(
            format!("{} sheet {}", B::NAME, quoted(&sheet)),
            Storage::Rows,
            Names::default(),
        );
        let mut framer = Framer::new(options, layout, sink);
        let mut push = |row: &mut Row| framer.push(row);
        let mut grid = Grid::new(file_bytes, usize::MAX, &mut push);
        book.cells(&sheet, &mut grid)?;
        grid.end_row()?;
        let warning = grid.formulas.warning();
        framer.finish()?;
        warning.into_iter().for_each(|warning| sink.warn(warning));
        Ok(())
    })
}

fn choose_sheet(book: &mut impl Book, file_bytes: u64, options: &Options) -> Result<String> {
    let names = book.sheets()?;
    if let Some(wanted) = &options.sheet {
        let found = names.iter().find(|name| name.to_lowercase() == wanted.to_lowercase());
        return found.cloned().ok_or_else(|| {
            fault!(Setting, "there is no sheet {wanted:?}; choose one of {}", listed(&names))
        });
    }
    if let [only] = &names[..] {
        return Ok(only.clone());
    }
    let mut merits = Vec::new();
    for name in &names {
        let (mut rows, mut has_target, mut heads_columns) = (0, false, false);
        let mut visit = |row: &mut Row| {
            let is_named = row.cells.filled() > 1 && holds_name(&row.cells, options.known_name());
            (rows, has_target) = (rows + 1, has_target || is_named);
            heads_columns |= is_named && rows <= HEAD_ROWS / 4;
            Ok(())
        };
        let mut grid = Grid::new(file_bytes, HEAD_ROWS, &mut visit);
        book.cells(name, &mut grid).and_then(|()| grid.end_row())?;
        // A sheet of notes may name the target too, but is short.
        let is_long = rows >= nfsrd_core::folds::FEWEST_ROWS;
        if heads_columns && is_long {
            return Ok(name.clone());
        }
        merits.push(((has_target, is_long, rows > 0), name));
    }
    let best = merits.into_iter().rev().max_by_key(|merit| merit.0).filter(|merit| merit.0.2);
    best.map(|merit| merit.1.clone())
        .ok_or_else(|| fault!(Empty, "every sheet is empty; give a workbook with a table"))
}
