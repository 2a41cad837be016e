//! A second model of a set of columns: the reference, with its other columns averaged out.
//!
//! A refit on fewer columns may lose only because it was tuned otherwise, or because a noise column
//! made the reference's trees more varied. The averaged reference has neither handicap.

use ndarray::Array2;
use nfsrd_core::internal::Rng;
use nfsrd_core::{Column, Dataset, Result, Seed};

use super::fits::Fit;
use crate::assessment::Errors;

const DRAWS: usize = 4;

/// Its errors on `testing`, if their mean loss is below `to_beat`. The reference's columns beyond
/// `columns` take their values from random rows of `fitting`.
pub(super) fn averaged_errors(
    reference: &Fit,
    columns: &[usize],
    [fitting, testing]: [&Dataset; 2],
    to_beat: f64,
    seed: Seed,
) -> Result<Option<Errors>> {
    let Some(model) = &reference.model else { return Ok(None) };
    let mut rng = Rng::new(seed);
    let mut predict = || -> Result<Array2<f64>> {
        let donors: Vec<usize> =
            (0..testing.row_count()).map(|_| rng.below(fitting.row_count())).collect();
        let values = |column: &usize| match columns.contains(column) {
            true => testing.features()[*column].clone(),
            false => fitting.features()[*column].take_rows(&donors),
        };
        model.predict(&reference.columns.iter().map(values).collect::<Vec<Column>>())
    };
    let mut total = predict()?;
    // One draw is enough to show that the other columns matter.
    if Errors::new(testing, total.view())?.mean_loss >= to_beat {
        return Ok(None);
    }
    for _ in 1..DRAWS {
        total += &predict()?;
    }
    let errors = Errors::new(testing, (total / DRAWS as f64).view())?;
    Ok((errors.mean_loss < to_beat).then_some(errors))
}
