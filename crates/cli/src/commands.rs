//! Starts each command.

use nfsrd::{Error, Result, Simulation};

use crate::model_commands::{check, export, predict};
use crate::options::{Command, Products, Simulate};
use crate::selecting::{demo, on_file};
use crate::{help, terminal};

/// Gives the exit status. `repeat` is the command line that a result records.
pub(crate) fn run(command: Command, repeat: String) -> Result<u8> {
    match command {
        Command::Check(job) => return with_threads(job.table.threads, || check(&job)),
        Command::Predict(job) => with_threads(job.table.threads, || predict(&job)),
        Command::Export(job) => export(&job),
        Command::Demo(settings) => with_threads(settings.threads, || demo(&settings, repeat)),
        Command::Select { job, products } => {
            with_threads(job.settings.threads, || on_file(&job, true, &products, repeat))
        }
        Command::Rank(job) => with_threads(job.settings.threads, || {
            on_file(&job, false, &Products::default(), repeat)
        }),
        Command::Simulate(options) => simulate(&options),
        Command::Completions { shell } => {
            terminal::print(|out| help::write_completions(out, shell))
        }
        Command::Man => terminal::print(help::write_man_page),
    }
    .map(|()| 0)
}

fn with_threads<T: Send>(
    threads: Option<u16>,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from)).build();
    pool.map_err(|error| {
        Error::InvalidSetting(format!(
            "cannot start the threads: {error}; ask for fewer with --threads"
        ))
    })?
    .install(work)
}

fn simulate(options: &Simulate) -> Result<()> {
    let simulation = Simulation::new(options.model, options.rows, options.features)?
        .correlated(options.correlated);
    terminal::print(|out| {
        (1..=options.features).try_for_each(|number| write!(out, "x{number},"))?;
        writeln!(out, "y")?;
        simulation.rows(options.seed).try_for_each(|(features, target)| {
            features.iter().try_for_each(|value| write!(out, "{value:.6},"))?;
            writeln!(out, "{target:.6}")
        })
    })
}
