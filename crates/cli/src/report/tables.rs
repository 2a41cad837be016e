//! The page's tables, each row with a small chart.

use maud::{Markup, html};
use nfsrd::{HeldOut, RankedFeature, Selection};

use super::axis::{Axis, per_cent};
use crate::wording::{self, figure, inert};

const RUNNERS_UP: usize = 12;
const RANKED_ALONE: usize = 50;
/// On a screen, a longer table scrolls in its own frame, so that the charts stay near.
const MOST_UNSCROLLED: usize = 50;
const SMALLEST_P_DRAWN: f64 = 1e-4;

fn error_bar(entry: &RankedFeature) -> [f64; 2] {
    let margin = 2.0 * entry.standard_error.unwrap_or(0.0);
    [entry.score - margin, entry.score + margin]
}

pub(super) fn ranking(selection: &Selection) -> Markup {
    let ranking_only = selection.stop.reason == "ranking-only";
    let shown = wording::leaders(selection, if ranking_only { RANKED_ALONE } else { RUNNERS_UP });
    let axis = Axis::around(shown.iter().flat_map(|(_, entry)| error_bar(entry)).chain([0.0]));
    let has_rate = selection.settings.fdr.is_some();
    let repeated = shown.iter().any(|(_, entry)| entry.frequency.is_some());
    html! {
        section {
            h2 { "Ranking" }
            p.note {
                @if has_rate { "The probability of an effect of its own" } @else { "Scores by " (selection.settings.ranker) }
                ", for " (shown.len()) " of " (selection.ranking.len()) " columns."
                @if !selection.selected.is_empty() { " Selected columns are in bold." }
                @if shown.iter().any(|(_, entry)| entry.standard_error.is_some()) { " Error bars reach two standard errors, of the ranker’s own randomness." }
                @if let Some(note) = wording::stand_ins(selection) { " " (note) }
                @if repeated { " “Chosen” is the share of " (selection.settings.repeats) " repeats that selected a column." }
            }
            div.scrolled[shown.len() > MOST_UNSCROLLED] { table.ranking {
                thead { tr { th.count { "Rank" } th { "Column" } @if has_rate { th.number.wide { "Probability" } } @else { th.number { "Score" } } th.plot {}
                    @if has_rate { th.number { "q-value" } } @if repeated { th.number { "Chosen" } } } }
                tbody { @for (rank, entry) in &shown {
                    @let [low, high] = error_bar(entry).map(|end| axis.x(end));
                    tr.chosen[entry.selected] {
                        td.count { (rank) }
                        td.name { bdi { (inert(&entry.feature)) } @if let Some(remark) = wording::remark(entry) { " " small { (inert(&remark)) } } }
                        td.number { @if has_rate { (wording::score(entry.score)) } @else { (figure(entry.score)) } }
                        td.plot { svg aria-hidden="true" {
                            rect.bar x=(axis.x(entry.score.min(0.0))) width=(per_cent((axis.share(entry.score) - axis.share(0.0)).abs())) y="1" height="12" {}
                            @if entry.standard_error.is_some() {
                                line.error x1=(low) x2=(high) y1="7" y2="7" {}
                                @for end in [&low, &high] { line.error x1=(end) x2=(end) y1="4" y2="10" {} }
                            }
                        } }
                        @if let Some(q_value) = entry.q_value { td.number { (wording::score(q_value)) } }
                            @if let Some(share) = entry.frequency {
                            td.number.frequency style={ "--share:" (per_cent(share)) } { (format!("{:.0}%", 100.0 * share)) }
                        }
                    }
                } }
            } }
        }
    }
}

pub(super) fn targets(selection: &Selection) -> Markup {
    let has_scores = selection.held_out.is_some();
    html! {
        section {
            h2 { "Each target" }
            p.note { "Which of the selected columns each target needs" @if has_scores { ", and its held-out score with the selection and with all columns" } "." }
            table.targets {
                thead { tr { th { "Target" } th { "Needs" } th.number { "Rows" } @if has_scores { th.number { "Selection" } th.number { "All" } } } }
                tbody { @for target in &selection.targets { tr {
                    td.name { bdi { (inert(&target.name)) } @if let Some(own) = &target.held_out { " " small { (own.metric_name()) } } }
                    td.name { bdi { (inert(&wording::needs(target))) } }
                    td.number { (target.rows) }
                    @if let Some(own) = &target.held_out {
                        td.number { (wording::score(own.selected)) }
                        td.number { (wording::score(own.reference)) }
                    }
                } } }
            }
        }
    }
}

pub(super) fn path(selection: &Selection, held_out: &HeldOut) -> Markup {
    html! {
        section {
            h2 { "Path" }
            p.note { "The same points, with the columns that each adds. For another size, give it as both the fewest and the most columns to select." }
            table.sizes {
                thead { tr { th.count { "Size" } th { "Set" } @if selection.cost.is_some() { th.number { "Cost" } } th.number title=(held_out.metric_name()) { "Score" } th.number { "Std. error" } th.number { "Learner" } } }
                tbody { @for (point, added) in selection.path.iter().zip(wording::additions(selection)) {
                    tr.chosen[point.size == selection.selected.len()] {
                        td.count { (point.size) }
                        td.name { bdi { (inert(&added)) } }
                        @if let Some(cost) = point.cost { td.number { (wording::amount(cost)) } }
                        td.number { (wording::score(point.score)) }
                        td.number { (wording::score(point.standard_error)) }
                        td.number { (inert(&point.learner)) }
                    }
                } }
            }
        }
    }
}

pub(super) fn steps(selection: &Selection, held_out: &HeldOut) -> Markup {
    let (axis, settings) = (Axis::around([SMALLEST_P_DRAWN.ln(), 0.0]), &selection.settings);
    let place = |p_value: f64| axis.x(p_value.max(SMALLEST_P_DRAWN).ln());
    html! {
        section {
            h2 { "Tests" }
            p.note {
                "Each set against " @if selection.path.is_empty() { "the reference model" } @else { "the best size on the path" }
                ". The p-values are drawn on a log scale, with a line at alpha = " (settings.alpha) "."
                @if settings.method == "paired" { " The verdict also depends on the tolerance." }
            }
            div.scrolled[selection.steps.len() > MOST_UNSCROLLED] { table.steps {
                thead { tr { th.count { "Size" } th { "Set" } th.number title=(held_out.metric_name()) { "Score" } th.number { "p-value" } th.plot {} } }
                tbody { @for (position, step) in selection.steps.iter().enumerate() {
                    tr.chosen[wording::is_final(selection, step)] {
                        td.count { (step.features.len()) }
                        td.name { bdi { (inert(&wording::change(&selection.steps, position))) } " " small { (wording::verdict(selection, step)) } }
                        td.number { (wording::score(step.score)) }
                        td.number { (wording::p_value(step.p_value)) }
                        td.plot { svg aria-hidden="true" {
                            line.grid x1="0" x2="100%" y1="7" y2="7" {}
                            line.error x1=(place(settings.alpha)) x2=(place(settings.alpha)) y1="-4" y2="18" {}
                            circle.rejected[step.rejected] cx=(place(step.p_value)) cy="7" r="4" {}
                        } }
                    }
                } }
            } }
        }
    }
}
