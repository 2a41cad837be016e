//! The simulation study: recall, false picks and time of a method on tables with known answers.

mod journal;
mod no_test;
mod published;

use std::path::PathBuf;
use std::time::Instant;

use clap::Parser;
use nfsrd::{LearnerKind, Method, RankerKind, Selector, Simulation, TestKind};
use nfsrd_benches::cases::{Case, HARD_CASES, hard_case, paper_case};
use nfsrd_core::Seed;
use nfsrd_core::statistics::ColumnMeans;
use rayon::prelude::*;

use journal::{Journal, Record};
use no_test::NoTest;
use published::Published;

/// Runs the paper's simulation, or the hard cases. Run it again to resume or to add repetitions.
#[derive(Parser)]
#[command(name = "cargo xtask study")]
struct Options {
    /// Repetitions of each cell
    #[arg(long, default_value_t = 100)]
    repetitions: u64,
    #[arg(long, default_value = "paired")]
    method: Method,
    #[arg(long, default_value = "auto")]
    ranker: RankerKind,
    #[arg(long, default_value = "mmd-deep")]
    test: TestKind,
    /// Use no two-sample test: `paper` then stops once the squared residuals are no larger
    #[arg(long, conflicts_with = "test")]
    no_test: bool,
    #[arg(long, default_value = "auto")]
    learner: LearnerKind,
    /// Use the paper's correlated columns
    #[arg(long)]
    correlated: bool,
    #[arg(long, value_delimiter = ',', default_value = "1,2,3,4,5,6")]
    models: Vec<usize>,
    #[arg(long, value_delimiter = ',', default_value = "200,400")]
    features: Vec<usize>,
    #[arg(long, value_delimiter = ',', default_value = "200,400")]
    subsamples: Vec<usize>,
    /// Run these hard cases, or all of them, in place of the paper's cells
    #[arg(long, value_delimiter = ',', num_args = 0..)]
    hard: Option<Vec<String>>,
    /// Each value gives other tables
    #[arg(long, default_value_t = 2026)]
    seed: u64,
    /// Where finished repetitions are kept. Those of another build of this program are ignored
    #[arg(long, default_value = "target/study.jsonl")]
    journal: PathBuf,
    /// A CSV of the paper's table 2, to print beside the results
    #[arg(long, default_value = "../shared/data/published-results.csv")]
    published: PathBuf,
}

enum Cell {
    Paper { features: usize, model: usize, subsample: usize },
    Hard(String),
}

impl Options {
    fn cells(&self) -> Vec<Cell> {
        let mut cells = Vec::new();
        match &self.hard {
            Some(names) if names.is_empty() => {
                cells.extend(HARD_CASES.map(|name| Cell::Hard(name.into())))
            }
            Some(names) => cells.extend(names.iter().cloned().map(Cell::Hard)),
            None => {
                for &features in &self.features {
                    for &model in &self.models {
                        cells.extend(self.subsamples.iter().map(|&subsample| Cell::Paper {
                            features,
                            model,
                            subsample,
                        }));
                    }
                }
            }
        }
        cells
    }

    fn label(&self, cell: &Cell) -> String {
        match cell {
            Cell::Hard(name) => name.clone(),
            Cell::Paper { features, model, subsample } => {
                format!(
                    "p={features} model={model} m={subsample}{}",
                    if self.correlated { " correlated" } else { "" }
                )
            }
        }
    }

    fn key(&self, cell: &Cell, repetition: u64) -> String {
        let test = if self.no_test { "no-test" } else { self.test.name() };
        let parts = [self.method.name(), self.ranker.name(), test, self.learner.name()];
        format!("{} {} seed={} #{repetition}", parts.join(" "), self.label(cell), self.seed)
    }

