//! Finds a model's columns in a new table.

use std::io::Read;
use std::path::PathBuf;

use nfsrd_core::Column;
use nfsrd_core::internal::{Field, Schema};

use super::decoder::Decoder;
use crate::cells::{Cell, listed, quoted};
use crate::error::{Position, Result, ensure, fault};
use crate::input::Source;
use crate::layout::{Layout, Place, Storage};
use crate::names::folded;
use crate::options::Options;
use crate::values::{Kind, StoredReading};

/// Where new rows come from.
pub enum Input<'a> {
    /// A file, a folder, a pattern, or a table's parts.
    Files(&'a [PathBuf]),
    /// It can be read only once.
    Stream(Box<dyn Read + 'a>),
}

impl<'a> Input<'a> {
    pub(crate) fn open(self, schema: &Schema, options: &Options) -> Result<Source<'a>> {
        let name = |field: &Field| field.name.clone();
        let mut targets = schema.targets.iter().map(name);
        let stored = |field: &Field| StoredReading::of(&field.name, &field.meaning);
        let as_labels = |field: &Field| {
            Ok((
                name(field),
                stored(field)?.kind.map_or(field.holds_labels, |kind| kind == Kind::Labels),
            ))
        };
        let others = schema.others().filter(|&own| Some(own) != schema.event.as_ref());
        let event = schema.event.as_ref().map(stored).transpose()?;
        let options = Options {
            fitted: schema.features.iter().chain(others).map(as_labels).collect::<Result<_>>()?,
            event_values: event.and_then(|own| own.event_values).unwrap_or_default(),
            target: targets.next().unwrap_or_default(),
            more_targets: targets.collect(),
            event: schema.event.as_ref().map(name),
            needed: schema.features.first().map(name),
            ..options.clone()
        };
        match self {
            Self::Files(paths) => Source::open(paths, &options),
            Self::Stream(stream) => Source::from_stream(stream, &options),
        }
    }
}

/// Each decoder with its column. A sparse file names no column that is zero throughout.
#[derive(Default)]
pub(crate) struct Located(Vec<(Decoder, Option<usize>)>);

impl Located {
    /// All of the `needed` columns, and those of the `others` that are there.
    pub fn new<'f>(
        needed: &[Field],
        others: impl Iterator<Item = &'f Field>,
        layout: &Layout,
        options: &Options,
    ) -> Result<Self> {
        let (names, mut found, mut absent) = (&layout.names, Vec::new(), Vec::new());
        let is_all_zeros = |name: &str| {
            layout.storage == Storage::SparseLines
                && layout.notes[0].starts_with("LIBSVM")
                && name.strip_prefix('x').is_some_and(|index| index.parse::<usize>().is_ok())
        };
        for field in needed {
            match names.matching(&field.name) {
                None if !is_all_zeros(&field.name) => absent.push(&field.name),
                column => found.push((Decoder::new(field, options)?, column)),
            }
        }
        if let Some(first) = absent.first() {
            let columns = if absent.len() == 1 { "column" } else { "columns" };
            return Err(fault!(Malformed at Position::named(first),
                "the model needs the {columns} {}, which the table lacks; {}", listed(&absent), names.hint(&folded(first))));
        }
        for field in others {
            if let Some(column) = names.matching(&field.name)
                && found.iter().all(|own| own.1 != Some(column))
            {
                found.push((Decoder::new(field, options)?, Some(column)));
            }
        }
        for (decoder, column) in &found {
            let (name, width) = (&decoder.field.name, decoder.stored.width.unwrap_or(names.len()));
            ensure!(
                width == names.len() || column.is_none_or(|own| !names.given[own].is_empty()),
                Malformed at Position::named(name),
                "{} is known only by its place among {width} columns, and this table has {}; give the same columns, or a header with such names",
                quoted(name),
                names.len()
            );
        }
        Ok(Self(found))
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.0.iter().filter_map(|own| own.1)
    }

    pub fn push<'c>(
        &mut self,
        cell: impl Fn(usize) -> Cell<'c>,
        place: Place,
        layout: &Layout,
    ) -> Result<()> {
        self.0.iter_mut().try_for_each(|(decoder, column)| {
            decoder.push(column.map_or(Cell::double(0.0), &cell), || layout.row(place).words)
        })
    }

    /// The rows since the last call.
    pub fn take(&mut self) -> Vec<Column> {
        self.0.iter_mut().map(|own| own.0.take()).collect()
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.0.iter().filter_map(|own| own.0.warning())
    }
}
