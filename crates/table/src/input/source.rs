//! A table's rows, as both the selection and the output see them.

use std::path::{Path, PathBuf};

use super::labelling::Legend;
use super::listing::{choose, expanded, walk};
use super::part::{Found, Part};
use super::target_file::TargetFile;
use super::transposed::Transposer;
use super::union::Union;
use crate::cells::listed;
use crate::error::{Cause, ReadError, Result, ensure};
use crate::formats::Stream;
use crate::layout::Sink;
use crate::names::folded;
use crate::options::Options;

pub(crate) struct Source<'a> {
    /// With the exact names of the columns that the target file gives.
    pub options: Options,
    parts: Vec<Part<'a>>,
    other_files: Vec<String>,
    /// From the first scan on.
    legend: Option<Legend>,
    target_file: Option<TargetFile>,
    /// What errors call it.
    name: Option<String>,
}

fn in_file(name: Option<&str>) -> impl Fn(ReadError) -> ReadError {
    move |mut error| {
        let Some(name) = name else { return error };
        if error.cause != Cause::Setting {
            error.message = format!("{name}: {}", error.message);
        }
        error.position.file.get_or_insert_with(|| name.into());
        error
    }
}

fn find_parts<'a>(paths: &[PathBuf]) -> Result<Found<'a>> {
    let (mut parts, mut others) = Found::default();
    let files = expanded(paths)?;
    // Only the folders below what was named, or below what all files share, are partitions.
    let shared = |one: &Path| {
        one.ancestors()
            .find(|folder| files.iter().all(|file| file.starts_with(folder)))
            .map(Path::to_owned)
    };
    let root = files.first().and_then(|first| shared(first)).unwrap_or_default();
    let name =
        |file: &PathBuf| file.strip_prefix(&root).unwrap_or(file).to_string_lossy().into_owned();
    for path in &files {
        let (chosen, left_out) = if path.is_dir() {
            choose(walk(path)?, name)
        } else {
            (vec![path.clone()], Vec::new())
        };
        others.extend(left_out.iter().map(name));
        for file in chosen {
            let own = name(&file);
            let found = Part::in_file(&file, own.clone())
                .map_err(in_file(Some(&*own).filter(|own| !own.is_empty())))?;
            parts.extend(found.0);
            others.extend(found.1);
        }
    }
    Ok((parts, others))
}

impl<'a> Source<'a> {
    pub fn open(paths: &[PathBuf], options: &Options) -> Result<Self> {
        let name = if let [only] = paths { Some(only.display().to_string()) } else { None };
        Self::new(find_parts(paths).map_err(in_file(name.as_deref()))?, name, options)
    }

    pub fn from_stream(stream: Stream<'a>, options: &Options) -> Result<Self> {
        Self::new(Part::in_stream(stream)?, None, options)
    }

    fn new(
        (parts, other_files): Found<'a>,
        name: Option<String>,
        options: &Options,
    ) -> Result<Self> {
        let read = |path: &PathBuf| {
            let (mut file, mut source) = (
                TargetFile::new(options),
                Source::open(std::slice::from_ref(path), &TargetFile::reading_options(options))?,
            );
            match source.scan(&mut file).map_err(|error| source.blame(error)) {
                Err(error) if error.cause == Cause::Setting => {
                    Err(ReadError { message: format!("in the target file, {error}"), ..error })
                }
                outcome => outcome.map(|()| file),
            }
        };
        let target_file = options.target_file.as_ref().map(read).transpose()?;
        let options = target_file.as_ref().map_or(options, |file| &file.options).clone();
        Ok(Self { options, parts, other_files, legend: None, target_file, name })
    }

    /// Says which file an error is about.
    pub fn blame(&self, error: ReadError) -> ReadError {
        in_file(self.name.as_deref())(error)
    }

    /// The file, if the table is just what one file holds.
    pub fn only_file(&self) -> Option<&Path> {
        let [part] = &self.parts[..] else { return None };
        part.path().filter(|_| {
            !self.options.transpose && self.target_file.is_none() && !part.name.contains('=')
        })
    }

    pub fn scan(&mut self, sink: &mut dyn Sink) -> Result<()> {
        let Self { options, parts, other_files, legend, target_file, .. } = self;
        let legend = &*match legend {
            Some(known) => known,
            None => legend.insert(legend_of(parts, options)?),
        };
        let mut scan_turned = |sink: &mut dyn Sink| {
            if !options.transpose {
                return scan_parts(parts, other_files, legend, options, sink);
            }
            let mut transposer = Transposer::new(sink);
            scan_parts(parts, other_files, legend, options, &mut transposer)?;
            let roles = [
                Some(&options.target),
                options.event.as_ref(),
                options.weights.as_ref(),
                options.groups.as_ref(),
                options.time.as_ref(),
            ];
            transposer.finish(|name| {
                roles
                    .into_iter()
                    .flatten()
                    .chain(&options.more_targets)
                    .any(|role| folded(role) == folded(name))
            })
        };
        let Some(file) = target_file else { return scan_turned(sink) };
        let mut join = file.joined_to(sink);
        scan_turned(&mut join)?;
        join.finish()
    }
}

fn legend_of(parts: &mut [Part<'_>], options: &Options) -> Result<Legend> {
    Legend::new(options, |sink| {
        parts.iter_mut().try_for_each(|part| {
            let done = part
                .stores_codes()
                .and_then(|is_coded| if is_coded { part.scan(options, sink) } else { Ok(()) });
            done.map_err(in_file(Some(&*part.name).filter(|name| !name.is_empty())))
        })
    })
}

fn scan_parts(
    parts: &mut [Part<'_>],
    other_files: &[String],
    legend: &Legend,
    options: &Options,
    sink: &mut dyn Sink,
) -> Result<()> {
    let names = Vec::from_iter(parts.iter().map(|part| part.name.clone()));
    let notes = (!other_files.is_empty()).then(|| format!("without {}", listed(other_files)));
    let mut union = Union::new(names.clone(), notes.into_iter().collect(), sink);
    for (number, (part, name)) in parts.iter_mut().zip(&names).enumerate() {
        union.part = number;
        let blame = in_file(Some(&**name).filter(|name| !name.is_empty()));
        // A place in a message of the sink's has the part's name already.
        part.scan(options, &mut legend.applied(options, &mut union)).map_err(|error| {
            if error.to_string().starts_with(name) { error } else { blame(error) }
        })?;
    }
    ensure!(union.has_begun(), Empty, "there is no table here; give one with a header and rows");
    Ok(())
}
