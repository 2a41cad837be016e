//! Minimum redundancy, maximum relevance (Peng, Long and Ding 2005), by correlation.

use nfsrd::ndarray::Array1;
use nfsrd::{Column, Context, Dataset, FeatureRanker, Ranking, Result};

/// Picks the column that goes best with the target, for how little it goes with those picked before.
#[derive(Debug)]
pub struct Mrmr;

/// Of mean 0 and length 1, so that a dot product is a correlation. A missing value counts as the mean.
fn unit(column: &Column) -> Array1<f64> {
    let present = Array1::from_iter(column.values().iter().copied().filter(|own| !own.is_nan()));
    let mean = present.mean().unwrap_or(0.0);
    let centred = Array1::from_iter(
        column.values().iter().map(|own| if own.is_nan() { 0.0 } else { own - mean }),
    );
    &centred / centred.dot(&centred).sqrt().max(f64::MIN_POSITIVE)
}

impl FeatureRanker for Mrmr {
    fn rank(&self, data: &Dataset, context: &Context<'_>) -> Result<Ranking> {
        let (columns, target) =
            (Vec::from_iter(data.features().iter().map(unit)), unit(data.target()));
        let relevance = Vec::from_iter(columns.iter().map(|own| own.dot(&target).abs()));
        let mut redundancy = vec![0.0; columns.len()];
        let (mut left, mut order) = (Vec::from_iter(0..columns.len()), Vec::new());
        while !left.is_empty() {
            context.check()?;
            let merit = |&at: &usize| relevance[at] - redundancy[at] / order.len().max(1) as f64;
            left.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
            let best = left.remove(0);
            left.iter().for_each(|&at| redundancy[at] += columns[at].dot(&columns[best]).abs());
            order.push(best);
        }
        Ranking::from_order(order)
    }

    fn name(&self) -> &str {
        "mrmr"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_near_copy_comes_after_a_weaker_column_that_is_new() {
        let wave = |name, of: fn(f64) -> f64| {
            Column::numbers(name, (0..300).map(|row| of(f64::from(row))))
        };
        let features = vec![
            wave("a", f64::sin),
            wave("copy", |at| at.sin() + 0.2 * (7.1 * at).sin()),
            wave("b", f64::cos),
        ];
        let data = Dataset::new(features, wave("y", |at| 2.0 * at.sin() + at.cos())).unwrap();
        assert_eq!(Mrmr.rank(&data, &Context::new(1)).unwrap().order(), [0, 2, 1]);
    }
}
