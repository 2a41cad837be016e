//! The loss for right-censored times.

use ndarray::{Array2, ArrayView2};

use super::{Loss, Objective, Rows};
use crate::statistics::{RiskSets, weighted_mean};
use crate::{Result, Truth, ensure};

/// Keeps sums of relative hazards finite and above zero.
const LARGEST_SCORE: f64 = 100.0;

/// Harrell's concordance: of the pairs of rows in which one is known to have had its event first,
/// the share in which that one is rated the riskier. The default for survival.
///
/// A score, and a prediction, is the logarithm of the relative hazard. Learners fit Cox's partial
/// likelihood, with Breslow's rule for ties.
///
/// ```
/// # use nfsrd_core::{Column, Dataset, loss::*, ndarray::array};
/// # let features = vec![Column::numbers("x", [1.0, 2.0])];
/// let data = Dataset::new(features, Column::numbers("days", [30.0, 90.0]))?
///     .with_events(&Column::numbers("died", [1.0, 0.0]))?;
/// let risks = array![[0.8], [0.1]]; // the earlier event has the higher risk
/// let parts = Concordance.shortfalls(data.response(), risks.view(), Rows::default()).unwrap()?;
/// assert!(parts.iter().sum::<f64>().abs() < 1e-9);
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Concordance;

fn risk_sets(target: &Truth) -> &RiskSets {
    target.risk_sets().expect("the loss was checked against the target")
}

impl Loss for Concordance {
    fn name(&self) -> &str {
        "concordance"
    }

    fn check(&self, target: &Truth) -> Result<()> {
        ensure!(
            target.events().is_some(),
            InvalidSetting,
            "concordance needs survival times, and the target {:?} has no events; name the event column",
            target.column().name()
        );
        Ok(())
    }

    fn constant_scores(&self, _: &Truth, _: Option<&[f64]>) -> Vec<f64> {
        vec![0.0]
    }

    /// Each row bears its expected events too, so that any subset of the values judges its own rows.
    fn objective(&self, target: &Truth, scores: ArrayView2<'_, f64>) -> Objective {
        let scores =
            Vec::from_iter(scores.iter().map(|score| score.clamp(-LARGEST_SCORE, LARGEST_SCORE)));
        let (sets, risks) = (risk_sets(target), Vec::from_iter(scores.iter().map(|s| s.exp())));
        let (baseline, events) = (sets.baseline(|row| risks[row]), sets.events.values());
        let expected = |row: usize| risks[row] * baseline.cumulative[row];
        let value = |row: usize| match events[row] {
            0.0 => expected(row),
            _ => expected(row) + baseline.mean_risk[row].ln() - scores[row],
        };
        let shape = (scores.len(), 1);
        Objective::new(
            (0..scores.len()).map(value).collect(),
            Array2::from_shape_fn(shape, |(row, _)| expected(row) - events[row]),
            Array2::from_shape_fn(shape, |(row, _)| expected(row)),
        )
    }

    /// Each row's part in what Cox and Snell's R² leaves unexplained.
    fn losses(&self, target: &Truth, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
        let (sets, mut parts) = (risk_sets(target), self.objective(target, predictions).values);
        parts.iter_mut().zip(sets.baseline(|_| 1.0).cumulative).for_each(|(own, by)| *own -= by);
        let weights = Vec::from_iter((0..parts.len()).map(|row| sets.weight(row)));
        let mean = weighted_mean(&parts, Some(&weights));
        parts.iter().map(|part| (2.0 * mean).exp() * (1.0 + 2.0 * (part - mean))).collect()
    }

    fn shortfalls(
        &self,
        target: &Truth,
        predictions: ArrayView2<'_, f64>,
        _: Rows<'_>,
    ) -> Option<Result<Vec<f64>>> {
        Some(Ok(discordance(risk_sets(target), &predictions.column(0).to_vec())))
    }

    /// The martingale residual: the event less the events expected by then.
    fn residuals(&self, target: &Truth, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
        self.objective(target, predictions).gradients.iter().map(|gradient| -gradient).collect()
    }
}

/// Each row's influence on the share of pairs that are rated the wrong way round.
fn discordance(sets: &RiskSets, ratings: &[f64]) -> Vec<f64> {
    let (events, ascending) = (sets.events.values(), crate::statistics::sorted(ratings.to_vec()));
    let rank = |rating: &f64| ascending.partition_point(|other| other < rating);
    let ranks = Vec::from_iter(ratings.iter().map(rank));
    let of_kind = |tie: &[u32], event: f64| {
        Vec::from_iter(tie.iter().map(|&row| row as usize).filter(|&row| events[row] == event))
    };
    // A row that is censored at the time of an event has outlived it.
    let stages = Vec::from_iter(sets.ties().flat_map(|tie| [of_kind(tie, 1.0), of_kind(tie, 0.0)]));
    let (mut wrong, mut pairs) = (vec![0.0; ranks.len()], vec![0.0; ranks.len()]);
    let (mut earlier, mut later) = (Tally::new(ranks.len()), Tally::new(ranks.len()));
    for rows in &stages {
        for &row in rows {
            (wrong[row], pairs[row]) = (earlier.below(ranks[row]), earlier.total);
        }
        rows.iter().for_each(|&row| earlier.add(ranks[row], events[row] * sets.weight(row)));
    }
    for rows in stages.iter().rev() {
        for &row in rows {
            wrong[row] += events[row] * (later.total - later.below(ranks[row]));
            pairs[row] += events[row] * later.total;
        }
        rows.iter().for_each(|&row| later.add(ranks[row], sets.weight(row)));
    }
    let sum = |of: &[f64]| of.iter().zip(0..).map(|(own, row)| own * sets.weight(row)).sum::<f64>();
    let (all_wrong, all_pairs) = (sum(&wrong), sum(&pairs));
    if all_pairs <= 0.0 {
        return vec![0.5; ranks.len()];
    }
    let (share, scale) = (all_wrong / all_pairs, 2.0 * later.total / all_pairs);
    wrong.iter().zip(pairs).map(|(wrong, pairs)| share + scale * (wrong - share * pairs)).collect()
}

/// Weights by rank, in a Fenwick tree.
struct Tally {
    tree: Vec<f64>,
    at_rank: Vec<f64>,
    total: f64,
}

impl Tally {
    fn new(ranks: usize) -> Self {
        Self { tree: vec![0.0; ranks], at_rank: vec![0.0; ranks], total: 0.0 }
    }

    fn add(&mut self, mut rank: usize, weight: f64) {
        self.total += weight;
        self.at_rank[rank] += weight;
        while let Some(sum) = self.tree.get_mut(rank) {
            *sum += weight;
            rank |= rank + 1;
        }
    }

    /// A tie counts half.
    fn below(&self, mut rank: usize) -> f64 {
        let mut sum = self.at_rank[rank] / 2.0;
        while rank > 0 {
            sum += self.tree[rank - 1];
            rank &= rank - 1;
        }
        sum
    }
}
