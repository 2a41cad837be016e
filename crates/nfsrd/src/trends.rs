//! Measures how a target moves with one column.

use std::cmp::Reverse;

use nfsrd_core::internal::class_shares;
use nfsrd_core::{Column, Dataset};
use rayon::prelude::*;

use crate::effect::{Effect, EffectGroup, Trend};
use crate::result::Selection;
use crate::stand_ins::MOST_DESCRIBED;

const MOST_GROUPS: usize = 8;
const ROWS_FOR_A_GROUP: usize = 15;
/// Of many classes, so many frequent ones are examined, and the clearest is shown.
const MOST_CLASSES: usize = 8;
/// A move against a trend counts from this share of the whole range.
const REVERSAL: f64 = 0.25;

/// A mean is the sum of the amounts over that of the exposures. Rows without the target have neither.
struct Measure {
    name: String,
    amounts: Vec<f64>,
    exposures: Vec<f64>,
}

/// Gives the best selected columns their effects, each on the target that it says most about.
pub(crate) fn describe(data: &Dataset, selection: &mut Selection) {
    let measures = Vec::from_iter(data.by_target().iter().flat_map(measures));
    let selected = selection.ranking.iter_mut().filter(|entry| entry.selected);
    (Vec::from_iter(selected.take(MOST_DESCRIBED)).into_par_iter())
        .for_each(|entry| entry.effect = effect(&data.features()[entry.position], &measures));
}

/// What may be averaged of the one target of `data`.
fn measures(data: &Dataset) -> Vec<Measure> {
    let (target, name, rows) = (data.target().values(), data.target().name(), 0..data.row_count());
    let weights = Vec::from_iter(rows.map(|row| data.weights().map_or(1.0, |own| own[row])));
    let weighted = |values: &mut dyn Iterator<Item = f64>| {
        Vec::from_iter(values.zip(&weights).map(|(value, weight)| value * weight))
    };
    if let Some(sets) = data.response().risk_sets() {
        return vec![Measure {
            name: "the risk of the event".into(),
            amounts: weighted(&mut sets.events.values().iter().copied()),
            exposures: weighted(&mut sets.baseline(|_| 1.0).cumulative.into_iter()),
        }];
    }
    let plain = |name, amounts| Measure { name, amounts, exposures: weights.clone() };
    let Some(levels) = data.target().levels() else {
        return vec![plain(name.into(), weighted(&mut target.iter().copied()))];
    };
    let (shares, mut classes) =
        (class_shares(data.target(), data.weights()), Vec::from_iter(0..levels.len()));
    classes.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
    let of_class = |&class: &usize| {
        let amounts = weighted(&mut target.iter().map(|&own| f64::from(own == class as f64)));
        plain(format!("the share of {name} = {}", levels[class]), amounts)
    };
    // Of two classes, people ask about the one coded 1, or else the rarer.
    if let [first, second] = classes[..] {
        classes = vec![if levels[first] == "1" { first } else { second }];
    }
    classes.iter().take(MOST_CLASSES).map(of_class).collect()
}

/// The effect on the measure that `column` says most about, unless its numbers overflow.
fn effect(column: &Column, measures: &[Measure]) -> Option<Effect> {
    let groups = groups(column);
    let effects = measures.iter().filter_map(|measure| measure.effect(column, &groups));
    effects.max_by(|a, b| a.0.total_cmp(&b.0)).map(|clearest| clearest.1)
}

/// The rows of each group, by ascending value. Equal values stay together.
fn groups(column: &Column) -> Vec<Vec<usize>> {
    let values = column.values();
    let (mut rows, missing): (Vec<_>, Vec<_>) =
        (0..values.len()).partition(|&row| !values[row].is_nan());
    rows.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let mut groups = Vec::from_iter(rows.chunk_by(|&a, &b| values[a] == values[b]).map(Vec::from));
    if column.levels().is_some() {
        groups.sort_by_key(|own| Reverse(own.len()));
        groups.truncate(MOST_GROUPS);
    } else if groups.len() > MOST_GROUPS {
        let (count, mut before) = ((rows.len() / ROWS_FOR_A_GROUP).clamp(3, MOST_GROUPS), 0);
        let mut merged = vec![Vec::new(); count];
        for ties in groups {
            merged[(before + ties.len() / 2) * count / rows.len()].extend(&ties);
            before += ties.len();
        }
        groups = merged;
    }
    groups.into_iter().chain([missing]).filter(|own| !own.is_empty()).collect()
}

