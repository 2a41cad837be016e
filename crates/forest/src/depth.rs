//! Minimal depth, and its mean for a column chosen at random (Ishwaran et al. 2010).

use nfsrd_core::statistics::ColumnMeans;
use nfsrd_core::{Context, Ranking, Result};

use crate::binned::Binned;
use crate::fitted::grow_trees;
use crate::grower::{Grower, Plan};

/// The depth of each column's first split, and the number of splits at each depth.
fn depths(grower: &Grower<'_>) -> (Vec<usize>, Vec<f64>) {
    let height = grower.splits.iter().map(|split| split.depth + 1).max().unwrap_or(0);
    // A column without a split counts as lying at the tree's full depth.
    let (mut first, mut splits_at) = (vec![height; grower.data.places.len()], vec![0.0; height]);
    for split in &grower.splits {
        first[split.column] = first[split.column].min(split.depth);
        splits_at[split.depth] += 1.0;
    }
    (first, splits_at)
}

/// The mean minimal depth if splits were dealt to the columns at random: the sum of the depth's
/// chances of exceeding 0, 1, 2, and so on. The height may be a mean, and so need not be whole.
fn depth_by_chance(splits_at: &[f64], height: f64, columns: usize) -> f64 {
    let (mut unchosen, mut mean) = (1.0, 0.0);
    for (depth, &splits) in splits_at.iter().enumerate() {
        unchosen *= (1.0 - 1.0 / columns as f64).powf(splits);
        mean += unchosen * (height - depth as f64).clamp(0.0, 1.0);
    }
    mean
}

/// That mean as R's randomForestSRC has it: a column's first split may lie at a depth if it has
/// none just one level up, and the chances are scaled down if they then exceed one in all.
fn depth_by_chance_in_r(splits_at: &[f64], height: f64, columns: usize) -> f64 {
    let (mut unchosen_above, mut total, mut sum) = (1.0, 0.0, 0.0);
    for (depth, &splits) in splits_at.iter().enumerate() {
        let unchosen = (1.0 - 1.0 / columns as f64).powf(splits);
        let chance = unchosen_above * (1.0 - unchosen) * (height - depth as f64).clamp(0.0, 1.0);
        (unchosen_above, total, sum) = (unchosen, total + chance, sum + chance * depth as f64);
    }
    if total > 1.0 { sum / total } else { sum + (1.0 - total) * height }
}

/// Noise columns scatter around the exact mean, so many pass it. R's is usually lower, which makes
/// it selective, but in very deep trees it is higher, and passes nearly all columns.
fn threshold(splits_at: &[f64], height: f64, columns: usize) -> f64 {
    let exact = depth_by_chance(splits_at, height, columns);
    exact.min(depth_by_chance_in_r(splits_at, height, columns))
}

/// The threshold for a tree of the forest's mean shape, less each column's mean depth.
pub(crate) fn depth_advantage(data: &Binned, plan: Plan, context: &Context<'_>) -> Result<Ranking> {
    let columns = data.places.len();
    let (mut means, mut splits, mut trees) = (ColumnMeans::new(columns), Vec::new(), 0.0);
    let (mut heights, mut own_chances) = (0.0, 0.0);
    let collect = |(first, splits_at): (Vec<usize>, Vec<f64>)| {
        // Measured against its own tree, a depth's standard error leaves out the trees' shapes.
        let own = depth_by_chance(&splits_at, splits_at.len() as f64, columns);
        means.add(&first.iter().map(|&depth| own - depth as f64).collect::<Vec<_>>());
        splits.resize(splits.len().max(splits_at.len()), 0.0);
        splits.iter_mut().zip(&splits_at).for_each(|(total, count)| *total += count);
        (trees, heights, own_chances) =
            (trees + 1.0, heights + splits_at.len() as f64, own_chances + own);
    };
    grow_trees(data, plan, context, |grower, _| depths(grower), collect)?;
    let trees = f64::max(trees, 1.0);
    splits.iter_mut().for_each(|total| *total /= trees);
    let shift = threshold(&splits, heights / trees, columns) - own_chances / trees;
    let ranking = means.into_ranking();
    let scores = ranking.scores().iter().map(|score| score + shift).collect();
    Ok(Ranking::new(scores)
        .with_standard_errors(ranking.standard_errors().unwrap_or_default().to_vec()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn depth_by_chance_equals_the_mean_over_all_deals() {
        // One split at the root and two below it, dealt to three columns in all 27 ways.
        let depth_of_first_column = |deal: usize| match [deal % 3, deal / 3 % 3, deal / 9] {
            [0, _, _] => 0.0,
            [_, 0, _] | [_, _, 0] => 1.0,
            _ => 2.0,
        };
        let expected = (0..27).map(depth_of_first_column).sum::<f64>() / 27.0;
        assert!((depth_by_chance(&[1.0, 2.0], 2.0, 3) - expected).abs() < 1e-12);
    }

    #[test]
    fn the_threshold_is_the_lower_of_the_two_means() {
        // With two columns, a level of one split misses a column half of the time. R's chances are
        // then 1/2, 1/4, 1/4, 1/4, and the exact ones halve at each level.
        assert!((depth_by_chance_in_r(&[1.0; 4], 4.0, 2) - 1.5 / 1.25).abs() < 1e-12);
        assert!((threshold(&[1.0; 4], 4.0, 2) - 15.0 / 16.0).abs() < 1e-12);
        // With three, R's are 9/27, 6/27 and 6/27, which leaves 6/27 for the full depth.
        assert!((threshold(&[1.0; 3], 3.0, 3) - 36.0 / 27.0).abs() < 1e-12);
        assert!(depth_by_chance(&[1.0; 3], 3.0, 3) > 37.0 / 27.0);
    }
}
