//! Decides from a column's cells how it is to be read.

use std::collections::{BTreeMap, HashSet};

use nfsrd_core::folds::FEWEST_NAMED;
use nfsrd_core::schema::Meaning;
use nfsrd_core::statistics::{mid_ranks, range};
use nfsrd_core::{Column, Task};

use super::dates::DateOrder;
use super::labels::composed;
use super::missing::Missing;
use super::moment::Form;
use super::numbers::{Decimal, Mark, is_number};
use super::reading::{BOOLEANS, Kind, Reading, Value};
use super::stored::StoredReading;
use crate::cells::{Cell, Stored, quoted};
use crate::error::{Position, Result, ensure};

/// A column is ordered if this share of its filled cells is. From half on, that is worth a warning.
const ORDERED_SHARE: f64 = 0.8;
/// With so few distinct cells, little is lost by reading them as labels.
const FEW_VALUES: usize = 16;
/// A target with so few values, such as `<30`, `30` and `>30`, or `01` and `02`, has classes.
const MOST_ODD_CLASSES: usize = 10;
const MOST_WORDS: usize = 8;
/// So many dates are asked whether the order of day and month matters.
const PROBED_DATES: usize = 1_000;

pub(crate) struct Typed {
    pub reading: Reading,
    pub column: Column,
    /// The rows whose cells are neither missing nor like the rest.
    pub strays: Vec<usize>,
    /// The first row with a cell such as `<0.5`.
    pub first_limit: Option<usize>,
}

impl Typed {
    /// What became of the strays, if there are any. Results are passed on, so no cell is quoted.
    pub fn explain_strays(&self) -> Option<String> {
        let outcome = match (self.reading.kind, self.strays.len().checked_sub(1)?) {
            (Kind::Labels, more) => {
                format!("nor are {more} more cells, so the column is read as categories")
            }
            (_, 0) => "so it is read as missing".into(),
            (_, more) => format!("so it and {more} more such cells are read as missing"),
        };
        Some(format!("the cell is not a {}, {outcome}", self.usual_cell()))
    }

    pub fn explain_words(&self) -> Option<String> {
        let (word, value) = self.reading.words.first()?;
        let rows = self.column.values().iter().filter(|&other| other == value).count();
        let word = if rows < FEWEST_NAMED { "a word".into() } else { quoted(word) };
        Some(format!(
            "{word} is in {rows} rows but not a {}, so it is a value of its own, apart from all others",
            self.usual_cell()
        ))
    }

    fn usual_cell(&self) -> &'static str {
        if matches!(self.reading.kind, Kind::Dates(_)) { "date" } else { "finite number" }
    }
}

/// A column under one way of reading it.
struct Trial {
    reading: Reading,
    values: Vec<f64>,
    has_days: bool,
    parsed: usize,
    limits: Vec<usize>,
    strays: Vec<usize>,
}

impl Trial {
    fn share(&self) -> f64 {
        self.parsed as f64 / (self.parsed + self.strays.len()).max(1) as f64
    }

    fn fits(&self) -> bool {
        self.share() >= ORDERED_SHARE
            || self.strays.is_empty()
            || (self.strays.len() == 1 && self.parsed > 1)
    }

    fn into_typed(self, name: &str) -> Typed {
        let column = if self.has_days {
            Column::dates(name, self.values)
        } else {
            Column::numbers(name, self.values)
        };
        let first_limit = self.limits.first().copied();
        Typed { reading: self.reading, column, strays: self.strays, first_limit }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Rules<'a> {
    pub missing: &'a Missing,
    pub decimal: Mark,
    pub date_order: Option<DateOrder>,
    /// Whether a frequent word may get a value of its own. That suits a feature, but no target.
    pub words: bool,
}

/// What a column is read for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Use {
    /// Anything may be there, and a frequent word gets a value of its own.
    Feature,
    /// Numbers or classes.
    Target(Option<Task>),
    /// Weights or times.
    Quantity,
    /// Categories, whatever they look like.
    Labels,
}

