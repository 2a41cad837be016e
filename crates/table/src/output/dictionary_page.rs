//! Stores a column of categories in Parquet with its dictionary as it stands. The library's writer
//! would sort the levels by first use and forget the unused, which breaks an ordered category.

use arrow_array::cast::AsArray;
use arrow_array::{AnyDictionaryArray, Array};
use bytes::Bytes;
use parquet::basic::Encoding;
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

/// The levels, if they are text.
pub(super) fn levels(array: &dyn AnyDictionaryArray) -> Option<Vec<&str>> {
    let values = array.values();
    let plain = values.as_string_opt::<i32>().map(|texts| texts.iter().flatten().collect());
    let large = || values.as_string_opt::<i64>().map(|texts| texts.iter().flatten().collect());
    let viewed = || values.as_string_view_opt().map(|texts| texts.iter().flatten().collect());
    plain.or_else(large).or_else(viewed).filter(|_| !values.is_empty())
}

/// One bit-packed run of Parquet's hybrid encoding.
fn packed(values: &[usize], bits: usize) -> Vec<u8> {
    let groups = values.len().div_ceil(8);
    let (mut header, mut bytes) = (groups << 1 | 1, Vec::new());
    while header > 0 {
        bytes.push(header as u8 & 0x7f | if header > 0x7f { 0x80 } else { 0 });
        header >>= 7;
    }
    let start = 8 * bytes.len();
    bytes.resize(bytes.len() + groups * bits, 0);
    for (at, value) in values.iter().enumerate() {
        for (bit, place) in (start + at * bits..).take(bits).enumerate() {
            bytes[place / 8] |= ((value >> bit & 1) as u8) << (place % 8);
        }
    }
    bytes
}

/// A column chunk of two pages. The column is optional, and not nested.
pub(super) fn chunk(
    array: &dyn AnyDictionaryArray,
    levels: &[&str],
    column: ColumnDescPtr,
) -> Result<(Bytes, ColumnCloseResult)> {
    let counted = |bytes: &[u8]| [&(bytes.len() as u32).to_le_bytes(), bytes].concat();
    let dictionary = Vec::from_iter(levels.iter().flat_map(|level| counted(level.as_bytes())));
    let present = Vec::from_iter((0..array.len()).map(|row| usize::from(array.is_valid(row))));
    let keys = Vec::from_iter(
        array
            .normalized_keys()
            .into_iter()
            .zip(&present)
            .filter(|pair| *pair.1 == 1)
            .map(|pair| pair.0),
    );
    let bits = levels.len().next_power_of_two().ilog2().max(1) as usize;
    let data = [counted(&packed(&present, 1)), vec![bits as u8], packed(&keys, bits)].concat();

    let mut sink = TrackedWrite::new(Vec::new());
    let mut writer = SerializedPageWriter::new(&mut sink);
    let mut write = |page: Page| {
        let size = page.buffer().len();
        writer
            .write_page(CompressedPage::new(page, size))
            .map(|written| written.bytes_written as i64)
    };
    let first = write(Page::DictionaryPage {
        buf: dictionary.into(),
        num_values: levels.len() as u32,
        encoding: Encoding::PLAIN,
        is_sorted: false,
    })?;
    let second = write(Page::DataPage {
        buf: data.into(),
        num_values: array.len() as u32,
        encoding: Encoding::RLE_DICTIONARY,
        def_level_encoding: Encoding::RLE,
        rep_level_encoding: Encoding::RLE,
        statistics: None,
    })?;
    let metadata = ColumnChunkMetaData::builder(column)
        .set_encodings(vec![Encoding::PLAIN, Encoding::RLE, Encoding::RLE_DICTIONARY])
        .set_num_values(array.len() as i64)
        .set_dictionary_page_offset(Some(0))
        .set_data_page_offset(first)
        .set_total_compressed_size(first + second)
        .set_total_uncompressed_size(first + second)
        .build()?;
    let (bytes_written, rows_written) = ((first + second) as u64, array.len() as u64);
    let closed = ColumnCloseResult {
        bytes_written,
        rows_written,
        metadata,
        bloom_filter: None,
        column_index: None,
        offset_index: None,
    };
    Ok((sink.into_inner()?.into(), closed))
}
