//! A card for each selected column: how the target moves with it, its worth, and its stand-ins.

use maud::{Markup, html};
use nfsrd::{Effect, EffectGroup, Selection};

use super::axis::{Axis, per_cent};
use crate::text::{self, figure, inert};
use crate::wording;

pub(super) fn effects(selection: &Selection) -> Markup {
    let described =
        selection.ranking.iter().filter_map(|entry| Some((entry, entry.effect.as_ref()?)));
    let described = Vec::from_iter(described);
    // Charts of one measure share their scale, so that a steeper one is a stronger one.
    let scale = |effect: &Effect| {
        let alike = described.iter().filter(|other| other.1.measure == effect.measure);
        Axis::around(
            alike
                .flat_map(|other| &other.1.groups)
                .flat_map(|group| [Some(group.mean), group.model])
                .flatten(),
        )
    };
    html! { @if !described.is_empty() { section {
        h2 { "Each selected column" }
        p.note {
            @if described.iter().any(|(_, effect)| has_curve(effect)) {
                "Blue is what the model predicts as the column changes, and the others stay as they are. "
            }
            "Each grey point is an average over rows with like values, so it includes the work of columns that go with this one. The dashed line is the average of all rows. "
            (wording::without(selection).unwrap_or_default())
            @if described.len() < selection.selected.len() { " The best " (described.len()) " are shown." }
        }
        div.cards { @for (entry, effect) in &described { article.card {
            h3 { bdi { (inert(&entry.feature)) } @if let Some(cycle) = &effect.cycle { " " small { "by " (inert(cycle)) } } }
            @if effect.groups.iter().any(|group| group.category.is_some()) {
                (of_categories(effect, &scale(effect)))
            } @else {
                (of_numbers(effect, &scale(effect)))
            }
            ul {
                @if let Some(effect) = wording::adjusted(selection, entry) { li { (inert(&effect)) } }
                @if let Some(trend) = wording::trend(entry) { li { "in the rows: " (inert(&trend)) } }
                @if let Some(without) = entry.without { li { "lost: " strong { (wording::lost(without)) } } }
                @if let Some(share) = entry.frequency.filter(|_| wording::has_frequencies(selection)) { li { "chosen by " (text::per_cent(share)) " of the searches" } }
                li { (inert(&wording::near_copies(selection, entry))) }
            }
        } } }
    } } }
}

fn has_curve(effect: &Effect) -> bool {
    effect.groups.iter().all(|group| group.model.is_some())
}

fn of_numbers(effect: &Effect, up: &Axis) -> Markup {
    let groups = &effect.groups;
    let x = |place: usize| per_cent((place as f64 + 0.5) / groups.len() as f64);
    let count = groups.iter().filter(|group| group.value.is_some()).count();
    let label = |place: usize| inert(&wording::group_name(&groups[place]));
    // A date's day is enough under the axis.
    let short = |place: usize| String::from_iter(label(place).chars().take(10));
    // The last number gives way to the word beside it.
    let last = if count < groups.len() && count > 3 { count - 3 } else { count.saturating_sub(1) };
    html! { div.small { svg role="img" aria-label=(inert(&effect.measure)) {
        @for (value, text) in up.ticks(up.span() / 5.0) {
            line.grid x1="0" x2="100%" y1=(up.y(value)) y2=(up.y(value)) {}
            text x="-4" y=(up.y(value)) dy="4" text-anchor="end" { (text) }
        }
        line.overall x1="0" x2="100%" y1=(up.y(effect.overall)) y2=(up.y(effect.overall)) {}
        @for place in 1..count {
            line.average x1=(x(place - 1)) y1=(up.y(groups[place - 1].mean)) x2=(x(place)) y2=(up.y(groups[place].mean)) {}
        }
        @for (place, group) in groups.iter().enumerate() {
            circle.average cx=(x(place)) cy=(up.y(group.mean)) r="3" { title { (label(place)) ": " (figure(group.mean)) } }
            @if [0, last, count].contains(&place) { text x=(x(place)) y="100%" dy="17" text-anchor="middle" { (short(place)) } }
        }
        @for (place, group) in groups.iter().enumerate() { @if let Some(predicted) = group.model {
            @if let Some(before) = place.checked_sub(1).filter(|_| place < count).and_then(|before| groups[before].model) {
                line.model x1=(x(place - 1)) y1=(up.y(before)) x2=(x(place)) y2=(up.y(predicted)) {}
            }
            circle cx=(x(place)) cy=(up.y(predicted)) r="2" { title { (label(place)) ": " (figure(predicted)) } }
        } }
    } } }
}

fn of_categories(effect: &Effect, across: &Axis) -> Markup {
    let name = |group: &EffectGroup| group.category.as_deref().map_or("(missing)".into(), inert);
    html! { div.categories { @for group in &effect.groups {
        bdi title=(name(group)) { (name(group)) }
        svg aria-hidden="true" {
            line.grid x1="0" x2="100%" y1="8" y2="8" {}
            line.overall x1=(across.x(effect.overall)) x2=(across.x(effect.overall)) y1="0" y2="100%" {}
            circle.average cx=(across.x(group.mean)) cy="8" r="4" {}
            @if let Some(predicted) = group.model { circle cx=(across.x(predicted)) cy="8" r="2.5" {} }
        }
        span { (figure(group.model.unwrap_or(group.mean))) }
    } } }
}
