//! Our side of `cargo xtask peers`: times one piece of work, and prints JSON.

use std::hint::black_box;
use std::time::Instant;

use anyhow::bail;
use boost::GradientBoosting;
use forest::{Context, MaxFeatures, RandomForest};
use mmd_deep::{MmdDeep, Samples, TwoSampleTest};
use nfsrd::{Selector, Simulation};
use nfsrd_benches::samples::residuals;
use nfsrd_core::fitting::squared_errors;
use nfsrd_core::parallel::work_and_span;
use nfsrd_core::sampling::Rng;
use nfsrd_core::statistics::weighted_mean;
use nfsrd_core::{Dataset, Learner, Model};
use nfsrd_table::Reader;
use serde_json::{Value, json};

/// As in the program.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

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

/// The first `rows` rows, and the others.
fn split(file: &str, rows: usize) -> anyhow::Result<[Dataset; 2]> {
    let data: Dataset = Reader::new("y").sample(usize::MAX, 0).read(file)?.dataset;
    Ok([0..rows, rows..data.row_count()].map(|rows| data.take_rows(&Vec::from_iter(rows))))
}

/// Default boosting on one thread, with its bins at hand.
fn binned_boosting(file: &str, rows: usize) -> anyhow::Result<Value> {
    let [fitting, testing] = split(file, rows)?.map(Dataset::remembering);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let (fit, model) =
        pool.install(|| fastest(|| GradientBoosting::new().grow(&fitting, &Context::new(0))))?;
    let errors = squared_errors(testing.response(), model.predict(testing.features())?.view());
    Ok(json!({ "fit": fit, "trees": model.tree_count(), "error": weighted_mean(&errors, None) }))
}

fn fit(learner: &dyn Learner, file: &str, rows: usize) -> anyhow::Result<Value> {
    let [fitting, testing] = split(file, rows)?;
    let (fit, model) = fastest(|| learner.fit(&fitting, &Context::new(0)))?;
    let (predict, predictions) = fastest(|| model.predict(testing.features()))?;
    let error = weighted_mean(&squared_errors(testing.response(), predictions.view()), None);
    Ok(json!({ "fit": fit, "predict": predict, "error": error }))
}

/// The processor's cycles a second, from a chain of multiplications that take three each.
fn clock() -> anyhow::Result<f64> {
    const STEPS: usize = 30_000_000;
    let square = |own: u64, _| own.wrapping_mul(own);
    let (seconds, _) = fastest(|| Ok(black_box((0..black_box(STEPS)).fold(black_box(3), square))))?;
    Ok(3.0 * STEPS as f64 / seconds)
}

/// Cycles for each cell of the hot loops, each as the difference of two runs on 1,000 rows.
fn kernels() -> anyhow::Result<Value> {
    const ROWS: usize = 1_000;
    let (context, clock) = (Context::new(0), clock()?);
    let table = |rows, columns| {
        let (x, y) = Simulation::new(1, rows, columns)?.arrays(0);
        Dataset::from_arrays(x.view(), y.view())
    };
    let (data, narrow) = (table(ROWS, 256)?, table(64 * ROWS, 2)?);
    let stumps = |trees: usize, columns: usize| {
        let forest = RandomForest::new().trees(trees).max_depth(1).bootstrap(false);
        let forest = forest.max_features(MaxFeatures::Count(columns));
        fastest(|| forest.grow(&data, &context)).map(|timed| timed.0)
    };
    let walk = |depth: usize| {
        let forest = RandomForest::new().min_leaf(1).max_depth(depth).grow(&narrow, &context)?;
        fastest(|| forest.predict(narrow.features())).map(|timed| timed.0)
    };
    let per = |seconds: f64, cells: usize| clock * seconds / cells as f64;
    Ok(json!({
        "binning": per(stumps(1, 8)?, 256 * ROWS),
        "search": per(stumps(500, 256)? - stumps(500, 8)?, 500 * 248 * ROWS),
        "division": per(stumps(2_001, 1)? - stumps(1, 1)?, 2_000 * ROWS),
        "walk": per(walk(8)? - walk(2)?, 100 * 6 * 64 * ROWS),
    }))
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

/// The seconds of all work in a selection, and of its longest chain of dependent tasks.
fn span(file: &str) -> anyhow::Result<Value> {
    let (data, selector) =
        (Reader::new("y").sample(usize::MAX, 0).read(file)?.dataset, Selector::new());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let (selection, work, span) = pool.install(|| work_and_span(|| selector.select(&data)));
    Ok(
        json!({ "work": work.as_secs_f64(), "span": span.as_secs_f64(), "selected": selection?.selected }),
    )
}

fn main() -> anyhow::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let figures = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["forest", file, rows] => fit(&RandomForest::new(), file, rows.parse()?)?,
        ["boosting", file, rows, columns] => {
            let boosting =
                GradientBoosting::new().rounds(100).patience(None).max_depth(4).min_leaf(10);
            fit(&boosting.columns_per_split(columns.parse()?), file, rows.parse()?)?
        }
        ["binned", file, rows] => binned_boosting(file, rows.parse()?)?,
        ["span", file] => span(file)?,
        ["kernels"] => kernels()?,
        ["mmd", path] => mmd(path == "grid")?,
        ["read", file, target] => json!({ "rows": Reader::new(target).read(file)?.rows_read }),
        _ => bail!(
            "usage: timings forest FILE ROWS | boosting FILE ROWS COLUMNS | binned FILE ROWS | kernels | span FILE | mmd grid|exact | read FILE TARGET"
        ),
    };
    println!("{figures}");
    Ok(())
}
