//! The spellings of a missing value.

use super::numbers::{Decimal, parse};
use crate::cells::{Cell, Stored};

const SURELY: [&str; 14] = [
    "na", "n/a", "n.a.", "nan", "-nan", "null", "<na>", "nat", "?", ".", "\\n", "(null)",
    "1.#qnan", "-1.#ind",
];
/// Missing among numbers, but often a real class among labels.
const AMONG_NUMBERS: [&str; 11] =
    ["none", "nil", "missing", "unknown", "undefined", "-", "--", "---", "–", "—", ".."];
/// The errors of spreadsheets that end in no `!` or `?`, in several languages.
const BARE_ERRORS: [&str; 8] = ["N/A", "NA", "N/A N/A", "NV", "N/D", "N/B", "Н/Д", "GETTING_DATA"];
const ENGLISH_ERRORS: [&str; 6] = ["NULL!", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?"];

#[derive(Debug, Clone, Default)]
pub(crate) struct Missing {
    pub also: Vec<String>,
    /// The numbers among `also`, parsed once since every cell is compared with them.
    codes: Vec<f64>,
    pub except: Vec<String>,
    /// A column's name, and a spelling for it alone.
    pub by_column: Vec<(String, String)>,
}

impl Missing {
    pub fn set_named(&mut self, spellings: &[String]) {
        self.also = spellings.iter().map(|word| word.trim().to_owned()).collect();
        self.codes = self.also.iter().filter_map(|word| fast_float2::parse(word).ok()).collect();
    }

    /// Takes spellings, and those of one column as `COLUMN=CODE`.
    pub fn set_given(&mut self, given: &[String]) {
        let of_column = |item: &String| {
            let (column, code) = item
                .rsplit_once('=')
                .filter(|(column, _)| column.contains(char::is_alphanumeric))?;
            Some((column.to_owned(), code.trim().to_owned()))
        };
        self.by_column = given.iter().filter_map(of_column).collect();
        self.set_named(&Vec::from_iter(
            given.iter().filter(|item| of_column(item).is_none()).cloned(),
        ));
    }

    /// With the spellings that hold for this column alone.
    pub fn in_column(&self, name: &str) -> Self {
        let codes = self.by_column.iter().filter(|(column, _)| column.trim() == name.trim());
        let mut all = Self { except: self.except.clone(), ..Self::default() };
        all.set_named(&Vec::from_iter(
            self.also.iter().chain(codes.map(|(_, code)| code)).cloned(),
        ));
        all
    }

    /// Whether the cell is missing in any column.
    pub fn surely(&self, cell: Cell<'_>) -> bool {
        let is_usual = |text: &str| is_among(&SURELY, text) || is_spreadsheet_error(text);
        cell.is_blank() || self.named(cell) || self.is_spelt(cell, is_usual)
    }

    /// Whether it is missing in a column of numbers or dates.
    pub fn perhaps(&self, cell: Cell<'_>) -> bool {
        let is_code = |text: &str| {
            let is_code_under = |mark| parse(text, mark).is_some_and(|number| self.is_code(number));
            !self.codes.is_empty()
                && [Decimal::Point, Decimal::Comma].into_iter().any(is_code_under)
        };
        self.surely(cell)
            || self.is_spelt(cell, |text| is_among(&AMONG_NUMBERS, text) || is_code(text))
    }

    /// Whether the user called it missing. -999 then covers -999.0 too.
    #[inline(always)]
    pub fn named(&self, cell: Cell<'_>) -> bool {
        match cell.float() {
            _ if self.also.is_empty() => false,
            // A code such as -999.9 is another number in single precision.
            Some(float) if cell.stored == Stored::Single => {
                self.codes.iter().any(|&code| code as f32 == float as f32)
            }
            Some(float) => self.is_code(float),
            None => {
                let text = cell.text();
                self.also.iter().any(|word| *word == text)
                    || fast_float2::parse(&*text).is_ok_and(|number| self.is_code(number))
            }
        }
    }

    pub fn is_code(&self, number: f64) -> bool {
        self.codes.contains(&number)
    }

    fn is_spelt(&self, cell: Cell<'_>, marks_a_gap: impl Fn(&str) -> bool) -> bool {
        cell.stored == Stored::Text
            && marks_a_gap(&cell.text())
            && !self.except.iter().any(|word| *word == cell.text())
    }
}

fn is_among(spellings: &[&str], text: &str) -> bool {
    spellings.iter().any(|spelling| spelling.eq_ignore_ascii_case(text))
}

/// Such as `#SPILL!`, `#WERT!`, `#¿NOMBRE?`, or LibreOffice's `Err:502`.
fn is_spreadsheet_error(text: &str) -> bool {
    let Some(name) = text.strip_prefix('#') else {
        return text.len() == 7 && text.starts_with("Err:5");
    };
    let is_shouted = |word: &str| {
        word.chars().any(char::is_uppercase)
            && word.chars().all(|letter| letter.is_uppercase() || "/0_¡¿".contains(letter))
    };
    is_among(&BARE_ERRORS, name)
        || is_among(&ENGLISH_ERRORS, name)
        || name.strip_suffix(['!', '?']).is_some_and(is_shouted)
}
