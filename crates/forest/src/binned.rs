//! The training table as bytes.

use std::ops::Range;
use std::sync::Arc;

use nfsrd_core::parallel::{map, map_small};
use nfsrd_core::sampling::Rng;
use nfsrd_core::{Context, Dataset, Result, Seed, ensure};

use crate::coding::{BinnedColumn, Coding, OTHER};
use crate::response::Response;
use crate::walker::Table;

/// Rows transposed at a time: enough to use whole cache lines of each column.
const ROW_BLOCK: usize = 64;
/// A table lies by column if it has no more bytes, or no more rows, than these.
const MOST_CACHED_BYTES: usize = 1 << 20;
const MOST_SHORT_ROWS: usize = 2_048;

/// Where a column lies. A row's byte is at its `slot` plus the row times the table's stride.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Place {
    pub slot: u32,
    /// The largest byte of a value that is present.
    pub last_byte: u8,
    /// Whether its levels are searched as sets. Just two need no such search, and are cut as numbers are.
    pub labels: bool,
    pub is_flag: bool,
    /// The next slot holds the column again with gaps sorted first, so that the search for a
    /// threshold tries both sides for the gaps without knowing of them.
    pub twin: bool,
}

impl Place {
    pub fn of(column: &BinnedColumn) -> Self {
        let has_levels = matches!(*column.coding, Coding::Labels(_));
        let last_byte = (column.coding.bin_count() - 1) as u8;
        let is_flag =
            has_levels && last_byte == 2 && !column.has_gaps && !column.bytes.contains(&OTHER);
        let (labels, twin) = (has_levels && !is_flag, column.has_gaps && !has_levels);
        Self { slot: 0, last_byte, labels, is_flag, twin }
    }

    /// Its slot, and its twin's if it has one.
    pub fn slots(self, slot_step: u32) -> (u32, Option<u32>) {
        (self.slot, self.twin.then_some(self.slot + slot_step))
    }
}

/// A data set binned once, for growing any number of forests.
///
/// A long table's bytes lie row by row, so that a small node's share of it fills few lines of the
/// cache. Any other's lie column by column, which is quicker to make.
#[derive(Clone)]
pub struct Binned {
    pub(crate) bytes: Vec<u8>,
    pub(crate) stride: usize,
    /// From one slot to the next.
    pub(crate) slot_step: u32,
    pub(crate) places: Vec<Place>,
    pub(crate) has_labels: bool,
    pub(crate) response: Arc<Response>,
}

nfsrd_core::debug_briefly!(Binned, |own| {
    rows: own.row_count(),
    columns: own.places.len(),
});

impl Binned {
    /// Bins every feature of `data`.
    pub fn new(data: &Dataset, context: &Context<'_>) -> Result<Self> {
        Ok(Self::with_codings(data, context)?.0)
    }

    pub(crate) fn with_codings(
        data: &Dataset,
        context: &Context<'_>,
    ) -> Result<(Self, Vec<Arc<BinnedColumn>>)> {
        data.check_one_target("a tree")?;
        let rows = data.row_count();
        ensure!(
            rows > 0 && !data.features().is_empty(),
            InvalidData,
            "a forest needs at least one row and one feature"
        );
        ensure!(
            rows <= 1 << 30,
            InvalidData,
            "a forest takes at most 2^30 rows, not {rows}; sample them first"
        );
        // Folds share their bins, and would wait for each other if all took the columns in one order.
        let order = Rng::new(context.seed()).permutation(data.features().len());
        let learn =
            |&at: &usize| context.check().map(|()| (at, BinnedColumn::of(&data.features()[at])));
        let (learnt, response) =
            rayon::join(|| map_small(&order, rows, learn), || Arc::new(Response::new(data)));
        let mut columns = vec![None; order.len()];
        for (at, column) in learnt.into_iter().collect::<Result<Vec<_>>>()? {
            columns[at] = Some(column);
        }
        let columns = Vec::from_iter(columns.into_iter().flatten());

        let mut places = Vec::from_iter(columns.iter().map(|column| Place::of(column)));
        let slots = assign_slots(&mut places, 1);
        let (bytes, stride, slot_step) = if rows * slots <= MOST_CACHED_BYTES
            || rows <= MOST_SHORT_ROWS && rows * slots < 1 << 30
        {
            (by_column(&columns, &mut places, 0..rows), 1, rows as u32)
        } else {
            (by_row(&columns, &places, rows, slots), slots, 1)
        };
        let has_labels = places.iter().any(|place| place.labels);
        Ok((Self { bytes, stride, slot_step, places, has_labels, response }, columns))
    }

