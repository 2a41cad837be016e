//! Words and figures that the terminal and the page share.

use nfsrd::{HeldOut, PathPoint, RankedFeature, Selection, Step, TargetResult};

const MOST_NAMES: usize = 6;

/// Text in which no character can move the cursor or turn the line around.
pub(crate) fn inert(text: &str) -> String {
    let is_active = |letter: char| {
        letter.is_control() || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.chars()
        .map(|letter| {
            if is_active(letter) { letter.escape_default().to_string() } else { letter.to_string() }
        })
        .collect()
}

/// Three significant digits.
pub(crate) fn figure(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size @ 1e-3..1e6 => format!("{value:.*}", (2.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.2e}"),
    }
}

/// Three decimals, and no sign before zero.
pub(crate) fn score(value: f64) -> String {
    format!("{value:.3}").replace("-0.000", "0.000")
}

pub(crate) fn p_value(p: f64) -> String {
    if p < 1e-4 { "<0.0001".into() } else { format!("{p:.4}") }
}

pub(crate) fn names(names: &[String]) -> String {
    match names.len() {
        0 => "no column".into(),
        1..=MOST_NAMES => names.join(", "),
        count => {
            format!("{} and {} more", names[..MOST_NAMES - 1].join(", "), count - MOST_NAMES + 1)
        }
    }
}

pub(crate) fn needs(target: &TargetResult) -> String {
    if target.needs.is_empty() { "none of them".into() } else { target.needs.join(", ") }
}

/// The entries worth showing, with their ranks: whatever some repeat selected, and the best `others`.
pub(crate) fn leaders(selection: &Selection, mut others: usize) -> Vec<(usize, &RankedFeature)> {
    let mut is_shown = |entry: &RankedFeature| {
        let is_other = !entry.selected && others > 0;
        others -= usize::from(is_other);
        entry.selected
            || is_other
            || entry.interchangeable_with.is_some()
            || entry.frequency.is_some_and(|share| share >= 0.25)
    };
    (1..).zip(&selection.ranking).filter(|(_, entry)| is_shown(entry)).collect()
}

pub(crate) fn remark(entry: &RankedFeature) -> Option<String> {
    let stand_ins = entry.interchangeable_with.as_ref().filter(|others| !others.is_empty());
    let copy = entry.near_copy_of.as_ref().map(|kept| format!("near copy of {kept}"));
    let remarks = [
        entry.group.as_ref().map(|name| format!("in {name}")),
        stand_ins.map(|others| format!("or {}", names(others))).or(copy),
        entry.decision.clone().filter(|decision| decision == "tentative"),
    ];
    remarks.into_iter().flatten().reduce(|all, remark| format!("{all}; {remark}"))
}

/// What the remarks that begin with "or" mean, if a selected column has one.
pub(crate) fn stand_ins(selection: &Selection) -> Option<&'static str> {
    let has_any = |entry: &RankedFeature| {
        entry.selected && entry.interchangeable_with.iter().flatten().count() > 0
    };
    (selection.ranking.iter().any(has_any)).then_some(
        "A column named after “or” predicted as well when it was put in the selected one’s place.",
    )
}

pub(crate) const ONE_OF: &str =
    "In each of these sets at least one column matters, but the data cannot tell which.";

/// A cost without the noise of its sum.
pub(crate) fn amount(cost: f64) -> String {
    format!("{cost:.9e}").parse().unwrap_or(cost).to_string()
}

pub(crate) fn cost(selection: &Selection) -> Option<String> {
    let cost = selection.cost.as_ref()?;
    Some(format!(
        "The selection costs {}, and all columns cost {}.",
        amount(cost.selected),
        amount(cost.all_columns)
    ))
}

/// How a step's set differs from the largest earlier set within it, or from the one it prunes.
pub(crate) fn change(steps: &[Step], position: usize) -> String {
    let step = &steps[position];
    let beyond = |set: &Step, other: &Step| {
        set.features
            .iter()
            .filter(|name| !other.features.contains(name))
            .cloned()
            .collect::<Vec<_>>()
    };
    let mut earlier = steps[..position].iter().rev();
    if step.phase == "prune" {
        let whole =
            earlier.find(|other| !other.rejected && other.features.len() > step.features.len());
        return whole.map_or_else(
            || names(&step.features),
            |whole| format!("without {}", names(&beyond(whole, step))),
        );
    }
    match earlier.find(|other| step.features.starts_with(&other.features)) {
        Some(part) if !part.features.is_empty() => {
            format!("+ {}", names(&step.features[part.features.len()..]))
        }
        _ => names(&step.features),
    }
}

