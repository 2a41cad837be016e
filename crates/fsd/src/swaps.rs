//! Measures what is lost when one column stands in for another, or when none does.

use std::collections::BTreeMap;

use ndarray::Array2;
use nfsrd_core::folds::with_copies_grouped;
use nfsrd_core::parallel::try_map;
use nfsrd_core::sampling::Rng;
use nfsrd_core::statistics::{mid_ranks, quantile, sorted};
use nfsrd_core::{Column, Context, Dataset, Learner, Model, Result};

use crate::Metric;
use crate::assessment::{Errors, check_prediction, constant_prediction};
use crate::folds::{Sides, inflation, plan};
use crate::scorer::Scorer;
use crate::target::Scored;

/// Numbers are cut into this many parts to be translated into labels.
const PARTS: f64 = 32.0;
/// Each fold costs a fit for each column, so only the last ones are used if they test this many rows.
const ENOUGH_TESTED_ROWS: usize = 1_500;

/// A change to one selected column.
#[derive(Debug, Clone, Copy)]
pub enum Swap {
    /// The second column's values are translated into the first's, and put in their place. The model is
    /// not fitted again, which errs towards a larger loss.
    StandIn(usize, usize),
    /// Its values are shuffled among the rows, for the same model.
    Shuffle(usize),
    /// The model is fitted again without it.
    Drop(usize),
}

/// The score that a swap loses on held-out rows.
#[derive(Debug, Clone, Copy)]
pub struct Swapped {
    /// The estimate.
    pub loss: f64,
    /// How much it would vary on other rows, and with other fits.
    pub standard_error: f64,
}

/// What each swap loses, for the one target of `data`, in the `given` folds or in those of a selection.
///
/// # Errors
/// If the learner fails, or the work is cancelled.
pub fn losses_by_swapping(
    learner: &dyn Learner,
    metric: Metric,
    data: &Dataset,
    selected: &[usize],
    swaps: &[Swap],
    given: Option<&[Sides]>,
    context: &Context<'_>,
) -> Result<Vec<Swapped>> {
    let shuffled = Rng::new(context.named("shuffle").seed()).permutation(data.row_count());
    let translate = |&swap: &Swap| match swap {
        Swap::StandIn(own, other) => translated(&data.features()[other], &data.features()[own]),
        Swap::Shuffle(own) => data.features()[own].take_rows(&shuffled),
        Swap::Drop(own) => data.features()[own].clone(),
    };
    let target = Scored::by(metric, &with_copies_grouped(data)?)?;
    let features = selected
        .iter()
        .map(|&column| data.features()[column].clone())
        .chain(swaps.iter().map(translate));
    let data = target.data.clone().with_features(features.collect()).remembering();
    let (mut folds, _) = plan(&data, given, context.named("folds").seed())?;
    while folds[1..].iter().map(|[_, testing]| testing.len()).sum::<usize>() >= ENOUGH_TESTED_ROWS {
        folds.remove(0);
    }
    let scorer = Scorer::new(&target, &folds)?;
    let all = Vec::from_iter(0..selected.len());
    let in_fold = |(position, sides): (usize, &Sides)| {
        let ([fitting, testing], context) =
            (sides.each_ref().map(|rows| data.view_rows(rows)), context.derive(position));
        let subsets = learner.on_subsets(&fitting.take_features(&all), &context)?;
        let fit = |places: &[usize]| match &subsets {
            Some(subsets) => subsets(places),
            None => learner.fit(&fitting.take_features(places), &context),
        };
        let predict = |model: &dyn Model, places: &[usize]| {
            context.check()?;
            let predicted = model.predict(testing.take_features(places).features())?;
            check_prediction(&testing, predicted.view()).map(|()| predicted)
        };
        let model = fit(&all)?;
        // The number after the last stands for no swap.
        try_map(0..=swaps.len(), |number| match swaps.get(number) {
            None => predict(&*model, &all),
            Some(Swap::Drop(_)) if all.len() == 1 => {
                Ok(constant_prediction(&scorer.tested, testing.row_count()))
            }
            Some(&Swap::Drop(column)) => {
                let others =
                    Vec::from_iter(all.iter().copied().filter(|&at| selected[at] != column));
                predict(&*fit(&others)?, &others)
            }
            Some(&(Swap::StandIn(column, _) | Swap::Shuffle(column))) => {
                let place =
                    |&at: &usize| if selected[at] == column { all.len() + number } else { at };
                predict(&*model, &Vec::from_iter(all.iter().map(place)))
            }
        })
    };
    let predicted: Vec<Vec<Array2<f64>>> = try_map(folds.iter().enumerate(), in_fold)?;
    let errors = |swap: usize| {
        Errors::new(
            &scorer.tested,
            scorer.pooled(predicted.iter().map(|fold| fold[swap].view())).view(),
        )
    };
    let whole = errors(swaps.len())?;
    let swapped = |swap: usize| {
        let gap = scorer.judge.gap(&whole, &errors(swap)?);
        let standard_error = match swaps[swap] {
            Swap::Drop(_) => gap.refitted_error(inflation(&folds)),
            _ => gap.standard_error,
        };
        Ok(Swapped { loss: gap.estimate, standard_error })
    };
    try_map(0..swaps.len(), swapped)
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
