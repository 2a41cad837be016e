//! Our side of `cargo xtask peers`: times one piece of work, and prints JSON.

use std::time::Instant;

use anyhow::bail;
use forest::{Context, RandomForest};
use mmd_deep::{MmdDeep, Samples, TwoSampleTest};
use nfsrd_benches::samples::residuals;
use nfsrd_core::internal::{Rng, squared_errors};
use nfsrd_core::{Dataset, Task};
use nfsrd_table::Reader;
use serde_json::{Value, json};

const RUNS: usize = 5;
const EPOCHS: usize = 30;
const POWER_TRIALS: usize = 20;

/// The best of several runs, in seconds, and the last result.
fn fastest<T>(mut work: impl FnMut() -> nfsrd::Result<T>) -> anyhow::Result<(f64, T)> {
    let (mut best, mut result) = (f64::MAX, work()?);
    for _ in 0..RUNS {
        let start = Instant::now();
        result = work()?;
        best = best.min(start.elapsed().as_secs_f64());
    }
    Ok((best, result))
}

/// Fits the first `rows` rows with the default settings, and predicts the others.
fn forest(file: &str, target: &str, rows: usize) -> anyhow::Result<Value> {
    let data: Dataset = Reader::new(target).sample(usize::MAX, 0).read(file)?.dataset;
    let [fitting, testing] =
        [0..rows, rows..data.row_count()].map(|rows| data.take_rows(&Vec::from_iter(rows)));
    let grow = || RandomForest::new().grow(&fitting, &Context::new(0));
    let (fit, forest) = fastest(grow)?;
    let (fit_on_one_thread, _) =
        rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(|| fastest(grow))?;
    let (predict, mut predictions) = fastest(|| forest.predict(testing.features()))?;
    if data.task() == Task::Classification {
        // Of two classes, a wrong one then costs 1.
        predictions.mapv_inplace(f64::round);
    }
    let error = squared_errors(testing.response(), predictions.view()).iter().sum::<f64>()
        / predictions.len() as f64;
    Ok(
        json!({ "fit": fit, "fit_on_one_thread": fit_on_one_thread, "predict": predict, "error": error }),
    )
}

/// Trains on 400 + 400 residuals and tests as many, whose spreads differ by a fifth.
fn mmd(grid: bool) -> anyhow::Result<Value> {
    let (test, start, mut rejections) =
        (MmdDeep::new().epochs(EPOCHS).batch_rows(400).grid(grid), Instant::now(), 0.0);
    for trial in 0..POWER_TRIALS {
        let context = Context::new(trial as u64);
        let rng = &mut Rng::new(context.seed());
        let (first, second) = (residuals(800, false, rng), residuals(800, false, rng) * 1.2);
        rejections += f64::from(
            test.test(&Samples::new(first.view(), second.view())?, &context)?.p_value <= 0.05,
        );
    }
    Ok(
        json!({ "seconds": start.elapsed().as_secs_f64() / POWER_TRIALS as f64, "power": rejections / POWER_TRIALS as f64 }),
    )
}

fn main() -> anyhow::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let figures = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["forest", file, target, rows] => forest(file, target, rows.parse()?)?,
        ["mmd", path] => mmd(path == "grid")?,
        ["read", file, target] => json!({ "rows": Reader::new(target).read(file)?.rows_read }),
        _ => bail!("usage: timings forest FILE TARGET ROWS | mmd grid|exact | read FILE TARGET"),
    };
    println!("{figures}");
    Ok(())
}
