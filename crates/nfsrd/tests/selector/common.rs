//! Tables for the tests of selections.

use nfsrd::{Column, Context, Dataset, Selector, ndarray};
use nfsrd_core::sampling::Rng;

/// Columns x1, x2, ... are standard normal. `target` gets a row of them, and standard normal noise.
pub fn simulate(
    rows: usize,
    columns: usize,
    seed: u64,
    target: impl Fn(&[f64], f64) -> f64,
) -> Dataset {
    let rng = &mut Rng::new(Context::new(seed).seed());
    let x = ndarray::Array2::from_shape_simple_fn((rows, columns), || rng.normal());
    let y = x.map_axis(ndarray::Axis(1), |row| target(&row.to_vec(), rng.normal()));
    Dataset::from_arrays(x.view(), y.view()).unwrap()
}

/// Ten columns, and a target that is `signal` plus noise.
pub fn table(rows: usize, signal: impl Fn(&[f64]) -> f64) -> Dataset {
    simulate(rows, 10, 1, |x, noise| signal(x) + 0.5 * noise)
}

pub fn clear() -> Dataset {
    table(1_200, |x| 2.0 * x[2] + x[6])
}

pub fn selected(selector: Selector, data: &Dataset) -> Vec<String> {
    let mut names = selector.select(data).unwrap().selected;
    names.sort();
    names
}

pub fn with_column(data: &Dataset, column: Column) -> Dataset {
    Dataset::new([data.features(), &[column]].concat(), data.target().clone()).unwrap()
}

/// Adds a column that is the sum of some others, each times its factor.
pub fn with_sum(data: &Dataset, name: &str, parts: &[(usize, f64)]) -> Dataset {
    let sum = |row: usize| {
        parts.iter().map(|&(at, factor)| factor * data.features()[at].values()[row]).sum()
    };
    with_column(data, Column::numbers(name, (0..data.row_count()).map(sum)))
}
