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
