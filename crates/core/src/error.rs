/// Why a computation could not be done. The library crates share this type, so that an
/// implementation of one trait can call another crate and use `?`.
///
/// ```
/// use nfsrd_core::{Column, Dataset, Error};
///
/// let uneven = Dataset::new(vec![Column::numbers("x", [1.0])], Column::numbers("y", [1.0, 2.0]));
/// assert!(matches!(uneven, Err(Error::InvalidData(_))));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data cannot be used. The text names the cause, the place and the remedy.
    #[error("{0}")]
    InvalidData(String),
    /// A setting is out of range, or contradicts another.
    #[error("{0}")]
    InvalidSetting(String),
    /// A device, library or Cargo feature is missing.
    #[error("{0}")]
    Unavailable(String),
    /// The [`Observer`](crate::Observer) asked to stop.
    #[error("cancelled")]
    Cancelled,
    /// A custom ranker, test or learner failed.
    #[error(transparent)]
    Custom(#[from] Box<dyn std::error::Error + Send + Sync>),
}

/// What is wrong with the data, where a program may want to act on it.
///
/// ```
/// use nfsrd_core::{Column, Dataset, Reason};
///
/// let empty = Dataset::new(vec![Column::numbers("x", [])], Column::numbers("y", []));
/// assert_eq!(empty.unwrap_err().reason(), Some(Reason::TooFewRows));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// The table has too few rows, or too few with a target.
    TooFewRows,
    /// Its rows fall into too few groups.
    TooFewGroups,
    /// Too few survival times end in an event.
    TooFewEvents,
    /// The target has only one value.
    ConstantTarget,
    /// The target has more classes than can be learnt.
    TooManyClasses,
    /// New rows lack a column that the model needs.
    MissingColumn,
}

/// The words with which the message of each cause begins.
const OPENINGS: [(Reason, &str); 6] = [
    (Reason::TooFewRows, "too few rows"),
    (Reason::TooFewGroups, "too few groups"),
    (Reason::TooFewEvents, "too few events"),
    (Reason::ConstantTarget, "nothing to predict"),
    (Reason::TooManyClasses, "too many classes"),
    (Reason::MissingColumn, "missing column"),
];

impl Error {
    /// For [`InvalidData`](Self::InvalidData), the cause as a value, if it is one of these.
    pub fn reason(&self) -> Option<Reason> {
        let Self::InvalidData(message) = self else { return None };
        let opening = message.split_once(':')?.0;
        OPENINGS.iter().find(|own| own.1 == opening).map(|own| own.0)
    }
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Returns early with the given [`Error`] variant and message unless the condition holds.
#[doc(hidden)]
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $variant:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::$variant(format!($($message)+)).into());
        }
    };
}