    /// Each repetition has one thread to itself, so its time is that of one core.
    fn run(&self, cell: &Cell, repetition: u64) -> anyhow::Result<Record> {
        let seed = Seed::new(self.seed).named(&self.label(cell)).derive(repetition).value();
        let selector = Selector::new()
            .method(self.method)
            .ranker(self.ranker)
            .test(self.test)
            .learner(self.learner)
            .seed(seed);
        let selector =
            if self.no_test { selector.custom_test(NoTest(self.method)) } else { selector };
        let (case, selector): (Case, _) = match *cell {
            Cell::Hard(ref name) => (hard_case(name, seed)?, selector),
            Cell::Paper { features, model, subsample } => {
                let simulation =
                    Simulation::new(model, 5 * subsample, features)?.correlated(self.correlated);
                (paper_case(simulation, seed)?, selector.subsample(subsample))
            }
        };
        let (start, busy_before) = (Instant::now(), busy_seconds());
        let selection = selector.select(&case.data)?;
        let (recall, false_picks) = case.judge(&selection.selected_positions());
        Ok(Record {
            key: self.key(cell, repetition),
            recall,
            false_picks,
            seconds: busy_seconds()
                .zip(busy_before)
                .map_or(start.elapsed().as_secs_f64(), |(now, before)| now - before),
        })
    }
}

/// How long this thread has run, where Linux tells. Other work on the machine does not add to it.
fn busy_seconds() -> Option<f64> {
    let statistics = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    Some(statistics.split(' ').next()?.parse::<f64>().ok()? / 1e9).filter(|&seconds| seconds > 0.0)
}

/// Names the code by the checksum of this program, which any change to it alters, committed or not.
fn build() -> anyhow::Result<u32> {
    Ok(crc32fast::hash(&std::fs::read(std::env::current_exe()?)?))
}

fn main() -> anyhow::Result<()> {
    let options = Options::parse();
    let (cells, journal) = (options.cells(), Journal::open(&options.journal, build()?)?);
    let all = (0..options.repetitions)
        .flat_map(|repetition| cells.iter().map(move |cell| (cell, repetition)));
    let pending = std::sync::Mutex::new(
        all.filter(|&(cell, repetition)| journal.get(&options.key(cell, repetition)).is_none()),
    );
    let next = || pending.lock().ok()?.next();
    let work = |_| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
        pool.install(|| {
            std::iter::from_fn(next)
                .try_for_each(|(cell, repetition)| journal.add(options.run(cell, repetition)?))
        })
    };
    (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).try_for_each(work)?;
    print_table(&options, &cells, &journal)
}

fn print_table(options: &Options, cells: &[Cell], journal: &Journal) -> anyhow::Result<()> {
    let published = Published::read(&options.published, options.method, options.ranker)?;
    println!(
        "| Cell | Recall | False picks | Runs with none | Core seconds | Published recall, false picks |\n|---|---|---|---|---|---|"
    );
    let mut overall = ColumnMeans::new(4);
    let print = |label: &str, means: ColumnMeans, published: String| {
        let means = means.into_ranking();
        let figure = |at: usize| {
            format!(
                "{:.3} ± {:.3}",
                means.scores()[at],
                means.standard_errors().map_or(0.0, |errors| errors[at])
            )
        };
        println!(
            "| {label} | {} | {} | {:.0}% | {} | {published} |",
            figure(0),
            figure(1),
            100.0 * means.scores()[2],
            figure(3)
        );
    };
    for cell in cells {
        let mut means = ColumnMeans::new(4);
        for record in (0..options.repetitions)
            .filter_map(|repetition| journal.get(&options.key(cell, repetition)))
        {
            let figures = [
                record.recall,
                record.false_picks,
                f64::from(record.false_picks == 0.0),
                record.seconds,
            ];
            means.add(&figures);
            overall.add(&figures);
        }
        let beside = match *cell {
            Cell::Paper { features, model, subsample } if !options.correlated => {
                published.figures(features, model, subsample)
            }
            _ => String::new(),
        };
        print(&options.label(cell), means, beside);
    }
    print("all", overall, String::new());
    Ok(())
}
