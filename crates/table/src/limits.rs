//! Bounds far above real use, past which a file is refused before it fills the memory.

use crate::error::{Position, Result, Spot, ensure};

const MOST_COLUMNS: usize = 1_000_000;
pub(crate) const MOST_CELL_BYTES: usize = 1 << 20;
pub(crate) const MOST_ROW_BYTES: usize = 64 << 20;
const MOST_SAMPLE_BYTES: usize = 4 << 30;
const FREELY_UNPACKED_BYTES: u64 = 256 << 20;
const MOST_EXPANSION: u64 = 500;

pub(crate) fn check_columns(columns: usize) -> Result<()> {
    ensure!(
        columns <= MOST_COLUMNS,
        TooLarge,
        "the table has more than {MOST_COLUMNS} columns, which is the limit; check its line ends, or split it"
    );
    Ok(())
}

pub(crate) fn check_sample(bytes: usize) -> Result<()> {
    ensure!(
        bytes <= MOST_SAMPLE_BYTES,
        TooLarge,
        "the sampled rows take more than {} GiB, which is the limit; use fewer with --rows",
        MOST_SAMPLE_BYTES >> 30
    );
    Ok(())
}

/// For what must be held whole. `what` names it.
pub(crate) fn check_held(bytes: usize, what: &str) -> Result<()> {
    ensure!(
        bytes <= MOST_SAMPLE_BYTES,
        TooLarge,
        "{what} takes more than {} GiB, which is the limit; leave out the rows that are not needed",
        MOST_SAMPLE_BYTES >> 30
    );
    Ok(())
}

pub(crate) fn check_expansion(packed: u64, unpacked: u64) -> Result<()> {
    ensure!(
        unpacked <= FREELY_UNPACKED_BYTES.max(packed.saturating_mul(MOST_EXPANSION)),
        TooLarge,
        "the file unpacks to over {} MiB and over {MOST_EXPANSION} times its size, which is the limit; if that is intended, give it as plain CSV",
        FREELY_UNPACKED_BYTES >> 20
    );
    Ok(())
}

/// `place` says where the cell is.
pub(crate) fn check_cell(bytes: usize, place: impl Fn() -> Spot) -> Result<()> {
    ensure!(
        bytes <= MOST_CELL_BYTES,
        TooLarge at place().position,
        "{}: the cell is longer than {} MiB, which is the limit; close its quote, shorten it, or leave its column out",
        place(),
        MOST_CELL_BYTES >> 20
    );
    Ok(())
}

pub(crate) fn check_row(bytes: usize, line: u64) -> Result<()> {
    ensure!(
        bytes <= MOST_ROW_BYTES,
        TooLarge at Position::line(line),
        "the row that begins at line {line} is longer than {} MiB, which is the limit; check the file's line ends",
        MOST_ROW_BYTES >> 20
    );
    Ok(())
}
