//! The ranking: a table of the leaders, and all columns as plain lines, which the page's script reads too.

use maud::{Markup, html};
use nfsrd::{RankedFeature, Selection, StopReason};

use super::axis::{Axis, per_cent};
use super::tables::MOST_UNSCROLLED;
use crate::text::{self, figure, inert};
use crate::wording;

const RUNNERS_UP: usize = 8;
const RANKED_ALONE: usize = 50;

fn error_bar(entry: &RankedFeature) -> [f64; 2] {
    let margin = 2.0 * entry.standard_error.unwrap_or(0.0);
    [entry.score - margin, entry.score + margin]
}

pub(super) fn ranking(selection: &Selection) -> Markup {
    let ranking_only = selection.stop.reason == StopReason::RankingOnly;
    let shown = wording::leaders(selection, if ranking_only { RANKED_ALONE } else { RUNNERS_UP });
    let axis = Axis::around(shown.iter().flat_map(|(_, entry)| error_bar(entry)).chain([0.0]));
    let has_rate = selection.settings.fdr.is_some();
    let repeated = wording::has_frequencies(selection);
    html! {
        section {
            h2 { "Ranking" }
            p.note {
                @if let Some(order) = wording::order(selection) { (order) " " }
                (wording::importance(selection)) " Shown are " (shown.len()) " of " (selection.ranking.len()) " columns."
                @if !selection.selected.is_empty() { " Selected columns are in bold." }
                @if shown.iter().any(|(_, entry)| entry.standard_error.is_some()) { " The thin bars show how far chance in the ranking moves it." }
                @if let Some(chosen) = wording::chosen(selection) { " " (chosen) }
            }
            div #search .control hidden {
                input type="search" placeholder="Find a column" aria-label="Find a column";
                p aria-live="polite" {}
            }
            div.scrolled[shown.len() > MOST_UNSCROLLED] { table.ranking {
                thead { tr { th.count { "Rank" } th { "Column" } @if has_rate { th.number.wide { "Probability" } } @else { th.number.wide { "Importance" } } th.plot {}
                    @if has_rate { th.number { "q-value" } } @if repeated { th.number { "Chosen" } } } }
                tbody { @for (rank, entry) in &shown {
                    @let [low, high] = error_bar(entry).map(|end| axis.x(end));
                    tr.chosen[entry.selected] {
                        td.count { (rank) }
                        td.name { bdi { (inert(&entry.feature)) } " " small { (remark(selection, entry)) } }
                        td.number { @if has_rate { (text::score(entry.score)) } @else { (figure(entry.score)) } }
                        td.plot { svg aria-hidden="true" {
                            rect.bar x=(axis.x(entry.score.min(0.0))) width=(per_cent((axis.share(entry.score) - axis.share(0.0)).abs())) y="1" height="12" {}
                            @if entry.standard_error.is_some() {
                                line.error x1=(low) x2=(high) y1="7" y2="7" {}
                                @for end in [&low, &high] { line.error x1=(end) x2=(end) y1="4" y2="10" {} }
                            }
                        } }
                        @if let Some(q_value) = entry.q_value { td.number { (text::q_value(q_value)) } }
                            @if let Some(share) = entry.frequency.filter(|_| repeated) {
                            td.number.frequency style={ "--share:" (per_cent(share)) } { (text::per_cent(share)) }
                        }
                    }
                } }
            } }
            details.all {
                summary { "All " (selection.ranking.len()) " columns" }
                p.note { "Each line has the rank, the " @if has_rate { "probability" } @else { "importance" } ", "
                    @if !selection.path.is_empty() { "the smallest size that has the column, " } "and its name." }
                pre #ranked { @for (rank, entry) in (1..).zip(&selection.ranking) { (line(selection, rank, entry)) } }
            }
        }
    }
}

fn remark(selection: &Selection, entry: &RankedFeature) -> String {
    inert(&Vec::from_iter(wording::remarks(selection, entry)).join("; "))
}

/// No cell holds a tab or a line end, since they are inert.
fn line(selection: &Selection, rank: usize, entry: &RankedFeature) -> String {
    let size = entry.enters_at.map(|size| size.to_string()).unwrap_or_default();
    let mark = if entry.selected { "selected " } else { "" };
    let (score, name) = (figure(entry.score), inert(&entry.feature));
    format!("{rank}\t{score}\t{size}\t{name}\t{mark}{}", remark(selection, entry))
        .trim_end_matches('\t')
        .to_owned()
        + "\n"
}
