//! Matches the columns that a model is given to those that it was fitted on.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use crate::Column;

/// The names of a model's columns. One from an old format has none.
#[derive(Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Names(Vec<String>);

impl Names {
    /// The names of the columns of a fit.
    pub fn of(features: &[Column]) -> Self {
        Self(features.iter().map(|column| column.name().into()).collect())
    }

    /// `features` in the fitted order if they have just the fitted names, each once, and otherwise as given.
    pub fn arranged<'a>(&self, features: &'a [Column]) -> Cow<'a, [Column]> {
        if features.len() != self.0.len() || features.iter().map(Column::name).eq(&self.0) {
            return features.into();
        }
        let mut by_name: HashMap<_, _> = features.iter().map(|own| (own.name(), own)).collect();
        let found = self.0.iter().map(|name| by_name.remove(name.as_str()).cloned());
        found.collect::<Option<Vec<_>>>().map_or(features.into(), Cow::Owned)
    }
}

impl std::fmt::Debug for Names {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        crate::formatting::Few(self.0.iter()).fmt(out)
    }
}

/// The names that several of the columns have, each once.
pub fn repeated_names(columns: &[Column]) -> Vec<&str> {
    let (mut seen, mut repeated) = (HashSet::new(), HashSet::new());
    columns
        .iter()
        .map(Column::name)
        .filter(|&name| !seen.insert(name) && repeated.insert(name))
        .collect()
}
