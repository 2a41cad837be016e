//! The training table as bytes.

use std::sync::Arc;

use nfsrd_core::internal::Rng;
use nfsrd_core::{Context, Dataset, Result, Seed, ensure};
use rayon::prelude::*;

use crate::coding::{BinnedColumn, Coding};
use crate::kernel::ROW_PADDING;
use crate::response::Response;

/// Rows transposed at a time: enough to use whole cache lines of each column.
const ROW_BLOCK: usize = 64;

/// Where a column lies within a row of bytes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Place {
    pub slot: u32,
    /// One more than the largest byte in the column.
    pub bins: u16,
    pub labels: bool,
    /// The next slot holds the column again with gaps sorted first, so that the search for a
    /// threshold tries both sides for the gaps without knowing of them.
    pub twin: bool,
}

/// A data set binned once, for growing any number of forests.
///
/// Bytes lie row by row. Most nodes hold few rows and try many columns, so a node's whole share of
/// the table then stays in the first cache.
#[derive(Debug, Clone)]
pub struct Binned {
    pub(crate) bytes: Vec<u8>,
    pub(crate) stride: usize,
    pub(crate) places: Vec<Place>,
    pub(crate) response: Arc<Response>,
}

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
            rows <= 1 << 31,
            InvalidData,
            "a forest takes at most 2^31 rows, not {rows}; sample them first"
        );
        let learn = |column| context.check().map(|()| BinnedColumn::of(column));
        let (learnt, response) = rayon::join(
            || data.features().par_iter().map(learn).collect::<Result<Vec<_>>>(),
            || Arc::new(Response::new(data)),
        );
        let columns = learnt?;

        let mut places: Vec<Place> = columns
            .iter()
            .map(|column| {
                let (labels, gaps) = (matches!(column.coding, Coding::Labels(_)), column.has_gaps);
                let bins = if gaps { 256 } else { column.coding.bin_count() as u16 };
                Place { slot: 0, bins, labels, twin: gaps && !labels }
            })
            .collect();
        let stride = assign_slots(&mut places);

        let mut bytes = vec![0; rows * stride + ROW_PADDING];
        bytes[..rows * stride].par_chunks_mut(ROW_BLOCK * stride).enumerate().for_each(
            |(block, chunk)| {
                for (place, column) in places.iter().zip(&columns) {
                    let slot = place.slot as usize;
                    for (row, &byte) in
                        chunk.chunks_exact_mut(stride).zip(&column.bytes[block * ROW_BLOCK..])
                    {
                        row[slot] = byte;
                        if place.twin {
                            row[slot + 1] = byte.wrapping_add(1);
                        }
                    }
                }
            },
        );
        Ok((Self { bytes, stride, places, response }, columns))
    }

    /// The given columns, in that order. A column may be named more than once.
    #[must_use]
    pub fn take_columns(&self, columns: &[usize]) -> Self {
        let mut places: Vec<Place> = columns.iter().map(|&column| self.places[column]).collect();
        let slots: Vec<u32> = places
            .iter()
            .flat_map(|place| place.slot..=place.slot + u32::from(place.twin))
            .collect();
        let stride = assign_slots(&mut places);
        let mut bytes = Vec::with_capacity(self.row_count() * stride + ROW_PADDING);
        for row in 0..self.row_count() {
            let row = self.row(row);
            bytes.extend(slots.iter().map(|&slot| row[slot as usize]));
        }
        bytes.extend([0; ROW_PADDING]);
        Self { bytes, stride, places, response: self.response.clone() }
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
        let stride = assign_slots(&mut places);
        let mut bytes = Vec::with_capacity(self.row_count() * stride + ROW_PADDING);
        for row in 0..self.row_count() {
            bytes.extend_from_slice(self.row(row));
            for source in &sources {
                bytes.extend_from_slice(self.row(source[row]));
            }
        }
        bytes.extend([0; ROW_PADDING]);
        Self { bytes, stride, places, response: self.response.clone() }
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

    fn row(&self, row: usize) -> &[u8] {
        &self.bytes[row * self.stride..][..self.stride]
    }

    /// Reads one column: maps a row to its byte.
    #[inline]
    pub(crate) fn column(&self, column: usize) -> impl Fn(u32) -> u8 {
        let (bytes, stride) = (&self.bytes[self.places[column].slot as usize..], self.stride);
        move |row| bytes[row as usize * stride]
    }
}

/// Lays the places side by side, and returns the length of a row.
fn assign_slots(places: &mut [Place]) -> usize {
    let mut next = 0;
    for place in places {
        place.slot = next;
        next += 1 + u32::from(place.twin);
    }
    next as usize
}
