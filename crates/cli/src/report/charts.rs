//! The page's charts.

use maud::{Markup, html};
use nfsrd::{HeldOut, Residuals, Selection, Step};

use super::axis::{Axis, per_cent};
use crate::wording::is_final;

fn frame(
    across: &Axis,
    finest: f64,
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
            @for (value, text) in across.ticks(finest) {
                text x=(across.x(value)) y="100%" dy="22" text-anchor="middle" { (text) }
            }
            text x="50%" y="100%" dy="40" text-anchor="middle" { (label) }
            (marks)
        } }
    }
}

pub(super) fn scores(selection: &Selection, held_out: &HeldOut) -> Markup {
    let size = |step: &Step| step.features.len() as f64;
    let across = Axis::around(selection.steps.iter().map(size).chain([0.0]));
    let up = Axis::around(selection.steps.iter().map(|step| step.score).chain([
        0.0,
        0.1,
        held_out.reference,
    ]));
    let mut forward: Vec<&Step> =
        selection.steps.iter().filter(|step| step.phase == "forward").collect();
    forward.sort_by_key(|step| step.features.len());
    let stop = selection.selected.len() as f64;
    let (anchor, shift) = if across.share(stop) > 0.5 { ("end", -8) } else { ("start", 8) };
    let marks = html! {
        line.stop x1=(across.x(stop)) x2=(across.x(stop)) y1="-22" y2="100%" {}
        text.stop x=(across.x(stop)) dx=(shift) y="-14" text-anchor=(anchor) { "stopped at " (selection.selected.len()) }
        line.reference x1="0" x2="100%" y1=(up.y(held_out.reference)) y2=(up.y(held_out.reference)) {}
        @for pair in forward.windows(2) {
            line.path x1=(across.x(size(pair[0]))) y1=(up.y(pair[0].score)) x2=(across.x(size(pair[1]))) y2=(up.y(pair[1].score)) {}
        }
        @for step in &selection.steps {
            circle.rejected[step.rejected].chosen[is_final(selection, step)] cx=(across.x(size(step))) cy=(up.y(step.score)) r=(if is_final(selection, step) { 6 } else { 4 }) {}
        }
    };
    html! {
        (frame(&across, 1.0, &up, 0.0, "number of columns", &marks))
        p.legend {
            span { i.key.hollow {} "rejected" } span { i.key.dot {} "not rejected" } span { i.key.dashed {} "reference model" }
        }
    }
}

pub(super) fn residuals(residuals: &Residuals) -> Markup {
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
        (frame(&across, 0.0, &up, 1.0, "residual", &marks))
        p.legend { span { i.key.block {} "selected model" } span { i.key.solid {} "reference model" } }
    }
}
