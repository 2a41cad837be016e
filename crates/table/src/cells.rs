//! The cells of a row. Every format fills these, so all are read alike.

use std::borrow::Cow;
use std::fmt::{Display, LowerExp, Write};

/// What a format says a cell holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stored {
    /// Its meaning is left to inference.
    Text,
    /// A category, whatever it looks like.
    Label,
    /// Digits with a decimal point.
    Number,
    Double,
    Single,
    /// A day, a moment or a span of time, as `Moment` prints it.
    Date,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub stored: Stored,
    text: &'a str,
    float: f64,
}

impl<'a> Cell<'a> {
    pub const GAP: Self = Self::new(Stored::Text, "");

    pub const fn new(stored: Stored, text: &'a str) -> Self {
        Self { stored, text, float: f64::NAN }
    }

    pub fn double(float: f64) -> Self {
        Self { stored: Stored::Double, text: "", float }
    }

    pub fn single(float: f32) -> Self {
        Self { stored: Stored::Single, text: "", float: float.into() }
    }

    /// The value, if it is stored in binary.
    pub fn float(self) -> Option<f64> {
        matches!(self.stored, Stored::Double | Stored::Single).then_some(self.float)
    }

    #[inline]
    pub fn text(self) -> Cow<'a, str> {
        match self.stored {
            Stored::Double => shortest(self.float).into(),
            Stored::Single => shortest(self.float as f32).into(),
            _ => self.text.into(),
        }
    }

    #[inline]
    pub fn trimmed(self) -> Self {
        let is_bare = |end: Option<&u8>| end.is_none_or(u8::is_ascii_graphic);
        let bytes = self.text.as_bytes();
        if self.stored == Stored::Label || is_bare(bytes.first()) && is_bare(bytes.last()) {
            self
        } else {
            Self { text: self.text.trim(), ..self }
        }
    }

    /// A category as mere text, for a role that needs numbers.
    pub fn unlabelled(self) -> Self {
        if self.stored == Stored::Label { Self::new(Stored::Text, self.text.trim()) } else { self }
    }

    pub fn is_blank(self) -> bool {
        self.float.is_nan() && self.stored != Stored::Label && self.text.trim().is_empty()
    }
}

