//! How often a selection's two intervals hold what its columns score, and lose, on fresh rows.

use std::f64::consts::FRAC_1_SQRT_2;

use clap::Parser;
use ndarray::{Array1, ArrayViewMut2, Axis};
use nfsrd::loss::{Auc, LogLoss};
use nfsrd::{Column, Context, Dataset, Seed, Selector};
use nfsrd_core::internal::{Rng, weighted_mean};
use rayon::prelude::*;

/// Selects on simulated tables. The truth is what the learners that the result names score on fresh
/// rows, once they are fitted on the whole table.
#[derive(Parser)]
#[command(name = "cargo xtask coverage")]
struct Options {
    /// Tables of each kind
    #[arg(long, default_value_t = 200)]
    repetitions: u64,
    /// Only the kinds whose names begin so
    #[arg(long, value_delimiter = ',', default_value = "")]
    only: Vec<String>,
    /// Each value gives other tables
    #[arg(long, default_value_t = 2026)]
    seed: u64,
    /// Print each table's figures to stderr
    #[arg(long)]
    verbose: bool,
}

/// How the target is made from the signal, and scored.
#[derive(Clone, Copy)]
enum Outcome {
    Numbers,
    Classes,
    RareClass,
    Auc,
    Survival,
}

/// How the rows of the columns and of the noise depend on each other.
#[derive(Clone, Copy)]
enum Dependence {
    None,
    /// So many rows share half of their variance.
    Groups(usize),
    /// Each row keeps this share of the one before.
    Time(f64),
}

impl Dependence {
    /// Turns independent standard normal rows into dependent ones.
    fn impose(self, mut values: ArrayViewMut2<'_, f64>, rng: &mut Rng) {
        match self {
            Self::None => {}
            Self::Groups(size) => {
                values.axis_chunks_iter_mut(Axis(0), size).for_each(|mut group| {
                    group += &Array1::from_shape_simple_fn(group.ncols(), || rng.normal());
                    group *= FRAC_1_SQRT_2;
                })
            }
            Self::Time(memory) => values.accumulate_axis_inplace(Axis(0), |before, value| {
                *value = memory * before + (1.0 - memory * memory).sqrt() * *value
            }),
        }
    }

    fn named(self, data: Dataset) -> nfsrd::Result<Dataset> {
        let steps = |size: usize| (0..data.row_count()).map(move |row| (row / size) as f64);
        match self {
            Self::None => Ok(data),
            Self::Groups(size) => data.clone().with_groups(&Column::numbers("", steps(size))),
            Self::Time(_) => data.clone().with_times(&Vec::from_iter(steps(1))),
        }
    }
}

struct Kind {
    name: &'static str,
    rows: usize,
    columns: usize,
    fresh_rows: usize,
    outcome: Outcome,
    dependence: Dependence,
    signal: fn(&[f64]) -> f64,
}

/// Of each column with the one before it.
const CORRELATION: f64 = 0.5;

fn fading(x: &[f64]) -> f64 {
    x.iter().zip(1..).map(|(x, rank)| 2.0 * x / f64::from(rank * rank)).sum()
}

fn three_terms(x: &[f64]) -> f64 {
    x[0] + 0.7 * x[4] + 0.4 * x[8]
}

fn curved(x: &[f64]) -> f64 {
    fading(x) + x[3].abs() + f64::from(x[4] * x[5] > 0.0)
}

const fn kind(
    name: &'static str,
    [rows, columns, fresh_rows]: [usize; 3],
    outcome: Outcome,
    signal: fn(&[f64]) -> f64,
) -> Kind {
    Kind { name, rows, columns, fresh_rows, outcome, dependence: Dependence::None, signal }
}

const fn dependent(
    name: &'static str,
    rows: usize,
    outcome: Outcome,
    dependence: Dependence,
) -> Kind {
    Kind { dependence, ..kind(name, [rows, 10, 60_000], outcome, three_terms) }
}

const KINDS: [Kind; 11] = [
    kind("Small", [150, 20, 10_000], Outcome::Numbers, three_terms),
    kind("Wide, two classes", [100, 300, 3_000], Outcome::Classes, |x| 2.0 * three_terms(x)),
    kind("Long, with a curve and an interaction", [21_000, 8, 100_000], Outcome::Numbers, curved),
    kind("A class of 3%, by log loss", [3_000, 15, 60_000], Outcome::RareClass, three_terms),
    kind("Survival, half censored", [500, 15, 10_000], Outcome::Survival, three_terms),
    kind("Two classes, by AUC", [600, 15, 10_000], Outcome::Auc, three_terms),
    dependent("New groups, from 60", 600, Outcome::Numbers, Dependence::Groups(10)),
    dependent("New groups, from 15", 750, Outcome::Numbers, Dependence::Groups(50)),
    dependent("New groups, from 40, two classes", 800, Outcome::Classes, Dependence::Groups(20)),
    dependent(
        "Later rows, memory 0.5, two classes",
        1_000,
        Outcome::Classes,
        Dependence::Time(0.5),
    ),
    dependent("Later rows, memory 0.95", 2_000, Outcome::Numbers, Dependence::Time(0.95)),
];

/// For the score and then for the loss: the estimate, the interval's ends, and the truth.
type Trial = [[f64; 4]; 2];

