//! Puts value labels in place of codes.

use std::collections::HashMap;
use std::rc::Rc;

use nfsrd_core::Task;

use crate::cells::{Cell, Cells, Stored};
use crate::error::Result;
use crate::layout::{Layout, Row, Sink, Storage};
use crate::limits::check_columns;
use crate::names::Names;
use crate::options::Options;

/// Labels by their codes, as cells spell them. Columns may share these.
pub(crate) type Labels = Rc<HashMap<String, String>>;

pub(crate) trait Coded {
    const NAME: &'static str;

    /// Each column's name, and any labels.
    fn columns(&self) -> Vec<(&str, Option<&Labels>)>;

    /// Visits the rows of codes. Those declared missing are gaps.
    fn rows(&self, visit: &mut dyn FnMut(&Cells) -> Result<()>) -> Result<()>;
}

/// A column is categories if every code in it has a label. Where only some have, as at the ends
/// of a scale, the codes are quantities.
pub(crate) fn scan<C: Coded>(file: &C, options: &Options, sink: &mut dyn Sink) -> Result<()> {
    let (names, mut labels): (Vec<&str>, Vec<Option<&Labels>>) = file.columns().into_iter().unzip();
    check_columns(names.len())?;
    let layout = Layout::new(C::NAME, Storage::Rows, Names::new(names));
    let quantity = Some(&options.target).filter(|_| options.task == Some(Task::Regression));
    for name in [quantity, options.weights.as_ref(), options.time.as_ref()].into_iter().flatten() {
        layout.names.find(name, "").into_iter().for_each(|column| labels[column] = None);
    }
    let is_gap = |cell: Cell<'_>| cell.is_blank() || options.missing.named(cell);
    if labels.iter().any(Option::is_some) {
        file.rows(&mut |cells| {
            for (labels, cell) in labels.iter_mut().zip(cells.iter()) {
                labels.take_if(|labels| !is_gap(cell) && !labels.contains_key(&*cell.text()));
            }
            Ok(())
        })?;
    }
    sink.begin(&layout)?;
    let mut row = Row::default();
    file.rows(&mut |cells| {
        row.place.line += 1;
        row.cells.clear();
        for (labels, cell) in labels.iter().zip(cells.iter()) {
            let label =
                labels.filter(|_| !is_gap(cell)).and_then(|labels| labels.get(&*cell.text()));
            row.cells.push(label.map_or(cell, |label| Cell::new(Stored::Label, label)));
        }
        sink.row(&mut row)
    })
}
