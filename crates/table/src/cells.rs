//! A row or a column of cells. Every format passes through text, so all are read alike.

use std::fmt::{Display, Write};

/// What a typed format says a cell holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stored {
    Untyped,
    Text,
    Number,
    Boolean,
    Date,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Cells {
    text: String,
    ends: Vec<u32>,
    /// Empty for formats without types.
    types: Vec<Stored>,
}

impl Cells {
    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.types.clear();
    }

    /// Replaces the cells by those of `text` that end at `ends`.
    pub fn assign(&mut self, text: &str, ends: &[usize]) {
        self.clear();
        self.text.push_str(text);
        self.ends.extend(ends.iter().map(|&end| end as u32));
    }

    pub fn push(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.ends.push(self.text.len() as u32);
    }

    pub fn push_typed(&mut self, stored: Stored, value: impl Display) {
        write!(self.text, "{value}").expect("a string takes any text");
        self.ends.push(self.text.len() as u32);
        self.types.push(stored);
    }

    /// In the shortest form that reads back equal.
    pub fn push_number<T: Display + std::fmt::LowerExp + Into<f64> + Copy>(&mut self, number: T) {
        let size = number.into().abs();
        if size == 0.0 || (1e-5..1e16).contains(&size) {
            self.push_typed(Stored::Number, number);
        } else {
            self.push_typed(Stored::Number, format_args!("{number:e}"));
        }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The memory that these cells take, as text and then as numbers.
    pub fn bytes(&self) -> usize {
        self.text.len() + 12 * self.len()
    }

    /// Cells beyond the end are empty.
    pub fn get(&self, position: usize) -> &str {
        let Some(&end) = self.ends.get(position) else { return "" };
        let start = position.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        self.text.get(start as usize..end as usize).unwrap_or_default()
    }

    pub fn stored(&self, position: usize) -> Stored {
        self.types.get(position).copied().unwrap_or(Stored::Untyped)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &str> + ExactSizeIterator {
        (0..self.len()).map(|position| self.get(position))
    }

    pub fn filled(&self) -> usize {
        self.iter().filter(|cell| !cell.trim().is_empty()).count()
    }

    /// The length without the empty cells at the end.
    pub fn used_len(&self) -> usize {
        self.iter().rposition(|cell| !cell.trim().is_empty()).map_or(0, |last| last + 1)
    }
}

/// A row, and where in the file it begins.
#[derive(Debug, Clone, Default)]
pub(crate) struct Row {
    pub cells: Cells,
    pub line: u64,
}

/// Text from a file, quoted, escaped and shortened for a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
