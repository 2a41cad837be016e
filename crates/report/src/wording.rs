//! Words for the evidence, which the terminal and the page share.

use nfsrd::{
    Coefficient, Contrast, Decision, EffectGroup, Method, PathPoint, Phase, RankedFeature,
    RankerKind, Selection, Step, TargetResult, Trend, Without,
};

use crate::text::{brief, figure, names, score};

pub(crate) fn needs(target: &TargetResult) -> String {
    if target.needs.is_empty() { "none of them".into() } else { target.needs.join(", ") }
}

/// The entries worth showing, with their ranks: whatever is often chosen, and the best `others`.
pub(crate) fn leaders(selection: &Selection, mut others: usize) -> Vec<(usize, &RankedFeature)> {
    let mut is_shown = |entry: &RankedFeature| {
        let is_other = !entry.selected && others > 0;
        others -= usize::from(is_other);
        entry.selected
            || is_other
            || entry.interchangeable_with.is_some()
            || entry.frequency.is_some_and(|share| share >= 0.5)
    };
    (1..).zip(&selection.ranking).filter(|(_, entry)| is_shown(entry)).collect()
}

/// A selected column's near copies that can take its place, or the columns that discovery cannot tell from this one.
fn stand_ins(entry: &RankedFeature) -> Option<String> {
    let others = entry.interchangeable_with.as_ref().filter(|others| !others.is_empty())?;
    Some(match others.len() {
        _ if !entry.selected => format!("cannot be told from {}", names(others)),
        1 => format!("its near copy {} could replace it", names(others)),
        _ => format!("its near copies {} could each replace it", names(others)),
    })
}

/// All near copies of a selected column.
pub(crate) fn near_copies(selection: &Selection, entry: &RankedFeature) -> String {
    let is_other = |own: &&RankedFeature| {
        own.near_copy_of.as_ref() == Some(&entry.feature)
            && entry.interchangeable_with.iter().flatten().all(|name| *name != own.feature)
    };
    let others =
        Vec::from_iter(selection.ranking.iter().filter(is_other).map(|own| own.feature.clone()));
    let others = others.first().map(|_| {
        format!(
            "{}: {}",
            if others.len() == 1 { "near copy" } else { "near copies" },
            names(&others)
        )
    });
    let parts = Vec::from_iter(stand_ins(entry).into_iter().chain(others));
    if parts.is_empty() {
        "no near copy was found among the unselected columns".into()
    } else {
        parts.join("; ")
    }
}

pub(crate) fn remarks(
    selection: &Selection,
    entry: &RankedFeature,
) -> impl Iterator<Item = String> + use<> {
    let is_forced = entry.selected && entry.q_value > selection.settings.fdr;
    let copy = entry.near_copy_of.as_ref().map(|kept| format!("near copy of {kept}"));
    let remarks = [
        is_forced.then(|| "no finding".into()),
        entry.group.as_ref().map(|name| format!("in {name}")),
        stand_ins(entry).or(copy),
        entry
            .decision
            .filter(|&decision| decision == Decision::Tentative)
            .map(|decision| decision.to_string()),
    ];
    remarks.into_iter().flatten()
}

/// How the target moves with a column. A finding is told with the other findings held fixed, since that is what was found.
pub(crate) fn effect(selection: &Selection, entry: &RankedFeature) -> Option<String> {
    adjusted(selection, entry).or_else(|| trend(entry))
}

pub(crate) const ADJUSTED: &str =
    "An effect that is given in figures holds the other findings fixed.";

/// After discovery, the clearest effect of a column, with every stretch if it turns.
pub(crate) fn adjusted(selection: &Selection, entry: &RankedFeature) -> Option<String> {
    let linked = |coefficient: &Coefficient, value: f64| {
        if coefficient.kind == Contrast::Difference { value } else { value.ln() }
    };
    let margins = |coefficient: &Coefficient| {
        let [low, high] = coefficient.interval?.map(|end| linked(coefficient, end));
        Some((high + low).abs() / (high - low))
    };
    let all = entry.coefficients.iter().filter(|_| selection.settings.method == Method::Discovery);
    let (clearest, margins) = all
        .filter_map(|coefficient| Some((coefficient, margins(coefficient)?)))
        .max_by(|a, b| a.1.total_cmp(&b.1))?;
    if margins < 1.0 {
        return Some("no one direction with the other findings held fixed".into());
    }
    let is_stretch = |coefficient: &Coefficient| {
        coefficient.change.starts_with("from ") && !coefficient.change.contains(", against ")
    };
    let is_told = |other: &&Coefficient| {
        *other == clearest || is_stretch(other) && other.outcome == clearest.outcome
    };
    let step = |coefficient: &Coefficient| {
        let (value, by) = (coefficient.value, if is_stretch(coefficient) { "" } else { "for " });
        let size = match coefficient.kind {
            Contrast::Difference => {
                format!("{} {}", figure(value.abs()), if value < 0.0 { "lower" } else { "higher" })
            }
            _ => format!("{} times as high", figure(value)),
        };
        format!("{size} {by}{}", coefficient.change)
    };
    let subject = match clearest.kind {
        Contrast::OddsRatio => format!("the odds of {} are", clearest.outcome),
        Contrast::HazardRatio => "the hazard is".into(),
        _ => format!("{} is", clearest.outcome),
    };
    Some(format!(
        "{subject} {}",
        Vec::from_iter(entry.coefficients.iter().filter(is_told).map(step)).join(", and ")
    ))
}

