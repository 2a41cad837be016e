//! The commands that use a saved model.

use std::io;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use nfsrd::{Column, Result, Surprises, Totals};
use nfsrd_report::{check_in_words, html_check_report};
use nfsrd_table::{Computation, Content, Input, Output, spool};

use crate::files::{self, check_outputs, is_pipe, read_model};
use crate::options::{Check, Export, Predict};
use crate::terminal::{self, Stdout};

fn input(files: Option<&[PathBuf]>) -> Input<'_> {
    files.map_or_else(|| Input::Stream(Box::new(io::stdin().lock())), Input::Files)
}

pub(crate) fn predict(job: &Predict) -> Result<()> {
    let given = files::table_files(&job.table.files)?;
    let inputs = [files::as_paths(given), vec![job.table.model.clone()]].concat();
    check_outputs(&inputs, &[("--output", job.output.as_deref(), Content::Table)])?;
    let (model, surprises) = (read_model(&job.table.model)?, Mutex::new(Surprises::default()));
    let counted = || surprises.lock().unwrap_or_else(PoisonError::into_inner);
    let compute = |columns: &[Column], rows| {
        let (mut computed, again) =
            (model.predict_batch(columns, rows, &mut counted())?, &mut Surprises::default());
        if !job.at.is_empty() {
            computed.extend(model.survival_of_batch(columns, rows, &job.at, again)?);
        }
        if job.contributions {
            computed.extend(model.contributions_of_batch(columns, rows, again)?);
        }
        Ok(computed)
    };
    let computation = Computation { schema: model.schema(), with: &job.with, compute: &compute };

    // Finding the types of the copied columns takes further passes, which a pipe does not allow.
    let copy = match given {
        _ if job.output.is_none() || job.with.is_empty() => None,
        None => Some(spool(&mut io::stdin().lock())?),
        Some([pipe]) if is_pipe(pipe) => Some(spool(&mut files::open(pipe)?)?),
        Some(_) => None,
    };
    let copied = copy.as_ref().map(|own| [own.path().to_owned()]);
    let (input, mut stdout) = (input(copied.as_ref().map(|own| &own[..]).or(given)), Stdout::new());
    let output = job.output.as_deref().map_or(Output::Stream(&mut stdout), Output::File);
    match job.table.reader().write_computed(input, &computation, output) {
        Err(_) if stdout.is_closed => Ok(()),
        warnings => warnings.map(|own| terminal::warn(&[own, counted().warnings(true)].concat())),
    }
}

pub(crate) fn export(job: &Export) -> Result<()> {
    check_outputs(
        std::slice::from_ref(&job.model),
        &[("--output", Some(&job.output), Content::Onnx)],
    )?;
    files::write(&job.output, &read_model(&job.model)?.to_onnx()?)
}

/// Gives the exit status.
pub(crate) fn check(job: &Check) -> Result<u8> {
    let given = files::table_files(&job.table.files)?;
    let inputs = [
        &files::as_paths(given),
        std::slice::from_ref(&job.table.model),
        job.target_file.as_slice(),
    ]
    .concat();
    check_outputs(&inputs, &[("--report", job.report.as_deref(), Content::Page)])?;
    let (model, by) = (read_model(&job.table.model)?, job.by.as_deref().map(|name| (name, "--by")));
    let (mut checker, mut totals) =
        (job.rows.into_iter().fold(model.checker(), nfsrd::Checker::rows), Totals::default());
    let read = job.reader().read_like(
        input(given),
        model.schema(),
        by,
        checker.batch_rows(),
        &mut |mut batch| {
            checker = batch.beside.into_iter().fold(checker.clone(), nfsrd::Checker::by);
            // A model without columns may find none of its own.
            batch.columns.extend(
                batch.columns.is_empty().then(|| Column::numbers("", vec![0.0; batch.rows])),
            );
            checker.count(&batch.columns, 0, &mut totals)
        },
    )?;
    let mut check = checker.conclude(totals)?;
    check.warnings.splice(..0, read.warnings);
    if job.json {
        terminal::tell("", &read.description);
        terminal::print(|out| writeln!(out, "{}", check.to_json()))?;
    } else {
        terminal::print(|out| {
            writeln!(
                out,
                "{}\n\n{}",
                check_in_words(&check),
                nfsrd_report::wrapped(&read.description)
            )
        })?;
    }
    terminal::warn(&check.warnings);
    job.report
        .iter()
        .try_for_each(|path| files::write(path, html_check_report(&check).as_bytes()))?;
    Ok(match check.holds {
        Some(false) => crate::DOES_NOT_HOLD,
        None if check.has_target => crate::CANNOT_TELL,
        _ => 0,
    })
}
