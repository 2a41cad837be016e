//! Tells titles, the header and data apart in a file's first rows.

use std::collections::{HashMap, HashSet};

use crate::cells::{Cell, Cells};
use crate::layout::Row;
use crate::names::{folded, holds_name};
use crate::values::{Missing, is_number};

/// The commonest of some lengths, the longest on a tie, and how often it occurs.
pub(crate) fn commonest(lengths: impl Iterator<Item = usize>) -> (usize, usize) {
    let mut counts = HashMap::new();
    lengths.for_each(|length| *counts.entry(length).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(length, count)| (count, length)).unwrap_or_default()
}

/// How far a sheet's rows reach: the length that a quarter of them have or exceed. Beyond it lie remarks.
pub(super) fn filled_width(rows: &[Row]) -> usize {
    let mut lengths = Vec::from_iter(rows.iter().map(|row| row.cells.used_len()));
    lengths.sort_unstable();
    lengths.get(lengths.len() * 3 / 4).copied().unwrap_or(0)
}

/// R's `write.table` gives its distinct row names no cell in the header.
pub(super) fn has_row_names(header: &Cells, body: &[Row]) -> bool {
    let firsts: HashSet<_> = body.iter().map(|row| row.cells.get(0).text()).collect();
    body.len() > 1
        && firsts.len() == body.len()
        && body.iter().all(|row| row.cells.len() == header.len() + 1)
        && body.iter().any(|row| row.cells.used_len() > header.len())
}

/// Whether the row gives the target's name and then its classes, as a transposed table does.
pub(super) fn is_row_of_classes(cells: &Cells, target: &str) -> bool {
    let distinct: HashSet<_> = cells.texts().filter(|cell| !cell.is_empty()).collect();
    !target.is_empty()
        && folded(&cells.get(0).text()) == folded(target)
        && cells.filled() >= 10
        && 3 * distinct.len() <= cells.filled()
}

/// Whether the row could name samples: with words, or with distinct whole numbers.
pub(super) fn names_samples(cells: &Cells) -> bool {
    let numbers: HashSet<u64> =
        cells.texts().skip(1).filter_map(|cell| cell.parse().ok()).collect();
    numbers.len() + 1 == cells.used_len() || cells.iter().skip(1).any(is_word)
}

fn is_word(cell: Cell<'_>) -> bool {
    !is_number(&cell.text()) && !Missing::default().perhaps(cell.trimmed())
}

/// The first rows of a file.
pub(super) struct Head<'a> {
    rows: &'a [Row],
    pub width: usize,
    /// Whether rows end at their last filled cell, as a sheet's do.
    pub padded: bool,
}

impl<'a> Head<'a> {
    pub fn new(rows: &'a [Row], padded: bool) -> Self {
        let lengths = rows.iter().map(|row| row.cells.len());
        let width = if padded { lengths.max().unwrap_or(0) } else { commonest(lengths).0 };
        Self { rows, width, padded }
    }

    /// The table's first row. The target's name marks it, unless data stand above that.
    pub fn start(&self, target: &str) -> usize {
        let fits = |at: usize| self.padded || self.rows[at].cells.len().abs_diff(self.width) <= 1;
        let usual = commonest(self.rows.iter().map(|row| row.cells.filled())).0;
        let is_full = |&at: &usize| {
            let filled = self.rows[at].cells.filled();
            fits(at) && filled >= usual.min(2) && 2 * filled >= usual
        };
        let first_full = (0..self.rows.len()).find(is_full).unwrap_or(0);
        let names_target = |&at: &usize| {
            let cells = &self.rows[at].cells;
            // A lone column's header, as of a pandas Series, has no name above the index.
            (cells.filled() > 1 || (self.width, cells.used_len()) == (2, 2))
                && holds_name(cells, target)
                && (at <= first_full
                    || (!is_number(target) && self.words_above_numbers(at) == Some(true)))
        };
        let named: Vec<usize> = (0..self.rows.len()).filter(names_target).collect();
        // A name merged over two rows of headings stands in both, and the fuller is the header.
        let whole = named
            .iter()
            .rev()
            .filter(|at| is_full(at))
            .max_by_key(|&&at| self.rows[at].cells.filled());
        whole.or(named.first()).copied().unwrap_or(first_full)
    }

    pub fn is_header(&self, start: usize, target: &str) -> bool {
        let cells = &self.rows[start].cells;
        let is_position =
            target.trim().parse().is_ok_and(|number: usize| (1..=self.width).contains(&number));
        // pandas numbers the columns of a frame that has no names.
        let counts = cells
            .texts()
            .skip_while(|cell| cell.is_empty())
            .zip(0..)
            .all(|(cell, number)| cell.parse() == Ok(number));
        if counts || (!is_position && holds_name(cells, target)) {
            return true;
        }
        let recurs = |&column: &usize| {
            self.rows[start + 1..]
                .iter()
                .any(|row| row.cells.get(column).text() == cells.get(column).text())
        };
        self.words_above_numbers(start)
            .unwrap_or_else(|| 2 * (0..cells.len()).filter(recurs).count() <= cells.len())
    }

    /// Whether row `at` mostly has words where the rows below have numbers, if any column has.
    fn words_above_numbers(&self, at: usize) -> Option<bool> {
        let (cells, below) = (&self.rows[at].cells, &self.rows[at + 1..]);
        let is_numeric = |&column: &usize| {
            2 * below.iter().filter(|row| is_number(&row.cells.get(column).text())).count()
                > below.len()
        };
        let above =
            Vec::from_iter((0..cells.len().min(500)).filter(is_numeric).map(|at| cells.get(at)));
        let words = above.iter().filter(|&&cell| is_word(cell)).count();
        (!above.is_empty()).then_some(2 * words >= above.len())
    }
}