/// The shortest text that reads back equal, which is empty for NaN.
pub(crate) fn shortest<T: Display + LowerExp + Into<f64> + Copy>(number: T) -> String {
    match number.into().abs() {
        size if size.is_nan() => String::new(),
        0.0 | 1e-5..1e16 => number.to_string(),
        _ => format!("{number:e}"),
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Cells {
    text: String,
    ends: Vec<u32>,
    /// Whether a delimiter stands between two cells' texts.
    is_delimited: bool,
    /// These two end early where the remaining cells are text.
    types: Vec<Stored>,
    floats: Vec<f64>,
    /// Each cell's column, once a column was skipped. Skipped columns hold zero.
    columns: Vec<u32>,
}

impl Cells {
    pub fn with_room_for_floats(count: usize) -> Self {
        let (ends, types) = (Vec::with_capacity(count), Vec::with_capacity(count));
        Self { ends, types, floats: Vec::with_capacity(count), ..Self::default() }
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.is_delimited = false;
        self.types.clear();
        self.floats.clear();
        self.columns.clear();
    }

    /// Replaces the cells by those of `text` that end at `ends`.
    pub fn assign(&mut self, text: &str, ends: &[usize]) {
        self.clear();
        self.text.push_str(text);
        self.ends.extend(ends.iter().map(|&end| end as u32));
    }

    /// Replaces the cells by the parts of `line` between its delimiters, which are ASCII.
    pub fn split(&mut self, line: &str, delimiter: u8) {
        self.clear();
        self.text.push_str(line);
        self.is_delimited = true;
        let (blocks, rest) = line.as_bytes().as_chunks::<64>();
        let mut last = [!delimiter; 64];
        last[..rest.len()].copy_from_slice(rest);
        for (block, first) in blocks.iter().chain([&last]).zip((0..).step_by(64)) {
            let mut places = places_of(delimiter, block);
            self.ends.extend((0..places.count_ones()).map(|_| {
                let end = first + places.trailing_zeros();
                places &= places - 1;
                end
            }));
        }
        self.ends.push(line.len() as u32);
    }

    #[inline(always)]
    pub fn push(&mut self, cell: Cell<'_>) {
        if let Some(float) = cell.float() {
            if self.floats.len() != self.ends.len() {
                self.floats.resize(self.ends.len(), f64::NAN);
            }
            self.floats.push(float);
        }
        if self.is_delimited {
            self.text.push(',');
        }
        self.text.push_str(cell.text);
        self.end_cell(cell.stored);
    }

    pub fn push_text(&mut self, text: &str) {
        self.push(Cell::new(Stored::Text, text));
    }

    pub fn push_printed(&mut self, stored: Stored, value: impl Display) {
        if self.is_delimited {
            self.text.push(',');
        }
        write!(self.text, "{value}").expect("a string takes any text");
        self.end_cell(stored);
    }

    #[inline(always)]
    fn end_cell(&mut self, stored: Stored) {
        if stored != Stored::Text {
            if self.types.len() != self.ends.len() {
                self.types.resize(self.ends.len(), Stored::Text);
            }
            self.types.push(stored);
        }
        if self.columns.len() == self.ends.len() {
            self.columns.extend(self.columns.last().map(|last| last + 1));
        }
        self.ends.push(self.text.len() as u32);
    }

    /// The cell that is pushed next belongs to `column`, which is not before the end.
    pub fn skip_to(&mut self, column: usize) {
        if column > self.len() {
            self.columns.extend(self.columns.len() as u32..self.ends.len() as u32);
            self.columns.push(column as u32);
        }
    }

    /// Fills a sparse row up with zeros.
    pub fn widen(&mut self, columns: usize) {
        if self.len() < columns {
            self.skip_to(columns - 1);
            self.push(Cell::double(0.0));
        }
    }

    /// Cuts blank cells off, or adds gaps.
    pub fn resize(&mut self, columns: usize) {
        if self.len() > columns {
            self.ends.truncate(columns);
            self.is_delimited &= columns > 0;
            self.types.truncate(columns);
            self.text.truncate(self.ends.last().map_or(0, |&end| end as usize));
        }
        (self.len()..columns).for_each(|_| self.push(Cell::GAP));
    }

    pub fn len(&self) -> usize {
        self.columns.last().map_or(self.ends.len(), |&last| last as usize + 1)
    }

    pub fn text_bytes(&self) -> usize {
        self.text.len()
    }

    /// The memory that these cells take, here and then as numbers.
    pub fn bytes(&self) -> usize {
        self.text.len() + 12 * self.ends.len() + 8 * self.floats.len()
    }

    /// Cells beyond the end are gaps.
    #[inline(always)]
    pub fn get(&self, column: usize) -> Cell<'_> {
        if column >= self.len() {
            Cell::GAP
        } else if self.columns.is_empty() {
            self.held(column)
        } else {
            let found = self.columns.binary_search(&(column as u32));
            found.map_or(Cell::double(0.0), |at| self.held(at))
        }
    }

    #[inline(always)]
    fn held(&self, at: usize) -> Cell<'_> {
        let start = at
            .checked_sub(1)
            .map_or(0, |previous| self.ends[previous] + u32::from(self.is_delimited));
        Cell {
            stored: self.types.get(at).copied().unwrap_or(Stored::Text),
            text: self.text.get(start as usize..self.ends[at] as usize).unwrap_or_default(),
            float: self.floats.get(at).copied().unwrap_or(f64::NAN),
        }
    }

    /// The cells that were not skipped, each with its column.
    pub fn entries(&self) -> impl Iterator<Item = (usize, Cell<'_>)> {
        let column = |at| self.columns.get(at).map_or(at, |&column| column as usize);
        (0..self.ends.len()).map(move |at| (column(at), self.held(at)))
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Cell<'_>> + ExactSizeIterator {
        (0..self.len()).map(|column| self.get(column))
    }

    pub fn texts(&self) -> impl Iterator<Item = Cow<'_, str>> {
        self.iter().map(|cell| cell.trimmed().text())
    }

    pub fn filled(&self) -> usize {
        self.iter().filter(|cell| !cell.is_blank()).count()
    }

    /// The length without the blank cells at the end.
    pub fn used_len(&self) -> usize {
        self.iter().rposition(|cell| !cell.is_blank()).map_or(0, |last| last + 1)
    }
}

/// A bit for each byte of `block` that is `byte`, found eight at a time.
fn places_of(byte: u8, block: &[u8; 64]) -> u64 {
    const LOW_BITS: u64 = u64::from_le_bytes([0x7f; 8]);
    const GATHER: u64 = 0x0002_0408_1020_4081;
    block.as_chunks().0.iter().rev().fold(0, |places, &word| {
        let differences = u64::from_le_bytes(word) ^ u64::from_le_bytes([byte; 8]);
        let matches = !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS);
        places << 8 | matches.wrapping_mul(GATHER) >> 56
    })
}

/// Text from a file, quoted, escaped and shortened for a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// The first few of some texts, for a message.
pub(crate) fn listed<S: AsRef<str>>(texts: &[S]) -> String {
    const SHOWN: usize = 10;
    let shown = Vec::from_iter(texts.iter().take(SHOWN).map(|text| quoted(text.as_ref())));
    match texts.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use nfsrd_core::Seed;
    use nfsrd_core::sampling::Rng;

    use super::*;

    #[test]
    fn a_line_splits_as_a_string_does_and_takes_more_cells() {
        let (mut rng, mut cells) = (Rng::new(Seed::new(1)), Cells::default());
        for length in 0..300 {
            let line =
                String::from_iter((0..length).map(|_| [';', ':', '1', '\0', '»'][rng.below(5)]));
            cells.split(&line, b';');
            cells.push_text("last");
            assert!(cells.iter().map(Cell::text).eq(line.split(';').chain(["last"])), "{line:?}");
        }
    }
}
