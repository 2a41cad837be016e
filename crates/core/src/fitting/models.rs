//! What the learners share.

use ndarray::{Array2, ArrayView2};

use crate::{Column, Dataset, Loss, Result, ensure};

/// Checks that there are `fitted` columns of one length, and returns that length.
pub fn check_features(features: &[Column], fitted: usize) -> Result<usize> {
    ensure!(
        features.len() == fitted,
        InvalidData,
        "the model was fitted on {fitted} columns and is given {}; give the same columns in the same order",
        features.len()
    );
    let rows = features.first().map_or(0, Column::row_count);
    for column in features {
        let length = column.row_count();
        ensure!(
            length == rows,
            InvalidData,
            "column {:?} has {length} rows and the first has {rows}; give each the same rows",
            column.name()
        );
    }
    Ok(rows)
}

/// Checks that `column` holds labels if it did when the model was fitted, and numbers if not.
pub fn check_kind(column: &Column, held_labels: bool) -> Result<()> {
    let kind = |labels| if labels { "categories" } else { "numbers" };
    ensure!(
        held_labels == column.levels().is_some()
            || column.values().iter().all(|value| value.is_nan()),
        InvalidData,
        "column {:?} holds {}, but held {} when the model was fitted; give the same columns in the same order",
        column.name(),
        kind(!held_labels),
        kind(held_labels)
    );
    Ok(())
}

/// The `most` frequent labels. One that is seen once teaches nothing about other rows.
pub fn frequent_labels(column: &Column, most: usize) -> Vec<String> {
    labels_of_at_least(0, column, most)
}

/// The same, among those that so many `rows` have.
pub fn labels_of_at_least(rows: usize, column: &Column, most: usize) -> Vec<String> {
    let Some(levels) = column.levels() else { return Vec::new() };
    let mut counts = vec![0usize; levels.len()];
    for &code in column.all_values().iter().filter(|code| !code.is_nan()) {
        counts[code as usize] += 1;
    }
    let mut frequent: Vec<usize> =
        (0..levels.len()).filter(|&level| counts[level] >= rows.max(2)).collect();
    frequent.sort_by_key(|&level| std::cmp::Reverse(counts[level]));
    frequent.into_iter().take(most).map(|level| levels[level].clone()).collect()
}

/// The rows that have some weight.
pub fn counted_rows(data: &Dataset) -> Vec<usize> {
    (0..data.row_count()).filter(|&row| data.weights().is_none_or(|all| all[row] > 0.0)).collect()
}

/// Each row's weight, with a mean of 1 unless all are zero.
pub fn relative_weights(data: &Dataset) -> Vec<f64> {
    let Some(weights) = data.weights() else { return vec![1.0; data.row_count()] };
    let mean = (weights.iter().sum::<f64>() / weights.len() as f64).max(f64::MIN_POSITIVE);
    weights.iter().map(|weight| weight / mean).collect()
}

/// What `scores` predict. A lone class is certain, and has one column where a loss would give two.
pub fn predictions_like(
    classes: Option<&[String]>,
    loss: &dyn Loss,
    scores: ArrayView2<'_, f64>,
) -> Array2<f64> {
    match classes {
        Some([_]) => Array2::ones((scores.nrows(), 1)),
        _ => loss.predictions(scores),
    }
}