impl Rules<'_> {
    /// The cells are trimmed.
    pub fn read_for(&self, purpose: Use, name: &str, cells: &mut [Cell<'_>]) -> Result<Typed> {
        if matches!(purpose, Use::Quantity | Use::Target(Some(Task::Regression))) {
            cells.iter_mut().for_each(|cell| *cell = cell.unlabelled());
        }
        if purpose == Use::Labels {
            return Ok(self.noted(self.labels(name, cells), cells));
        }
        let typed = Rules { words: purpose == Use::Feature, ..*self }.infer(name, cells)?;
        let is_padded = |cell: &Cell<'_>| matches!(cell.text().as_bytes(), [b'0', b'0'..=b'9', ..]);
        let has_classes = match purpose {
            Use::Target(task) if task != Some(Task::Regression) => {
                let is_odd = typed.first_limit.is_some()
                    || task.is_some() && !typed.strays.is_empty()
                    || matches!(typed.reading.kind, Kind::Numbers(_))
                        && cells.iter().any(|cell| cell.stored == Stored::Text && is_padded(cell));
                let distinct =
                    || HashSet::<_>::from_iter(cells.iter().map(|cell| cell.text())).len();
                is_odd && (task.is_some() || distinct() <= MOST_ODD_CLASSES)
            }
            _ => false,
        };
        Ok(self.noted(if has_classes { self.labels(name, cells) } else { typed }, cells))
    }

    fn labels(&self, name: &str, cells: &[Cell<'_>]) -> Typed {
        let reading = Reading::new(Kind::Labels);
        let column = reading.column(name, cells, self.missing);
        Typed { reading, column, strays: Vec::new(), first_limit: None }
    }

    /// Notes in the column how its `cells` were read.
    fn noted(&self, typed: Typed, cells: &[Cell<'_>]) -> Typed {
        let Reading { kind, words } = typed.reading.clone();
        let word_for = |truth: f64| {
            let row = typed.column.values().iter().position(|&value| value == truth)?;
            Some(cells[row].text().into_owned())
        };
        let truths = (kind == Kind::Booleans).then(|| word_for(0.0).zip(word_for(1.0))).flatten();
        let meaning = Meaning { truths: truths.map(Into::into), ..typed.column.meaning().clone() };
        let depends_on_order = |&cell: &Cell<'_>| {
            let [one, other] = [DateOrder::DayFirst, DateOrder::MonthFirst]
                .map(|order| Reading::new(Kind::Dates(order)).value(cell, self.missing));
            one != other
        };
        let mut probed = cells.iter().step_by(cells.len() / PROBED_DATES + 1);
        let zones =
            probed.clone().filter(|_| matches!(kind, Kind::Dates(_))).filter_map(
                |&cell| match typed.reading.value(cell, self.missing) {
                    Value::Moment(moment) => Some(moment.form == Form::Utc),
                    _ => None,
                },
            );
        let zones = Vec::from_iter(HashSet::<_>::from_iter(zones));
        let separator = if kind == Kind::Numbers(Decimal::Comma) { '.' } else { ',' };
        let has_thousands = probed
            .clone()
            .any(|cell| cell.stored == Stored::Text && cell.text().contains(separator));
        // A category keeps a label such as `NA`, which text would lose.
        let levels = typed.column.levels().unwrap_or_default().iter();
        let real = Vec::from_iter(
            levels.filter(|level| self.missing.surely(Cell::new(Stored::Text, level))).cloned(),
        );
        let column = typed.column.with_meaning(meaning);
        let column = StoredReading::amended(&column, &column, |own| {
            own.knows_date_order = matches!(kind, Kind::Dates(_))
                && (self.date_order.is_some() || probed.any(depends_on_order));
            (own.kind, own.words) = (Some(kind), words);
            own.has_zone = if let [only] = zones[..] { Some(only) } else { None };
            own.has_thousands = matches!(kind, Kind::Numbers(_)).then_some(has_thousands);
            (own.missing, own.not_missing) =
                (self.missing.also.clone(), [&self.missing.except[..], &real].concat());
        });
        Typed { column, ..typed }
    }

    /// The cells are trimmed.
    pub fn infer(&self, name: &str, cells: &[Cell<'_>]) -> Result<Typed> {
        let filled = || cells.iter().filter(|&&cell| !self.missing.surely(cell));
        if cells.iter().any(|cell| cell.stored == Stored::Label) {
            return Ok(self.labels(name, cells));
        }
        let numbers = self.numbers(name, cells)?;
        let has_numbers = numbers.parsed > numbers.limits.len();
        if has_numbers && are_versions(cells, &numbers.strays) {
            return Ok(self.labels(name, cells));
        }
        if numbers.strays.is_empty() && (has_numbers || filled().next().is_none()) {
            return Ok(numbers.into_typed(name));
        }
        let is_in = |pair: &[&str; 2], cell: &Cell<'_>| {
            pair.iter().any(|word| word.eq_ignore_ascii_case(&cell.text()))
        };
        if BOOLEANS.iter().any(|pair| filled().all(|cell| is_in(pair, cell))) {
            return Ok(self.read(Reading::new(Kind::Booleans), cells).into_typed(name));
        }
        let dates =
            if has_numbers && numbers.fits() { None } else { Some(self.dates(name, cells)?) };
        let dates = dates.filter(|dates| dates.parsed > numbers.parsed);
        let Some(ordered) = dates.as_ref().or(has_numbers.then_some(&numbers)) else {
            return Ok(Typed {
                strays: self.misread_numbers(&numbers, cells),
                ..self.labels(name, cells)
            });
        };
        let words = if self.words { frequent_words(ordered, cells) } else { Vec::new() };
        let distinct: HashSet<u64> = ordered.values.iter().map(|value| value.to_bits()).collect();
        if words.iter().any(|word| !is_number(&word.0))
            && distinct.len() + words.len() <= FEW_VALUES
        {
            return Ok(self.labels(name, cells));
        }
        let has_room = words.len() <= MOST_WORDS && 2 * words.len() <= distinct.len();
        let trial = self.read(Reading { kind: ordered.reading.kind, words }, cells);
        if has_room && trial.fits() {
            return Ok(trial.into_typed(name));
        }
        Ok(Typed { strays: self.misread_numbers(&numbers, cells), ..self.labels(name, cells) })
    }

    /// The cells that keep a column from being numbers, if it looks as if it was meant to be.
    fn misread_numbers(&self, numbers: &Trial, cells: &[Cell<'_>]) -> Vec<usize> {
        let wrong_mark =
            || cells.iter().all(|&cell| is_number(&cell.text()) || self.missing.perhaps(cell));
        let mostly = numbers.share() >= 0.5 && numbers.parsed > numbers.limits.len();
        if mostly || wrong_mark() { numbers.strays.clone() } else { Vec::new() }
    }

    fn read(&self, reading: Reading, cells: &[Cell<'_>]) -> Trial {
        let (mut parsed, mut limits, mut strays) = (0, Vec::new(), Vec::new());
        // A category's few labels would otherwise each be parsed thousands of times.
        let mut labels = HashSet::new();
        let read = |(row, &cell): (usize, &Cell<'_>)| {
            let label =
                (strays.len() > parsed && cell.stored == Stored::Text).then(|| cells[row].text());
            let is_known = label.as_ref().is_some_and(|label| labels.contains(label));
            let value = if is_known { Value::Stray } else { reading.value(cell, self.missing) };
            labels.extend(label.filter(|_| !is_known && value == Value::Stray));
            match value {
                Value::Stray => strays.push(row),
                Value::Limit(_) => limits.push(row),
                _ => {}
            }
            parsed += usize::from(!matches!(value, Value::Gap | Value::Stray | Value::Word(_)));
            value.number()
        };
        let values = cells.iter().enumerate().map(read).collect();
        Trial {
            has_days: parsed > 0 && reading.has_days(cells, self.missing),
            reading,
            values,
            parsed,
            limits,
            strays,
        }
    }

    fn numbers(&self, name: &str, cells: &[Cell<'_>]) -> Result<Trial> {
        let read = |decimal| self.read(Reading::new(Kind::Numbers(decimal)), cells);
        let likely = match self.decimal {
            Mark::Given(decimal) => return Ok(read(decimal)),
            Mark::Likely(decimal) => decimal,
            Mark::Unknown => Decimal::Point,
        };
        let (first, unknown) = (read(likely), matches!(self.decimal, Mark::Unknown));
        if first.strays.is_empty() && !unknown {
            return Ok(first);
        }
        let second = read(if likely == Decimal::Point { Decimal::Comma } else { Decimal::Point });
        if let Some(row) = first_difference(&first.values, &second.values) {
            ensure!(
                !(unknown && first.share() >= 0.5 && first.parsed == second.parsed),
                Ambiguous at Position::named(name),
                "in column {}, {} may hold a decimal mark or a thousands separator; say which with --decimal point or --decimal comma",
                quoted(name),
                quoted(&cells[row].text())
            );
        }
        Ok(if second.parsed > first.parsed { second } else { first })
    }

    fn dates(&self, name: &str, cells: &[Cell<'_>]) -> Result<Trial> {
        let read = |order| self.read(Reading::new(Kind::Dates(order)), cells);
        if let Some(order) = self.date_order {
            return Ok(read(order));
        }
        let (day_first, month_first) = (read(DateOrder::DayFirst), read(DateOrder::MonthFirst));
        if day_first.share() >= 0.5 && day_first.parsed == month_first.parsed {
            // Only the order of a column's values matters, so readings that share it are alike.
            let reordered =
                first_difference(&mid_ranks(&day_first.values), &mid_ranks(&month_first.values));
            ensure!(
                reordered.is_none(),
                Ambiguous at Position::named(name),
                "in column {}, dates such as {} may begin with the day or the month; say which with --date-order day-first or --date-order month-first",
                quoted(name),
                quoted(
                    &cells[first_difference(&day_first.values, &month_first.values).unwrap_or(0)]
                        .text()
                )
            );
        }
        Ok(if month_first.parsed > day_first.parsed { month_first } else { day_first })
    }

    /// Whether the other order of day and month would read these dates as well, but otherwise.
    pub fn guesses_date_order(&self, cells: &[Cell<'_>]) -> bool {
        let [one, other] = [DateOrder::DayFirst, DateOrder::MonthFirst]
            .map(|order| self.read(Reading::new(Kind::Dates(order)), cells));
        self.date_order.is_none()
            && one.parsed == other.parsed
            && first_difference(&one.values, &other.values).is_some()
    }
}

fn first_difference(one: &[f64], other: &[f64]) -> Option<usize> {
    one.iter().zip(other).position(|(one, other)| one.to_bits() != other.to_bits())
}

/// Too often to be a slip of the hand.
fn is_frequent(count: usize, rows: usize) -> bool {
    count >= 3 && 100 * count >= rows
}

/// Each gets a value below all others, where "not detected" belongs. Infinity lies above them.
fn frequent_words(trial: &Trial, cells: &[Cell<'_>]) -> Vec<(String, f64)> {
    let mut counts = BTreeMap::new();
    trial
        .strays
        .iter()
        .for_each(|&row| *counts.entry(composed(cells[row].text())).or_insert(0) += 1);
    let (low, high) = range(&trial.values);
    let step = (high / 100.0 - low / 100.0).max(low.abs().max(high.abs()) * 1e-9).max(1e-300);
    let mut words = Vec::new();
    for (word, _) in counts.into_iter().filter(|&(_, count)| is_frequent(count, cells.len())) {
        let steps = step * (words.len() + 1) as f64;
        match word.parse::<f64>() {
            Ok(f64::INFINITY) => words.push((word.into_owned(), (high + steps).min(f64::MAX))),
            // A number under the other decimal mark is a fault, and no word.
            Ok(f64::MIN..) => {}
            Err(_) if is_number(&word) => {}
            _ => words.push((word.into_owned(), (low - steps).max(f64::MIN))),
        }
    }
    words
}

/// Versions have a third part, as in 12.4.1, or count on from 3.9 to 3.10.
fn are_versions(cells: &[Cell<'_>], strays: &[usize]) -> bool {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let has_third_part = |&&row: &&usize| {
        let text = cells[row].text();
        text.split('.').count() > 2 && text.split('.').all(is_digits)
    };
    if is_frequent(strays.iter().filter(has_third_part).count(), cells.len()) {
        return true;
    }
    let (mut tenths, mut single_digits) = (0, 0);
    for cell in cells.iter().filter(|cell| !cell.is_blank()) {
        if cell.stored != Stored::Text {
            return false;
        }
        let text = cell.text();
        match text.split_once('.').map(|(major, minor)| (is_digits(major), minor.as_bytes())) {
            Some((true, [_])) => single_digits += 1,
            Some((true, [b'1' | b'2', last])) => tenths += usize::from(*last == b'0'),
            Some(_) => return false,
            None => {}
        }
    }
    is_frequent(tenths, cells.len()) && is_frequent(single_digits, cells.len())
}
