//! Ranks by correlation with the target: `cargo run --release --example custom_ranker`.

use ndarray::ArrayView1;
use nfsrd::{Column, Context, Dataset, FeatureRanker, Ranking, Result, Selector, Simulation};

struct Correlation;

impl FeatureRanker for Correlation {
    fn rank(&self, data: &Dataset, _: &Context<'_>) -> Result<Ranking> {
        let standard = |column: &Column| {
            let values = ArrayView1::from(column.values());
            (&values - values.mean().unwrap_or(0.0)) / values.std(0.0).max(f64::MIN_POSITIVE)
        };
        let (target, rows) = (standard(data.target()), data.row_count() as f64);
        let scores =
            data.features().iter().map(|column| standard(column).dot(&target).abs() / rows);
        Ok(Ranking::new(scores.collect()))
    }
}

fn main() -> Result<()> {
    let (x, y) = Simulation::new(1, 2_000, 100)?.arrays(1);
    let selection = Selector::new().custom_ranker(Correlation).select_arrays(x.view(), y.view())?;
    println!("{}\n{:?}", selection.summary(), selection.selected);
    Ok(())
}
