//! Measures what is lost when one column stands in for another, or when none does.
//!
//! No model is fitted again: the stand-in's values are translated into the selected column's, and
//! put in their place. That costs a prediction for each swap, and errs towards a larger loss.

use std::collections::BTreeMap;

use ndarray::Array2;
use nfsrd_core::internal::{Rng, mid_ranks, quantile, sorted, with_copies_grouped};
use nfsrd_core::{Column, Context, Dataset, Learner, Result};
use rayon::prelude::*;

use super::contest::{Contest, in_order};
use super::folds::{Fold, Folds};
use super::items::Items;
use crate::Metric;
use crate::assessment::{Errors, check_prediction};
use crate::target::Scored;

/// Numbers are cut into this many parts to be translated into labels.
const PARTS: f64 = 32.0;

/// The score that a swap loses on held-out rows.
#[derive(Debug, Clone, Copy)]
pub struct Swapped {
    /// The estimate.
    pub loss: f64,
    /// How much it would vary on other rows.
    pub standard_error: f64,
}

/// What each swap of a selected column for another loses, for the one target of `data`. A column that
/// is swapped for itself is shuffled.
///
/// # Errors
/// If the learner fails, or the work is cancelled.
pub fn losses_by_swapping(
    learner: &dyn Learner,
    metric: Metric,
    data: &Dataset,
    selected: &[usize],
    swaps: &[[usize; 2]],
    context: &Context<'_>,
) -> Result<Vec<Swapped>> {
    let shuffled = Rng::new(context.named("shuffle").seed()).permutation(data.row_count());
    let translate = |&[column, stand_in]: &[usize; 2]| match &data.features()[column] {
        own if column == stand_in => own.take_rows(&shuffled),
        own => translated(&data.features()[stand_in], own),
    };
    let target = Scored::by(metric, &with_copies_grouped(data)?)?;
    let features = selected
        .iter()
        .map(|&column| data.features()[column].clone())
        .chain(swaps.iter().map(translate));
    let folds = Folds::new(&target.data.clone().with_features(features.collect()), context.seed())?;
    let items = Items::default();
    let contest = Contest::new(Vec::new(), target, &folds, &items, *context)?;
    let in_fold = |(position, fold): (usize, &Fold)| {
        let fitting = fold.fitting.take_features(&Vec::from_iter(0..selected.len()));
        let model = learner.fit(&fitting, &context.derive(position))?;
        let (own, stand_ins) = fold.testing.features().split_at(selected.len());
        let predict = |swap: usize| {
            context.check()?;
            let mut features = own.to_vec();
            if let Some(place) =
                swaps.get(swap).and_then(|swap| selected.iter().position(|&own| own == swap[0]))
            {
                features[place] = stand_ins[swap].clone();
            }
            let predicted = model.predict(&features)?;
            check_prediction(&fold.testing, predicted.view())?;
            Ok(predicted)
        };
        // The last has no swap.
        in_order((0..swaps.len() + 1).into_par_iter().map(predict))
    };
    let predicted: Vec<Vec<Array2<f64>>> =
        in_order(folds.folds.par_iter().enumerate().map(in_fold))?;
    let errors = |swap: usize| {
        Errors::new(
            &contest.folds.tested,
            contest.pooled(predicted.iter().map(|fold| fold[swap].view())).view(),
        )
    };
    let whole = errors(swaps.len())?;
    let swapped = |swap: usize| {
        let gap = contest.judge.gap(&whole, &errors(swap)?);
        Ok(Swapped { loss: gap.estimate, standard_error: gap.standard_error })
    };
    (0..swaps.len()).map(swapped).collect()
}

/// The values of `column` that go with those of `stand_in`.
fn translated(stand_in: &Column, column: &Column) -> Column {
    let (known, wanted) = (stand_in.values(), column.values());
    let ranks = mid_ranks(known);
    if stand_in.levels().or(column.levels()).is_none() {
        let products = ranks.iter().zip(mid_ranks(wanted)).map(|(one, other)| one * other);
        let sign = products.filter(|product| !product.is_nan()).sum::<f64>().signum();
        let ascending = sorted(wanted.iter().copied());
        let at_rank = |&rank: &f64| {
            if rank.is_nan() { rank } else { quantile(&ascending, 0.5 + sign * rank) }
        };
        return Column::numbers(column.name(), ranks.iter().map(at_rank));
    }
    let part = |row: usize| {
        let place =
            if stand_in.levels().is_some() { known[row] } else { PARTS * (ranks[row] + 0.5) };
        (!place.is_nan()).then_some(place as usize)
    };
    let mut parts = BTreeMap::<_, Vec<usize>>::new();
    (0..known.len()).for_each(|row| parts.entry(part(row)).or_default().push(row));
    // The middle row has the median number, or a label that most of its part have.
    for rows in parts.values_mut() {
        rows.sort_by(|&a, &b| wanted[a].total_cmp(&wanted[b]));
    }
    let middle = |row: usize| parts[&part(row)][parts[&part(row)].len() / 2];
    column.take_rows(&Vec::from_iter((0..known.len()).map(middle)))
}
