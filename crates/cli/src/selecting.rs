//! The commands that select or rank columns.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use nfsrd::{
    Error, LearnerKind, Observer, Options, Origin, Result, Selection, Selector, Simulation,
};
use nfsrd_report::{html_report, ranking_table, write_selection};
use nfsrd_table::{Content, read_costs, spool, write_table};

use crate::files::{self, check_outputs, is_pipe, open};
use crate::named_columns::respell;
use crate::options::{Job, Products, Settings};
use crate::progress::Progress;
use crate::terminal;

/// The options with what their files hold, checked before a long table is read.
fn checked(settings: &Settings, products: &Products, inputs: &[PathBuf]) -> Result<Options> {
    let mut options = settings.options.clone();
    options.costs = settings.costs.as_deref().map(read_costs).transpose()?;
    options.previous = products.previous.as_deref().map(files::read_selected).transpose()?;
    Selector::from(options.clone()).check()?;
    if products.model.is_some() && options.learner.is(LearnerKind::XgBoost) {
        return Err(Error::InvalidSetting(
            "--model cannot save XGBoost's models; choose --learner boosting".into(),
        ));
    }
    let outputs = [
        ("--output", products.output.as_deref(), Content::Table),
        ("--report", settings.report.as_deref(), Content::Page),
        ("--ranking", settings.ranking.as_deref(), Content::Table),
    ];
    // A model may replace the one that it follows.
    check_outputs(&[inputs, products.previous.as_slice()].concat(), &outputs)?;
    check_outputs(
        inputs,
        &[&outputs[..], &[("--model", products.model.as_deref(), Content::Model)]].concat(),
    )?;
    Ok(options)
}

pub(crate) fn demo(settings: &Settings, repeat: String) -> Result<()> {
    let mut options = checked(settings, &Products::default(), settings.costs.as_slice())?;
    let (x, y) = Simulation::new(3, 2_000, 200)?.arrays(options.seed);
    options.keep = options.keep.iter().flat_map(|names| names.split(',')).map(Into::into).collect();
    respell(&mut options, |_| None);
    let origin = Origin { command: Some(repeat), ..Origin::default() };
    let selector = Selector::from(options).origin(origin).observer(Arc::new(Progress::new()));
    let selection = selector.select_arrays(x.view(), y.view())?;
    drop(selector);
    let description = "A synthetic table of 2000 rows and 200 columns, where y = 5 sin(x1 / 10) sqrt(x2) + noise.";
    present(&selection, description, settings)
}

pub(crate) fn on_file(job: &Job, selects: bool, products: &Products, repeat: String) -> Result<()> {
    let (settings, mut reader, given) =
        (&job.settings, job.reader(selects), files::table_files(&job.files)?);
    let (mut files, output) = (files::as_paths(given), products.output.as_deref());
    let mut options = checked(
        settings,
        products,
        &[&files, job.columns.target_file.as_slice(), settings.costs.as_slice()].concat(),
    )?;

    let progress = Arc::new(Progress::new());
    progress.progress("reading", 0, 1);
    // A pipe can be read only once, and the output needs more passes.
    let mut copies = Vec::new();
    let mut copied = |stream: &mut dyn io::Read| {
        copies.push(spool(stream)?);
        Ok::<_, Error>(copies[copies.len() - 1].path().to_owned())
    };
    if output.is_some() {
        for file in files.iter_mut().filter(|file| given.is_none() || is_pipe(file)) {
            *file = if given.is_none() {
                copied(&mut io::stdin().lock())
            } else {
                copied(&mut open(file)?)
            }?;
        }
        if let Some(pipe) = job.columns.target_file.as_ref().filter(|file| is_pipe(file)) {
            reader = reader.target_file(copied(&mut open(pipe)?)?);
        }
    }
    let table = match (given, output) {
        (None, None) => reader.read_stream(io::stdin().lock()),
        _ => reader.read_parts(&files),
    }?;

    options.keep = table.feature_names(&options.keep, "--keep")?;
    for name in options.previous.iter_mut().flatten() {
        *name = table.column_matching(name).unwrap_or_else(|| name.clone());
    }
    respell(&mut options, |loose| table.column_named(loose));
    let selector = Selector::from(options).observer(progress).origin(Origin {
        rows_read: Some(table.rows_read),
        rows_without_target: table.rows_without_target,
        warnings: table.warnings,
        command: Some(repeat),
        ..Origin::default()
    });
    let model = products.model.as_ref().map(|_| selector.fit(&table.dataset)).transpose()?;
    let selection = match &model {
        Some(model) => model.selection().clone(),
        None if selects => selector.select(&table.dataset)?,
        None => selector.rank(&table.dataset)?,
    };
    drop(selector);
    present(&selection, &table.description, settings)?;
    if let Some((model, path)) = model.zip(products.model.as_ref()) {
        files::write(path, &model.to_bytes()?)?;
    }
    let written =
        output.map(|output| reader.write_columns_of_parts(&files, &selection.selected, output));
    terminal::warn(&written.transpose()?.unwrap_or_default());
    Ok(())
}

fn present(selection: &Selection, description: &str, settings: &Settings) -> Result<()> {
    if settings.json {
        description.lines().for_each(|line| terminal::tell("", line));
        terminal::print(|out| writeln!(out, "{}", selection.to_json()))?;
    } else {
        terminal::print(|out| write_selection(out, selection, description, settings.details))?;
    }
    terminal::warn(&selection.warnings);
    if let Some(path) = &settings.ranking {
        terminal::warn(&write_table(&ranking_table(selection), path)?);
    }
    settings
        .report
        .iter()
        .try_for_each(|path| files::write(path, html_report(selection).as_bytes()))
}