    /// The given columns, in that order. A column may be named more than once.
    #[must_use]
    pub fn take_columns(&self, columns: &[usize]) -> Self {
        let mut places: Vec<Place> = columns.iter().map(|&column| self.places[column]).collect();
        let starts = Vec::from_iter(places.iter().flat_map(|place| {
            (0..=u32::from(place.twin)).map(|twin| (place.slot + twin * self.slot_step) as usize)
        }));
        let (slots, rows) = (assign_slots(&mut places, self.slot_step), self.row_count());
        let mut bytes = Vec::with_capacity(rows * slots);
        if self.lies_by_column() {
            starts.iter().for_each(|&start| bytes.extend_from_slice(&self.bytes[start..][..rows]));
        } else {
            self.bytes
                .chunks(self.stride)
                .for_each(|row| bytes.extend(starts.iter().map(|&start| row[start])));
        }
        self.with(places, bytes)
    }

    /// The columns, followed by `copies` sets of shadows: the same bytes with whole rows permuted.
    ///
    /// Groups are permuted whole, so that a shadow is as constant within groups as its column.
    #[must_use]
    pub fn with_shadows(&self, copies: usize, seed: Seed) -> Self {
        let (units, mut rng) = (&self.response.units, Rng::new(seed));
        let mut sources = vec![vec![0; self.row_count()]; copies];
        for source in &mut sources {
            for (unit, donor) in units.iter().zip(rng.permutation(units.len())) {
                for (&row, &other) in unit.iter().zip(units[donor].iter().cycle()) {
                    source[row] = other;
                }
            }
        }
        let mut places = self.places.repeat(1 + copies);
        assign_slots(&mut places, self.slot_step);
        let mut bytes = Vec::with_capacity(self.bytes.len() * (1 + copies));
        if self.lies_by_column() {
            bytes.extend_from_slice(&self.bytes);
            for source in &sources {
                for column in self.bytes.chunks(self.row_count()) {
                    bytes.extend(source.iter().map(|&row| column[row]));
                }
            }
        } else {
            for row in 0..self.row_count() {
                for row in [row].into_iter().chain(sources.iter().map(|source| source[row])) {
                    bytes.extend_from_slice(&self.bytes[row * self.stride..][..self.stride]);
                }
            }
        }
        self.with(places, bytes)
    }

    /// Other columns, laid out as these are.
    fn with(&self, places: Vec<Place>, bytes: Vec<u8>) -> Self {
        let stride = if self.lies_by_column() { 1 } else { bytes.len() / self.row_count() };
        Self { bytes, stride, places, response: self.response.clone(), ..*self }
    }

    fn lies_by_column(&self) -> bool {
        self.slot_step > 1
    }

    /// The same table, in which no tree will see `rows`.
    pub(crate) fn without_weight(&self, rows: &[usize]) -> Self {
        let mut response = Response::clone(&self.response);
        for &row in rows {
            response.weights[row] = 0.0;
        }
        Self { response: Arc::new(response), ..self.clone() }
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.response.values.len()
    }

    pub(crate) fn table(&self) -> Table<'_> {
        Table { bytes: &self.bytes, stride: self.stride }
    }

    pub(crate) fn slots(&self, column: usize) -> (u32, Option<u32>) {
        self.places[column].slots(self.slot_step)
    }

    /// Reads one column: maps a row to its byte.
    #[inline]
    pub(crate) fn column(&self, column: usize) -> impl Fn(u32) -> u8 {
        let (bytes, stride) = (&self.bytes[self.places[column].slot as usize..], self.stride);
        move |row| bytes[row as usize * stride]
    }
}

/// Lays the places one after another, and returns the number of slots.
pub(crate) fn assign_slots(places: &mut [Place], slot_step: u32) -> usize {
    let mut next = 0;
    for place in places {
        place.slot = next * slot_step;
        next += 1 + u32::from(place.twin);
    }
    next as usize
}

/// Some rows of the columns, one column after another.
pub(crate) fn by_column(
    columns: &[Arc<BinnedColumn>],
    places: &mut [Place],
    rows: Range<usize>,
) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(rows.len() * assign_slots(places, rows.len() as u32));
    for (place, column) in places.iter().zip(columns) {
        let own = &column.bytes[rows.clone()];
        bytes.extend_from_slice(own);
        if place.twin {
            bytes.extend(own.iter().map(|byte| byte.wrapping_add(1)));
        }
    }
    bytes
}

fn by_row(columns: &[Arc<BinnedColumn>], places: &[Place], rows: usize, stride: usize) -> Vec<u8> {
    const BLOCKS_OF_A_TASK: usize = 16;
    let mut bytes = vec![0; rows * stride];
    map(bytes.chunks_mut(BLOCKS_OF_A_TASK * ROW_BLOCK * stride).enumerate(), |(task, blocks)| {
        for (block, chunk) in (task * BLOCKS_OF_A_TASK..).zip(blocks.chunks_mut(ROW_BLOCK * stride))
        {
            for (place, column) in places.iter().zip(columns) {
                for shift in 0..=u8::from(place.twin) {
                    let slot = place.slot as usize + usize::from(shift);
                    for (row, byte) in
                        chunk.chunks_exact_mut(stride).zip(&column.bytes[block * ROW_BLOCK..])
                    {
                        row[slot] = byte.wrapping_add(shift);
                    }
                }
            }
        }
    });
    bytes
}
