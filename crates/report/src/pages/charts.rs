//! The page's charts.

use maud::{Markup, html};
use nfsrd::{HeldOut, PathPoint, Phase, Selection, Step, SurvivalCurve};

use super::axis::{Axis, per_cent};
use crate::answer::rival;
use crate::text;
use crate::wording::is_final;

/// `across` holds the places of the lower ticks, with their labels.
pub(super) fn frame(
    across: &[(String, String)],
    up: &Axis,
    finest_up: f64,
    label: &str,
    marks: &Markup,
) -> Markup {
    html! {
        div.chart { svg role="img" aria-label=(label) {
            @for (value, text) in up.ticks(finest_up) {
                line.grid x1="0" x2="100%" y1=(up.y(value)) y2=(up.y(value)) {}
                text x="-10" y=(up.y(value)) dy="4" text-anchor="end" { (text) }
            }
            @for (x, text) in across {
                text x=(x) y="100%" dy="22" text-anchor="middle" { (text) }
            }
            text x="50%" y="100%" dy="40" text-anchor="middle" { (label) }
            (marks)
        } }
    }
}

pub(super) fn even_ticks(across: &Axis, finest: f64) -> Vec<(String, String)> {
    across.ticks(finest).into_iter().map(|(value, text)| (across.x(value), text)).collect()
}

/// Marks the selection, which lies `share` of the way across, and the reference model's score.
fn guides(selection: &Selection, share: f64, reference_y: &str) -> Markup {
    let (x, (anchor, shift)) =
        (per_cent(share), if share > 0.5 { ("end", -8) } else { ("start", 8) });
    html! {
        line.stop x1=(x) x2=(x) y1="-22" y2="100%" {}
        text.stop x=(x) dx=(shift) y="-14" text-anchor=(anchor) { "selected: " (selection.cost.as_ref().map_or(selection.selected.len().to_string(), |cost| format!("a cost of {}", text::amount(cost.selected)))) }
        line.reference x1="0" x2="100%" y1=(reference_y) y2=(reference_y) {}
    }
}

/// A score's axis holds these, so that it begins at what a constant scores.
fn from_chance(selection: &Selection, held_out: &HeldOut) -> [f64; 2] {
    let chance = selection.chance(held_out).max(0.0);
    [chance, chance + 0.1]
}

/// The lowest score that a chart of the path needs: it shows the sizes near the choice, and lets the smallest go.
pub fn lowest_score_shown(selection: &Selection) -> f64 {
    /// A narrower chart would make much of chance.
    const LEAST_SPAN: f64 = 0.05;
    let (path, chosen) = (&selection.path, selection.selected.len());
    let low = |point: &PathPoint| point.score - point.standard_error;
    let before = path.iter().rposition(|point| point.size < chosen).unwrap_or(0);
    let (lowest, best) =
        path[before..].iter().fold((f64::MAX, f64::MIN), |(lowest, best), point| {
            (lowest.min(low(point)), best.max(point.score))
        });
    (best - (1.5 * (best - lowest)).max(LEAST_SPAN))
        .max(path.iter().map(low).fold(best - LEAST_SPAN, f64::min))
}

pub(super) fn path(selection: &Selection, held_out: &HeldOut) -> Markup {
    let (path, chosen) = (&selection.path, selection.selected.len());
    // Costs are counted in the power of ten below the least one.
    let least = path.iter().filter_map(|point| point.cost).find(|&cost| cost > 0.0);
    let unit = least.map_or(1.0, |least| 10f64.powf(least.log10().floor()));
    let amount = |point: &PathPoint| point.cost.unwrap_or(point.size as f64) / unit;
    let place = |point: &PathPoint| amount(point).ln_1p();
    let ends =
        |point: &PathPoint| [-1.0, 1.0].map(|side| point.score + side * point.standard_error);
    let across = Axis::around(path.iter().map(place));
    let floor = lowest_score_shown(selection);
    let up = Axis::around(path.iter().flat_map(ends).filter(|&end| end > floor).chain([floor]));
    let is_below = |point: &PathPoint| point.score < floor;
    // Where the line from one point to the next enters the chart.
    let entry = |from: &PathPoint, to: &PathPoint| {
        let hidden =
            if is_below(from) { (floor - from.score) / (to.score - from.score) } else { 0.0 };
        across.x(place(from) + hidden * (place(to) - place(from)))
    };
    let x = |point: &PathPoint| across.x(place(point));
    let marks = html! {
        (guides(selection, across.share(path.iter().find(|point| point.size == chosen).map_or(0.0, place)), &up.y(held_out.all_columns)))
        @for pair in path.windows(2).filter(|pair| !pair.iter().all(is_below)) {
            line.path x1=(entry(&pair[0], &pair[1])) y1=(up.y(pair[0].score)) x2=(entry(&pair[1], &pair[0])) y2=(up.y(pair[1].score)) {}
        }
        @for point in path {
            @let [low, high] = ends(point).map(|end| up.y(end));
            @if is_below(point) { text x=(x(point)) y="100%" dy="-3" text-anchor="middle" { "↓" title { (text::score(point.score)) } } }
            @else { line.error x1=(x(point)) x2=(x(point)) y1=(low) y2=(high) {} }
            circle.rejected[point.size != chosen] visibility=[is_below(point).then_some("hidden")] data-size=(point.size) data-score=(point.score) data-cost=[point.cost.map(text::amount)] cx=(x(point)) cy=(up.y(point.score)) r=(if point.size == chosen { 6 } else { 3 }) {}
        }
        circle #pointer r="9" visibility="hidden" {}
    };
    let largest = path.last().map_or(0.0, amount);
    let leaders: &[f64] = if largest <= 200.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let round =
        (0..12).flat_map(|power| leaders.iter().map(move |leader| leader * 10f64.powi(power)));
    let steps = [0.0].into_iter().chain(round).take_while(|&step| step <= largest);
    let ticks =
        Vec::from_iter(steps.map(|step| (across.x(step.ln_1p()), text::amount(step * unit))));
    let what = if selection.cost.is_some() { "cost" } else { "number of columns" };
    html! {
        (frame(&ticks, &up, 0.0, &format!("{what}, on a log scale"), &marks))
        p.legend {
            span { i.key.dot {} "selected" } span { i.key.hollow {} "other sizes" } span { i.key.dashed {} "all columns" } span { "| one standard error each way" }
            @if path.iter().any(is_below) { span { "↓ below the chart" } }
        }
    }
}

