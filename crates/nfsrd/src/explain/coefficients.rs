//! Says what a linear model makes of each column, by asking it about rows that differ in that one alone.

use fsd::Metric;
use nfsrd_core::fitting::{frequent_labels, labels_of_at_least};
use nfsrd_core::folds::FEWEST_NAMED;
use nfsrd_core::statistics::{classes_of_interest, quantile, sorted};
use nfsrd_core::{Column, Dataset, Result, Task};

use crate::model::{Claim, Outcome};
use crate::result::effect::{Coefficient, MOST_DESCRIBED};
use crate::select::run::Run;
use crate::{Contrast, LearnerKind, Selection};

const MOST_CATEGORIES: usize = 8;
const MOST_CLASSES: usize = 4;

/// Two values of a column, with the share of the step between them that the words name.
struct Change {
    feature: usize,
    values: [f64; 2],
    share: f64,
    words: String,
}

impl Run<'_> {
    pub fn add_coefficients(&self, selection: &mut Selection) -> Result<()> {
        let all = match &selection.targets[..] {
            [] => vec![selection.held_out.as_ref()],
            targets => targets.iter().map(|own| own.held_out.as_ref()).collect(),
        };
        let linear = |own: Option<&crate::HeldOut>| {
            let learner = own?.learner.clone().filter(|name| name == LearnerKind::Linear.name())?;
            Some(Claim::of(own?, learner))
        };
        let claims = Vec::from_iter(all.into_iter().map(linear));
        if claims.iter().all(Option::is_none) || self.selector.custom_learner.is_some() {
            return Ok(());
        }
        let data = self.selected_data(selection)?;
        let described = &selection.selected[..selection.selected.len().min(MOST_DESCRIBED)];
        let features = data
            .features()
            .iter()
            .enumerate()
            .filter(|own| described.iter().any(|name| name == own.1.name()));
        let changes = Vec::from_iter(features.flat_map(|(at, column)| changes(at, column)));
        let rows = probes(data.features(), &changes);
        for (target, claim) in data.by_target().iter().zip(claims) {
            let Some(claim) = claim else { continue };
            let outcome = self.outcome(&self.parts, target, None, claim)?;
            for (change, own) in coefficients(outcome, target, &rows, &changes)? {
                let name = data.features()[change.feature].name();
                let entry = selection
                    .ranking
                    .iter_mut()
                    .find(|entry| entry.selected && entry.feature == name);
                entry.into_iter().for_each(|entry| entry.coefficients.push(own.clone()));
            }
        }
        Ok(())
    }
}

fn code_of(column: &Column, label: &str) -> f64 {
    column
        .levels()
        .and_then(|all| all.iter().position(|own| own == label))
        .map_or(f64::NAN, |at| at as f64)
}

/// The median, or the most frequent label.
fn usual(column: &Column) -> f64 {
    if column.levels().is_some() {
        return frequent_labels(column, 1).first().map_or(f64::NAN, |label| code_of(column, label));
    }
    let ascending = sorted(column.values().iter().copied());
    ascending.first().map_or(f64::NAN, |_| quantile(&ascending, 0.5))
}

/// A date has none, since its hour and weekday would change with it.
fn changes(feature: usize, column: &Column) -> Vec<Change> {
    let step = |values, words| Change { feature, values, share: 1.0, words };
    if column.levels().is_some() {
        let labels = labels_of_at_least(FEWEST_NAMED, column, MOST_CATEGORIES);
        let against = |label: &String| {
            step(
                [&labels[0], label].map(|own| code_of(column, own)),
                format!("{label}, against {}", labels[0]),
            )
        };
        return labels.iter().skip(1).map(against).collect();
    }
    let ascending = sorted(column.values().iter().copied().filter(|_| !column.holds_dates()));
    let middles = [0.25, 0.05, 0.0].into_iter().filter(|_| !ascending.is_empty());
    let mut ranges =
        middles.map(|tail| [tail, 1.0 - tail].map(|share| quantile(&ascending, share)));
    let of_range = |[low, high]: [f64; 2]| match &column.meaning().truths {
        Some([no, yes]) => step([low, high], format!("{yes}, against {no}")),
        None => {
            let power = (high - low).log10().floor();
            let words = format!("+{:.*}", (-power).max(0.0) as usize, 10f64.powf(power));
            Change { share: 10f64.powf(power) / (high - low), ..step([low, high], words) }
        }
    };
    ranges.find(|[low, high]| low < high).map(of_range).into_iter().collect()
}

/// Two rows for each change, with every other column at its usual value.
fn probes(features: &[Column], changes: &[Change]) -> Vec<Column> {
    let column = |(at, column): (usize, &Column)| {
        let usual = usual(column);
        let values =
            changes.iter().flat_map(|own| if own.feature == at { own.values } else { [usual; 2] });
        match column.levels() {
            Some(levels) => Column::coded(column.name(), values, levels),
            None => Column::numbers(column.name(), values),
        }
    };
    features.iter().enumerate().map(column).collect()
}

fn coefficients<'c>(
    mut outcome: Outcome,
    data: &Dataset,
    rows: &[Column],
    changes: &'c [Change],
) -> Result<Vec<(&'c Change, Coefficient)>> {
    // Drawn towards the constant, a prediction would no longer be linear in its link.
    outcome.scaling.constant.clear();
    let (predicted, name) = (outcome.predict(rows, 2 * changes.len())?, data.target().name());
    let multiplies = matches!(
        outcome.scaling.metric.kind(),
        Some(Metric::LogR2 | Metric::Poisson | Metric::Tweedie)
    );
    let (kind, link): (_, fn(f64) -> f64) = match data.task() {
        Task::Survival => (Contrast::HazardRatio, |score| score),
        Task::Classification => (Contrast::OddsRatio, |chance| (chance / (1.0 - chance)).ln()),
        _ if multiplies => (Contrast::Ratio, f64::ln),
        _ => (Contrast::Difference, |value| value),
    };
    let outputs = match data.target().levels() {
        Some(levels) => Vec::from_iter(
            classes_of_interest(data.target(), data.weights(), MOST_CLASSES)
                .into_iter()
                .map(|at| (at, format!("{name} = {}", levels[at]))),
        ),
        None => vec![(0, name.to_owned())],
    };
    let mut all = Vec::new();
    for (output, outcome) in outputs {
        for (at, change) in changes.iter().enumerate() {
            let step = change.share
                * (link(predicted[[2 * at + 1, output]]) - link(predicted[[2 * at, output]]));
            let value = if kind == Contrast::Difference { step } else { step.exp() };
            let own =
                Coefficient { outcome: outcome.clone(), change: change.words.clone(), kind, value };
            all.extend((step.is_finite() && value.is_finite()).then_some((change, own)));
        }
    }
    Ok(all)
}
