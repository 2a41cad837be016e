//! The records at the start of an SPSS file, which describe its variables.

use std::collections::HashMap;
use std::io::Read;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::cells::shortest;
use crate::error::{ReadError, Result};
use crate::formats::stream::Damage;
use crate::layout::Labels;
use crate::limits::check_columns;

pub(super) const DAMAGE: Damage = Damage("SPSS file");
/// A text of over 255 bytes is stored as several variables, one for each of this many.
const BYTES_PER_SEGMENT: usize = 252;

pub(super) struct Input<R> {
    pub bytes: R,
    pub is_big_endian: bool,
}

impl<R: Read> Input<R> {
    pub fn take(&mut self, count: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        DAMAGE.check(self.bytes.by_ref().take(count as u64).read_to_end(&mut bytes))?;
        if bytes.len() < count { Err(DAMAGE.error("it ends early")) } else { Ok(bytes) }
    }

    fn integer(&mut self) -> Result<i32> {
        let bytes = self.take(4)?.try_into().unwrap_or_default();
        Ok(if self.is_big_endian { i32::from_be_bytes(bytes) } else { i32::from_le_bytes(bytes) })
    }

    fn count(&mut self) -> Result<usize> {
        DAMAGE.check(usize::try_from(self.integer()?))
    }

    fn counted(&mut self) -> Result<Vec<u8>> {
        let count = self.count()?;
        self.take(count)
    }

    pub fn word(&self, bytes: &[u8]) -> u64 {
        let bytes = bytes.try_into().unwrap_or_default();
        if self.is_big_endian { u64::from_be_bytes(bytes) } else { u64::from_le_bytes(bytes) }
    }

    pub fn number(&self, bytes: &[u8]) -> f64 {
        f64::from_bits(self.word(bytes))
    }
}

#[derive(Default)]
pub(super) struct Variable {
    pub name: String,
    /// The bytes of a row that hold it: one range for a number, and for a text one for each segment.
    pub places: Vec<std::ops::Range<usize>>,
    pub is_text: bool,
    pub format: u8,
    pub labels: Option<Labels>,
    pub missing_ranges: Vec<[f64; 2]>,
    pub missing_texts: Vec<String>,
}

pub(super) struct Dictionary {
    pub variables: Vec<Variable>,
    pub row_bytes: usize,
    pub rows: Option<usize>,
    pub compression: i32,
    pub bias: f64,
    pub encoding: &'static Encoding,
}

type CodesAndLabels = Vec<[Vec<u8>; 2]>;

/// The records as they are stored. The encoding is named only after them.
#[derive(Default)]
struct Records {
    variables: Vec<(Variable, Vec<u8>, Vec<u8>)>,
    row_bytes: usize,
    /// Each set, and the slots from 1 of the variables that have it.
    labels: Vec<(CodesAndLabels, Vec<usize>)>,
    extensions: HashMap<i32, Vec<u8>>,
}

impl Records {
    fn read(input: &mut Input<impl Read>) -> Result<Self> {
        let mut records = Self::default();
        loop {
            match input.integer()? {
                2 => records.variable(input)?,
                3 => records.value_labels(input)?,
                6 => drop(input.count().and_then(|lines| input.take(80 * lines))?),
                7 => {
                    let (kind, size, count) = (input.integer()?, input.count()?, input.count()?);
                    records.extensions.insert(kind, input.take(size.saturating_mul(count))?);
                }
                999 => return input.integer().map(|_| records),
                _ => return Err(DAMAGE.error("a record is of no known kind")),
            }
        }
    }

    fn variable(&mut self, input: &mut Input<impl Read>) -> Result<()> {
        let (width, has_label, missing) = (input.integer()?, input.integer()?, input.integer()?);
        let (format, _, name) = (input.integer()?, input.integer()?, input.take(8)?);
        if has_label == 1 {
            input.count().and_then(|length| input.take(length.next_multiple_of(4)))?;
        }
        let codes = input.take(8 * missing.unsigned_abs().min(3) as usize)?;
        // A negative width continues the text before it.
        if let Ok(width) = usize::try_from(width) {
            let mut numbers = codes.chunks(8).map(|code| input.number(code)).filter(|_| width == 0);
            let range = (missing < 0).then(|| numbers.next().zip(numbers.next())).flatten();
            let ranges = range.into_iter().chain(numbers.map(|code| (code, code)));
            let place = self.row_bytes..self.row_bytes + if width == 0 { 8 } else { width };
            let variable = Variable {
                places: Vec::from([place]),
                is_text: width > 0,
                format: (format >> 16) as u8,
                missing_ranges: ranges.map(Into::into).collect(),
                ..Variable::default()
            };
            self.variables.push((variable, name, if width > 0 { codes } else { Vec::new() }));
        }
        self.row_bytes += 8;
        check_columns(self.variables.len())
    }

    fn value_labels(&mut self, input: &mut Input<impl Read>) -> Result<()> {
        let mut pairs = Vec::new();
        for _ in 0..input.count()? {
            let (code, length) = (input.take(8)?, usize::from(input.take(1)?[0]));
            pairs
                .push([code, input.take((length + 1).next_multiple_of(8) - 1)?[..length].to_vec()]);
        }
        input.integer()?;
        self.labels
            .push((pairs, (0..input.count()?).map(|_| input.count()).collect::<Result<_>>()?));
        Ok(())
    }

    fn extension(&self, kind: i32, is_big_endian: bool) -> Input<&[u8]> {
        Input { bytes: self.extensions.get(&kind).map_or(&[], Vec::as_slice), is_big_endian }
    }

