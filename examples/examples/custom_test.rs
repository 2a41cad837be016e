//! Compares the residuals' sizes: `cargo run --release --example custom_test`.

use mmd_deep::Welch;
use nfsrd::{Context, Result, Samples, Selector, Simulation, TestOutcome, TwoSampleTest};

/// Welch's test on absolute values sees a change of spread, which it otherwise cannot.
struct AbsoluteWelch;

impl TwoSampleTest for AbsoluteWelch {
    fn test(&self, samples: &Samples<'_>, context: &Context<'_>) -> Result<TestOutcome> {
        let (reference, reduced) = (samples.first().abs(), samples.second().abs());
        Welch::new().test(&Samples::new(reference.view(), reduced.view())?, context)
    }

    fn name(&self) -> &str {
        "absolute-welch"
    }
}

fn main() -> Result<()> {
    let (x, y) = Simulation::new(3, 2_000, 100)?.arrays(1);
    let selection = Selector::new().custom_test(AbsoluteWelch).select_arrays(x.view(), y.view())?;
    for step in &selection.steps {
        println!("{:?}: p = {:.3}", step.features, step.p_value);
    }
    Ok(())
}
