//! A selection as text.

use std::io::{self, Write};

use nfsrd::{RankedFeature, Selection, StopReason};

use crate::text::{self, amount, figure, inert, score, wrapped};
use crate::{answer, wording};

const RUNNERS_UP: usize = 5;
/// Without the details, a list or a table has at most so many entries, so that the answer fits a screen.
const MOST_NAMES: usize = 30;
const MOST_ROWS: usize = 8;

/// The answer, without the evidence.
pub fn answer_in_words(selection: &Selection) -> String {
    answer(selection, true)
}

fn answer(selection: &Selection, details: bool) -> String {
    let [most_names, most_rows] = if details { [usize::MAX; 2] } else { [MOST_NAMES, MOST_ROWS] };
    let mut lines = vec![wrapped(&selection.summary())];
    if !selection.selected.is_empty() {
        lines.push(format!(
            "Selected: {}",
            inert(&text::first_names(&selection.selected, most_names))
        ));
    }
    if selection.stop.reason == StopReason::RankingOnly {
        lines.extend(selection.screening.sentences().iter().map(|sentence| wrapped(sentence)));
        return lines.join("\n");
    }
    lines.push(String::new());
    let sentences = answer::sentences(selection).into_iter().chain(answer::advice(selection));
    lines.extend(sentences.map(|sentence| wrapped(&sentence)));
    if !selection.one_of.is_empty() {
        lines.push(format!("\n{}", wording::ONE_OF));
    }
    for set in selection.one_of.iter().take(most_rows) {
        let (names, q_value) = (inert(&set.columns.join(", ")), text::q_value(set.q_value));
        lines.push(format!("  one of {names}  (q-value {q_value})"));
    }
    let rest =
        |count: usize| (count > most_rows).then(|| format!("  and {} more", count - most_rows));
    lines.extend(rest(selection.one_of.len()));
    lines.extend(selection.targets.first().map(|_| String::new()));
    for target in selection.targets.iter().take(most_rows) {
        let scores = target.held_out.as_ref().map_or(String::new(), |own| {
            let [selected, all] = [own.selected, own.all_columns].map(score);
            format!(" ({} {selected}, and {all} with all columns)", own.metric_name())
        });
        lines.push(wrapped(&format!("{}{scores} needs {}", target.name, wording::needs(target))));
    }
    lines.extend(rest(selection.targets.len()));
    lines.join("\n")
}

/// All that `nfsrd select` prints: the answer, the table of columns, and last the `description` of the data. With
/// `details`, also the runners-up and the score at each size.
///
/// # Errors
/// If `out` fails.
pub fn write_selection(
    out: &mut dyn Write,
    selection: &Selection,
    description: &str,
    details: bool,
) -> io::Result<()> {
    writeln!(out, "{}", answer(selection, details))?;
    write_ranking(out, selection, details)?;
    if details && selection.path.is_empty() {
        write_steps(out, selection)?;
    } else if details {
        write_path(out, selection)?;
    }
    write_periods(out, selection)?;
    writeln!(out)?;
    description.lines().try_for_each(|line| writeln!(out, "{}", wrapped(line)))
}

/// Names come last, so that no length or script upsets the columns.
fn write_ranking(out: &mut dyn Write, selection: &Selection, details: bool) -> io::Result<()> {
    type Cell = fn(&RankedFeature) -> Option<String>;
    let is_ranking = selection.stop.reason == StopReason::RankingOnly;
    let mut shown = wording::leaders(selection, if is_ranking { usize::MAX } else { RUNNERS_UP });
    if !details && !is_ranking {
        shown.retain(|(_, entry)| entry.selected || selection.selected.is_empty());
        shown.truncate(MOST_ROWS);
    }
    let has_importance = details || shown.iter().all(|(_, entry)| entry.without.is_none());
    let mut columns: Vec<(&str, Cell)> = match selection.settings.fdr {
        Some(_) => vec![("probability", |own| Some(score(own.score)))],
        None if has_importance => vec![("importance", |own| Some(figure(own.score)))],
        None => Vec::new(),
    };
    if is_ranking {
        columns.push(("std. error", |own| own.standard_error.map(figure)));
    }
    columns.extend::<[(_, Cell); 2]>([
        ("q-value", |own| own.q_value.map(text::q_value)),
        ("          lost", |own| own.without.map(wording::lost)),
    ]);
    if wording::has_frequencies(selection) {
        columns.push(("chosen", |own| own.frequency.map(text::per_cent)));
    }
    columns.retain(|(_, cell)| shown.iter().any(|(_, entry)| cell(entry).is_some()));

    let (chosen, are_mixed) =
        (wording::chosen(selection), details && !selection.selected.is_empty());
    let notes = [
        wording::order(selection).filter(|_| has_importance),
        has_importance.then(|| wording::importance(selection)),
        are_mixed.then_some("A * marks the selected ones."),
        wording::without(selection),
        chosen.as_deref(),
        shown
            .iter()
            .any(|(_, entry)| wording::adjusted(selection, entry).is_some())
            .then_some(wording::ADJUSTED),
    ];
    writeln!(out, "\n{}\n", wrapped(&Vec::from_iter(notes.into_iter().flatten()).join(" ")))?;
    let titles = String::from_iter(columns.iter().map(|(title, _)| format!("  {title}")));
    writeln!(out, "{:>6}{titles}  {}column", "rank", if are_mixed { "  " } else { "" })?;
    for (rank, entry) in &shown {
        write!(out, "{rank:>6}")?;
        for (title, cell) in &columns {
            write!(out, "  {:>1$}", cell(entry).unwrap_or_default(), title.len())?;
        }
        let remarks = Vec::from_iter(
            wording::effect(selection, entry).into_iter().chain(wording::remarks(selection, entry)),
        );
        let remarks =
            if remarks.is_empty() { "".into() } else { format!("  ({})", remarks.join("; ")) };
        let mark = if !are_mixed {
            ""
        } else if entry.selected {
            "* "
        } else {
            "  "
        };
        writeln!(out, "  {mark}{}{}", inert(&entry.feature), inert(&remarks))?;
    }
    match selection.ranking.len() - shown.len() {
        0 => Ok(()),
        more if details => {
            writeln!(out, "{:>6} {more} more; --ranking, --report and --json list all", "...")
        }
        more => writeln!(out, "{:>6} {more} more; see --details, or --report", "..."),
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
