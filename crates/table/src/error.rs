//! Why a table cannot be read, and where.

use std::fmt;

use nfsrd_core::Error;

/// Why a table cannot be read, for a program to act on. It prints as the [`Error`] that it converts into.
///
/// ```
/// use nfsrd_table::{Cause, Reader};
///
/// let text = "rain,yield\n1.5,20\n2.5,inf\n";
/// let error = Reader::new("yield").read_stream(text.as_bytes()).unwrap_err();
/// assert_eq!((error.cause, error.position.line), (Cause::BadValue, Some(3)));
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ReadError {
    /// The kind of fault.
    pub cause: Cause,
    /// Where it is.
    pub position: Position,
    pub(crate) message: String,
}

/// The kind of a [`ReadError`].
///
/// ```
/// use nfsrd_table::{Cause, Reader};
///
/// let error = Reader::new("yeild").read_stream("rain,yield\n1.5,20\n".as_bytes()).unwrap_err();
/// assert_eq!(error.cause, Cause::Setting);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The file cannot be found, opened or read to its end.
    Inaccessible,
    /// It is not in a format that can be read.
    Unsupported,
    /// It breaks the rules of its format, or its parts do not fit together.
    Malformed,
    /// It has no rows or no features.
    Empty,
    /// It is beyond a limit of size.
    TooLarge,
    /// Its numbers or dates can be read in two ways, and a setting must say which.
    Ambiguous,
    /// A value does not suit its column's role.
    BadValue,
    /// A setting is invalid or does not fit the table, such as the name of a column that it lacks.
    Setting,
}

/// As much as is known of where a fault is.
///
/// ```
/// let text = "rain,soil,yield\n1.5,clay,20\n2.5,sand,21\n0.5,loam,inf\n";
/// let error = nfsrd_table::Reader::new("yield").read_stream(text.as_bytes()).unwrap_err();
/// assert_eq!((error.position.line, error.position.column), (Some(4), Some(3)));
/// assert_eq!(error.position.name.as_deref(), Some("yield"));
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// The file as it was named, or one of several parts by its name among them.
    pub file: Option<String>,
    /// The line of a text, or else the row, from 1.
    pub line: Option<u64>,
    /// The file's column, from 1.
    pub column: Option<usize>,
    /// The name of the feature or target.
    pub name: Option<String>,
}

impl Position {
    pub(crate) fn line(line: u64) -> Self {
        Self { line: Some(line), ..Self::default() }
    }

    pub(crate) fn cell(line: u64, column: usize) -> Self {
        Self { column: Some(column), ..Self::line(line) }
    }

    pub(crate) fn named(name: &str) -> Self {
        Self { name: Some(name.into()), ..Self::default() }
    }
}

/// A position, which prints as a message says it.
pub(crate) struct Spot {
    pub position: Position,
    pub words: String,
}

impl Spot {
    /// `unit` is what the format calls a line, and both numbers are from 1.
    pub fn cell(unit: &str, line: u64, column: usize) -> Self {
        let words = format!("{unit} {line}, column {column}");
        Self { position: Position::cell(line, column), words }
    }
}

impl fmt::Display for Spot {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.words)
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for ReadError {}

impl From<ReadError> for Error {
    fn from(error: ReadError) -> Self {
        match error.cause {
            Cause::Setting => Self::InvalidSetting(error.message),
            _ => Self::InvalidData(error.message),
        }
    }
}

/// For what a data set refuses.
impl From<Error> for ReadError {
    fn from(error: Error) -> Self {
        let cause = if matches!(error, Error::InvalidSetting(_)) {
            Cause::Setting
        } else {
            Cause::BadValue
        };
        Self { cause, position: Position::default(), message: error.to_string() }
    }
}

pub(crate) type Result<T, E = ReadError> = std::result::Result<T, E>;

/// An error of some [`Cause`], perhaps `at` a [`Position`], with a message.
macro_rules! fault {
    ($cause:ident at $position:expr, $($message:tt)+) => {
        $crate::error::ReadError {
            message: format!($($message)+),
            cause: $crate::error::Cause::$cause,
            position: $position,
        }
    };
    ($cause:ident, $($message:tt)+) => {
        $crate::error::fault!($cause at Default::default(), $($message)+)
    };
}

/// Returns early with a [`fault`] unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($fault:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::fault!($($fault)+));
        }
    };
}

pub(crate) use {ensure, fault};

#[cfg(not(all(feature = "arrow", feature = "stata", feature = "workbooks")))]
pub(crate) fn not_built(feature: &str) -> ReadError {
    fault!(
        Unsupported,
        "this build lacks the file's format; turn on the `{feature}` feature of nfsrd-table, or use CSV"
    )
}
