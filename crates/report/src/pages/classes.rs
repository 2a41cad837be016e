//! The ROC and calibration curves.

use maud::{Markup, html};
use nfsrd::{ClassCurves, HeldOut, Selection};

use super::axis::Axis;
use super::charts::{even_ticks, frame};
use crate::text::{inert, score};

/// Of many targets, the first few are drawn.
const MOST_TARGETS: usize = 6;
const STYLES: [&str; 4] = ["low", "high", "middle", "fourth"];

pub(super) fn classes(selection: &Selection) -> Markup {
    let each = selection.targets.iter().map(|own| (&own.name, own.held_out.as_ref()));
    let all = [(&selection.target, selection.held_out.as_ref())].into_iter().chain(each);
    let has_curves = |own: &&HeldOut| !own.classes.is_empty() && !selection.selected.is_empty();
    let drawn = all.filter_map(|(name, own)| Some((name, &own.filter(has_curves)?.classes)));
    html! { @for (name, classes) in drawn.take(MOST_TARGETS) { (curves(name, classes, "On unseen rows.")) } }
}

pub(super) fn curves(name: &str, classes: &[ClassCurves], rows: &str) -> Markup {
    html! { @if !classes.is_empty() { section.whole {
        h2 { "How well " bdi { (inert(name)) } " is told apart" }
        p.note {
            (rows) " The ROC curve shows what share of a class is caught for each share of false alarms. "
            "The calibration curve shows how often the class came true at each predicted probability, and is right on the diagonal."
        }
        div.pair { (roc(classes)) (calibration(classes)) }
        p.legend { @for (own, style) in classes.iter().zip(STYLES) {
            span { i.key.risk.(style) {} bdi { (inert(&own.class)) } ", AUC " (score(own.auc)) }
        } }
    } } }
}

/// Both axes are the same, so the diagonal is where the two are equal.
fn square<'a>(
    axis: &Axis,
    [across, up]: [&str; 2],
    curves: impl Iterator<Item = &'a Vec<[f64; 2]>> + Clone,
    has_dots: bool,
) -> Markup {
    let outline = |points: &[[f64; 2]]| {
        let point = |&[x, y]: &[f64; 2]| format!("{:.4} {:.4}", axis.share(x), 1.0 - axis.share(y));
        format!("M{}", Vec::from_iter(points.iter().map(point)).join("L"))
    };
    let marks = html! {
        text x="-38" y="-16" { (up) }
        line.overall x1="0" y1="100%" x2="100%" y2="0" {}
        svg viewBox="0 0 1 1" preserveAspectRatio="none" {
            @for (points, style) in curves.clone().zip(STYLES) { path.curve.(style) d=(outline(points)) {} }
        }
        @for (points, style) in curves.zip(STYLES).filter(|_| has_dots) { @for &[x, y] in points {
            circle.point.(style) cx=(axis.x(x)) cy=(axis.y(y)) r="2.5" {}
        } }
    };
    frame(&even_ticks(axis, 0.0), axis, 0.0, across, &marks)
}

fn roc(classes: &[ClassCurves]) -> Markup {
    let labels = ["false positive rate", "true positive rate"];
    square(&Axis::around([0.0, 1.0]), labels, classes.iter().map(|own| &own.roc), false)
}

fn calibration(classes: &[ClassCurves]) -> Markup {
    let curves = classes.iter().map(|own| &own.calibration);
    let axis = Axis::around(curves.clone().flatten().flatten().copied().chain([0.0]));
    square(&axis, ["predicted probability", "share that came true"], curves, true)
}
