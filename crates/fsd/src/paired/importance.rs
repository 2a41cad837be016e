//! What each item in play is worth, by the learners or by a ranker.

use ndarray::ArrayView2;
use nfsrd_core::fitting::{across_targets, checked_ranking, ranking_for_all};
use nfsrd_core::parallel::try_map;
use nfsrd_core::{Dataset, Ranking, Result};

use super::fold::{Fit, Fits, Fold};
use super::items::Items;
use crate::ForwardSelection;
use crate::assessment::{Errors, constant_prediction};
use crate::likeness::explained_alone;
use crate::pairs::{self, Pair};

/// The part that each rival has in an importance, beside the first learner's 1.
const RIVALS_PART: f64 = 1.0 / 3.0;
/// It has all of that once its skill times the rows is this much, or about three standard errors. The importances of a
/// rival that found nothing are noise, which would drown the weak columns.
const CLEAR_FIT: f64 = 9.0;
/// With over this many columns for each row, refits soon learn the noise that the columns were kept for. What each
/// explains alone then has a part too.
const WIDE: usize = 2;
const PART_ALONE: f64 = 4.0 / 3.0;
/// Each target counts by its skill, but as at least this much. A weak signal may show only once most columns have gone.
const LEAST_SKILL: f64 = 0.1;

pub(super) struct Importance<'a> {
    rules: &'a ForwardSelection<'a>,
    fold: &'a Fold<'a>,
    /// For each target.
    known: Vec<Known>,
    /// The scores of all columns at the first size.
    pub first: Option<Ranking>,
}

/// What is found out once, with all columns in play.
#[derive(Default)]
struct Known {
    ranking: Option<Ranking>,
    /// On a wide table, by column.
    alone: Vec<f64>,
    pairs: Vec<Pair>,
}

impl<'a> Importance<'a> {
    pub fn new(rules: &'a ForwardSelection<'a>, fold: &'a Fold<'a>) -> Self {
        Self {
            rules,
            fold,
            known: fold.targets.iter().map(|_| Known::default()).collect(),
            first: None,
        }
    }

    pub fn is_by_ranker(&self) -> bool {
        self.known[0].ranking.is_some()
    }

    /// Whether the ranker is asked only once, so that its order stays.
    pub fn is_fixed(&self) -> bool {
        self.is_by_ranker() && !self.rules.ranker.ranks_subsets()
    }

    /// About the share of all importance that each item `in_play` has, from the `fits` of their `columns`.
    pub fn of_items(
        &mut self,
        items: &Items,
        in_play: &[usize],
        columns: &[usize],
        fits: &Fits,
    ) -> Result<Vec<f64>> {
        let (rules, fold, is_first) = (self.rules, self.fold, self.first.is_none());
        let by_target =
            try_map(self.known.iter_mut().zip(fits).enumerate(), |(target, (known, fits))| {
                let (data, context) =
                    (&fold.targets[target].data, fold.context.named("ranking").derive(target));
                let importances = |learner: usize| fits[learner].as_ref()?.model.importances();
                let mut shares = vec![0.0; data.features().len()];
                let mut add = |part: f64, scores: &[f64]| {
                    let total = Some(scores.iter().map(|score| score.max(0.0)).sum::<f64>())
                        .filter(|total| total.is_normal());
                    columns.iter().zip(scores).for_each(|(&column, score)| {
                        shares[column] += part * score / total.unwrap_or(1.0)
                    });
                };
                let among = |all: &[f64]| Vec::from_iter(columns.iter().map(|&column| all[column]));
                if let Some(main) = importances(0).filter(|_| !rules.ranker_alone) {
                    add(1.0, main);
                    for (at, rival) in (1..fits.len()).filter_map(|at| Some((at, importances(at)?)))
                    {
                        let found =
                            skill(data, &fits[at..=at])? * data.row_count() as f64 / CLEAR_FIT;
                        add(RIVALS_PART * found.clamp(0.0, 1.0), rival);
                    }
                    if is_first && columns.len() > WIDE * data.row_count() {
                        known.alone =
                            explained_alone(data).into_iter().map(|share| share * share).collect();
                    }
                    if !known.alone.is_empty() {
                        add(PART_ALONE, &among(&known.alone));
                    }
                } else if known.ranking.is_some() && rules.ranker.ranks_subsets() {
                    add(
                        1.0,
                        checked_ranking(
                            rules.ranker,
                            &data.take_features(columns),
                            &context.derive(columns.len()),
                        )?
                        .scores(),
                    );
                } else {
                    let ranking = known
                        .ranking
                        .take()
                        .map_or_else(|| checked_ranking(rules.ranker, data, &context), Ok)?;
                    add(1.0, &among(known.ranking.insert(ranking).scores()));
                }
                if is_first {
                    let mut best_first = columns.to_vec();
                    best_first.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
                    known.pairs = pairs::screen(data, &best_first, out_of_bag(fits), &context)?;
                }
                Ok(shares)
            })?;
        if is_first {
            let ranking = |(known, shares): (&Known, &Vec<f64>)| {
                let total = shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
                known.ranking.clone().unwrap_or_else(|| {
                    Ranking::new(shares.iter().map(|share| share / total).collect())
                })
            };
            self.first = Some(ranking_for_all(&Vec::from_iter(
                self.known.iter().zip(&by_target).map(ranking),
            )));
        }
        let weighted = |(target, mut shares): (usize, Vec<f64>)| {
            for &(pair, share) in &self.known[target].pairs {
                // The scores of a fixed order have no unit to which a share could be added.
                pair.iter().for_each(|&column| {
                    shares[column] += if self.is_fixed() { 1.0 } else { share }
                });
            }
            let weight = if fits.len() > 1 {
                skill(&fold.targets[target].data, &fits[target])?.max(LEAST_SKILL)
            } else {
                1.0
            };
            Ok(Vec::from_iter(
                items.pooled(in_play, &shares).into_iter().map(|share| weight * share),
            ))
        };
        Ok(across_targets(
            &by_target.into_iter().enumerate().map(weighted).collect::<Result<Vec<_>>>()?,
        ))
    }
}

fn out_of_bag(fits: &[Option<Fit>]) -> Option<ArrayView2<'_, f64>> {
    fits.iter().flatten().find_map(|fit| fit.model.out_of_bag())
}

fn skill(data: &Dataset, fits: &[Option<Fit>]) -> Result<f64> {
    let Some(predicted) = out_of_bag(fits) else { return Ok(1.0) };
    let constant = Errors::by_row(data, constant_prediction(data, data.row_count()).view())?;
    Ok(1.0 - Errors::by_row(data, predicted)?.mean_loss / constant.mean_loss)
}
