//! The table of a linear model's coefficients.

use maud::{Markup, html};
use nfsrd::Selection;

use super::tables::MOST_UNSCROLLED;
use crate::text::{figure, inert};
use crate::wording::{ends, kind_of};

pub(super) fn coefficients(selection: &Selection) -> Markup {
    let all = selection
        .ranking
        .iter()
        .flat_map(|entry| entry.coefficients.iter().map(|own| (&entry.feature, own)));
    let all = Vec::from_iter(all);
    let Some((_, first)) = all.first() else { return html! {} };
    let are_alike =
        all.iter().all(|(_, own)| (&own.kind, &own.outcome) == (&first.kind, &first.outcome));
    html! { section {
        h2 { @if selection.settings.fdr.is_some() { "An additive model of the findings" } @else { "The linear model" } }
        p.note {
            @if are_alike { "The " (kind_of(first)) " of " bdi { (inert(&first.outcome)) } } @else { "What it predicts" }
            " for one change in a column, with the others at their usual values. That of a number is its average over the middle of its values. One that turns is given for each stretch. "
            "The model is penalised, which draws its effects towards none. The columns were selected on these rows, and the intervals do not allow for that, so a weak effect may be overstated."
        }
        div.scrolled[all.len() > MOST_UNSCROLLED] { table.targets {
            thead { tr { th { "Column" } th { "Change" } th.number.wide { @if are_alike { (kind_of(first)) } @else { "Effect" } } th.number.ends { "95% interval" } } }
            tbody { @for (feature, own) in &all { tr {
                td.name { bdi { (inert(feature)) } }
                td.name { bdi { (inert(&own.change)) } @if !are_alike { " " small { (kind_of(own)) " of " (inert(&own.outcome)) } } }
                td.number.wide { (figure(own.value)) }
                td.number.ends { (ends(own).unwrap_or_default()) }
            } } }
        } }
    } }
}
