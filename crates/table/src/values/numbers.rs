//! Numbers with decimal commas, thousands separators, currency signs and per cent signs.

use serde::{Deserialize, Serialize};

use crate::cells::{Cell, Stored};

const CURRENCIES: [char; 6] = ['$', '€', '£', '¥', '₹', '₽'];
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
const FULL_WIDTH: fn(char) -> bool = |letter| ('＋'..='９').contains(&letter);
/// About this many cells vote on the decimal mark of the file.
const VOTING_CELLS: usize = 100_000;
const DECISIVE_LEAD: usize = 5_000;
/// A cell such as `<0.5` lies beyond its limit by this share of it.
const BEYOND_A_LIMIT: f64 = 1e-6;

/// The mark before a number's fraction.
///
/// ```
/// use nfsrd_table::{Decimal, Reader};
///
/// let table = Reader::new("y").decimal(Decimal::Comma).read_stream("a;y\n1,234;1\n567;2\n".as_bytes())?;
/// assert_eq!(table.dataset.features()[0].values(), [1.234, 567.0]);
/// # Ok::<(), nfsrd_table::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Decimal {
    /// As in 1,234.5.
    Point,
    /// As in 1.234,5.
    Comma,
}

/// What is known of the decimal mark.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Mark {
    Given(Decimal),
    Likely(Decimal),
    Unknown,
}

pub(crate) fn is_number(cell: &str) -> bool {
    [Decimal::Point, Decimal::Comma]
        .into_iter()
        .any(|decimal| parse(cell.trim(), decimal).is_some())
}

/// The mark under which alone the cell is a number.
pub(crate) fn vote(cell: Cell<'_>) -> Option<Decimal> {
    let text = Some(cell).filter(|cell| cell.stored == Stored::Text)?.trimmed().text();
    match (parse(&text, Decimal::Point), parse(&text, Decimal::Comma)) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        _ => None,
    }
}

impl Mark {
    /// The mark that the file's unambiguous cells use.
    pub fn of_file<'a>(delimiter: Option<u8>, cells: impl Iterator<Item = Cell<'a>>) -> Self {
        let (mut point, mut comma, mut any_comma) = (0, 0, false);
        for cell in cells.take(VOTING_CELLS).filter(|cell| cell.stored == Stored::Text) {
            match vote(cell) {
                Some(Decimal::Point) => point += 1,
                Some(Decimal::Comma) => comma += 1,
                None => any_comma |= cell.text().contains(',') && is_number(&cell.text()),
            }
            if usize::abs_diff(point, comma) >= DECISIVE_LEAD {
                break;
            }
        }
        match delimiter {
            _ if comma > point => Self::Likely(Decimal::Comma),
            _ if point > 0 => Self::Likely(Decimal::Point),
            None | Some(b',') => Self::Likely(Decimal::Point),
            _ if any_comma || delimiter == Some(b';') => Self::Unknown,
            _ => Self::Likely(Decimal::Point),
        }
    }
}

/// `<0.5` is a little below 0.5, and `>10` and `10+` are a little above 10.
pub(super) fn parse_limit(cell: &str, decimal: Decimal) -> Option<f64> {
    let (side, rest) =
        match (cell.strip_prefix(['<', '≤', '＜']), cell.strip_prefix(['>', '≥', '＞'])) {
            (Some(rest), _) => (-1.0, rest),
            (_, Some(rest)) => (1.0, rest),
            _ => (1.0, cell.strip_suffix('+')?),
        };
    let limit = parse(rest.strip_prefix('=').unwrap_or(rest).trim(), decimal)?;
    Some(limit + side * BEYOND_A_LIMIT * if limit == 0.0 { BEYOND_A_LIMIT } else { limit.abs() })
}

#[inline]
pub(super) fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    if (decimal == Decimal::Point || !cell.contains('.'))
        && let Ok(number) = fast_float2::parse::<f64, _>(cell)
    {
        return (!number.is_nan()).then_some(number);
    }
    parse_adorned(cell, decimal)
}

fn parse_adorned(cell: &str, decimal: Decimal) -> Option<f64> {
    if cell.len() > 400 {
        return None;
    }
    if cell.contains(FULL_WIDTH) {
        let narrowed = |letter: char| {
            if FULL_WIDTH(letter) { char::from((letter as u32 - 0xfee0) as u8) } else { letter }
        };
        return parse(&cell.chars().map(narrowed).collect::<String>(), decimal);
    }
    // Accountants put negative amounts in brackets, or the minus last. A bare 3- may be a grade.
    let trailed = cell.strip_suffix('-').filter(|rest| rest.contains(['.', ',']));
    let bracketed = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(trailed);
    let (minus, rest) = signed(bracketed.unwrap_or(cell));
    let (late_minus, rest) = signed(rest.strip_prefix(CURRENCIES).unwrap_or(rest).trim_start());
    let rest = rest.strip_suffix(CURRENCIES).unwrap_or(rest);
    let (rest, scale) = rest.strip_suffix('%').map_or((rest, 1.0), |rest| (rest, 100.0));
    let size = unsigned(rest.trim_end(), decimal)? / scale;
    match [minus, late_minus, bracketed.is_some()].iter().filter(|&&negative| negative).count() {
        0 => Some(size),
        1 => Some(-size),
        _ => None,
    }
}

fn signed(text: &str) -> (bool, &str) {
    match text.strip_prefix(['-', '−']) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn unsigned(text: &str, decimal: Decimal) -> Option<f64> {
    let (mark, separator) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let groups: Vec<&str> =
        whole.split(|letter| letter == separator || SPACERS.contains(&letter)).collect();
    // Indian usage has groups of two before the last.
    let grouped = match &groups[..] {
        [first, middle @ .., last] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && last.len() == 3
                && middle
                    .iter()
                    .all(|group| group.len() == 3 || (group.len() == 2 && separator == ','))
        }
        _ => true,
    };
    let digits = groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()));
    (grouped && digits)
        .then(|| fast_float2::parse(format!("{}.{fraction}", groups.concat())).ok())?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_has_its_value_under_each_mark() {
        let cases = [
            ("1,234.5", Some(1234.5), None),
            ("1.234,5", None, Some(1234.5)),
            ("1,234", Some(1234.0), Some(1.234)),
            ("0,234", None, Some(0.234)),
            ("-1 234 567,25", None, Some(-1_234_567.25)),
            ("12,34,567", Some(1_234_567.0), None),
            ("1'000.5", Some(1000.5), None),
            ("2,5e-3", None, Some(0.0025)),
            ("-$1,200.50", Some(-1200.5), None),
            ("－０．５", Some(-0.5), None),
            ("3,5-", None, Some(-3.5)),
            ("3-", None, None),
            ("(3.5)", Some(-3.5), None),
            ("3,50 €", None, Some(3.5)),
            ("−50%", Some(-0.5), Some(-0.5)),
            ("01.02.2020", None, None),
            ("1,2,3", None, None),
            ("$", None, None),
            ("--1", None, None),
        ];
        for (cell, point, comma) in cases {
            assert_eq!(
                (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)),
                (point, comma),
                "{cell}"
            );
        }
    }
}
