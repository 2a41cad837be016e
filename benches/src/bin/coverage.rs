//! How often the interval on what a selection loses holds what it loses on fresh rows.

use boost::GradientBoosting;
use clap::Parser;
use forest::{RandomForest, Tuning};
use linear::Ridge;
use nfsrd::{Column, Context, Dataset, Learner, Seed, Selector};
use nfsrd_core::internal::Rng;
use rayon::prelude::*;

const FRESH_ROWS: usize = 3_000;

/// Selects on simulated tables. The truth is what the best of three learners loses on fresh rows.
#[derive(Parser)]
#[command(name = "cargo xtask coverage")]
struct Options {
    /// Tables of each kind and size
    #[arg(long, default_value_t = 50)]
    repetitions: u64,
    #[arg(long, value_delimiter = ',', default_value = "20,40,100,400,2000")]
    rows: Vec<usize>,
    /// Each value gives other tables
    #[arg(long, default_value_t = 2026)]
    seed: u64,
}

struct Kind {
    name: &'static str,
    columns: usize,
    /// Of each column with the one before it.
    correlation: f64,
    has_classes: bool,
    /// Standard normal noise is added. Classes are the sum's sign.
    signal: fn(&[f64]) -> f64,
}

const KINDS: [Kind; 5] = [
    Kind {
        name: "Three linear terms of 30",
        columns: 30,
        correlation: 0.0,
        has_classes: false,
        signal: |x| 2.0 * x[0] + x[1] + 0.5 * x[2],
    },
    Kind {
        name: "Forty ever smaller terms",
        columns: 40,
        correlation: 0.5,
        has_classes: false,
        signal: |x| x.iter().zip(1..).map(|(x, rank)| 2.0 * x / f64::from(rank)).sum(),
    },
    Kind {
        name: "A curve and a product, of 20",
        columns: 20,
        correlation: 0.0,
        has_classes: false,
        signal: |x| 2.0 * x[0] + 2.0 * x[1].abs() + x[2] * x[3],
    },
    Kind {
        name: "Two classes, three terms of 30",
        columns: 30,
        correlation: 0.5,
        has_classes: true,
        signal: |x| 2.0 * x[0] + x[10] + 0.5 * x[20],
    },
    Kind {
        name: "Two classes, 300 correlated columns",
        columns: 300,
        correlation: 0.9,
        has_classes: true,
        signal: |x| 2.0 * x[20] + x[100] + x[200],
    },
];

impl Kind {
    fn table(&self, rows: usize, rng: &mut Rng) -> nfsrd::Result<Dataset> {
        let own = (1.0 - self.correlation.powi(2)).sqrt();
        let mut x = ndarray::Array2::from_shape_simple_fn((rows, self.columns), || rng.normal());
        x.accumulate_axis_inplace(ndarray::Axis(1), |left, value| {
            *value = self.correlation * left + own * *value
        });
        let y = x.rows().into_iter().map(|row| (self.signal)(&row.to_vec()) + rng.normal());
        let target = match self.has_classes {
            true => Column::numbers("y", y.map(f64::signum)).to_labels(),
            false => Column::numbers("y", y),
        };
        Dataset::new(Column::from_matrix(x.view()), target)
    }

    /// Whether the interval holds the truth, and its width.
    fn trial(&self, rows: usize, seed: Seed) -> anyhow::Result<(bool, f64)> {
        let table = self.table(rows + FRESH_ROWS, &mut Rng::new(seed))?;
        let [seen, fresh] =
            [0..rows, rows..rows + FRESH_ROWS].map(|rows| table.take_rows(&Vec::from_iter(rows)));
        let selection = Selector::new().seed(seed.value()).select(&seen)?;
        let mut positions = selection.selected_positions();
        positions.sort_unstable();
        let [all, selected] = [Vec::from_iter(0..self.columns), positions]
            .map(|columns| lowest_error(&seen, &fresh, &columns));
        let lost = (selected? - all?) / lowest_error(&seen, &fresh, &[])?;
        let held_out = selection.held_out.ok_or_else(|| anyhow::anyhow!("nothing was held out"))?;
        let [low, high] = held_out.gap_interval;
        Ok(((low..=high).contains(&lost), high - low))
    }
}

fn lowest_error(seen: &Dataset, fresh: &Dataset, columns: &[usize]) -> nfsrd::Result<f64> {
    let truth = fresh.target_matrix();
    if columns.is_empty() {
        let mean = seen.target_matrix().sum_axis(ndarray::Axis(0)) / seen.row_count() as f64;
        return Ok((truth - mean).pow2().sum());
    }
    let (seen, fresh) = (seen.take_features(columns), fresh.take_features(columns));
    let learners: [&dyn Learner; 3] = [
        &RandomForest::new().trees(50).tuning(Tuning::OutOfBag),
        &GradientBoosting::new(),
        // As in a selection. Without products, the trees would gain more from losing the noise columns.
        &Ridge::new().products(true),
    ];
    learners.into_iter().try_fold(f64::MAX, |lowest, learner| {
        let predicted = learner.fit(&seen, &Context::new(1))?.predict(fresh.features())?;
        Ok(lowest.min((predicted - &truth).pow2().sum()))
    })
}

fn main() -> anyhow::Result<()> {
    let options = Options::parse();
    let titles: String = options.rows.iter().map(|rows| format!(" {rows} rows |")).collect();
    println!("| Covered, and mean width |{titles}\n|{}", "---|".repeat(options.rows.len() + 1));
    for kind in &KINDS {
        let mut line = format!("| {} |", kind.name);
        for &rows in &options.rows {
            let seed = Seed::new(options.seed).named(kind.name).derive(rows as u64);
            let trials = (0..options.repetitions)
                .into_par_iter()
                .map(|at| kind.trial(rows, seed.derive(at)));
            let trials: Vec<(bool, f64)> = trials.collect::<anyhow::Result<_>>()?;
            let covered =
                trials.iter().filter(|trial| trial.0).count() as f64 / trials.len() as f64;
            let width = trials.iter().map(|trial| trial.1).sum::<f64>() / trials.len() as f64;
            line += &format!(" {:.0}%, {width:.2} |", 100.0 * covered);
        }
        println!("{line}");
    }
    Ok(())
}
