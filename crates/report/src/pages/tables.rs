//! The page's tables of targets, sizes and tests.

use maud::{Markup, html};
use nfsrd::{HeldOut, Method, Selection};

use super::axis::Axis;
use crate::answer::rival;
use crate::text::{self, inert};
use crate::wording;

/// On a screen, a longer table scrolls in its own frame, so that the charts stay near.
pub(super) const MOST_UNSCROLLED: usize = 50;
const SMALLEST_P_DRAWN: f64 = 1e-4;

pub(super) fn targets(selection: &Selection) -> Markup {
    let has_scores = selection.held_out.is_some();
    html! {
        section {
            h2 { "Each target" }
            p.note { "Which of the selected columns each target needs" @if has_scores { ", and its score with the selection and with all columns" } "." }
            table.targets {
                thead { tr { th { "Target" } th { "Needs" } th.number { "Rows" } @if has_scores { th.number { "Selection" } th.number { "All" } } } }
                tbody { @for target in &selection.targets { tr {
                    td.name { bdi { (inert(&target.name)) } @if let Some(own) = &target.held_out { " " small { (own.metric_name()) } } }
                    td.name { bdi { (inert(&wording::needs(target))) } }
                    td.number { (target.rows) }
                    @if let Some(own) = &target.held_out {
                        td.number { (text::score(own.selected)) }
                        td.number { (text::score(own.all_columns)) }
                    }
                } } }
            }
        }
    }
}

pub(super) fn periods(selection: &Selection, held_out: &HeldOut) -> Markup {
    html! {
        section.whole {
            h2 { "Each period" }
            p.note { (wording::periods(selection)) }
            table.targets {
                thead { tr { th { "Period" } th.number { "Rows" } th.number { "Selection" } th.number { "All" } } }
                tbody { @for period in &held_out.periods { tr {
                    td.name { (inert(&period.label())) }
                    td.number { (period.rows) }
                    td.number { (text::score(period.score)) }
                    td.number { (text::score(period.all_columns)) }
                } } }
            }
        }
    }
}

pub(super) fn path(selection: &Selection, held_out: &HeldOut) -> Markup {
    html! {
        section {
            h2 { "Each size" }
            p.note { "The points of the first chart, with the columns that each adds and the kind of model that did best. For another size, give it as both the fewest and the most columns to select." }
            table.sizes {
                thead { tr { th.count { "Size" } th { "Set" } @if selection.cost.is_some() { th.number { "Cost" } } th.number title=(held_out.metric_name()) { "Score" } th.number { "Std. error" } th.number { "Model" } } }
                tbody { @for (point, added) in selection.path.iter().zip(wording::additions(selection)) {
                    tr.chosen[point.size == selection.selected.len()] {
                        td.count { (point.size) }
                        td.name { bdi { (inert(&added)) } }
                        @if let Some(cost) = point.cost { td.number { (text::amount(cost)) } }
                        td.number { (text::score(point.score)) }
                        td.number { (text::score(point.standard_error)) }
                        td.number { (inert(&point.learner)) }
                    }
                } }
            }
        }
    }
}

pub(super) fn steps(selection: &Selection, held_out: &HeldOut) -> Markup {
    let (axis, settings) = (Axis::around([SMALLEST_P_DRAWN.ln(), 0.0]), &selection.settings);
    let test = selection.steps.last().and_then(|step| step.test.as_ref());
    let place = |p_value: f64| axis.x(p_value.max(SMALLEST_P_DRAWN).ln());
    html! {
        section {
            h2 { "Tests" }
            p.note {
                "Each set against " @if test.is_some() || selection.path.is_empty() { (rival(held_out)) } @else { "the size with the best score" }
                ". A small p-value says that their prediction errors differ by more than chance. They are drawn on a log scale, with a line at " (settings.level()) "."
                @if settings.method == Method::Paired { " A set may be selected all the same, if it seems to lose no more than " (settings.tolerance) "." }
            }
            div.scrolled[selection.steps.len() > MOST_UNSCROLLED] { table.steps {
                thead { tr { th.count { "Size" } th { "Set" } th.number title=(held_out.metric_name()) { "Score" } th.number { "p-value" } th.plot {} } }
                tbody { @for (position, step) in selection.steps.iter().enumerate() {
                    tr.chosen[wording::is_final(selection, step)] {
                        td.count { (step.features.len()) }
                        td.name { bdi { (inert(&wording::change(&selection.steps, position))) } " " small { (wording::verdict(selection, step)) @if let Some(test) = &step.test { "; " (inert(test)) } } }
                        td.number { (text::score(step.score)) }
                        td.number { (text::p_value(step.p_value)) }
                        td.plot { svg aria-hidden="true" {
                            line.grid x1="0" x2="100%" y1="7" y2="7" {}
                            line.error x1=(place(settings.level())) x2=(place(settings.level())) y1="-4" y2="18" {}
                            circle.rejected[step.rejected] cx=(place(step.p_value)) cy="7" r="4" {}
                        } }
                    }
                } }
            } }
        }
    }
}
