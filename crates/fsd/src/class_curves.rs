//! How well predicted probabilities tell a class from the others, and how true they are.

use nfsrd_core::Dataset;
use nfsrd_core::fitting::relative_weights;
use nfsrd_core::folds::periods;

/// So many of the most frequent classes get curves.
pub(crate) const MOST_CLASSES: usize = 4;
/// The ROC curve keeps a point once it has moved this far since the last.
const SMALLEST_STEP: f64 = 0.02;
const MOST_BINS: usize = 10;
const ROWS_FOR_A_BIN: usize = 30;

/// One class against all others, on the held-out rows.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct ClassCurves {
    /// Its name.
    pub class: String,
    /// The area under the whole ROC curve.
    pub auc: f64,
    /// The false and the true positive rate, as the threshold falls.
    pub roc: Vec<[f64; 2]>,
    /// For bins of about equal size: the mean predicted probability, and the class's share.
    pub calibration: Vec<[f64; 2]>,
}

/// `None` unless some rows have the class and some do not.
pub(crate) fn class_curves(data: &Dataset, class: usize, chances: &[f64]) -> Option<ClassCurves> {
    let (weights, truths) = (relative_weights(data), data.target().values());
    let weigh = |rows: &[usize]| {
        let mut sums = [0.0; 2];
        rows.iter().for_each(|&row| sums[usize::from(truths[row] == class as f64)] += weights[row]);
        sums
    };
    let bins = periods(chances, (chances.len() / ROWS_FOR_A_BIN).clamp(2, MOST_BINS));
    let ascending = bins.concat();
    let totals = Some(weigh(&ascending)).filter(|own| own[0] > 0.0 && own[1] > 0.0)?;

    let (mut roc, mut at, mut auc) = (vec![[0.0; 2]], [0.0; 2], 0.0);
    for tie in ascending.chunk_by(|&a, &b| chances[a] == chances[b]).rev().map(weigh) {
        let step = [0, 1].map(|side| tie[side] / totals[side]);
        auc += step[0] * (at[1] + step[1] / 2.0);
        at = [0, 1].map(|side| (at[side] + step[side]).min(1.0));
        let moved = at[0] + at[1] - roc[roc.len() - 1].iter().sum::<f64>();
        roc.extend((moved >= SMALLEST_STEP && at[0] + at[1] < 2.0 - 1e-9).then_some(at));
    }
    roc.push([1.0; 2]);
    let bin = |rows: &Vec<usize>| {
        let ([outside, inside], predicted) =
            (weigh(rows), rows.iter().map(|&row| weights[row] * chances[row]).sum::<f64>());
        (outside + inside > 0.0).then(|| [predicted, inside].map(|sum| sum / (outside + inside)))
    };
    let calibration = bins.iter().filter_map(bin).collect();
    Some(ClassCurves { class: data.target().levels()?[class].clone(), auc, roc, calibration })
}

#[cfg(test)]
mod tests {
    use nfsrd_core::Column;

    use super::*;

    #[test]
    fn four_rows_give_the_curves_that_are_worked_out_by_hand() {
        let classes = Column::labels("y", ["a", "a", "b", "b"].map(Some));
        let data = Dataset::new(vec![classes.clone()], classes).unwrap();
        let own = class_curves(&data, 1, &[0.125, 0.5, 0.375, 0.75]).unwrap();
        assert_eq!(own.roc, [[0.0, 0.0], [0.0, 0.5], [0.5, 0.5], [0.5, 1.0], [1.0, 1.0]]);
        assert_eq!((own.auc, own.calibration), (0.75, vec![[0.25, 0.5], [0.625, 0.5]]));
    }
}
