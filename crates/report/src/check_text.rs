//! A check as text, and the sentences that its page shares.

use nfsrd::{Check, CheckedPart, Findings, Mean, TargetCheck};

use crate::answer::gloss;
use crate::text::{figure, inert, interval, names, p_value, per_cent, score, wrapped};

/// With more parts or columns, the terminal shows the worst.
const MOST_ROWS: usize = 12;
const LEVEL: f64 = 0.05;

pub(crate) const PSI: &str = "“Shift” is the population stability index, which is 0 for no change.";

/// What follows the summary.
pub(crate) fn sentences(check: &Check) -> Vec<String> {
    let shifted = Vec::from_iter(
        check.columns.iter().filter(|own| own.shifted).map(|own| own.feature.clone()),
    );
    let shifts = match shifted.len() {
        _ if check.columns.is_empty() => None,
        0 => Some("No column has clearly shifted.".into()),
        _ => Some(format!("Clearly shifted: {}.", names(&shifted))),
    };
    let sureness = check.score_interval.map(|own| {
        format!(
            "With 95% confidence it scores {} on such rows, and the claim was {}.",
            interval(own),
            interval(check.claimed_interval)
        )
    });
    let meaning =
        check.score.map(|_| format!("The score is {}.", gloss(&check.metric, check.metric_name())));
    let residuals = check.residuals_p_value.map(|own| {
        format!(
            "A test {} tell its errors from those that the claim rests on ({}, p = {}).",
            if own <= LEVEL { "can" } else { "cannot" },
            check.test,
            p_value(own)
        )
    });
    let advice = (check.holds == Some(false))
        .then(|| "If the new table is right, select again on recent rows, with this model as the previous one.".into());
    let Findings { observed_mean, predicted_mean, worst_rows, prediction_psi, .. } =
        &check.findings;
    let means = observed_mean.as_ref().zip(predicted_mean.as_ref()).and_then(|means| match means {
        // The summary has said it.
        (Mean::Number(_), _) if check.findings.bias.is_some() && !check.findings.is_stuck => None,
        (Mean::Number(observed), Mean::Number(predicted)) => Some(format!(
            "The target averages {}, and the predictions {}.",
            figure(*observed),
            figure(*predicted)
        )),
        (Mean::ByClass(observed), Mean::ByClass(predicted)) => {
            let shown = observed.iter().filter(|(class, _)| {
                check.findings.classes.iter().any(|curves| curves.class == **class)
            });
            let shares = shown.map(|(class, share)| {
                Some(format!(
                    "{class} {:.1}% against {:.1}%",
                    100.0 * share,
                    100.0 * predicted.get(class)?
                ))
            });
            Some(format!(
                "Observed and predicted shares: {}.",
                shares.flatten().reduce(|all, next| all + "; " + &next)?
            ))
        }
        _ => None,
    });
    // Among few rows, some always make much of the error.
    let share: f64 = worst_rows.iter().map(|worst| worst.share).sum();
    let worst = (check.holds != Some(true)
        && share > (10.0 * worst_rows.len() as f64 / check.rows as f64).max(0.2))
    .then(|| {
        let rows = Vec::from_iter(worst_rows.iter().map(|worst| worst.row.to_string()));
        format!(
            "{} of the error is in these rows, counted from 1: {}.",
            per_cent(share),
            rows.join(", ")
        )
    });
    let predictions =
        prediction_psi.map(|psi| format!("The shift of the predictions is {}.", score(psi)));
    [worst, advice, means, sureness, meaning, residuals, shifts, predictions]
        .into_iter()
        .flatten()
        .collect()
}

pub(crate) fn verdict(target: &TargetCheck) -> &'static str {
    target.holds.map_or("cannot tell", |holds| if holds { "holds" } else { "no longer holds" })
}

/// The answer and its tables.
pub fn check_in_words(check: &Check) -> String {
    let mut lines = vec![wrapped(&check.summary()), String::new()];
    lines.extend(sentences(check).iter().map(|sentence| wrapped(sentence)));
    lines.extend(check.targets.first().map(|_| "\n   score  claimed  target".into()));
    for own in &check.targets {
        lines.push(format!(
            "{:>8}  {:>7}  {}  ({})",
            score(own.score),
            score(own.claimed),
            inert(&own.name),
            verdict(own)
        ));
    }
    if let Some(by) = check.by_column.as_ref().filter(|_| check.score.is_some()) {
        lines.push(format!("\n    rows   score      95% interval  {}", inert(by)));
        let worst = worst(&check.by, |own| own.score_interval.map_or(f64::MAX, |ends| ends[1]));
        lines.extend(worst.iter().map(|own| part(own)));
        lines.extend(rest(check.by.len(), "none more clearly low"));
    }
    lines.extend(
        check
            .columns
            .first()
            .map(|_| format!("\n{PSI}\n\n   shift  missing  before  unseen  outside  column")),
    );
    for own in worst(&check.columns, |own| -own.psi) {
        let [missing, before, unseen, outside] =
            [own.missing, own.missing_before, own.unseen, own.outside].map(per_cent);
        let mark = if own.shifted { "  (shifted)" } else { "" };
        lines.push(format!(
            "{:>8}  {missing:>7}  {before:>6}  {unseen:>6}  {outside:>7}  {}{mark}",
            score(own.psi),
            inert(&own.feature)
        ));
    }
    lines.extend(rest(check.columns.len(), "with smaller shifts"));
    lines.join("\n")
}

fn part(own: &CheckedPart) -> String {
    let (figure, ends) = (
        own.score.map(score).unwrap_or_default(),
        own.score_interval.map(interval).unwrap_or_default(),
    );
    format!("{:>8}  {figure:>6}  {ends:>16}  {}", own.rows, inert(&own.value))
}

/// Those with the lowest `merit`, in their order.
fn worst<T>(all: &[T], merit: impl Fn(&T) -> f64) -> Vec<&T> {
    let mut places = Vec::from_iter(0..all.len());
    places.sort_by(|&a, &b| merit(&all[a]).total_cmp(&merit(&all[b])));
    places.truncate(MOST_ROWS);
    places.sort_unstable();
    places.into_iter().map(|at| &all[at]).collect()
}

fn rest(count: usize, which: &str) -> Option<String> {
    (count > MOST_ROWS).then(|| {
        format!("{:>8}  {} more, {which}; --report and --json list all", "...", count - MOST_ROWS)
    })
}
