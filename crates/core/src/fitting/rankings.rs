//! Runs rankers, and joins what they say of several targets.

use crate::{Context, Dataset, FeatureRanker, Ranking, Result, ensure};

/// Halfway between each column's best score and its mean one. The best keeps a column that only one
/// target needs, and the mean prefers a column that serves many.
pub fn across_targets(scores: &[impl AsRef<[f64]>]) -> Vec<f64> {
    let joined = |column: usize| {
        let own = || scores.iter().map(|scores| scores.as_ref()[column]);
        own().fold(f64::MIN, f64::max).midpoint(own().map(|own| own / scores.len() as f64).sum())
    };
    (0..scores[0].as_ref().len()).map(joined).collect()
}

/// One ranking from those of each target.
pub fn ranking_for_all(rankings: &[Ranking]) -> Ranking {
    let ranking =
        Ranking::new(across_targets(&Vec::from_iter(rankings.iter().map(Ranking::scores))));
    match rankings.iter().map(Ranking::standard_errors).collect::<Option<Vec<_>>>() {
        Some(errors) => ranking.with_standard_errors(across_targets(&errors)),
        None => ranking,
    }
}

/// Runs a ranker on each target, and checks what it returns.
pub fn checked_ranking(
    ranker: &dyn FeatureRanker,
    data: &Dataset,
    context: &Context<'_>,
) -> Result<Ranking> {
    if data.targets().len() > 1 {
        let rank = |(at, own)| checked_ranking(ranker, own, &context.derive(at));
        let rankings: Result<Vec<_>> = data.by_target().iter().enumerate().map(rank).collect();
        return Ok(ranking_for_all(&rankings?));
    }
    let ranking = ranker.rank(data, context)?;
    let (name, scores, features) = (ranker.name(), ranking.scores(), data.features());
    for values in [Some(scores), ranking.standard_errors()].into_iter().flatten() {
        ensure!(
            values.len() == features.len(),
            InvalidSetting,
            "the ranker {name:?} gave {} values for {} columns; it must give one for each",
            values.len(),
            features.len()
        );
        for (value, column) in values.iter().zip(features) {
            ensure!(
                value.is_finite(),
                InvalidSetting,
                "the ranker {name:?} gave {value} for column {:?}; it must give finite numbers",
                column.name()
            );
        }
    }
    Ok(ranking)
}