    fn encoding(&self, is_big_endian: bool) -> &'static Encoding {
        let mut machine = self.extension(3, is_big_endian);
        let by_page = || match machine.take(28).and_then(|_| machine.integer()).ok()? {
            65_001 => Some(UTF_8),
            page => Encoding::for_label(format!("windows-{page}").as_bytes()),
        };
        Encoding::for_label(self.extension(20, is_big_endian).bytes)
            .or_else(by_page)
            .unwrap_or(WINDOWS_1252)
    }
}

pub(super) fn decoded(bytes: &[u8], encoding: &'static Encoding) -> String {
    encoding.decode_without_bom_handling(bytes).0.trim_end_matches([' ', '\0']).to_owned()
}

impl Dictionary {
    /// Leaves `input` at the first row.
    pub fn read(input: &mut Input<impl Read>, encoding: Option<&'static Encoding>) -> Result<Self> {
        input.take(64)?;
        input.is_big_endian = !matches!(input.integer()?, 2 | 3);
        let (_, compression, _, rows) =
            (input.integer()?, input.integer()?, input.integer()?, input.integer()?);
        let rest = input.take(92)?;
        let mut records = Records::read(input)?;
        let encoding = encoding.unwrap_or_else(|| records.encoding(input.is_big_endian));
        let variable = |(variable, name, codes): (Variable, Vec<u8>, Vec<u8>)| Variable {
            name: decoded(&name, encoding),
            missing_texts: codes.chunks(8).map(|code| decoded(code, encoding)).collect(),
            ..variable
        };
        let variables = std::mem::take(&mut records.variables).into_iter().map(variable).collect();
        let (rows, bias) = (rows.try_into().ok(), input.number(&rest[..8]));
        let mut dictionary =
            Self { variables, row_bytes: records.row_bytes, rows, compression, bias, encoding };
        dictionary.attach_labels(&records, input);
        dictionary.join_and_rename(&records);
        dictionary.attach_to_long_texts(&records, input.is_big_endian)?;
        let fits = |variable: &Variable| {
            variable.places.iter().all(|place| place.end <= records.row_bytes)
        };
        if dictionary.variables.is_empty() || !dictionary.variables.iter().all(fits) {
            return Err(DAMAGE.error("its variables do not fit its rows"));
        }
        Ok(dictionary)
    }

    fn attach_labels(&mut self, records: &Records, input: &Input<impl Read>) {
        for (pairs, slots) in &records.labels {
            let mut shared = None;
            for slot in slots {
                let found = self
                    .variables
                    .binary_search_by_key(slot, |variable| variable.places[0].start / 8 + 1);
                let Ok(variable) = found.map(|at| &mut self.variables[at]) else { continue };
                let spelt = |[code, label]: &[Vec<u8>; 2]| {
                    let code = if variable.is_text {
                        decoded(code, self.encoding)
                    } else {
                        shortest(input.number(code))
                    };
                    (code, decoded(label, self.encoding))
                };
                variable.labels = Some(
                    shared
                        .get_or_insert_with(|| Labels::new(pairs.iter().map(spelt).collect()))
                        .clone(),
                );
            }
        }
    }

    /// Joins the segments of very long texts, and replaces the short names by the real ones.
    fn join_and_rename(&mut self, records: &Records) {
        let [names, widths] = [13, 14].map(|kind| {
            let text = decoded(records.extension(kind, false).bytes, self.encoding);
            let pairs = text.split(['\t', '\0']).filter_map(|pair| pair.split_once('='));
            pairs
                .map(|(short, value)| (short.to_owned(), value.to_owned()))
                .collect::<HashMap<_, _>>()
        });
        let mut stored = std::mem::take(&mut self.variables).into_iter();
        while let Some(mut variable) = stored.next() {
            let width = widths
                .get(&variable.name)
                .and_then(|width| width.trim().parse().ok())
                .filter(|_| variable.is_text);
            let more =
                width.map_or(0, |width: usize| width.div_ceil(BYTES_PER_SEGMENT).saturating_sub(1));
            variable.places.extend(stored.by_ref().take(more).flat_map(|segment| segment.places));
            variable.name = names.get(&variable.name).cloned().unwrap_or(variable.name);
            self.variables.push(variable);
        }
    }

    /// Texts of over eight bytes have their labels and missing codes in records of their own.
    fn attach_to_long_texts(&mut self, records: &Records, is_big_endian: bool) -> Result<()> {
        let encoding = self.encoding;
        let text =
            |input: &mut Input<&[u8]>| Ok::<_, ReadError>(decoded(&input.counted()?, encoding));
        let positions: HashMap<String, usize> =
            self.variables.iter().map(|variable| variable.name.to_lowercase()).zip(0..).collect();
        let mut input = records.extension(21, is_big_endian);
        while !input.bytes.is_empty() {
            let (name, _, count) = (text(&mut input)?, input.integer()?, input.count()?);
            let labels = (0..count)
                .map(|_| Ok((text(&mut input)?, text(&mut input)?)))
                .collect::<Result<_>>()?;
            if let Some(&at) = positions.get(&name.to_lowercase()) {
                self.variables[at].labels = Some(Labels::new(labels));
            }
        }
        let mut input = records.extension(22, is_big_endian);
        while !input.bytes.is_empty() {
            let (name, count, length) = (text(&mut input)?, input.take(1)?[0], input.count()?);
            let codes = (0..count)
                .map(|_| Ok(decoded(&input.take(length)?, encoding)))
                .collect::<Result<_>>()?;
            if let Some(&at) = positions.get(&name.to_lowercase()) {
                self.variables[at].missing_texts = codes;
            }
        }
        Ok(())
    }
}