pub(crate) fn is_final(selection: &Selection, step: &Step) -> bool {
    is_selection(selection, &step.features)
}

pub(crate) fn verdict(selection: &Selection, step: &Step) -> &'static str {
    match (step.rejected, is_final(selection, step)) {
        (true, _) if selection.settings.method == "paper" => "differs",
        (true, _) if !selection.path.is_empty() => "not shown to be enough",
        (true, _) => "worse",
        (false, true) => "selected",
        (false, false) if step.p_value <= selection.settings.alpha => "within tolerance",
        (false, false) => "not worse",
    }
}

/// What the selection is compared with.
pub(crate) fn reference(held_out: &HeldOut) -> &'static str {
    if held_out.all_columns.is_some() { "all columns" } else { "reference model" }
}

pub(crate) fn gap(selection: &Selection, held_out: &HeldOut) -> String {
    let ([low, high], columns) =
        (held_out.gap_interval.map(score), held_out.reference_features.len());
    let [selected, reference, gap] =
        [held_out.selected, held_out.reference, held_out.gap].map(score);
    let opening = format!(
        "On {} held-out rows, {}{} is {selected} for the selection",
        selection.rows.testing,
        if selection.targets.is_empty() { "" } else { "the targets’ mean " },
        held_out.metric_name()
    );
    let plural = if columns == 1 { "" } else { "s" };
    let other = match (held_out.all_columns, is_selection(selection, &held_out.reference_features))
    {
        (Some(_), true) => return format!("{opening}, which has all columns."),
        (None, true) => return format!("{opening}, which is itself the reference model."),
        (Some(_), false) => "all columns".into(),
        (None, false) => format!("the reference model of {columns} column{plural}"),
    };
    let gain = if gap.starts_with('-') { "; below 0 is a gain" } else { "" };
    format!(
        "{opening} and {reference} for {other}. What is lost is {gap} (95% interval {low} to {high}{gain})."
    )
}

/// Which score was chosen, why, and how to read it.
pub(crate) fn metric(held_out: &HeldOut) -> Option<String> {
    let (name, reason) = (held_out.metric_name(), held_out.metric_reason.as_ref()?);
    if held_out.metric == "mixed" {
        return Some("Each target has the score that suits it. Each is 1 for no error.".into());
    }
    if name == "score" {
        return Some(format!(
            "The score is by {}, since {reason}. It is 1 for no error.",
            held_out.metric
        ));
    }
    let range = match held_out.metric.as_str() {
        "concordance" => {
            "the share of pairs of rows in which the one with the earlier event is rated the riskier: 1 at best, and 0.5 by chance"
        }
        "auc" => "1 for a perfect order, and 0.5 for none",
        "average-precision" => "1 for a perfect order, and the class’s share of the rows for none",
        _ => "1 for no error, and 0 for the best constant guess",
    };
    Some(format!("The score is {name}, since {reason}. It is {range}."))
}

/// The columns that each point of the path has beyond the point before it.
pub(crate) fn additions(selection: &Selection) -> Vec<String> {
    let mut entries: Vec<&RankedFeature> = selection.ranking.iter().collect();
    entries.retain(|entry| entry.enters_at.is_some());
    entries.sort_by_key(|entry| entry.enters_at);
    let order: Vec<String> = entries.into_iter().map(|entry| entry.feature.clone()).collect();
    let added = |before: &mut usize, point: &PathPoint| {
        let added =
            order.get(std::mem::replace(before, point.size)..point.size).unwrap_or_default();
        Some(format!("{}{}", if added.is_empty() { "" } else { "+ " }, names(added)))
    };
    selection.path.iter().scan(0, added).collect()
}

fn is_selection(selection: &Selection, names: &[String]) -> bool {
    names.len() == selection.selected.len()
        && names.iter().all(|name| selection.selected.contains(name))
}
