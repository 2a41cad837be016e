//! Reads the options' values from a command line.

use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::{Error, Options};

pub(super) fn one_of<Kind, Value>(names: &'static [&str]) -> impl TypedValueParser<Value = Value>
where
    Kind: FromStr<Err = Error>,
    Value: From<Kind> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse().map(Value::from))
}

/// The list stays whole, since only the table can tell whether a comma is part of a name.
pub(super) fn group(text: &str) -> Result<(String, Vec<String>), &'static str> {
    let parts = text
        .split_once('=')
        .filter(|(name, columns)| !name.trim().is_empty() && !columns.trim().is_empty());
    let (name, columns) =
        parts.ok_or("give a name and columns, as in region=north,south or lags=lag_*")?;
    Ok((name.trim().into(), vec![columns.into()]))
}

impl Options {
    /// A number of rows, or `all`. That is the largest signed number, which more readers of JSON take than an unsigned one.
    ///
    /// # Errors
    /// If it is neither.
    pub fn parse_rows(text: &str) -> Result<usize, &'static str> {
        match text {
            "all" => Ok(isize::MAX as usize),
            _ => text.parse().or(Err("give a whole number, or `all`")),
        }
    }
}
