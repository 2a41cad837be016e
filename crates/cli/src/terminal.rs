//! The result as text.

use std::io::{self, BufWriter, Write};

use nfsrd::{Error, Result, Selection};

use crate::wording::{self, figure, inert};

const RUNNERS_UP: usize = 8;
const LINE_WIDTH: usize = 96;

/// Writes a line to standard error, or nothing if that is closed.
pub(crate) fn tell(prefix: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{prefix}{}", inert(message));
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no failure.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::InvalidData(
            format!("cannot write to standard output: {error}; check the space there"),
        )),
        _ => Ok(()),
    }
}

pub(crate) fn write_selection(
    out: &mut dyn Write,
    selection: &Selection,
    description: &str,
) -> io::Result<()> {
    description.lines().try_for_each(|line| paragraph(out, line))?;
    writeln!(out)?;
    paragraph(out, &selection.summary())?;
    let ranking_only = selection.stop.reason == "ranking-only";
    if !selection.selected.is_empty() {
        writeln!(out, "Selected: {}", inert(&selection.selected.join(", ")))?;
    }
    wording::cost(selection).iter().try_for_each(|cost| paragraph(out, cost))?;
    if !selection.one_of.is_empty() {
        writeln!(out, "\n{}", wording::ONE_OF)?;
    }
    for set in &selection.one_of {
        let (names, q_value) = (inert(&set.columns.join(", ")), wording::score(set.q_value));
        writeln!(out, "  one of {names}  (q-value {q_value})")?;
    }
    if !ranking_only {
        write_targets(out, selection)?;
    }
    write_ranking(out, selection, if ranking_only { usize::MAX } else { RUNNERS_UP })?;
    if ranking_only {
        return Ok(());
    }
    if selection.path.is_empty() {
        write_steps(out, selection)?;
    } else {
        write_path(out, selection)?;
    }
    writeln!(out)?;
    paragraph(out, &selection.stop.explanation)?;
    wording::stand_ins(selection).iter().try_for_each(|note| paragraph(out, note))?;
    let Some(held_out) = &selection.held_out else { return Ok(()) };
    paragraph(out, &wording::gap(selection, held_out))?;
    wording::metric(held_out).iter().try_for_each(|metric| paragraph(out, metric))
}

fn paragraph(out: &mut dyn Write, text: &str) -> io::Result<()> {
    let mut used = 0;
    for word in inert(text).split(' ') {
        let length = word.chars().count();
        let gap = match used {
            0 => "",
            _ if used + length >= LINE_WIDTH => "\n",
            _ => " ",
        };
        used = if gap == " " { used + 1 + length } else { length };
        write!(out, "{gap}{word}")?;
    }
    writeln!(out)
}

fn write_targets(out: &mut dyn Write, selection: &Selection) -> io::Result<()> {
    for (position, target) in selection.targets.iter().enumerate() {
        let scores = target.held_out.as_ref().map_or(String::new(), |own| {
            let [selected, all] = [own.selected, own.reference].map(wording::score);
            format!(" ({} {selected}, and {all} with all columns)", own.metric_name())
        });
        write!(out, "{}", if position == 0 { "\n" } else { "" })?;
        paragraph(out, &format!("{}{scores} needs {}", target.name, wording::needs(target)))?;
    }
    Ok(())
}

/// Names come last, so that no length or script upsets the columns.
fn write_ranking(out: &mut dyn Write, selection: &Selection, others: usize) -> io::Result<()> {
    let repeated = selection.ranking.iter().any(|entry| entry.frequency.is_some());
    let (first, second) = if selection.settings.fdr.is_some() {
        ("probability", "q-value")
    } else {
        ("score", "std. error")
    };
    writeln!(
        out,
        "\n{:>6}{first:>12} {second:>10}{}    column",
        "rank",
        if repeated { "  chosen" } else { "" }
    )?;
    let shown = wording::leaders(selection, others);
    for (rank, entry) in &shown {
        let (score, error) = match entry.q_value {
            Some(q_value) => (wording::score(entry.score), wording::score(q_value)),
            None => (figure(entry.score), entry.standard_error.map(figure).unwrap_or_default()),
        };
        let frequency =
            entry.frequency.map(|share| format!("{:7.0}%", 100.0 * share)).unwrap_or_default();
        let remark =
            wording::remark(entry).map(|remark| format!("  ({remark})")).unwrap_or_default();
        let (mark, name) =
            (if entry.selected { '*' } else { ' ' }, inert(&format!("{}{remark}", entry.feature)));
        writeln!(out, "{rank:>6}{score:>12} {error:>10}{frequency}  {mark} {name}")?;
    }
    match selection.ranking.len() - shown.len() {
        0 => Ok(()),
        more => writeln!(out, "{:>6} {more} more; --json lists all", "..."),
    }
}

fn write_path(out: &mut dyn Write, selection: &Selection) -> io::Result<()> {
    let Some(held_out) = &selection.held_out else { return Ok(()) };
    let metric = held_out.metric_name();
    let width = metric.chars().count().max(6);
    writeln!(
        out,
        "\n{:>7}{}  {metric:>width$} {:>10}  {:<8}    set",
        "columns",
        if selection.cost.is_some() { "       cost" } else { "" },
        "std. error",
        "learner"
    )?;
    for (point, added) in selection.path.iter().zip(wording::additions(selection)) {
        let [score, error] = [point.score, point.standard_error].map(wording::score);
        let mark = if point.size == selection.selected.len() { '*' } else { ' ' };
        let (size, learner, added) = (point.size, inert(&point.learner), inert(&added));
        let cost =
            point.cost.map(|cost| format!(" {:>10}", wording::amount(cost))).unwrap_or_default();
        writeln!(
            out,
            "{size:>7}{cost}  {score:>width$} {error:>10}  {learner:<8}  {mark} {added}"
        )?;
    }
    Ok(())
}

fn write_steps(out: &mut dyn Write, selection: &Selection) -> io::Result<()> {
    let Some(held_out) = &selection.held_out else { return Ok(()) };
    writeln!(
        out,
        "\n{:>7} {:>11} {:>8}  {:<16}  set tested",
        "columns",
        held_out.metric_name(),
        "p-value",
        "verdict"
    )?;
    for (position, step) in selection.steps.iter().enumerate() {
        let (p_value, change) =
            (wording::p_value(step.p_value), inert(&wording::change(&selection.steps, position)));
        writeln!(
            out,
            "{:>7} {:>11} {p_value:>8}  {:<16}  {change}",
            step.features.len(),
            wording::score(step.score),
            wording::verdict(selection, step)
        )?;
    }
    Ok(())
}
