//! Boruta (Kursa and Rudnicki 2010).

use forest::{Binned, MaxFeatures, Measure, RandomForest};
use nfsrd_core::statistics::ColumnMeans;
use nfsrd_core::{Context, Dataset, Error, FeatureRanker, Ranking, Result, ensure};
use statrs::distribution::{Binomial, DiscreteCDF};

use crate::example::example_data;

/// With fewer shadows than this, their maximum is too easy to beat.
const FEWEST_SHADOWS: usize = 5;
/// From here on a leaf holds a hundredth of the rows. Smaller ones mostly fit noise, and cost most.
const ROWS_FOR_LARGE_LEAVES: usize = 1_500;
const SCORE_ROUNDS: usize = 5;

/// Permutation importance over its standard error, for the `active` columns and the best shadow.
fn z_scores(
    forest: Option<&RandomForest>,
    binned: &Binned,
    active: &[usize],
    context: &Context<'_>,
) -> Result<(Vec<f64>, f64)> {
    let copies = FEWEST_SHADOWS.div_ceil(active.len());
    let table = binned.take_columns(active).with_shadows(copies, context.named("shadows").seed());
    // A split tries the square root of the columns, so this gives each column as many chances.
    // On a long table, one tree differs less from the next.
    let is_long = binned.row_count() >= ROWS_FOR_LARGE_LEAVES;
    let trees =
        (10 * (active.len() * (1 + copies)).isqrt()).clamp(100, 500) / if is_long { 2 } else { 1 };
    let mut default = RandomForest::new().trees(trees).max_features(MaxFeatures::Sqrt);
    if is_long {
        default = default.min_leaf(binned.row_count() / 100);
    }
    let ranking = forest.unwrap_or(&default).measure(&table, Measure::Permutation, context)?;
    let scores = ranking.scores().iter().zip(ranking.standard_errors().unwrap_or_default());
    let mut scores: Vec<f64> =
        scores.map(|(score, &error)| if error > 0.0 { score / error } else { 0.0 }).collect();
    let best_shadow = scores.drain(active.len()..).fold(f64::NEG_INFINITY, f64::max);
    Ok((scores, best_shadow))
}

/// Boruta's Z score as a ranker: permutation importance over its standard error, in forests with
/// shadow columns, averaged over five rounds.
///
/// ```
#[doc = example_data!()]
/// let ranking = importance::BorutaScore::new().rank(&data, &Context::new(1)).unwrap();
/// assert_eq!(data.features()[ranking.order()[0]].name(), "signal");
/// ```
#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[must_use]
pub struct BorutaScore(Option<RandomForest>);

impl BorutaScore {
    /// On forests of 50 to 500 trees that try the square root of the columns.
    pub fn new() -> Self {
        Self::default()
    }

    /// On this forest. Its tuning setting is ignored.
    pub fn forest(self, forest: RandomForest) -> Self {
        Self(Some(forest))
    }
}

impl FeatureRanker for BorutaScore {
    fn rank(&self, data: &Dataset, context: &Context<'_>) -> Result<Ranking> {
        let (binned, all) = (Binned::new(data, context)?, Vec::from_iter(0..data.features().len()));
        let mut means = ColumnMeans::new(all.len());
        for round in 0..SCORE_ROUNDS {
            context.report("ranking", round, SCORE_ROUNDS);
            means.add(&z_scores(self.0.as_ref(), &binned, &all, &context.derive(round))?.0);
        }
        Ok(means.into_ranking())
    }

    fn ranks_subsets(&self) -> bool {
        true
    }

    fn name(&self) -> &str {
        "boruta"
    }
}

nfsrd_core::named_enum! {
    /// What Boruta made of a column.
    ///
    /// ```
    /// use importance::{Boruta, Context, Decision};
    /// # use importance::{Column, Dataset};
    /// # let wave = |name, step: f64| Column::numbers(name, (0..200).map(|row| (f64::from(row) * step).sin()));
    /// # let data = Dataset::new(vec![wave("noise", 1.7), wave("signal", 0.3)], wave("y", 0.3))?;
    ///
    /// // The target of `data` equals the second of its two columns.
    /// assert_eq!(Boruta::new().select(&data, &Context::new(1))?.decisions[1], Decision::Confirmed);
    /// # Ok::<(), importance::Error>(())
    /// ```
    Decision, "decision" {
        /// It beat the best shadow significantly more often than not.
        Confirmed = "confirmed",
        /// The rounds ran out first.
        Tentative = "tentative",
        /// It beat the best shadow significantly less often than not.
        Rejected = "rejected",
    }
}

