//! Adds the rows' own time to a selection, if its hour, weekday or season says more than the selected columns do.
//!
//! It never takes their place: a model that sees only its seconds could not make up for them.

use nfsrd_core::{Dataset, Result};

use super::conclusion::Choice;
use super::search::Found;

/// The feature that holds the rows' times.
pub(super) fn feature(data: &Dataset) -> Option<usize> {
    let time = data.roles().time.as_ref()?;
    data.features().iter().position(|column| column.name() == time.name && column.holds_dates())
}

pub(super) fn added(mut choice: Choice<'_>) -> Result<Choice<'_>> {
    let (Found { validation, items, orders, path, .. }, size) = (&choice.found, choice.size);
    let place = size.min(choice.found.allowed()?.end().saturating_sub(1));
    let Some(time) =
        items.reserve.filter(|_| place >= items.kept.len() && validation.rules.max_features > 0)
    else {
        return Ok(choice);
    };
    let (mut items, mut orders) = (items.clone(), orders.clone());
    items.usable += 1;
    for order in &mut orders {
        order.retain(|&item| item != time);
        order.insert(place.min(items.usable - 1), time);
    }
    let larger = (place + 1).min(items.usable);
    let with_time =
        validation.refit(|fold| items.fitted_columns(&orders[fold], larger), |_, _| true)?;
    if !validation.rule.is_clearly_worse(path, &with_time, &path.scores[&size]) {
        // All columns were scored without the time, which may have understated them.
        let beats_all = |scores: &[_]| path.gaps(scores, path.full()).all(|gap| gap.estimate > 0.0);
        if beats_all(&with_time) {
            let every = |fold: usize| items.fitted_columns(&orders[fold], items.usable);
            let all = validation.refit(every, |_, _| true)?;
            if beats_all(&all) {
                choice.found.path.scores.insert(items.len(), all);
            }
        }
        return Ok(choice);
    }
    let mut scores = path.scores.clone();
    scores.retain(|&smaller, _| smaller < larger);
    scores.insert(larger, with_time);
    let mut path = validation.path(&items, &orders, scores);
    // Columns that its cycles drowned may show now.
    let enough = validation.rule.smallest_sufficient(&mut path, larger..=items.len())?;
    let found = Found {
        items,
        orders,
        path,
        returned: Default::default(),
        has_signal: true,
        ..choice.found
    };
    found.confirm(enough, false)
}
