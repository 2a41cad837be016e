//! Finds a model's columns in a new table.

use std::io::Read;
use std::path::PathBuf;

use nfsrd_core::Column;
use nfsrd_core::schema::{Field, Schema};

use super::decoder::Decoder;
use super::spelling::Clues;
use crate::cells::{Cell, listed, quoted};
use crate::error::{Position, Result, ensure, fault};
use crate::input::Source;
use crate::layout::Omitted;
use crate::layout::{Layout, Row};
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

/// Each decoder with its column, or with the cell that stands for it: a sparse file names no column that is zero
/// throughout, and JSON no key that is missing throughout.
#[derive(Default)]
pub(crate) struct Located {
    decoders: Vec<(Decoder, Result<usize, Cell<'static>>)>,
    clues: Clues,
}

impl Located {
    /// All of the `needed` columns of a `schema`, and those of the `others` that are there.
    pub fn new<'f>(
        schema: &Schema,
        needed: &[Field],
        others: impl Iterator<Item = &'f Field>,
        layout: &Layout,
        options: &Options,
    ) -> Result<Self> {
        let (names, mut found, mut absent) = (&layout.names, Vec::new(), Vec::new());
        // Another case or spacing will do, unless the fit had a column that could be meant as well.
        let find = |name: &String| {
            let fitted = schema.candidates.iter().chain(schema.others().map(|field| &field.name));
            let is_unique = || {
                fitted.clone().all(|other| {
                    other == name || folded(other) != folded(name) || other.trim() == name.trim()
                })
            };
            names
                .matching(name)
                .filter(|&column| names.unique[column] == name.trim() || is_unique())
        };
        let is_sparse = layout.omits == Some(Omitted::Zeros);
        let has_gaps = layout.omits == Some(Omitted::Gaps)
            && needed.iter().any(|field| find(&field.name).is_some());
        for field in needed {
            let is_indexed =
                field.name.strip_prefix('x').is_some_and(|index| index.parse::<usize>().is_ok());
            ensure!(
                !is_sparse || field.meaning.reading.is_some() || find(&"x0".into()).is_some() || schema.candidates.iter().all(|name| name != "x0"),
                Ambiguous at Position::named(&field.name),
                "the model counts its columns from x0, and this file has no index 0, so it may count from 1; write it with indices from 0, or predict from the matrix"
            );
            match find(&field.name) {
                Some(column) => found.push((field, Ok(column))),
                None if is_sparse && is_indexed => found.push((field, Err(Cell::double(0.0)))),
                None if has_gaps
                    && names
                        .matching(&field.name)
                        .is_none_or(|alike| schema.candidates.contains(&names.unique[alike])) =>
                {
                    found.push((field, Err(Cell::GAP)))
                }
                None => absent.push(&field.name),
            }
        }
        if let Some(first) = absent.first() {
            let columns = if absent.len() == 1 { "column" } else { "columns" };
            return Err(fault!(Malformed at Position::named(first),
                "the model needs the {columns} {}, which the table lacks; {}", listed(&absent), names.hint(&folded(first))));
        }
        for field in others.filter(|field| !schema.is_a_features_name(field)) {
            let is_free =
                |column: &usize| found.iter().all(|(_, known)| known.ok() != Some(*column));
            found.extend(find(&field.name).filter(is_free).map(|column| (field, Ok(column))));
        }
        let decoder = |(field, column): (&Field, Result<usize, _>)| {
            let (decoder, name) = (Decoder::new(field, options)?, &field.name);
            let (width, Ok(at)) = (decoder.stored.width.unwrap_or(names.len()), column) else {
                return Ok((decoder, column));
            };
            ensure!(
                width == names.len() || !names.given[at].is_empty(),
                Malformed at Position::named(name),
                "{} is known only by its place among {width} columns, and this table has {}; give the same columns, or a header with such names",
                quoted(name),
                names.len()
            );
            ensure!(
                !names.repeated.contains(&names.unique[at]) || schema.candidates.contains(&format!("{name}.1")),
                Ambiguous at Position::named(name),
                "several columns are named {}; keep the one that the model is to read",
                quoted(name)
            );
            Ok((decoder, column))
        };
        let mut clues = Clues::default();
        clues.delimiter = layout.delimiter;
        Ok(Self { decoders: found.into_iter().map(decoder).collect::<Result<_>>()?, clues })
    }

    pub fn add(&mut self, decoder: Decoder, column: usize) {
        self.decoders.push((decoder, Ok(column)));
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.decoders.iter().filter_map(|(_, column)| column.ok())
    }

    /// The model's name for one of the table's columns.
    pub fn name_of(&self, column: usize) -> Option<&str> {
        self.decoders
            .iter()
            .find(|(_, known)| known.ok() == Some(column))
            .map(|(decoder, _)| &*decoder.field.name)
    }

    pub fn push(&mut self, row: &Row, layout: &Layout) -> Result<()> {
        self.clues.note(&row.cells);
        self.decoders.iter_mut().try_for_each(|(decoder, column)| {
            let cell = column.map_or_else(|cell| cell, |column| row.cells.get(column));
            decoder.push(cell, || layout.row(row.place).words)
        })
    }

    /// The rows since the last call.
    pub fn take(&mut self) -> Result<Vec<Column>> {
        self.decoders.iter_mut().map(|(decoder, _)| decoder.take(&self.clues)).collect()
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.decoders.iter().filter_map(|(decoder, column)| match column {
            Err(cell) if cell.is_blank() => Some(format!(
                "no record has {}, so it counts as missing; check its spelling",
                quoted(&decoder.field.name)
            )),
            _ => decoder.warning(),
        })
    }
}
