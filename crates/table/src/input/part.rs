//! One file of a table, unpacked and handed to its format.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use tempfile::NamedTempFile;

use super::listing::{choose, is_visible_entry};
use crate::error::{Result, ensure, fault};
use crate::formats::{Archive, Format, Packing, Stream, Text, is_zip, peek, spool, unreadable};
use crate::layout::{Layout, Row, Sink, Wanted};
use crate::options::Options;

#[derive(Clone)]
enum Location {
    Given(PathBuf),
    Temporary(Rc<NamedTempFile>),
}

impl Location {
    fn path(&self) -> &Path {
        match self {
            Self::Given(path) => path,
            Self::Temporary(file) => file.path(),
        }
    }
}

enum Content<'a> {
    File(Location),
    Entry(Location, String),
    /// It can be read once, unless its format has it copied to a file.
    Stream(Option<Stream<'a>>),
}

pub(super) struct Part<'a> {
    /// Within its folder or archive.
    pub name: String,
    content: Content<'a>,
    packings: Vec<&'static str>,
}

/// What a file holds: itself, or the entries of a zip archive. The second list names other entries.
pub(super) type Found<'a> = (Vec<Part<'a>>, Vec<String>);

impl<'a> Part<'a> {
    pub fn in_file(path: &Path, name: String) -> Result<Found<'a>> {
        let file = File::open(path).map_err(unreadable)?;
        if !path.is_file() {
            return Self::in_stream(Box::new(file));
        }
        Self::at(Location::Given(path.into()), name, &peek(Box::new(file), 4)?.0)
    }

    pub fn in_stream(stream: Stream<'a>) -> Result<Found<'a>> {
        let (head, stream) = peek(stream, 4)?;
        if is_zip(&head) {
            return Self::at(Location::Temporary(spool(stream)?.into()), String::new(), &head);
        }
        Ok((
            vec![Self {
                name: String::new(),
                content: Content::Stream(Some(stream)),
                packings: Vec::new(),
            }],
            Vec::new(),
        ))
    }

    fn at(location: Location, name: String, head: &[u8]) -> Result<Found<'a>> {
        let archive = is_zip(head).then(|| Archive::open(location.path())).transpose()?;
        let Some(archive) = archive.filter(|archive| !archive.is_workbook()) else {
            return Ok((
                vec![Self { name, content: Content::File(location), packings: Vec::new() }],
                Vec::new(),
            ));
        };
        let entries = archive.names().into_iter().filter(|name| is_visible_entry(name)).collect();
        let (entries, others) = choose(entries, String::clone);
        let part = |entry: String| Self {
            name: format!("{name}/{entry}").trim_start_matches('/').into(),
            content: Content::Entry(location.clone(), entry),
            packings: vec!["zip"],
        };
        Ok((entries.into_iter().map(part).collect(), others))
    }

    pub fn path(&self) -> Option<&Path> {
        let Content::File(location) = &self.content else { return None };
        Some(location.path())
    }

    /// Whether it is the file of a statistics program.
    pub fn stores_codes(&mut self) -> Result<bool> {
        let head = match &mut self.content {
            Content::File(location) => unpacked(open(location.path())?, 1)?.0,
            Content::Entry(location, name) => {
                let mut archive = Archive::open(location.path())?;
                unpacked(archive.entry(name)?, 1)?.0
            }
            Content::Stream(own) => {
                let Some(stream) = own.take() else { return Ok(false) };
                let (head, packing, stream) = unpacked(stream, 1)?;
                self.packings.extend(packing.map(Packing::name));
                *own = Some(stream);
                head
            }
        };
        Ok(matches!(Format::of(&head)?, Some(Format::Stata | Format::Spss)))
    }

    /// Passes nothing to the sink if the file is empty.
    pub fn scan(&mut self, options: &Options, sink: &mut dyn Sink) -> Result<()> {
        let mut archive;
        let (stream, shrunk, path): (Stream<'_>, _, _) = match &mut self.content {
            Content::File(location) => {
                (open(location.path())?, 1, Some(location.path().to_owned()))
            }
            Content::Entry(location, name) => {
                archive = Archive::open(location.path())?;
                let shrunk = archive.shrunk;
                (archive.entry(name)?, shrunk, None)
            }
            Content::Stream(stream) => {
                let spent = || {
                    fault!(
                        Inaccessible,
                        "the input is a pipe, which can be read only once; save it as a file"
                    )
                };
                (stream.take().ok_or_else(spent)?, 1, None)
            }
        };
        let (head, packing, stream) = unpacked(stream, shrunk)?;
        let mut packings =
            Vec::from_iter(self.packings.iter().copied().chain(packing.map(Packing::name)));
        packings.dedup();
        let sink = &mut Noted { sink, packings: &packings };
        match (Format::of(&head)?, path) {
            (Some(format), Some(path)) if packing.is_none() => format.scan(&path, options, sink),
            (Some(format), _) => {
                let copy = Rc::new(spool(stream)?);
                (self.content, self.packings) =
                    (Content::File(Location::Temporary(copy.clone())), packings.clone());
                format.scan(copy.path(), options, sink)
            }
            (None, path) => {
                let mut text = Text::new(stream, options)?;
                if text.is_empty() {
                    return Ok(());
                }
                let again = match path {
                    _ if !text.format.takes_two_passes() => None,
                    Some(path) => Some(Text::new(unpacked(open(&path)?, 1)?.2, options)?.stream),
                    None => {
                        let copy = spool(&mut text.stream)?;
                        text.stream = open(copy.path())?;
                        Some(Box::new(copy.reopen().map_err(unreadable)?) as Stream<'_>)
                    }
                };
                text.scan(again, options, sink)
            }
        }
    }
}

fn open(path: &Path) -> Result<Stream<'static>> {
    Ok(Box::new(File::open(path).map_err(unreadable)?))
}

/// The content's first bytes, how it was packed, and all of it.
fn unpacked(stream: Stream<'_>, shrunk: u64) -> Result<(Vec<u8>, Option<Packing>, Stream<'_>)> {
    let (head, stream) = peek(stream, Format::HEAD_BYTES)?;
    let Some(packing) = Packing::of(&head) else { return Ok((head, None, stream)) };
    let (head, stream) = peek(packing.unpack(stream, shrunk)?, Format::HEAD_BYTES)?;
    ensure!(
        Packing::of(&head).is_none(),
        Unsupported,
        "the file is compressed twice; unpack it once"
    );
    Ok((head, Some(packing), stream))
}

/// Adds the packing to what is said of the format.
struct Noted<'a> {
    sink: &'a mut dyn Sink,
    packings: &'a [&'static str],
}

impl Sink for Noted<'_> {
    fn begin(&mut self, layout: &Layout) -> Result<Wanted> {
        let mut layout = layout.clone();
        self.packings.iter().rev().for_each(|packing| layout.notes[0] += &format!(" in {packing}"));
        self.sink.begin(&layout)
    }

    fn row(&mut self, row: &mut Row) -> Result<()> {
        self.sink.row(row)
    }

    fn warn(&mut self, warning: String) {
        self.sink.warn(warning);
    }
}
