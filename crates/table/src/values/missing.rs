//! The spellings of a missing value.

const SURELY: [&str; 23] = [
    "na", "n/a", "n.a.", "nan", "-nan", "null", "<na>", "nat", "?", ".", "\\n", "(null)", "#n/a",
    "#na", "#n/a n/a", "#null!", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "1.#qnan",
    "-1.#ind",
];
/// Missing among numbers, but often a real class among labels.
const AMONG_NUMBERS: [&str; 11] =
    ["none", "nil", "missing", "unknown", "undefined", "-", "--", "---", "–", "—", ".."];

#[derive(Debug, Clone, Default)]
pub(crate) struct Missing {
    pub also: Vec<String>,
    pub except: Vec<String>,
}

impl Missing {
    /// Whether the cell is missing in any column.
    pub fn surely(&self, cell: &str) -> bool {
        cell.is_empty() || self.named(cell) || self.among(&SURELY, cell)
    }

    /// Whether it is missing in a column of numbers or dates.
    pub fn perhaps(&self, cell: &str) -> bool {
        self.surely(cell) || self.among(&AMONG_NUMBERS, cell)
    }

    /// Whether the user called it missing. -999 then covers -999.0 too.
    pub fn named(&self, cell: &str) -> bool {
        let number = |text: &str| fast_float2::parse::<f64, _>(text).ok();
        self.also.iter().any(|word| {
            word.trim() == cell || number(word).is_some_and(|code| number(cell) == Some(code))
        })
    }

    fn among(&self, spellings: &[&str], cell: &str) -> bool {
        spellings.iter().any(|spelling| spelling.eq_ignore_ascii_case(cell))
            && !self.except.iter().any(|word| word == cell)
    }
}
