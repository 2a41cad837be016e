//! Seeded random numbers, and the rules by which a long or sparse table is cut down.

mod rng;
mod rows;
mod shortlist;

pub use rng::Rng;
pub use rows::{
    DEFAULT_SAMPLE_ROWS, Reservoir, RowLimit, class_quota, draw_rows, sample_dataset, sample_rows,
    sampling_key, stratum_of_gaps,
};
pub use shortlist::{MOST_DENSE_CELLS, Shortlist, needs_shortlist};
