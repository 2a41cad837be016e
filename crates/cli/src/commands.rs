//! What each command does.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use nfsrd::{Error, Observer, Result, Selection, Selector, Simulation};
use nfsrd_table::{check_output, spool, write_whole};

use crate::named_columns::NamedColumns;
use crate::options::{Command, Job, Settings, Simulate};
use crate::progress::Progress;
use crate::{help, html_report, terminal};

/// `repeat` is the command line that the result records.
pub(crate) fn run(command: Command, repeat: String) -> Result<()> {
    match command {
        Command::Demo(settings) => with_threads(&settings, || demo(&settings, repeat)),
        Command::Select { job, output } => {
            with_threads(&job.settings, || on_file(&job, true, output.as_deref(), repeat))
        }
        Command::Rank(job) => with_threads(&job.settings, || on_file(&job, false, None, repeat)),
        Command::Simulate(options) => simulate(&options),
        Command::Completions { shell } => {
            terminal::print(|out| help::write_completions(out, shell))
        }
        Command::Man => terminal::print(help::write_man_page),
    }
}

fn with_threads(settings: &Settings, work: impl FnOnce() -> Result<()> + Send) -> Result<()> {
    settings.selector().check()?;
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(settings.threads.map_or(0, usize::from))
        .build();
    pool.map_err(|error| {
        Error::InvalidSetting(format!(
            "cannot start the threads: {error}; ask for fewer with --threads"
        ))
    })?
    .install(work)
}

fn demo(settings: &Settings, repeat: String) -> Result<()> {
    settings.report.iter().try_for_each(|report| check_output(&[], report, false))?;
    let (x, y) = Simulation::new(3, 2_000, 200)?.arrays(settings.seed);
    let keep = settings.keep.iter().flat_map(|names| names.split(','));
    let selector = settings.selector().keep(keep).observer(Arc::new(Progress::new()));
    let selector = NamedColumns::new(settings)?.apply(selector, |_| None);
    let mut selection = selector.select_arrays(x.view(), y.view())?;
    drop(selector);
    selection.command = Some(repeat);
    let description = "A synthetic table of 2000 rows and 200 columns, where y = 5 sin(x1 / 10) sqrt(x2) + noise.";
    present(&selection, description, settings)
}

fn on_file(job: &Job, selects: bool, output: Option<&Path>, repeat: String) -> Result<()> {
    let (settings, reader, is_stdin) =
        (&job.settings, job.reader(selects), job.files == [Path::new("-")]);
    if is_stdin && io::stdin().is_terminal() {
        return Err(Error::InvalidSetting(
            "- reads standard input, which is a terminal; pipe a table in, or name a file".into(),
        ));
    }
    // Standard input may be a file too.
    let files = if is_stdin { vec![PathBuf::from("/dev/stdin")] } else { job.files.clone() };
    let inputs = [&files, job.columns.target_file.as_slice(), settings.costs.as_slice()].concat();
    settings.report.iter().try_for_each(|report| check_output(&inputs, report, false))?;
    output.iter().try_for_each(|output| check_output(&inputs, output, true))?;
    if output.is_some() && output == settings.report.as_deref() {
        return Err(Error::InvalidSetting(
            "--output and --report name one file; give each its own".into(),
        ));
    }

    let (named, progress) = (NamedColumns::new(settings)?, Arc::new(Progress::new()));
    progress.progress("reading", 0, 1);
    // A pipe can be read only once, and the output needs more passes.
    let is_pipe = |path: &Path| path.exists() && !path.is_file() && !path.is_dir();
    let (mut reader, mut files, mut copies) = (reader, files, Vec::new());
    let mut copied = |stream: &mut dyn io::Read| {
        copies.push(spool(stream)?);
        Ok::<_, Error>(copies[copies.len() - 1].path().to_owned())
    };
    if output.is_some() {
        for file in files.iter_mut().filter(|file| is_stdin || is_pipe(file)) {
            *file =
                if is_stdin { copied(&mut io::stdin().lock()) } else { copied(&mut open(file)?) }?;
        }
        if let Some(pipe) = job.columns.target_file.as_ref().filter(|file| is_pipe(file)) {
            reader = reader.target_file(copied(&mut open(pipe)?)?);
        }
    }
    let table = if is_stdin && output.is_none() {
        reader.read_stream(io::stdin().lock())
    } else {
        reader.read_parts(&files)
    }?;

    let selector = settings.selector().keep(table.feature_names(&settings.keep, "--keep")?);
    let selector = named.apply(selector, |loose| table.column_named(loose));
    let work = if selects { Selector::select } else { Selector::rank };
    let mut selection = work(&selector.observer(progress), &table.dataset)?;
    (selection.rows.read, selection.rows.without_target) =
        (table.rows_read, table.rows_without_target);
    selection.warnings.splice(..0, table.warnings);
    selection.command = Some(repeat);
    present(&selection, &table.description, settings)?;
    if let Some(output) = output {
        for warning in reader.write_columns_of_parts(&files, &selection.selected, output)? {
            terminal::tell("warning: ", &warning);
        }
    }
    Ok(())
}

fn open(pipe: &Path) -> Result<std::fs::File> {
    std::fs::File::open(pipe).map_err(|error| {
        Error::InvalidData(format!(
            "cannot read {}: {error}; check its permissions",
            pipe.display()
        ))
    })
}

fn present(selection: &Selection, description: &str, settings: &Settings) -> Result<()> {
    if settings.json {
        description.lines().for_each(|line| terminal::tell("", line));
        terminal::print(|out| writeln!(out, "{}", selection.to_json()))?;
    } else {
        terminal::print(|out| terminal::write_selection(out, selection, description))?;
    }
    selection.warnings.iter().for_each(|warning| terminal::tell("warning: ", warning));
    let Some(path) = &settings.report else { return Ok(()) };
    write_whole(path, |file| {
        let failed = |error| {
            Error::InvalidData(format!(
                "cannot write {}: {error}; check the space there",
                path.display()
            ))
        };
        file.write_all(html_report(selection).as_bytes()).map_err(failed)
    })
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
