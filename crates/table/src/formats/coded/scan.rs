//! Rows of codes, with their labels beside them.

use std::collections::HashSet;

use crate::cells::{Cells, quoted};
use crate::error::Result;
use crate::layout::{Labels, Layout, Row, Sink, Storage};
use crate::limits::check_columns;
use crate::names::Names;

/// So many rows show whether a column counts them.
const MOST_COMPARED_ROWS: usize = 100_000;

pub(crate) trait Coded {
    const NAME: &'static str;
    /// What pandas calls the index that it writes as the first column.
    const INDEX: Option<&'static str> = None;

    /// Each column's name, and any labels.
    fn columns(&self) -> Vec<(&str, Option<&Labels>)>;

    /// Visits at most so many rows of codes. Those declared missing are gaps.
    fn rows(&self, most: usize, visit: &mut dyn FnMut(&mut Cells) -> Result<()>) -> Result<()>;

    /// Of what has been read so far.
    fn warning(&self) -> Option<String> {
        None
    }
}

pub(crate) fn scan<C: Coded>(file: &C, sink: &mut dyn Sink) -> Result<()> {
    let (names, labels): (Vec<&str>, Vec<Option<&Labels>>) = file.columns().into_iter().unzip();
    check_columns(names.len())?;
    let mut layout = Layout::new(C::NAME, Storage::Rows, Names::new(&names));
    layout.labels = labels.into_iter().map(|own| own.cloned().unwrap_or_default()).collect();
    if names.first().copied() == C::INDEX && begins_with_an_index(file)? {
        layout.ignored.push(0);
        layout.notes.push(format!("{} left out", quoted(names[0])));
    }
    let has_rows = sink.begin(&layout)?.rows.is_none_or(|own| !own.is_empty());
    let mut row = Row::default();
    file.rows(if has_rows { usize::MAX } else { 0 }, &mut |cells| {
        row.place.line += 1;
        std::mem::swap(&mut row.cells, cells);
        sink.row(&mut row)
    })?;
    file.warning().into_iter().for_each(|warning| sink.warn(warning));
    Ok(())
}

/// A measured index, such as one of prices, has fractions or gaps. Joined frames repeat their row numbers.
fn begins_with_an_index(file: &impl Coded) -> Result<bool> {
    let (mut distinct, mut rows, mut counts) = (HashSet::new(), 0, true);
    file.rows(MOST_COMPARED_ROWS, &mut |cells| {
        let number = cells.get(0).float().filter(|own| own.fract() == 0.0 && *own >= 0.0);
        distinct.extend(number.map(|own| own as u64));
        (rows, counts) = (rows + 1, counts && number.is_some());
        Ok(())
    })?;
    Ok(counts && 4 * distinct.len() > rows)
}
