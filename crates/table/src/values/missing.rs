//! The spellings of a missing value.

use super::numbers::parse;
use crate::Decimal;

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
    also: Vec<String>,
    /// The numbers among `also`, parsed once since every cell is compared with them.
    codes: Vec<f64>,
    pub except: Vec<String>,
}

impl Missing {
    pub fn set_named(&mut self, spellings: &[String]) {
        self.also = spellings.iter().map(|word| word.trim().to_owned()).collect();
        self.codes = self.also.iter().filter_map(|word| fast_float2::parse(word).ok()).collect();
    }

    /// Whether the cell is missing in any column.
    pub fn surely(&self, cell: &str) -> bool {
        cell.is_empty() || self.named(cell) || self.among(&SURELY, cell)
    }

    /// Whether it is missing in a column of numbers or dates.
    pub fn perhaps(&self, cell: &str) -> bool {
        let is_code_under = |mark| parse(cell, mark).is_some_and(|number| self.is_code(number));
        self.surely(cell)
            || self.among(&AMONG_NUMBERS, cell)
            || (!self.codes.is_empty()
                && [Decimal::Point, Decimal::Comma].into_iter().any(is_code_under))
    }

    /// Whether the user called it missing. -999 then covers -999.0 too.
    pub fn named(&self, cell: &str) -> bool {
        self.also.iter().any(|word| word == cell)
            || (!self.codes.is_empty()
                && fast_float2::parse(cell).is_ok_and(|number| self.is_code(number)))
    }

    pub fn is_code(&self, number: f64) -> bool {
        self.codes.contains(&number)
    }

    fn among(&self, spellings: &[&str], cell: &str) -> bool {
        spellings.iter().any(|spelling| spelling.eq_ignore_ascii_case(cell))
            && !self.except.iter().any(|word| word == cell)
    }
}
