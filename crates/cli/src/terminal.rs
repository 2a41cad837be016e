//! The result as text.

use std::io::{self, BufWriter, Write};

use nfsrd::{Error, RankedFeature, Result, Selection, StopReason};

use crate::text::{self, amount, figure, inert, score};
use crate::{answer, wording};

const RUNNERS_UP: usize = 5;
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

/// The answer, without the evidence.
pub fn answer_in_words(selection: &Selection) -> String {
    let mut lines = vec![wrapped(&selection.summary())];
    if !selection.selected.is_empty() {
        lines.push(format!("Selected: {}", inert(&selection.selected.join(", "))));
    }
    if selection.stop.kind() == StopReason::RankingOnly {
        return lines.join("\n");
    }
    lines.push(String::new());
    let sentences = answer::sentences(selection).into_iter().chain(answer::advice(selection));
    lines.extend(sentences.map(|sentence| wrapped(&sentence)));
    if !selection.one_of.is_empty() {
        lines.push(format!("\n{}", wording::ONE_OF));
    }
    for set in &selection.one_of {
        let (names, q_value) = (inert(&set.columns.join(", ")), text::q_value(set.q_value));
        lines.push(format!("  one of {names}  (q-value {q_value})"));
    }
    lines.extend(selection.targets.first().map(|_| String::new()));
    for target in &selection.targets {
        let scores = target.held_out.as_ref().map_or(String::new(), |own| {
            let [selected, all] = [own.selected, own.reference].map(score);
            format!(" ({} {selected}, and {all} with all columns)", own.metric_name())
        });
        lines.push(wrapped(&format!("{}{scores} needs {}", target.name, wording::needs(target))));
    }
    lines.join("\n")
}

pub(crate) fn write_selection(
    out: &mut dyn Write,
    selection: &Selection,
    description: &str,
) -> io::Result<()> {
    writeln!(out, "{}", answer_in_words(selection))?;
    write_ranking(out, selection)?;
    if selection.path.is_empty() {
        write_steps(out, selection)?;
    } else {
        write_path(out, selection)?;
    }
    write_periods(out, selection)?;
    writeln!(out)?;
    description.lines().try_for_each(|line| writeln!(out, "{}", wrapped(line)))
}

fn wrapped(text: &str) -> String {
    let options =
        textwrap::Options::new(LINE_WIDTH).word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(&inert(text), options.break_words(false))
}

/// Names come last, so that no length or script upsets the columns.
fn write_ranking(out: &mut dyn Write, selection: &Selection) -> io::Result<()> {
    type Cell = fn(&RankedFeature) -> Option<String>;
    let is_ranking = selection.stop.kind() == StopReason::RankingOnly;
    let mut columns: Vec<(&str, Cell)> = match selection.settings.fdr {
        Some(_) => vec![("probability", |own| Some(score(own.score)))],
        None => vec![("importance", |own| Some(figure(own.score)))],
    };
    if is_ranking {
        columns.push(("std. error", |own| own.standard_error.map(figure)));
    }
    columns.extend::<[(_, Cell); 3]>([
        ("q-value", |own| own.q_value.map(text::q_value)),
        ("  lost", |own| own.without.map(|without| score(without.lost))),
        ("chosen", |own| own.frequency.map(|share| format!("{:.0}%", 100.0 * share))),
    ]);
    let shown = wording::leaders(selection, if is_ranking { usize::MAX } else { RUNNERS_UP });
    columns.retain(|(_, cell)| shown.iter().any(|(_, entry)| cell(entry).is_some()));

    let chosen = wording::chosen(selection);
    let notes = [
        wording::order(selection),
        Some(wording::importance(selection)),
        selection.selected.first().map(|_| "A * marks the selected ones."),
        wording::without(selection),
        chosen.as_deref(),
    ];
    writeln!(out, "\n{}\n", wrapped(&Vec::from_iter(notes.into_iter().flatten()).join(" ")))?;
    let titles = String::from_iter(columns.iter().map(|(title, _)| format!("  {title}")));
    writeln!(out, "{:>6}{titles}    column", "rank")?;
    for (rank, entry) in &shown {
        write!(out, "{rank:>6}")?;
        for (title, cell) in &columns {
            write!(out, "  {:>1$}", cell(entry).unwrap_or_default(), title.len())?;
        }
        let remarks = Vec::from_iter(
            wording::trend(entry).into_iter().chain(wording::remarks(selection, entry)),
        );
        let remarks =
            if remarks.is_empty() { "".into() } else { format!("  ({})", remarks.join("; ")) };
        let mark = if entry.selected { '*' } else { ' ' };
        writeln!(out, "  {mark} {}{}", inert(&entry.feature), inert(&remarks))?;
    }
    match selection.ranking.len() - shown.len() {
        0 => Ok(()),
        more => writeln!(out, "{:>6} {more} more; --report and --json list all", "..."),
    }
}

fn write_path(out: &mut dyn Write, selection: &Selection) -> io::Result<()> {
    writeln!(
        out,
        "\nThe score with each number of columns, and the kind of model that reached it:\n"
    )?;
    let cost = if selection.cost.is_some() { "       cost" } else { "" };
    writeln!(out, "columns{cost}   score  std. error  model       set")?;
    for (point, added) in selection.path.iter().zip(wording::additions(selection)) {
        let [score, error] = [point.score, point.standard_error].map(score);
        let mark = if point.size == selection.selected.len() { '*' } else { ' ' };
        let (size, learner, added) = (point.size, inert(&point.learner), inert(&added));
        let cost = point.cost.map(|cost| format!(" {:>10}", amount(cost))).unwrap_or_default();
        writeln!(out, "{size:>7}{cost}  {score:>6}  {error:>10}  {learner:<8}  {mark} {added}")?;
    }
    Ok(())
}

fn write_periods(out: &mut dyn Write, selection: &Selection) -> io::Result<()> {
    let Some(held_out) = selection.held_out.as_ref().filter(|own| !own.periods.is_empty()) else {
        return Ok(());
    };
    writeln!(
        out,
        "\n{}\n\n   rows  selection  all columns  period",
        wrapped(&wording::periods(selection))
    )?;
    held_out.periods.iter().try_for_each(|period| {
        let [own, all] = [period.score, period.all_columns].map(score);
        writeln!(out, "{:>7}  {own:>9}  {all:>11}  {}", period.rows, inert(&period.label()))
    })
}

fn write_steps(out: &mut dyn Write, selection: &Selection) -> io::Result<()> {
    if selection.steps.is_empty() {
        return Ok(());
    }
    writeln!(out, "\n{}\n", wrapped(&selection.stop.explanation))?;
    writeln!(out, "columns       score  p-value  verdict           set tested")?;
    for (position, step) in selection.steps.iter().enumerate() {
        let (p_value, change) =
            (text::p_value(step.p_value), inert(&wording::change(&selection.steps, position)));
        writeln!(
            out,
            "{:>7} {:>11} {p_value:>8}  {:<16}  {change}",
            step.features.len(),
            score(step.score),
            wording::verdict(selection, step)
        )?;
    }
    Ok(())
}