impl Measure {
    /// With Pearson's statistic for the groups' means.
    fn effect(&self, column: &Column, groups: &[Vec<usize>]) -> Option<(f64, Effect)> {
        let total: f64 = self.exposures.iter().sum();
        let overall = self.amounts.iter().sum::<f64>() / total;
        let deviation = |row: usize| self.amounts[row] - overall * self.exposures[row];
        let variance =
            (0..self.amounts.len()).map(|row| deviation(row).powi(2)).sum::<f64>() / total;
        let (mut statistic, mut shown) = (0.0, Vec::new());
        for rows in groups {
            let sum = |values: &[f64]| rows.iter().map(|&row| values[row]).sum::<f64>();
            let (exposure, middle) = (sum(&self.exposures), column.values()[rows[rows.len() / 2]]);
            let (mean, middle) =
                (sum(&self.amounts) / exposure, Some(middle).filter(|own| !own.is_nan()));
            if exposure > 0.0 {
                statistic += exposure * (mean - overall).powi(2) / variance;
                shown.push(EffectGroup {
                    value: middle.filter(|_| column.levels().is_none()),
                    category: middle
                        .zip(column.levels())
                        .map(|(code, all)| all[code as usize].clone()),
                    share: rows.len() as f64 / self.amounts.len() as f64,
                    mean,
                });
            }
        }
        // About the 99% point of the chi-square.
        let freedom = shown.len() as f64 - 1.0;
        let is_clear = statistic > freedom + 4.0 * freedom.sqrt() + 1.5;
        let trend = if is_clear { shape(&shown) } else { Trend::Flat };
        let effect = Effect { measure: self.name.clone(), overall, trend, groups: shown };
        (statistic.is_finite() && !effect.groups.is_empty()).then_some((statistic, effect))
    }
}

fn shape(groups: &[EffectGroup]) -> Trend {
    // The furthest that the means fall, or with a sign of -1 that they rise.
    let fall = |groups: &[EffectGroup], sign: f64| {
        let step = |(top, fall): (f64, f64), own: &EffectGroup| {
            (top.max(sign * own.mean), fall.max(top - sign * own.mean))
        };
        groups.iter().fold((f64::MIN, 0.0), step).1
    };
    let limit = REVERSAL * fall(groups, 1.0).max(fall(groups, -1.0));
    let numbers = &groups[..groups.iter().filter(|own| own.value.is_some()).count()];
    let [rises, falls] = [1.0, -1.0].map(|sign| move |own: &[EffectGroup]| fall(own, sign) < limit);
    let turns = || (1..numbers.len()).map(|turn| (&numbers[..=turn], &numbers[turn..]));
    match (rises(numbers), falls(numbers)) {
        (true, true) => Trend::Varies,
        (true, false) => Trend::Rises,
        (false, true) => Trend::Falls,
        _ if turns().any(|(left, right)| falls(left) && rises(right)) => Trend::Valley,
        _ if turns().any(|(left, right)| rises(left) && falls(right)) => Trend::Peak,
        _ => Trend::Varies,
    }
}

#[cfg(test)]
mod tests {
    use nfsrd_core::Seed;
    use nfsrd_core::internal::Rng;

    use super::*;

    fn of(column: &Column, target: Column) -> Effect {
        effect(column, &measures(&Dataset::new(vec![column.clone()], target).unwrap())).unwrap()
    }

    #[test]
    fn each_shape_is_named_and_noise_is_flat() {
        let rng = &mut Rng::new(Seed::new(1));
        let x = Column::numbers("x", (0..400).map(|_| 4.0 * rng.uniform() - 2.0));
        let mut trend = |signal: fn(f64) -> f64| {
            let y = x.values().iter().map(|&x| signal(x) + 0.3 * rng.normal());
            of(&x, Column::numbers("y", y)).trend
        };
        assert_eq!([trend(f64::exp), trend(|x| -x)], [Trend::Rises, Trend::Falls]);
        assert_eq!([trend(f64::abs), trend(f64::cos)], [Trend::Valley, Trend::Peak]);
        assert_eq!(trend(|x| (3.0 * x).sin()), Trend::Varies);
        assert!((0..400).filter(|_| trend(|_| 0.0) != Trend::Flat).count() <= 10);
    }

    #[test]
    fn categories_and_missing_values_get_the_share_of_the_rarer_class() {
        let wards = [Some("b"), Some("a"), Some("a"), Some("a"), Some("a"), None];
        let outcomes = ["no", "no", "no", "no", "yes", "yes"].map(Some);
        let effect = of(&Column::labels("ward", wards), Column::labels("ill", outcomes));
        let groups = effect.groups.iter().map(|own| (own.category.as_deref(), own.mean));
        assert!(groups.eq([(Some("a"), 0.25), (Some("b"), 0.0), (None, 1.0)]));
        assert_eq!((&*effect.measure, effect.overall), ("the share of ill = yes", 1.0 / 3.0));
    }
}
