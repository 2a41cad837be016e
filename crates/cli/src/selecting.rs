//! The commands that select or rank columns.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use nfsrd::{Error, LearnerKind, Observer, Result, Selection, Simulation};
use nfsrd_report::{html_report, ranking_table, write_selection};
use nfsrd_table::{Content, spool, write_table};

use crate::files::{self, check_outputs, is_pipe, open};
use crate::named_columns::NamedColumns;
use crate::options::{Job, Products, Settings};
use crate::progress::Progress;
use crate::terminal;

fn check(settings: &Settings, products: &Products, inputs: &[PathBuf]) -> Result<()> {
    settings.selector().check()?;
    products.previous.iter().try_for_each(|_| settings.selector().previous([""]).check())?;
    if products.model.is_some() && settings.learner == LearnerKind::XgBoost {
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
    )
}

pub(crate) fn demo(settings: &Settings, repeat: String) -> Result<()> {
    check(settings, &Products::default(), settings.costs.as_slice())?;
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

pub(crate) fn on_file(job: &Job, selects: bool, products: &Products, repeat: String) -> Result<()> {
    let (settings, mut reader, given) =
        (&job.settings, job.reader(selects), files::table_files(&job.files)?);
    let (mut files, output) = (files::as_paths(given), products.output.as_deref());
    check(
        settings,
        products,
        &[&files, job.columns.target_file.as_slice(), settings.costs.as_slice()].concat(),
    )?;
    let previous = products.previous.as_deref().map(files::read_selected).transpose()?;

    let (named, progress) = (NamedColumns::new(settings)?, Arc::new(Progress::new()));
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

    let mut selector = settings.selector().keep(table.feature_names(&settings.keep, "--keep")?);
    if let Some(names) = previous {
        selector = selector
            .previous(names.into_iter().map(|name| table.column_matching(&name).unwrap_or(name)));
    }
    let selector = named.apply(selector, |loose| table.column_named(loose)).observer(progress);
    let model = products.model.as_ref().map(|_| selector.fit(&table.dataset)).transpose()?;
    let mut selection = match &model {
        Some(model) => model.selection().clone(),
        None if selects => selector.select(&table.dataset)?,
        None => selector.rank(&table.dataset)?,
    };
    drop(selector);
    (selection.rows.read, selection.rows.without_target) =
        (table.rows_read, table.rows_without_target);
    selection.warnings.splice(..0, table.warnings);
    selection.command = Some(repeat);
    present(&selection, &table.description, settings)?;
    if let Some((mut model, path)) = model.zip(products.model.as_ref()) {
        model.selection_mut().clone_from(&selection);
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
