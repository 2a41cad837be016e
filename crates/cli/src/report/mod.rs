//! The result as one page, without scripts or anything to fetch.

mod axis;
mod charts;
mod tables;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use nfsrd::{HeldOut, Selection};

use crate::wording::{self, inert};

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
        @if !selection.selected.is_empty() {
            ul.selected aria-label="Selected columns" {
                @for name in &selection.selected { li { bdi { (inert(name)) } } }
            }
        }
        p { (selection.stop.explanation) }
        @if let Some(held_out) = &selection.held_out { p { (wording::gap(selection, held_out)) } }
        @if !selection.warnings.is_empty() {
            section.warnings {
                h2 { "Warnings" }
                ul { @for warning in &selection.warnings { li { (inert(warning)) } } }
            }
        }
    }
}

fn evidence(selection: &Selection, held_out: &HeldOut) -> Markup {
    let residual = match held_out.metric.as_str() {
        "r2" => "the target less its prediction",
        _ => "the error in the predicted probabilities",
    };
    html! {
        section.whole {
            h2 { "Held-out " (held_out.metric_name()) " as columns are added" }
            p.note { "Each point is a set of columns. The reference model has " (inert(&wording::names(&held_out.reference_features))) "." }
            (charts::scores(selection, held_out))
        }
        (tables::steps(selection, held_out))
        section.whole {
            h2 { "Residuals" }
            p.note { "How many held-out rows have each residual: " (residual) ". The outer bars also count what lies beyond them." }
            (charts::residuals(&held_out.residuals))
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
                "nfsrd " (settings.version) ", method " (settings.method) ", ranker " (settings.ranker)
                @if is_forward { ", test " (settings.test) ", learner " (settings.learner) ", alpha " (settings.alpha) }
                @if is_forward && settings.method == "paired" { ", tolerance " (settings.tolerance) }
                ", seed " (settings.seed) ". " (rows.used) " of " (rows.read) " rows were used."
            }
            @if is_forward {
                p.note { "The set is sufficient, not all that is relevant: of two copies, one is kept. A test that does not reject is no proof, and none of this shows cause." }
            }
        }
    }
}
