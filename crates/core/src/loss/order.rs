//! Metrics of how well predictions order the classes. A row's part in one is its influence: how the
//! metric changes with that row's weight.

use ndarray::ArrayView2;

use crate::Truth;
use crate::statistics::class_shares;

/// The area under the ROC curve: the chance that a row of a class is rated above a row of another.
/// With several classes it is the mean over each against the rest. Learners fit the likelihood.
///
/// ```
/// # use nfsrd_core::{Column, Dataset, loss::*, ndarray::array};
/// # let features = vec![Column::numbers("x", [1.0, 2.0])];
/// let data = Dataset::new(features, Column::labels("y", ["no", "yes"].map(Some)))?;
/// let chances = array![[0.7, 0.3], [0.6, 0.4]]; // in the right order
/// let parts = Auc.shortfalls(data.response(), chances.view(), Rows::default()).unwrap()?;
/// assert!(parts.iter().sum::<f64>().abs() < 1e-9);
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Auc;

/// The mean precision at each row of a class, among the rows rated as high. Of two classes it is the
/// rarer one's, and with more the mean over all. Learners fit the likelihood.
///
/// ```
/// # use nfsrd_core::{Column, Dataset, loss::*, ndarray::array};
/// # let features = vec![Column::numbers("x", [1.0, 2.0])];
/// let data = Dataset::new(features, Column::labels("y", ["no", "yes"].map(Some)))?;
/// let chances = array![[0.7, 0.3], [0.6, 0.4]]; // in the right order
/// let parts = AveragePrecision.shortfalls(data.response(), chances.view(), Rows::default()).unwrap()?;
/// assert!(parts.iter().sum::<f64>().abs() < 1e-9);
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct AveragePrecision;

/// Rows with one rating: their shares of all weight outside the class, and in it.
type Tie = [f64; 2];
/// From ties, the highest rated first, to the part of a row outside and in the class at each.
type Parts = fn(&[Tie], Tie) -> Vec<[f64; 2]>;

pub(super) fn over_classes(
    target: &Truth,
    predictions: ArrayView2<'_, f64>,
    weights: Option<&[f64]>,
    parts: Parts,
) -> Vec<f64> {
    let (truths, shares) = (target.column().values(), class_shares(target.column(), weights));
    let mut classes = Vec::from_iter(
        (0..shares.len()).filter(|&class| shares[class] > 0.0 && shares[class] < 1.0),
    );
    if let [first, second] = classes[..] {
        classes = vec![if shares[first] < shares[second] { first } else { second }];
    }
    let total = weights.map_or(truths.len() as f64, |weights| weights.iter().sum());
    let mut shortfalls = vec![0.0; truths.len()];
    for &class in &classes {
        let (rating, side) =
            (predictions.column(class), |row: usize| usize::from(truths[row] as usize == class));
        let mut rows = Vec::from_iter(0..truths.len());
        rows.sort_unstable_by(|&a, &b| rating[b].total_cmp(&rating[a]));
        let ties = || rows.chunk_by(|&a, &b| rating[a] == rating[b]);
        let weigh = |rows: &[usize]| {
            let mut tie = [0.0; 2];
            rows.iter().for_each(|&row| {
                tie[side(row)] += weights.map_or(1.0, |weights| weights[row]) / total
            });
            tie
        };
        let parts = parts(&Vec::from_iter(ties().map(weigh)), [1.0 - shares[class], shares[class]]);
        for (rows, part) in ties().zip(parts) {
            rows.iter().for_each(|&row| shortfalls[row] += part[side(row)] / classes.len() as f64);
        }
    }
    shortfalls
}

/// Each tie, with the weight of all ties before it.
fn with_earlier(ties: &[Tie]) -> impl Iterator<Item = (Tie, Tie)> {
    ties.iter().scan([0.0; 2], |sums, &tie| {
        Some((tie, std::mem::replace(sums, [sums[0] + tie[0], sums[1] + tie[1]])))
    })
}

/// DeLong's placements.
pub(super) fn misordered(ties: &[Tie], [outside, inside]: Tie) -> Vec<[f64; 2]> {
    let wrong = |(tie, above): (Tie, Tie)| {
        [1.0 - (above[1] + tie[1] / 2.0) / inside, (above[0] + tie[0] / 2.0) / outside]
    };
    let wrong = Vec::from_iter(with_earlier(ties).map(wrong));
    let mean: f64 = ties.iter().zip(&wrong).map(|(tie, wrong)| tie[1] * wrong[1] / inside).sum();
    wrong
        .iter()
        .map(|own| [mean + (own[0] - mean) / outside, mean + (own[1] - mean) / inside])
        .collect()
}

pub(super) fn imprecise(ties: &[Tie], [_, inside]: Tie) -> Vec<[f64; 2]> {
    let at_each = |(tie, above): (Tie, Tie)| {
        let rated = (above[0] + above[1] + tie[0] + tie[1]).max(1e-100);
        (tie[1], (above[1] + tie[1]) / rated, rated)
    };
    let steps = Vec::from_iter(with_earlier(ties).map(at_each));
    let mean: f64 = steps.iter().map(|(found, precision, _)| found * precision / inside).sum();
    // A row changes the precision at every row of the class that is rated no higher.
    let (mut changes, mut parts) = ([0.0; 2], Vec::new());
    for &(found, precision, rated) in steps.iter().rev() {
        changes = [
            changes[0] - found * precision / rated,
            changes[1] + found * (1.0 - precision) / rated,
        ];
        parts.push(
            [changes[0], changes[1] + precision - mean].map(|change| 1.0 - mean - change / inside),
        );
    }
    parts.reverse();
    parts
}
