//! Warnings that add up over batches of rows.

use serde::{Deserialize, Serialize};

/// Warnings, some of which count rows.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Notes(Vec<(String, Option<usize>)>);

impl Notes {
    pub fn say(&mut self, warning: String) {
        self.add(warning, None);
    }

    /// What so many `rows` have or are.
    pub fn count(&mut self, predicate: String, rows: usize) {
        (rows > 0).then(|| self.add(predicate, Some(rows)));
    }

    pub fn extend(&mut self, later: Self) {
        later.0.into_iter().for_each(|(words, rows)| self.add(words, rows));
    }

    fn add(&mut self, words: String, rows: Option<usize>) {
        match self.0.iter_mut().find(|known| known.0 == words) {
            Some(known) => known.1 = known.1.zip(rows).map(|(before, more)| before + more),
            None => self.0.push((words, rows)),
        }
    }

    pub fn warnings(self, all: usize) -> impl Iterator<Item = String> {
        self.0.into_iter().map(move |(words, rows)| {
            rows.map_or(words.clone(), |rows| format!("{rows} of {all} rows {words}"))
        })
    }
}
