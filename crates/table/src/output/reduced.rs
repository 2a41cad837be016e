//! The part of the input that is to be written, and how each of its columns was read.

use super::rows::{Kept, Rows, Visit};
use crate::assembly::Assembly;
use crate::error::Result;
use crate::input::Source;
use crate::layout::{Layout, Row, Sink, Storage, Wanted, index_columns};
use crate::sample::Sample;
use crate::values::{Kind, Reading};

impl Rows<'static> {
    /// Draws the selection's sample again, and so arrives at the same readings.
    pub fn reduced(
        mut source: Source<'static>,
        names: &[String],
        keeps_index: bool,
    ) -> Result<Self> {
        source.options.drop.clear();
        let sample = Sample::draw(&mut source).map_err(|error| source.blame(error))?;
        let (Sample { layout, roles, .. }, options) = (&sample, &source.options);
        let mut columns = names
            .iter()
            .map(|name| layout.names.find(name, "--output"))
            .collect::<Result<Vec<_>>>()?;
        let is_named_by_key =
            layout.storage == Storage::Transposed || layout.first_joined.is_some();
        let index = if keeps_index { index_columns(&layout.metadata) } else { Vec::new() };
        columns.extend(
            roles
                .targets
                .iter()
                .copied()
                .chain(roles.event)
                .chain(is_named_by_key.then_some(layout.key)),
        );
        columns.extend(
            layout.ignored.iter().filter(|&&column| index.contains(&layout.names.unique[column])),
        );
        columns.sort_unstable();
        columns.dedup();

        let assembly = Assembly::new(options, &sample);
        let kept = |column: usize| {
            // What could be read in two ways stays text.
            let is_sure = |reading: &Reading| {
                !matches!(reading.kind, Kind::Dates(_))
                    || !assembly.rules.guesses_date_order(&sample.column(column))
            };
            let typed = assembly
                .typed(column)
                .ok()
                .filter(|_| !layout.ignored.contains(&column) || roles.targets.contains(&column));
            Kept {
                column,
                name: layout.names.unique[column].clone(),
                reading: typed
                    .map(|typed| typed.reading)
                    .filter(is_sure)
                    .unwrap_or(Reading::new(Kind::Labels)),
                is_categorical: roles.categorical.contains(&column),
                is_key: false,
                missing: assembly.missing(column),
                computed: None,
            }
        };
        let (kept, file) =
            (columns.iter().copied().map(kept).collect(), source.only_file().map(Into::into));
        let scan =
            move |_, visit: &mut Visit<'_>| source.scan(&mut Visitor { columns: &columns, visit });
        Ok(Self { scan: Box::new(scan), layout: sample.layout, kept, file })
    }
}

struct Visitor<'a, 'v> {
    columns: &'a [usize],
    visit: &'a mut Visit<'v>,
}

impl Sink for Visitor<'_, '_> {
    fn begin(&mut self, _: &Layout) -> Result<Wanted> {
        Ok(Wanted::columns(self.columns.iter().copied()))
    }

    fn row(&mut self, row: &mut Row) -> Result<()> {
        (self.visit)(row)
    }
}
