//! The result as one page, without scripts or anything to fetch.

mod axis;
mod charts;
mod tables;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use nfsrd::{HeldOut, Selection};

use crate::wording::{self, inert};

/// About five lines of names.
const UNFOLDED_LETTERS: usize = 450;
const CHIP_PADDING: usize = 3;
const FEWEST_UNFOLDED: usize = 5;

/// A self-contained HTML page: the answer, then the evidence for it.
pub fn html_report(selection: &Selection) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { "nfsrd: " (inert(&selection.target)) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body { main {
                (answer(selection))
                @if !selection.targets.is_empty() && selection.stop.reason != "ranking-only" { (tables::targets(selection)) }
                @if let Some(survival) = selection.survival.as_ref().filter(|own| !own.curves.is_empty()) {
                    section.whole {
                        h2 { "Survival by predicted risk" }
                        p.note { "Held-out rows, grouped by the risk that the selected columns predict. Each Kaplan-Meier curve is the share that had not yet had the event. In all, " (survival.events) " of " (selection.rows.used) " rows had it." }
                        (charts::survival(&survival.curves, &selection.target))
                    }
                }
                (tables::ranking(selection))
                @if let Some(held_out) = &selection.held_out { (evidence(selection, held_out)) }
                (closing(selection))
            } }
        }
    };
    page.into_string()
}

fn answer(selection: &Selection) -> Markup {
    html! {
        h1 { (inert(&selection.summary())) }
        (selected_columns(&selection.selected))
        @if let Some(cost) = wording::cost(selection) { p { (cost) } }
        p { (selection.stop.explanation) }
        @if !selection.one_of.is_empty() {
            h2 { "One of these" }
            p.note { (wording::ONE_OF) }
            @for set in &selection.one_of {
                ul.selected.one-of {
                    @for name in &set.columns { li { bdi { (inert(name)) } } }
                    li.note { "q-value " (wording::score(set.q_value)) }
                }
            }
        }
        @if let Some(held_out) = &selection.held_out {
            p { (wording::gap(selection, held_out)) }
            @if let Some(metric) = wording::metric(held_out) { p.note { (inert(metric.as_str())) } }
        }
        @if !selection.warnings.is_empty() {
            section.warnings {
                h2 { "Warnings" }
                ul { @for warning in &selection.warnings { li { (inert(warning)) } } }
            }
        }
    }
}

/// A long list is folded, so that the gap and the warnings stay in sight.
fn selected_columns(names: &[String]) -> Markup {
    let mut letters = 0;
    let fits = |name: &&String| {
        letters += name.chars().count() + CHIP_PADDING;
        letters <= UNFOLDED_LETTERS
    };
    let fitting = names.iter().take_while(fits).count().max(FEWEST_UNFOLDED);
    let (shown, folded) =
        names.split_at(if names.len() > fitting + 2 { fitting } else { names.len() });
    let list = |names: &[String]| {
        html! {
            ul.selected aria-label="Selected columns" { @for name in names { li { bdi { (inert(name)) } } } }
        }
    };
    html! {
        @if !shown.is_empty() { (list(shown)) }
        @if !folded.is_empty() {
            details { summary { "and " (folded.len()) " more, which are in bold in the ranking" } (list(folded)) }
        }
    }
}

fn evidence(selection: &Selection, held_out: &HeldOut) -> Markup {
    let residual = match held_out.metric.as_str() {
        _ if !selection.targets.is_empty() => {
            "each target less its prediction, in standard deviations"
        }
        _ if selection.survival.is_some() => "the event less the events expected by that time",
        _ if selection.task == "classification" => "the error in the predicted probabilities",
        "log-r2" => "the logarithm of the target less its prediction",
        _ => "the target less its prediction",
    };
    html! {
        section.whole {
            h2 { "Held-out " @if !selection.targets.is_empty() { "mean " } (held_out.metric_name()) " by " @if selection.cost.is_some() { "cost" } @else { "number of columns" } }
            @if selection.path.is_empty() {
                p.note { "Each point is a set of columns. The reference model has " (inert(&wording::names(&held_out.reference_features))) "." }
                (charts::scores(selection, held_out))
            } @else {
                p.note { "Each point is the best learner’s score with so many columns. Its bar reaches one standard error each way." }
                (charts::path(selection, held_out))
            }
        }
        @if !selection.path.is_empty() { (tables::path(selection, held_out)) }
        (tables::steps(selection, held_out))
        section.whole {
            h2 { "Residuals" }
            p.note { "How many held-out rows have each residual: " (residual) ". The outer bars also count what lies beyond them." }
            (charts::residuals(held_out))
        }
    }
}

fn closing(selection: &Selection) -> Markup {
    let (settings, rows) = (&selection.settings, &selection.rows);
    let is_forward = selection.held_out.is_some();
    html! {
        section.whole {
            h2 { "Repeat this run" }
            @if let Some(command) = &selection.command { pre { (inert(command)) } }
            p.note {
                "nfsrd " (settings.version) ", method " (settings.method)
                @if let Some(rate) = settings.fdr { ", false discovery rate " (rate) } @else { ", ranker " (settings.ranker) }
                @if is_forward { ", test " (settings.test) ", learner " (settings.learner) ", alpha " (settings.alpha) }
                @if is_forward && settings.method == "paired" { ", tolerance " (settings.tolerance) }
                ", seed " (settings.seed) ". It used " (rows.used) " of " (rows.read) " rows."
            }
            @if settings.fdr.is_some() {
                p.note { "The rate holds on average over many tables, for effects of single columns and of pairs. None of this shows cause." }
            }
            @if is_forward {
                p.note { "The set is sufficient, not all that is relevant: of two copies, one is kept. A test that does not reject is no proof, and none of this shows cause." }
            }
        }
    }
}
