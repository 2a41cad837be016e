//! Numbers with decimal commas, thousands separators, currency signs and per cent signs.

use crate::Decimal;
use crate::sample::Sample;

const CURRENCIES: [char; 6] = ['$', '€', '£', '¥', '₹', '₽'];
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
const FULL_WIDTH: fn(char) -> bool = |letter| ('＋'..='９').contains(&letter);
/// About this many cells vote on the decimal mark of the file.
const VOTING_CELLS: usize = 100_000;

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

/// The mark that the file's unambiguous cells use.
pub(crate) fn likely_decimal(given: Option<Decimal>, sample: &Sample) -> Mark {
    let delimiter = match (given, sample.layout.delimiter) {
        (Some(decimal), _) => return Mark::Given(decimal),
        (None, None) => return Mark::Likely(Decimal::Point),
        (None, Some(delimiter)) => delimiter,
    };
    let (mut point, mut comma, mut any_comma) = (0, 0, false);
    for cell in
        sample.rows.iter().flat_map(|row| row.cells.iter()).take(VOTING_CELLS).map(str::trim)
    {
        match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
            (Some(_), None) => point += 1,
            (None, Some(_)) => comma += 1,
            (Some(_), Some(_)) => any_comma |= cell.contains(','),
            (None, None) => {}
        }
    }
    match delimiter {
        _ if comma > point => Mark::Likely(Decimal::Comma),
        _ if point > 0 => Mark::Likely(Decimal::Point),
        b',' => Mark::Likely(Decimal::Point),
        _ if any_comma || delimiter == b';' => Mark::Unknown,
        _ => Mark::Likely(Decimal::Point),
    }
}

pub(super) fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    if (decimal == Decimal::Point || !cell.contains('.'))
        && let Ok(number) = fast_float2::parse::<f64, _>(cell)
    {
        return (!number.is_nan()).then_some(number);
    }
    if cell.len() > 400 {
        return None;
    }
    if cell.contains(FULL_WIDTH) {
        let narrowed = |letter: char| {
            if FULL_WIDTH(letter) { char::from((letter as u32 - 0xfee0) as u8) } else { letter }
        };
        return parse(&cell.chars().map(narrowed).collect::<String>(), decimal);
    }
    // Accountants put negative amounts in brackets.
    let bracketed = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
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