/// The result of [`Boruta::select`].
///
/// ```
/// use importance::{Boruta, Context};
/// # use importance::{Column, Dataset};
/// # let wave = |name, step: f64| Column::numbers(name, (0..200).map(|row| (f64::from(row) * step).sin()));
/// # let data = Dataset::new(vec![wave("noise", 1.7), wave("signal", 0.3)], wave("y", 0.3))?;
///
/// // The target of `data` equals the second of its two columns.
/// let outcome = Boruta::new().select(&data, &Context::new(1))?;
/// assert_eq!((outcome.decisions.len(), outcome.ranking.order()[0]), (2, 1));
/// # Ok::<(), importance::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BorutaOutcome {
    /// The decision on each column.
    pub decisions: Vec<Decision>,
    /// Each column's mean Z score over the rounds in which it took part.
    pub ranking: Ranking,
}

/// Selects all relevant columns, copies included.
///
/// Each round counts a hit for the columns whose Z score beats every shadow's. A binomial test with
/// Bonferroni's correction confirms or rejects columns, and rejected ones leave the table.
///
/// ```
#[doc = example_data!()]
/// use importance::{Boruta, Decision};
///
/// let outcome = Boruta::new().select(&data, &Context::new(1)).unwrap();
/// assert_eq!(outcome.decisions[1], Decision::Confirmed);
/// ```
#[derive(Debug, Clone)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[must_use]
pub struct Boruta {
    forest: Option<RandomForest>,
    alpha: f64,
    max_rounds: usize,
}

impl Default for Boruta {
    fn default() -> Self {
        Self { forest: None, alpha: 0.01, max_rounds: 100 }
    }
}

impl Boruta {
    /// Up to 100 rounds of 50 to 500 trees, more for more columns, at level 0.01.
    pub fn new() -> Self {
        Self::default()
    }

    /// The forest of each round. Its tuning setting is ignored.
    pub fn forest(self, forest: RandomForest) -> Self {
        Self { forest: Some(forest), ..self }
    }

    /// The level of the binomial tests, before Bonferroni's correction.
    pub fn alpha(self, alpha: f64) -> Self {
        Self { alpha, ..self }
    }

    /// The most rounds, after which undecided columns stay tentative.
    pub fn max_rounds(self, max_rounds: usize) -> Self {
        Self { max_rounds, ..self }
    }

    /// Decides on every feature of `data`.
    ///
    /// # Errors
    /// If a setting is out of range, or the work is cancelled.
    pub fn select(&self, data: &Dataset, context: &Context<'_>) -> Result<BorutaOutcome> {
        ensure!(
            self.alpha > 0.0 && self.alpha < 1.0,
            InvalidSetting,
            "alpha is {}; it must lie between 0 and 1",
            self.alpha
        );
        ensure!(self.max_rounds > 0, InvalidSetting, "Boruta has 0 rounds; give at least 1");
        let (binned, columns) = (Binned::new(data, context)?, data.features().len());
        let level = self.alpha / columns as f64;
        let (mut decisions, mut hits) = (vec![Decision::Tentative; columns], vec![0; columns]);
        let mut history = vec![ColumnMeans::new(1); columns];
        for round in 1..=self.max_rounds {
            if !decisions.contains(&Decision::Tentative) {
                break;
            }
            context.report("boruta", round - 1, self.max_rounds);
            let active: Vec<usize> =
                (0..columns).filter(|&column| decisions[column] != Decision::Rejected).collect();
            let (scores, best_shadow) =
                z_scores(self.forest.as_ref(), &binned, &active, &context.derive(round))?;
            let coin =
                Binomial::new(0.5, round as u64).map_err(|error| Error::Custom(error.into()))?;
            for (column, score) in active.into_iter().zip(scores) {
                history[column].add(&[score]);
                hits[column] += u64::from(score > best_shadow);
                if decisions[column] == Decision::Tentative {
                    decisions[column] = decide(&coin, hits[column], level);
                }
            }
        }
        let summary = |means: ColumnMeans| {
            let ranking = means.into_ranking();
            (ranking.scores()[0], ranking.standard_errors().map_or(0.0, |errors| errors[0]))
        };
        let (scores, errors) = history.into_iter().map(summary).unzip();
        Ok(BorutaOutcome { decisions, ranking: Ranking::new(scores).with_standard_errors(errors) })
    }
}

fn decide(coin: &Binomial, hits: u64, level: f64) -> Decision {
    if coin.cdf(coin.n() - hits) < level {
        Decision::Confirmed
    } else if coin.cdf(hits) < level {
        Decision::Rejected
    } else {
        Decision::Tentative
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decisions_follow_the_binomial_tails() {
        // In 10 tosses, 9 or more heads have a chance of 11/1024, and 10 of 1/1024.
        let coin = Binomial::new(0.5, 10).unwrap();
        let decisions = [0, 1, 5, 9, 10].map(|hits| decide(&coin, hits, 0.01));
        let open = Decision::Tentative;
        assert_eq!(decisions, [Decision::Rejected, open, open, open, Decision::Confirmed]);
        assert_eq!(decide(&coin, 9, 0.011), Decision::Confirmed);
    }
}
