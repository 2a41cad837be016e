//! The rows of SPSS's sav and zsav. The crates for these hold a whole file, or are under the GPL.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::scan::Coded;
use super::spss_dictionary::{DAMAGE, Dictionary, Input, Variable, decoded};
use crate::cells::{Cell, Cells, Stored};
use crate::error::Result;
use crate::formats::packing::Packing;
use crate::formats::stream::{Stream, unreadable};
use crate::layout::Labels;
use crate::options::Options;
use crate::values::{Form, Moment};

const SYSTEM_MISSING: f64 = f64::MIN;
/// SPSS counts seconds from 14 October 1582.
const SECONDS_TO_1970: f64 = 12_219_379_200.0;

pub(crate) struct SpssFile {
    path: PathBuf,
    dictionary: Dictionary,
    first_row: u64,
    is_big_endian: bool,
}

impl SpssFile {
    pub fn open(path: &Path, options: &Options) -> Result<Self> {
        let mut input = Input {
            bytes: BufReader::new(File::open(path).map_err(unreadable)?),
            is_big_endian: false,
        };
        let dictionary = Dictionary::read(&mut input, options.given_encoding()?)?;
        let first_row = input.bytes.stream_position().map_err(unreadable)?;
        Ok(Self { path: path.into(), dictionary, first_row, is_big_endian: input.is_big_endian })
    }

    fn data(&self) -> Result<Stream<'static>> {
        let mut input = Input {
            bytes: File::open(&self.path).map_err(unreadable)?,
            is_big_endian: self.is_big_endian,
        };
        input.bytes.seek(SeekFrom::Start(self.first_row)).map_err(unreadable)?;
        if self.dictionary.compression != 2 {
            return Ok(Box::new(input.bytes));
        }
        // Blocks of zlib lie between a header and a trailer, whose place the header gives.
        let header = input.take(24)?;
        let length = input.word(&header[8..16]).saturating_sub(self.first_row + 24);
        Packing::Zlib.unpack(Box::new(input.bytes.take(length)), 1)
    }

    fn push(&self, variable: &Variable, row: &[u8], slots: &Slots, cells: &mut Cells) {
        if variable.is_text {
            let bytes = Vec::from_iter(
                variable.places.iter().flat_map(|place| &row[place.clone()]).copied(),
            );
            let text = decoded(&bytes, self.dictionary.encoding);
            return cells.push_text(if variable.missing_texts.contains(&text) {
                ""
            } else {
                &text
            });
        }
        let number = slots.input.number(&row[variable.places[0].clone()]);
        let is_missing =
            variable.missing_ranges.iter().any(|[low, high]| (low..=high).contains(&&number));
        let (seconds, form) = match variable.format {
            _ if is_missing || number == SYSTEM_MISSING || number.is_nan() => {
                return cells.push(Cell::GAP);
            }
            20 | 23 | 24 | 28..=30 | 38 | 39 => (number - SECONDS_TO_1970, Form::Day),
            22 | 41 => (number - SECONDS_TO_1970, Form::Local),
            21 | 25 | 40 => (number, Form::Clock),
            _ => return cells.push(Cell::double(number)),
        };
        cells.push_printed(Stored::Date, Moment::from_millis(1e3 * seconds, form));
    }
}

/// A row is a sequence of slots of eight bytes. In a compressed file, one byte may stand for one.
struct Slots {
    input: Input<BufReader<Stream<'static>>>,
    bias: Option<f64>,
    codes: std::array::IntoIter<u8, 8>,
}

impl Slots {
    fn stored(&mut self) -> Result<Option<[u8; 8]>> {
        let mut slot = [0; 8];
        if self.input.bytes.fill_buf().map_err(unreadable)?.is_empty() {
            return Ok(None);
        }
        self.input.bytes.read_exact(&mut slot).map(|()| Some(slot)).map_err(unreadable)
    }

    fn next(&mut self) -> Result<Option<[u8; 8]>> {
        let Some(bias) = self.bias else { return self.stored() };
        loop {
            let number = match self.codes.next() {
                None => {
                    let Some(codes) = self.stored()? else { return Ok(None) };
                    self.codes = codes.into_iter();
                    continue;
                }
                Some(0) => continue,
                Some(252) => return Ok(None),
                Some(253) => return self.stored(),
                Some(254) => return Ok(Some([b' '; 8])),
                Some(255) => SYSTEM_MISSING,
                Some(code) => f64::from(code) - bias,
            };
            return Ok(Some(if self.input.is_big_endian {
                number.to_be_bytes()
            } else {
                number.to_le_bytes()
            }));
        }
    }
}

impl Coded for SpssFile {
    const NAME: &'static str = "SPSS";

    fn columns(&self) -> Vec<(&str, Option<&Labels>)> {
        self.dictionary
            .variables
            .iter()
            .map(|variable| (variable.name.as_str(), variable.labels.as_ref()))
            .collect()
    }

    fn rows(&self, most: usize, visit: &mut dyn FnMut(&mut Cells) -> Result<()>) -> Result<()> {
        let dictionary = &self.dictionary;
        let mut slots = Slots {
            input: Input { bytes: BufReader::new(self.data()?), is_big_endian: self.is_big_endian },
            bias: (dictionary.compression != 0).then_some(dictionary.bias),
            codes: [0; 8].into_iter(),
        };
        let (mut row, mut cells) = (Vec::new(), Cells::default());
        for _ in 0..dictionary.rows.unwrap_or(most).min(most) {
            row.clear();
            while row.len() < dictionary.row_bytes {
                match slots.next()? {
                    Some(slot) => row.extend(slot),
                    None if row.is_empty() && dictionary.rows.is_none() => return Ok(()),
                    None => return Err(DAMAGE.error("it ends early")),
                }
            }
            cells.clear();
            dictionary
                .variables
                .iter()
                .for_each(|variable| self.push(variable, &row, &slots, &mut cells));
            visit(&mut cells)?;
        }
        Ok(())
    }
}
