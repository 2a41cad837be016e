//! The page of a selection. Its one script only adds the two controls.

use maud::{Markup, html};
use nfsrd::{HeldOut, Method, Metric, Selection, StopReason, Task};

use super::page::{page, warnings};
use super::{charts, classes, coefficients, effects, ranking, tables, validation};
use crate::text::{self, inert};
use crate::{answer, wording};

/// About five lines of names.
const UNFOLDED_LETTERS: usize = 450;
const CHIP_PADDING: usize = 3;
const FEWEST_UNFOLDED: usize = 5;

/// A self-contained HTML page: the answer, then the evidence for it.
///
/// ```
/// let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
/// assert!(nfsrd_report::html_report(&selection).contains(&selection.summary()));
/// # Ok::<(), nfsrd::Error>(())
/// ```
pub fn html_report(selection: &Selection) -> String {
    let content = html! {
        (opening(selection))
        @if let Some(held_out) = &selection.held_out { (curve(selection, held_out)) }
        @if let Some(held_out) = selection.held_out.as_ref().filter(|own| !own.periods.is_empty()) { (tables::periods(selection, held_out)) }
        (validation::validation(selection))
        (classes::classes(selection))
        (effects::effects(selection))
        (coefficients::coefficients(selection))
        @if !selection.targets.is_empty() && selection.stop.reason != StopReason::RankingOnly { (tables::targets(selection)) }
        @if let Some(survival) = selection.survival.as_ref().filter(|own| !own.curves.is_empty()) {
            section.whole {
                h2 { "Survival by predicted risk" }
                p.note { "Unseen rows, grouped by the risk that the selected columns predict. Each Kaplan-Meier curve is the share that had not yet had the event. In all, " (survival.events) " of " (selection.rows.used) " rows had it." }
                (charts::survival(&survival.curves, &selection.target))
            }
        }
        (ranking::ranking(selection))
        @if let Some(held_out) = &selection.held_out { (evidence(selection, held_out)) }
        (closing(selection))
    };
    page(&format!("nfsrd: {}", selection.target), &content, Some(include_str!("controls.js")))
}

fn opening(selection: &Selection) -> Markup {
    let advice = answer::advice(selection);
    html! {
        h1 { (inert(&selection.summary())) }
        (selected_columns(&selection.selected))
        @for sentence in answer::sentences(selection) { p { (inert(&sentence)) } }
        @if !selection.one_of.is_empty() {
            h2 { "One of these" }
            p.note { (wording::ONE_OF) }
            @for set in &selection.one_of {
                ul.selected.one-of {
                    @for name in &set.columns { li { bdi { (inert(name)) } } }
                    li.note { "q-value " (text::q_value(set.q_value)) }
        }
            }
        }
        (warnings(&Vec::from_iter(advice.iter().chain(&selection.warnings))))
    }
}

/// A long list is folded, so that the scores and the warnings stay in sight.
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

fn curve(selection: &Selection, held_out: &HeldOut) -> Markup {
    let (total, chosen) = (selection.ranking.len(), selection.selected.len());
    let options = ["min-features", "max-features"].map(|name| answer::option(selection, name));
    html! {
        section.whole {
            h2 { "Score by " @if selection.cost.is_some() { "cost" } @else { "number of columns" } }
            p.note {
                (selection.stop.explanation) " "
                @if let Some(choice) = answer::choice_of_score(held_out) { (inert(&choice)) }
            }
            @if selection.path.is_empty() {
                (charts::scores(selection, held_out))
            } @else {
                (charts::path(selection, held_out))
                div #sizes .control hidden data-options=(options.join(" ")) {
                    label { "Try another number of columns " input type="number" min="0" max=(total) value=(chosen); }
                    input type="range" min="0" max=(selection.path.len() - 1) aria-label="The sizes that were tried";
                    p aria-live="polite" {}
                    ul.selected aria-label="Columns at this size" {}
        }
            }
        }
    }
}

fn evidence(selection: &Selection, held_out: &HeldOut) -> Markup {
    let residual = match held_out.metric.kind() {
        _ if !selection.targets.is_empty() => {
            "each target less its prediction, in standard deviations"
        }
        _ if selection.survival.is_some() => "the event less the events expected by that time",
        _ if selection.task.is(Task::Classification) => "the error in the predicted probabilities",
        Some(Metric::LogR2) => "the logarithm of the target less its prediction",
        _ => "the target less its prediction",
    };
    html! {
        @if !selection.path.is_empty() { (tables::path(selection, held_out)) }
        (tables::steps(selection, held_out))
        section.whole {
            h2 { "Prediction errors" }
            p.note { "How many unseen rows have each error: " (residual) ". The outer bars also count what lies beyond them." }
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
                @if is_forward { ", test " (settings.test) ", learner " (settings.learner) ", alpha " (settings.level()) }
                @if is_forward && settings.method == Method::Paired { ", tolerance " (settings.tolerance) }
                ", seed " (settings.seed) ". It used " (rows.used) " of " (rows.read) " rows."
            }
            @if settings.fdr.is_some() {
                p.note { "The rate holds on average over many tables, for effects of single columns and of pairs. None of this shows cause." }
            }
            @if is_forward {
                p.note { "These columns are enough, but others may matter too: of two copies, one is kept. A test that does not reject is no proof, and none of this shows cause." }
            }
        }
    }
}
