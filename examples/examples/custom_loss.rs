//! Counts too low a guess nine times as much as too high a one:
//! `cargo run --release --example custom_loss`.

use ndarray::{Array2, ArrayView2};
use nfsrd::loss::Objective;
use nfsrd::{Dataset, Loss, Result, Selector, Simulation, Truth};

#[derive(Debug)]
struct Shortage;

/// Each row's guess less its target, and how much that error counts.
fn errors(target: &Truth, guesses: ArrayView2<'_, f64>) -> (Array2<f64>, Array2<f64>) {
    let truths = target.column().values();
    let errors = Array2::from_shape_fn(guesses.dim(), |(row, _)| guesses[[row, 0]] - truths[row]);
    let factors = errors.mapv(|error| if error < 0.0 { 9.0 } else { 1.0 });
    (errors, factors)
}

impl Loss for Shortage {
    fn name(&self) -> &str {
        "shortage"
    }

    fn objective(&self, target: &Truth, scores: ArrayView2<'_, f64>) -> Objective {
        let (errors, factors) = errors(target, scores);
        Objective::new(self.losses(target, scores), 2.0 * &factors * errors, 2.0 * factors)
    }

    fn losses(&self, target: &Truth, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
        let (errors, factors) = errors(target, predictions);
        (factors * errors.pow2()).into_iter().collect()
    }
}

fn main() -> Result<()> {
    let (x, y) = Simulation::new(3, 2_000, 30)?.arrays(1);
    let data = Dataset::from_arrays(x.view(), y.view())?.with_loss(Shortage)?;
    let selection = Selector::new().select(&data)?;
    println!("{}\n{:?}", selection.summary(), selection.selected);
    Ok(())
}