impl Kind {
    fn table(&self, rows: usize, rng: &mut Rng) -> nfsrd::Result<Dataset> {
        let own = (1.0 - CORRELATION.powi(2)).sqrt();
        let mut x = ndarray::Array2::from_shape_simple_fn((rows, self.columns), || rng.normal());
        x.accumulate_axis_inplace(Axis(1), |left, value| {
            *value = CORRELATION * left + own * *value
        });
        self.dependence.impose(x.view_mut(), rng);
        let signals = Vec::from_iter(x.rows().into_iter().map(|row| (self.signal)(&row.to_vec())));
        let features = Column::from_matrix(x.view());
        let mut noise = ndarray::Array2::from_shape_simple_fn((rows, 1), || rng.normal());
        self.dependence.impose(noise.view_mut(), rng);
        let noisy = Vec::from_iter(signals.iter().zip(noise).map(|(signal, noise)| signal + noise));
        let above =
            |bar: f64| Column::numbers("y", noisy.iter().map(|&y| f64::from(y > bar))).to_labels();
        match self.outcome {
            Outcome::Numbers => Dataset::new(features, Column::numbers("y", noisy)),
            Outcome::Classes => Dataset::new(features, above(0.0)),
            Outcome::RareClass => Dataset::new(features, above(3.15))?.with_loss(LogLoss),
            Outcome::Auc => Dataset::new(features, above(0.5))?.with_loss(Auc),
            Outcome::Survival => {
                let observe = |signal: &f64| {
                    let [time, end] =
                        [signal.exp(), 1.0].map(|rate| -(1.0 - rng.uniform()).ln() / rate);
                    (time.min(end), f64::from(time <= end))
                };
                let (times, events): (Vec<f64>, Vec<f64>) = signals.iter().map(observe).unzip();
                Dataset::new(features, Column::numbers("y", times))?
                    .with_events(&Column::numbers("event", events))
            }
        }
    }

    fn trial(&self, seed: Seed) -> anyhow::Result<Trial> {
        let all = self.rows + self.fresh_rows;
        let table = self.dependence.named(self.table(all, &mut Rng::new(seed))?)?;
        let [seen, fresh] =
            [0..self.rows, self.rows..all].map(|rows| table.take_rows(&Vec::from_iter(rows)));
        let selection = Selector::new().seed(seed.value()).select(&seen)?;
        let own =
            selection.held_out.as_ref().ok_or_else(|| anyhow::anyhow!("nothing was held out"))?;
        let selected =
            score(&seen, &fresh, &selection.selected_positions(), own.learner.as_deref())?;
        let all = score(
            &seen,
            &fresh,
            &Vec::from_iter(0..self.columns),
            own.reference_learner.as_deref(),
        )?;
        let [low, high] = own.selected_interval.unwrap_or([f64::NAN; 2]);
        Ok([
            [own.selected, low, high, selected],
            [own.gap, own.gap_interval[0], own.gap_interval[1], all - selected],
        ])
    }
}

fn score(
    seen: &Dataset,
    fresh: &Dataset,
    columns: &[usize],
    learner: Option<&str>,
) -> nfsrd::Result<f64> {
    let constant = |data: &Dataset| {
        let loss = data.response().loss();
        let scores = loss.constant_scores(data.response(), None);
        loss.predictions(ndarray::Array2::from_elem((fresh.row_count(), 1), scores[0]).view())
    };
    let learners = Selector::new().learners()?;
    let predicted = match learners.iter().find(|own| Some(own.name()) == learner) {
        Some(own) => own
            .fit(&seen.take_features(columns), &Context::new(1))?
            .predict(fresh.take_features(columns).features())?,
        None => constant(seen),
    };
    if let Some(shortfalls) = fresh.shortfalls(predicted.view()) {
        return Ok(1.0 - weighted_mean(&shortfalls?, None));
    }
    let loss = |own: ndarray::Array2<f64>| {
        weighted_mean(&fresh.response().loss().losses(fresh.response(), own.view()), None)
    };
    // As in a selection, no prediction is quite certain.
    Ok(1.0 - loss(0.998 * predicted + 0.002 * constant(seen)) / loss(constant(fresh)))
}

/// How often the interval held the truth, how often the truth was worse than it, and its mean width.
fn cells(trials: &[Trial], at: usize) -> String {
    let mean = |of: &dyn Fn([f64; 4]) -> f64| {
        trials.iter().map(|own| of(own[at])).sum::<f64>() / trials.len() as f64
    };
    let covered = mean(&|[_, low, high, truth]| (low..=high).contains(&truth).into());
    let worse =
        mean(&|[_, low, high, truth]| if at == 0 { truth < low } else { truth > high }.into());
    format!("{:.1}% | {:.1}% | {:.3}", 100.0 * covered, 100.0 * worse, mean(&|own| own[2] - own[1]))
}

fn main() -> anyhow::Result<()> {
    let options = Options::parse();
    println!(
        "| Table | Size | Score: covered | Worse | Width | Loss: covered | Worse | Width |\n|{}",
        "---|".repeat(8)
    );
    for kind in
        KINDS.iter().filter(|own| options.only.iter().any(|start| own.name.starts_with(start)))
    {
        let seed = Seed::new(options.seed).named(kind.name);
        let trials = (0..options.repetitions).into_par_iter().map(|at| kind.trial(seed.derive(at)));
        let trials: Vec<Trial> = trials.collect::<anyhow::Result<_>>()?;
        trials
            .iter()
            .filter(|_| options.verbose)
            .for_each(|own| eprintln!("{}: {own:?}", kind.name));
        println!(
            "| {} | {} x {} | {} | {} |",
            kind.name,
            kind.rows,
            kind.columns,
            cells(&trials, 0),
            cells(&trials, 1)
        );
    }
    Ok(())
}
