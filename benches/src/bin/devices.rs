//! Compares a GPU's statistic and gradient with the processor's, on the grid and off it.

use anyhow::ensure;
use mmd_deep::{Context, MmdDeep, Samples, TwoSampleTest};
use nfsrd_benches::samples::{blob, hdgm, residuals};
use nfsrd_core::sampling::Rng;

/// Both compute in single precision, and sum in different orders.
const TOLERANCE: f64 = 1e-2;

fn main() -> anyhow::Result<()> {
    let device = str::parse::<nfsrd::Device>(&std::env::args().nth(1).unwrap_or_default())?;
    device.check()?;
    let context = Context::new(1);
    let rng = &mut Rng::new(context.seed());
    println!(
        "| Path | Statistic | Gradient | Statistic after training on the device |\n|---|---|---|---|"
    );
    for (path, problem) in [
        ("grid", residuals as fn(_, _, &mut _) -> _),
        ("exact, 2 columns", blob),
        ("exact, 10 columns", hdgm),
    ] {
        let (first, second) = (problem(100, false, rng), problem(100, true, rng));
        let (samples, settings) =
            (Samples::new(first.view(), second.view())?, MmdDeep::new().epochs(5));
        let on_cpu = settings.train(&samples, &context)?;
        let (moved, trained_there) =
            (on_cpu.clone().on_device(device), settings.device(device).train(&samples, &context)?);

        let expected = on_cpu.test(&samples, &context)?.statistic;
        let difference = |test: &dyn TwoSampleTest| {
            test.test(&samples, &context).map(|outcome| (outcome.statistic / expected - 1.0).abs())
        };
        let (ours, theirs) = (on_cpu.gradient(&samples)?, moved.gradient(&samples)?);
        let squares: f32 =
            ours.iter().zip(&theirs).map(|(ours, theirs)| (ours - theirs).powi(2)).sum();
        let gradient = f64::from(squares / ours.iter().map(|ours| ours * ours).sum::<f32>()).sqrt();
        let differences = [difference(&moved)?, gradient, difference(&trained_there)?];
        println!(
            "| {path} | {} |",
            differences.map(|difference| format!("{difference:.1e}")).join(" | ")
        );
        ensure!(
            differences.iter().all(|&difference| difference < TOLERANCE),
            "a relative difference exceeds {TOLERANCE}"
        );
    }
    println!(
        "\n{} agrees with the processor; the figures are relative differences.",
        device.name()
    );
    Ok(())
}
