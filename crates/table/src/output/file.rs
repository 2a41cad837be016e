//! Output files: checked before the work, and written whole or not at all.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{ReadError, Result, ensure, fault};
use crate::input::expanded;
use crate::temporary;

#[derive(Clone, Copy)]
pub(super) enum Format {
    Text { tabs: bool, gzip: bool },
    Json { lines: bool },
    Parquet,
    Arrow,
    Xlsx,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        let name = path.to_string_lossy().to_lowercase();
        let (stem, gzip) = name.strip_suffix(".gz").map_or((&*name, false), |stem| (stem, true));
        match (Path::new(stem).extension().and_then(|ending| ending.to_str()), gzip) {
            (Some("csv" | "txt") | None, _) => Ok(Self::Text { tabs: false, gzip }),
            (Some("tsv" | "tab"), _) => Ok(Self::Text { tabs: true, gzip }),
            (Some("json"), false) => Ok(Self::Json { lines: false }),
            (Some("jsonl" | "ndjson"), false) => Ok(Self::Json { lines: true }),
            (Some("parquet" | "pq"), false) => Ok(Self::Parquet),
            (Some("arrow" | "feather" | "ipc"), false) => Ok(Self::Arrow),
            (Some("xlsx"), false) => Ok(Self::Xlsx),
            _ => Err(fault!(
                Setting,
                "the format of {} is unknown; end its name in .csv, .tsv, .csv.gz, .tsv.gz, .parquet, .arrow, .feather, .xlsx, .json or .jsonl",
                path.display()
            )),
        }
    }
}

pub(super) fn unwritable(error: impl Display) -> ReadError {
    fault!(
        Inaccessible,
        "cannot write the output: {error}; check the space and the permissions there"
    )
}

/// The path with its links followed, so that two names of one file compare equal.
pub fn resolved(path: &Path) -> PathBuf {
    let in_folder = || {
        std::path::absolute(path)
            .ok()
            .and_then(|path| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
    };
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

fn draft_beside(path: &Path) -> Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    temporary::listed(|| {
        builder.prefix(".nfsrd-").tempfile_in(resolved(path).parent().unwrap_or(path))
    })
    .map_err(|error| {
        fault!(
            Setting,
            "cannot write {}: {}; choose a folder that exists and is writable",
            path.display(),
            error.kind()
        )
    })
}

/// What a file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// Or anything else that is none of the others.
    Table,
    /// A report.
    Page,
    /// A saved model.
    Model,
    /// The JSON of a selection or a check.
    Result,
    /// An exported model.
    Onnx,
}

impl Content {
    /// `None` if there is nothing to lose.
    fn of(path: &Path) -> Option<Self> {
        let mut head = Vec::new();
        File::open(path).ok()?.take(64).read_to_end(&mut head).ok()?;
        let text =
            encoding_rs::UTF_8.decode(&head).0.to_lowercase().replace(char::is_whitespace, "");
        let marks = [
            ("nfsrd-model", Self::Model),
            // The numbers of its version and of its producer's field, less the white space among them.
            ("\u{8}\u{12}", Self::Onnx),
            ("<", Self::Page),
            ("{\"format_version\"", Self::Result),
        ];
        let known = marks.into_iter().find(|(mark, _)| text.starts_with(mark));
        (!head.is_empty()).then_some(known.map_or(Self::Table, |(_, content)| content))
    }

    fn words(self) -> &'static str {
        match self {
            Self::Table => "a table",
            Self::Page => "a web page",
            Self::Model => "a model",
            Self::Result => "a result",
            Self::Onnx => "an ONNX model",
        }
    }
}

/// Refuses an output that would change an input or a file of another kind, cannot be written, or has an unfit name.
pub fn check_output(inputs: &[PathBuf], output: &Path, content: Content) -> Result<()> {
    let (written, is_table) = (resolved(output), content == Content::Table);
    for input in expanded(inputs).unwrap_or_default().iter().map(|input| resolved(input)) {
        let name = output.display();
        ensure!(
            input != written,
            Setting,
            "{name} is the input, which is never overwritten; choose another name"
        );
        ensure!(
            !written.starts_with(&input)
                || !(is_table || written.exists() && Format::of(output).is_ok()),
            Setting,
            "{name} is in the input's folder, and would be taken for a part of it; choose another folder"
        );
    }
    ensure!(
        output != Path::new("-") && (output.is_file() || !output.exists()),
        Setting,
        "{} is not a regular file; give the name of a file",
        output.display()
    );
    match content {
        Content::Table => Format::of(output).map(drop)?,
        Content::Page => check_name_of_page(output)?,
        _ => {}
    }
    ensure!(
        Content::of(output).is_none_or(|present| present == content),
        Setting,
        "{} is not {}, so it is not replaced by one; choose another name, or remove it first",
        output.display(),
        content.words()
    );
    draft_beside(output).map(drop)
}

/// A name that promises another format is refused.
fn check_name_of_page(output: &Path) -> Result<()> {
    const FOREIGN: &str =
        "pdf doc docx odt rtf tex md txt ppt pptx png jpg jpeg svg csv tsv json xls xlsx parquet";
    let ending = output.extension().unwrap_or_default().to_ascii_lowercase();
    ensure!(
        FOREIGN.split(' ').all(|foreign| ending != foreign),
        Setting,
        "the report is a web page, which {} is no name for; end it in .html, and print it from a browser for a PDF",
        output.display()
    );
    Ok(())
}

/// Writes a draft, which takes the place of `path` only once it is complete.
pub fn write_whole<T, E: From<ReadError>>(
    path: &Path,
    write: impl FnOnce(&mut File) -> Result<T, E>,
) -> Result<T, E> {
    let mut draft = draft_beside(path)?;
    let outcome = write(draft.as_file_mut())?;
    if let Ok(replaced) = path.metadata() {
        draft.as_file().set_permissions(replaced.permissions()).map_err(unwritable)?;
    }
    draft.as_file().sync_all().map_err(unwritable)?;
    draft.persist(resolved(path)).map_err(unwritable)?;
    Ok(outcome)
}