/// A coefficient's 95% interval.
pub(crate) fn ends(coefficient: &Coefficient) -> Option<String> {
    coefficient.interval.map(|[low, high]| format!("{} to {}", figure(low), figure(high)))
}

/// How the target moves with a column in the rows as they are.
pub(crate) fn trend(entry: &RankedFeature) -> Option<String> {
    let effect = entry.effect.as_ref()?;
    let surprise =
        |own: &&EffectGroup| (own.mean - effect.overall).abs() / own.standard_error.unwrap_or(1.0);
    let highest = effect.groups.iter().max_by(|a, b| a.mean.total_cmp(&b.mean))?;
    let clearest = effect.groups.iter().max_by(|a, b| surprise(a).total_cmp(&surprise(b)))?;
    let has_dates = effect.groups.len() > 2 && effect.groups[0].label.is_some();
    let course = if has_dates { "over time" } else { "as it grows" };
    let place = |group: &EffectGroup| match (&group.category, group.value) {
        (Some(category), _) => format!("for {category}"),
        (_, Some(_)) if effect.groups.len() == 2 => format!("where it is {}", group_name(group)),
        (_, Some(_)) => format!("where it is about {}", group_name(group)),
        _ => "where it is missing".into(),
    };
    let shape = match effect.trend {
        Trend::Flat => return Some("no clear trend on its own".into()),
        _ if effect.groups.len() == 2 => format!("is higher {}", place(highest)),
        Trend::Rises => format!("rises {course}"),
        Trend::Falls => format!("falls {course}"),
        Trend::Valley => format!("falls and then rises {course}"),
        Trend::Peak => format!("rises and then falls {course}"),
        _ if clearest.mean > effect.overall => format!("is above average {}", place(clearest)),
        _ => format!("is below average {}", place(clearest)),
    };
    Some(format!("{} {shape}", effect.measure))
}

pub(crate) fn group_name(group: &EffectGroup) -> String {
    let name = group.label.clone().or(group.category.clone());
    name.or(group.value.map(brief)).unwrap_or("missing".into())
}

pub(crate) fn lost(without: Without) -> String {
    format!("{} ± {}", score(without.lost), score(without.standard_error.max(1e-3)))
}

/// Such as "odds ratio".
pub(crate) fn kind_of(coefficient: &Coefficient) -> String {
    coefficient.kind.name().replace('-', " ")
}

/// What the ranking's figures are.
pub(crate) fn importance(selection: &Selection) -> &'static str {
    match selection.settings.ranker.kind() {
        _ if selection.settings.method == Method::Discovery => {
            "The probability is that of an effect of the column’s own."
        }
        Some(RankerKind::Auto) => {
            "Importance is a column’s share of what the models gain, with all columns in play."
        }
        Some(RankerKind::MinDepth) => {
            "Importance is how much sooner than by chance a random forest splits on a column."
        }
        Some(RankerKind::XgBoost) => "Importance is how much XGBoost gains from a column.",
        Some(_) => "Importance is how much a random forest gains from a column.",
        None => "Importance is the ranker’s score for a column.",
    }
}

/// What the losses of single columns are, if there are any.
pub(crate) fn without(selection: &Selection) -> Option<&'static str> {
    Some(match selection.ranking.iter().find_map(|entry| entry.without)?.refitted {
        true => {
            "“Lost” is the score that the selection loses without the column, ± its standard error."
        }
        false => {
            "“Lost” is the score lost when the column is shuffled, ± its standard error. That overstates its worth."
        }
    })
}

/// What the order of the ranking is, where that is not the order of its figures.
pub(crate) fn order(selection: &Selection) -> Option<&'static str> {
    has_searches(selection).then_some("Columns are listed in the order in which they enter.")
}

/// A long table is searched once, and its frequencies then only repeat the selection.
pub(crate) fn has_frequencies(selection: &Selection) -> bool {
    let basis = selection.held_out.as_ref().and_then(|held_out| held_out.basis);
    let is_repeated = selection.settings.repeats > 1 || basis != Some(nfsrd::Basis::UntouchedRows);
    selection
        .ranking
        .iter()
        .filter_map(|entry| entry.frequency)
        .any(|share| is_repeated || share.fract() > 0.0)
}

/// What the frequencies are, if there are any.
pub(crate) fn chosen(selection: &Selection) -> Option<String> {
    has_frequencies(selection).then(|| match has_searches(selection) {
        true => "“Chosen” is the share of searches, each on different rows, that chose it.".into(),
        false => format!(
            "“Chosen” is the share of {} runs, each on other rows, that selected it.",
            selection.settings.repeats
        ),
    })
}

/// A stored result may have a path without the names of its columns, and is then in the ranker's order.
fn has_searches(selection: &Selection) -> bool {
    selection.path.iter().any(|point| point.features.is_some())
}

pub(crate) fn periods(selection: &Selection) -> String {
    let gap = match selection.settings.gap {
        None | Some(0) => String::new(),
        Some(gap) => format!(", which follow the fitting ones after a gap of {gap}"),
    };
    format!("The score in each period of the tested rows{gap}:")
}

pub(crate) const ONE_OF: &str =
    "In each of these sets at least one column matters, but the data cannot tell which.";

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
    if step.phase == Phase::Prune {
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
        (true, _) if selection.settings.method == Method::Paper => "differs",
        (true, _) if !selection.path.is_empty() => "not shown to be enough",
        (true, _) => "worse",
        (false, true) => "selected",
        (false, false) if step.p_value <= selection.settings.level() => "close enough",
        (false, false) => "not worse",
    }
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
