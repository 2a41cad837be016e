//! Decides on a new column's decimal mark or order of dates: by its own cells, then by the rest of its file, and only
//! then by the fit.

use std::cmp::Ordering;

use crate::cells::{Cell, Cells, Stored, quoted};
use crate::error::{Position, Result, fault};
use crate::values::{Decimal, Kind, StoredReading, Value, vote};

/// So many rows of all columns are asked for the decimal mark.
const VOTING_ROWS: usize = 100;
/// With such a lead, the other reading need not be followed any longer.
const DECISIVE_LEAD: usize = 1_000;
/// Fewer cells than this may be slips, and do not turn the others' marks into thousands separators.
const FEWEST_WITNESSES: usize = 3;

/// What a file says of its numbers, apart from one column.
#[derive(Default)]
pub(crate) struct Clues {
    pub delimiter: Option<u8>,
    rows: usize,
    /// The cells that are numbers only with a point, less those that are so only with a comma.
    for_point: isize,
}

impl Clues {
    pub fn note(&mut self, row: &Cells) {
        self.rows += 1;
        if self.rows <= VOTING_ROWS {
            let votes = row.entries().filter_map(|(_, cell)| vote(cell));
            self.for_point +=
                votes.map(|mark| if mark == Decimal::Point { 1 } else { -1 }).sum::<isize>();
        }
    }
}

/// How a column's cells fare under the present reading and under its rival.
#[derive(Default)]
pub(super) struct Doubt {
    /// The cells that only the present one reads, less those that only the rival reads.
    lead: isize,
    /// How many cells both read, but differently; and the first, with its place.
    ambiguous: usize,
    example: Option<(String, String)>,
    /// Whether such a cell has been passed on under the present reading.
    is_bound: bool,
}

impl Doubt {
    #[inline]
    pub fn may_differ(kind: Kind, cell: Cell<'_>) -> bool {
        cell.stored == Stored::Text
            && match (kind, cell.text().as_bytes()) {
                (Kind::Numbers(_), text) => text.iter().any(|byte| b".,".contains(byte)),
                (_, text) => !text.get(..4).is_some_and(|year| year.iter().all(u8::is_ascii_digit)),
            }
    }

    #[inline]
    pub fn note(&mut self, cell: Cell<'_>, values: [Value; 2], place: impl Fn() -> String) {
        match values {
            [one, other] if one == other => {}
            [_, Value::Stray] => self.lead += 1,
            [Value::Stray, _] => self.lead -= 1,
            _ => {
                self.ambiguous += 1;
                self.example.get_or_insert_with(|| (cell.text().into(), place()));
            }
        }
    }

    pub fn is_gone(&self) -> bool {
        self.lead >= DECISIVE_LEAD as isize
    }

    /// Whether the rival is to replace the `present` reading, and whether that choice is final.
    pub fn settle(
        &mut self,
        name: &str,
        present: Kind,
        fit: &StoredReading,
        clues: &Clues,
    ) -> Result<(bool, bool)> {
        let Some((cell, place)) = &self.example else {
            let prefers_rival = self.lead < 0;
            self.lead = self.lead.abs();
            return Ok((prefers_rival, false));
        };
        let (choice, is_final) = match present {
            Kind::Numbers(mark) => self.between_marks(mark, cell.contains(','), fit, clues),
            _ => (
                side(self.lead).or((self.is_bound || fit.knows_date_order).then_some(false)),
                false,
            ),
        };
        let Some(prefers_rival) = choice.filter(|&prefers_rival| !(prefers_rival && self.is_bound))
        else {
            let cause = match present {
                Kind::Numbers(_) => {
                    "may hold a decimal mark or a thousands separator; say which with --decimal point or --decimal comma"
                }
                _ => {
                    "may begin with the day or the month; say which with --date-order day-first or --date-order month-first"
                }
            };
            return Err(
                fault!(Ambiguous at Position::named(name), "{place}: in column {}, {} {cause}", quoted(name), quoted(cell)),
            );
        };
        (self.lead, self.is_bound) = (self.lead.abs(), true);
        Ok((prefers_rival, is_final))
    }

    fn between_marks(
        &self,
        present: Decimal,
        has_comma: bool,
        fit: &StoredReading,
        clues: &Clues,
    ) -> (Option<bool>, bool) {
        let of_file = if present == Decimal::Point { clues.for_point } else { -clues.for_point };
        // The choice under which the mark in the ambiguous cells is a decimal one.
        let as_decimal = has_comma == (present == Decimal::Point);
        let has_semicolons = clues.delimiter == Some(b';');
        let had_thousands = fit.has_thousands.unwrap_or(has_comma && !has_semicolons);
        let choice = match (side(self.lead), side(of_file)) {
            (Some(own), Some(file)) if own != file => None,
            (Some(shown), _) | (_, Some(shown)) => {
                let witnesses = self.lead.unsigned_abs().max(of_file.unsigned_abs());
                let is_sure =
                    witnesses >= FEWEST_WITNESSES.min(self.ambiguous) || had_thousands && !shown;
                (shown == as_decimal || is_sure).then_some(shown)
            }
            _ if self.is_bound || !as_decimal || had_thousands => Some(false),
            _ => (!has_comma && !has_semicolons).then_some(true),
        };
        (choice, choice == Some(as_decimal))
    }
}

/// Whether a lead is the rival's, unless there is none.
fn side(lead: isize) -> Option<bool> {
    match lead.cmp(&0) {
        Ordering::Equal => None,
        order => Some(order.is_lt()),
    }
}