pub(super) fn scores(selection: &Selection, held_out: &HeldOut) -> Markup {
    let size = |step: &Step| step.features.len() as f64;
    let across = Axis::around(selection.steps.iter().map(size).chain([0.0]));
    let up = Axis::around(
        selection
            .steps
            .iter()
            .map(|step| step.score)
            .chain(from_chance(selection, held_out))
            .chain([held_out.all_columns]),
    );
    let mut forward: Vec<&Step> =
        selection.steps.iter().filter(|step| step.phase == Phase::Forward).collect();
    forward.sort_by_key(|step| step.features.len());
    let marks = html! {
        (guides(selection, across.share(selection.selected.len() as f64), &up.y(held_out.all_columns)))
        @for pair in forward.windows(2) {
            line.path x1=(across.x(size(pair[0]))) y1=(up.y(pair[0].score)) x2=(across.x(size(pair[1]))) y2=(up.y(pair[1].score)) {}
        }
        @for step in &selection.steps {
            circle.rejected[step.rejected].chosen[is_final(selection, step)] cx=(across.x(size(step))) cy=(up.y(step.score)) r=(if is_final(selection, step) { 6 } else { 4 }) {}
        }
    };
    html! {
        (frame(&even_ticks(&across, 1.0), &up, 0.0, "number of columns", &marks))
        p.legend {
            span { i.key.hollow {} "rejected" } span { i.key.dot {} "not rejected" } span { i.key.dashed {} (rival(held_out)) }
        }
    }
}

pub(super) fn residuals(held_out: &HeldOut) -> Markup {
    let residuals = &held_out.residuals;
    let (across, bins) = (Axis::around(residuals.range), residuals.selected.len() as f64);
    let up = Axis::around(
        residuals
            .selected
            .iter()
            .chain(&residuals.reference)
            .chain([&0])
            .map(|&count| count as f64),
    );
    let edge = |bin: usize| per_cent(bin as f64 / bins);
    let height = |bin: usize| up.y(residuals.reference.get(bin).map_or(0.0, |&count| count as f64));
    let marks = html! {
        @for (bin, &count) in residuals.selected.iter().enumerate() {
            rect.bin x=(edge(bin)) width=(edge(1)) y=(up.y(count as f64)) height=(up.x(count as f64)) {}
        }
        @for bin in 0..residuals.reference.len() {
            line.outline x1=(edge(bin)) x2=(edge(bin + 1)) y1=(height(bin)) y2=(height(bin)) {}
            line.outline x1=(edge(bin + 1)) x2=(edge(bin + 1)) y1=(height(bin)) y2=(height(bin + 1)) {}
        }
    };
    html! {
        (frame(&even_ticks(&across, 0.0), &up, 1.0, "prediction error", &marks))
        p.legend { span { i.key.block {} "the selection" } span { i.key.solid {} (rival(held_out)) } }
    }
}

pub(super) fn survival(curves: &[SurvivalCurve], time: &str) -> Markup {
    let across = Axis::around(curves.iter().flat_map(|own| &own.steps).map(|step| step[0]));
    let up = Axis::around([0.0, 1.0]);
    let risks: &[&str] = match curves.len() {
        1 => &["equal"],
        2 => &["low", "high"],
        _ => &["low", "middle", "high"],
    };
    let outline = |curve: &SurvivalCurve| {
        let step =
            |&[time, share]: &[f64; 2]| format!("H{:.4}V{:.4}", across.share(time), 1.0 - share);
        String::from_iter(["M0 0".into()].into_iter().chain(curve.steps.iter().map(step)))
    };
    let marks = html! {
        svg viewBox="0 0 1 1" preserveAspectRatio="none" {
            @for (curve, risk) in curves.iter().zip(risks) { path.curve.(risk) d=(outline(curve)) {} }
        }
    };
    html! {
        (frame(&even_ticks(&across, 0.0), &up, 0.25, &text::inert(time), &marks))
        p.legend { @for (curve, risk) in curves.iter().zip(risks) {
            span { i.key.risk.(risk) {} (risk) " risk, " (format!("{:.0}%", 100.0 * curve.share)) " of the rows" }
        } }
    }
}
