//! Puts value labels in place of codes, alike in all of a table's parts.

use std::collections::HashMap;

use nfsrd_core::Task;

use crate::cells::{Cell, Cells, Stored};
use crate::error::Result;
use crate::events::is_event;
use crate::layout::{Labels, Layout, Row, Sink, Wanted};
use crate::options::Options;
use crate::values::{composed, is_number};

/// What all parts say of one column.
#[derive(Default)]
struct Entry {
    /// From the first part that has one for the code.
    labels: HashMap<String, String>,
    /// Whether two parts give one code different labels. The codes are then no quantities.
    is_recoded: bool,
    has_bare_code: bool,
}

/// The columns that have labels in some part, by name.
#[derive(Default)]
pub(super) struct Legend(HashMap<String, Entry>);

/// Without blank labels. Codes that share one are named in it, so that they stay apart.
fn distinct(labels: &HashMap<String, String>) -> HashMap<String, String> {
    let (mut counts, plain) =
        (HashMap::<_, usize>::new(), |label: &String| composed(label.trim().into()).into_owned());
    labels.values().for_each(|label| *counts.entry(plain(label)).or_default() += 1);
    let filled = labels.iter().filter(|own| !own.1.trim().is_empty());
    let label = |code, label| {
        if counts[&plain(label)] > 1 { format!("{label} ({code})") } else { String::clone(label) }
    };
    filled.map(|(code, own)| (code.clone(), label(code, own))).collect()
}

fn is_gap(cell: Cell<'_>, options: &Options) -> bool {
    cell.is_blank() || options.missing.named(cell)
}

impl Legend {
    /// `scan` goes through the parts that store codes.
    pub fn new(
        options: &Options,
        mut scan: impl FnMut(&mut dyn Sink) -> Result<()>,
    ) -> Result<Self> {
        let mut survey = Survey { legend: Self::default(), options, names: None };
        scan(&mut survey)?;
        if !survey.legend.0.is_empty() {
            survey.names = Some(Vec::new());
            scan(&mut survey)?;
        }
        Ok(survey.legend)
    }

    pub fn applied<'a>(&'a self, options: &'a Options, sink: &'a mut dyn Sink) -> impl Sink + 'a {
        Labeller { legend: self, options, sink, labels: Vec::new(), cells: Cells::default() }
    }
}

/// Gathers the labels in a first round, and looks for codes without one in a second.
struct Survey<'a> {
    legend: Legend,
    options: &'a Options,
    /// In the second round, this part's columns that may yet be categories.
    names: Option<Vec<(usize, String)>>,
}

impl Sink for Survey<'_> {
    fn begin(&mut self, layout: &Layout) -> Result<Wanted> {
        let (names, entries) = (&layout.names.unique, &mut self.legend.0);
        if let Some(watched) = &mut self.names {
            *watched = names
                .iter()
                .cloned()
                .enumerate()
                .filter(|own| entries.contains_key(&own.1))
                .collect();
            return Ok(Wanted::default());
        }
        for (name, labels) in names.iter().zip(&layout.labels) {
            for (code, label) in labels.iter().filter(|own| !own.1.trim().is_empty()) {
                let entry = entries.entry(name.clone()).or_default();
                entry.is_recoded |=
                    entry.labels.entry(code.clone()).or_insert_with(|| label.clone()) != label;
            }
        }
        Ok(Wanted { rows: Some(Vec::new()), ..Wanted::default() })
    }

    fn row(&mut self, row: &mut Row) -> Result<()> {
        self.names.iter_mut().for_each(|names| {
            names.retain(|(column, name)| {
                let (cell, Some(entry)) = (row.cells.get(*column), self.legend.0.get_mut(name))
                else {
                    return false;
                };
                entry.has_bare_code |=
                    !is_gap(cell, self.options) && !entry.labels.contains_key(&*cell.text());
                !entry.has_bare_code
            })
        });
        Ok(())
    }
}

struct Labeller<'a> {
    legend: &'a Legend,
    options: &'a Options,
    sink: &'a mut dyn Sink,
    /// For each column of this part that is categories. It is empty if none is.
    labels: Vec<Option<HashMap<String, String>>>,
    cells: Cells,
}

impl Labeller<'_> {
    /// The columns whose role, or whose reading by a model, settles whether they are labels.
    fn settled(&self, layout: &Layout) -> HashMap<usize, bool> {
        let (options, names) = (self.options, &layout.names);
        let is_quantity = options.task == Some(Task::Regression) || options.event.is_some();
        let targets =
            [&options.target].into_iter().chain(&options.more_targets).filter(|_| is_quantity);
        let quantities =
            targets.chain(&options.weights).chain(&options.time).map(|name| (name, false));
        let event = options.event.iter().map(|name| {
            let entry = names
                .find(name, "")
                .ok()
                .and_then(|column| self.legend.0.get(&names.unique[column]));
            let speak =
                |own: &Entry| own.labels.values().all(|label| is_event(label, &[]).is_some());
            let named = &options.event_values;
            (
                name,
                if named.is_empty() {
                    entry.is_some_and(speak)
                } else {
                    !named.iter().all(|own| is_number(own))
                },
            )
        });
        let all = quantities.chain(event).chain(options.fitted.iter().map(|own| (&own.0, own.1)));
        let found =
            all.filter_map(|(name, as_labels)| Some((names.find(name, "").ok()?, as_labels)));
        let categorical = names.find_all(&options.categorical, "").unwrap_or_default();
        categorical.into_iter().map(|column| (column, true)).chain(found).collect()
    }
}

impl Sink for Labeller<'_> {
    fn begin(&mut self, layout: &Layout) -> Result<Wanted> {
        let settled = if self.legend.0.is_empty() { HashMap::new() } else { self.settled(layout) };
        // A column is categories if every code in it has a label. Where only some have, as at the ends of a
        // scale, the codes are quantities.
        let labels = |(column, (name, own)): (usize, (&String, &Labels))| {
            let entry = self.legend.0.get(name)?;
            let is_recoded = entry.is_recoded && !own.is_empty();
            let as_labels =
                settled.get(&column).copied().unwrap_or(!entry.has_bare_code || entry.is_recoded);
            as_labels.then(|| distinct(if is_recoded { own } else { &entry.labels }))
        };
        self.labels =
            layout.names.unique.iter().zip(&layout.labels).enumerate().map(labels).collect();
        if self.labels.iter().all(Option::is_none) {
            self.labels.clear();
        }
        self.sink.begin(layout)
    }

    fn row(&mut self, row: &mut Row) -> Result<()> {
        if !self.labels.is_empty() {
            self.cells.clear();
            for (labels, cell) in self.labels.iter().zip(row.cells.iter()) {
                match labels.as_ref().filter(|_| !is_gap(cell, self.options)) {
                    Some(labels) => {
                        let code = cell.text();
                        self.cells.push(Cell::new(
                            Stored::Label,
                            labels.get(&*code).map_or(&code, String::as_str),
                        ));
                    }
                    None => self.cells.push(cell),
                }
            }
            std::mem::swap(&mut row.cells, &mut self.cells);
        }
        self.sink.row(row)
    }

    fn warn(&mut self, warning: String) {
        self.sink.warn(warning);
    }
}
