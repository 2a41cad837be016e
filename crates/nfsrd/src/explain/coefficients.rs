//! Says what an additive model makes of each column, by asking it about rows that differ in that one alone.

use fsd::Metric;
use ndarray::{Array1, Array2};
use nfsrd_core::fitting::{frequent_labels, labels_of_at_least};
use nfsrd_core::folds::FEWEST_NAMED;
use nfsrd_core::statistics::{classes_of_interest, quantile, sorted};
use nfsrd_core::{Column, Dataset, Result, Task};

use super::intervals::Sandwich;
use crate::model::{Inputs, Outcome};
use crate::result::effect::{Coefficient, MOST_DESCRIBED};
use crate::{Contrast, Selection};

const MOST_CATEGORIES: usize = 8;
const MOST_CLASSES: usize = 4;
/// The quantiles at which a curve is looked at for turns.
const COURSE: [f64; 9] = [0.025, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.975];
/// A curve turns where it goes back by this share of its whole range.
const TURN: f64 = 0.1;
/// The intervals take a time that is cubic in the terms.
const MOST_TERMS: usize = 600;

/// Two values of a column, with the share of the step between them that the words name.
struct Change {
    values: [f64; 2],
    share: f64,
    words: String,
}

/// An additive model of one target, seen through its link.
struct Probe<'a> {
    outcome: Outcome,
    features: &'a [Column],
    usual: Vec<f64>,
    kind: Contrast,
}

/// Adds the coefficients of the `outcome`, which was fitted on the one target of `data`, unless it is no additive model.
pub(crate) fn add(outcome: &Outcome, data: &Dataset, selection: &mut Selection) -> Result<()> {
    let Some(formula) = outcome.formula().ok().filter(|formula| !formula.terms.is_empty()) else {
        return Ok(());
    };
    let (probe, name) = (Probe::new(outcome.clone(), data), data.target().name());
    let outputs = match data.target().levels() {
        Some(levels) => Vec::from_iter(
            classes_of_interest(data.target(), data.weights(), MOST_CLASSES)
                .into_iter()
                .map(|at| (at, format!("{name} = {}", levels[at]))),
        ),
        None => vec![(0, name.to_owned())],
    };
    // A quantile's loss has no curvature to go by.
    let has_intervals = formula.terms.len() <= MOST_TERMS
        && !matches!(outcome.claim.metric.kind(), Some(Metric::Mae | Metric::Quantile(_)));
    let fit = has_intervals.then(|| {
        let terms = Inputs::new(&formula, data.features(), data.row_count())
            .terms(&formula)
            .reversed_axes();
        let shape = (formula.terms.len(), formula.intercepts.len());
        let coefficients =
            Array2::from_shape_fn(shape, |(term, score)| formula.terms[term].coefficients[score]);
        (terms.dot(&coefficients) + Array1::from(formula.intercepts.clone()), terms)
    });
    let unit = if probe.kind == Contrast::Difference || outcome.scaling.takes_logarithms() {
        outcome.scaling.unit
    } else {
        1.0
    };
    let prepared = outcome.prepared(data)?;
    for (output, words) in outputs {
        let sandwich = fit.as_ref().and_then(|(scores, terms)| {
            Sandwich::new(&prepared, terms.view(), scores.view(), output.min(scores.ncols() - 1))
        });
        for entry in
            selection.ranking.iter_mut().filter(|entry| entry.selected).take(MOST_DESCRIBED)
        {
            let Some(feature) =
                data.features().iter().position(|column| column.name() == entry.feature)
            else {
                continue;
            };
            for Change { values, share, words: change } in probe.changes(feature, output)? {
                let linked = probe.linked(feature, &values, output)?;
                let step = share * (linked[1] - linked[0]);
                let margin = sandwich.as_ref().and_then(|sandwich| {
                    let terms =
                        Inputs::new(&formula, &probe.rows(feature, &values), 2).terms(&formula);
                    Some(
                        share
                            * unit
                            * sandwich.margin((&terms.column(1) - &terms.column(0)).view())?,
                    )
                });
                let shown =
                    |step: f64| if probe.kind == Contrast::Difference { step } else { step.exp() };
                let interval = margin.map(|margin| [step - margin, step + margin].map(shown));
                let interval = interval.filter(|ends| ends.iter().all(|end| end.is_finite()));
                let coefficient = Coefficient {
                    outcome: words.clone(),
                    change,
                    kind: probe.kind,
                    value: shown(step),
                    interval,
                };
                entry.coefficients.extend(
                    (step.is_finite() && coefficient.value.is_finite()).then_some(coefficient),
                );
            }
        }
    }
    Ok(())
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

impl<'a> Probe<'a> {
    fn new(mut outcome: Outcome, data: &'a Dataset) -> Self {
        // Drawn towards the constant, a prediction would no longer be linear in its link.
        outcome.scaling.constant.clear();
        let kind = match (data.task(), outcome.scaling.metric.kind()) {
            (Task::Survival, _) => Contrast::HazardRatio,
            (Task::Classification, _) => Contrast::OddsRatio,
            (_, Some(Metric::LogR2 | Metric::Poisson | Metric::Tweedie)) => Contrast::Ratio,
            _ => Contrast::Difference,
        };
        Self {
            outcome,
            features: data.features(),
            usual: data.features().iter().map(usual).collect(),
            kind,
        }
    }

    /// A row for each of these values of one column, with every other at its usual value.
    fn rows(&self, feature: usize, values: &[f64]) -> Vec<Column> {
        let column = |(at, column): (usize, &Column)| {
            let values =
                values.iter().map(|&value| if at == feature { value } else { self.usual[at] });
            match column.levels() {
                Some(levels) => Column::coded(column.name(), values, levels),
                None => Column::numbers(column.name(), values),
            }
        };
        self.features.iter().enumerate().map(column).collect()
    }

    /// The predictions for those rows, on the scale on which effects add up.
    fn linked(&self, feature: usize, values: &[f64], output: usize) -> Result<Vec<f64>> {
        let predicted = self.outcome.predict(&self.rows(feature, values), values.len())?;
        let link = |&value: &f64| match self.kind {
            Contrast::OddsRatio => (value / (1.0 - value)).ln(),
            Contrast::Ratio => value.ln(),
            _ => value,
        };
        Ok(predicted.column(output).iter().map(link).collect())
    }

    /// A date has none, since its hour and weekday would change with it.
    fn changes(&self, feature: usize, output: usize) -> Result<Vec<Change>> {
        let (column, step) =
            (&self.features[feature], |values, words| Change { values, share: 1.0, words });
        if column.levels().is_some() {
            let labels = labels_of_at_least(FEWEST_NAMED, column, MOST_CATEGORIES);
            let against = |label: &String| {
                step(
                    [&labels[0], label].map(|label| code_of(column, label)),
                    format!("{label}, against {}", labels[0]),
                )
            };
            return Ok(labels.iter().skip(1).map(against).collect());
        }
        let ascending = sorted(column.values().iter().copied().filter(|_| !column.holds_dates()));
        let middles = [0.25, 0.05, 0.0].into_iter().filter(|_| !ascending.is_empty());
        let mut ranges =
            middles.map(|tail| [tail, 1.0 - tail].map(|share| quantile(&ascending, share)));
        let Some([low, high]) = ranges.find(|[low, high]| low < high) else {
            return Ok(Vec::new());
        };
        if let Some([no, yes]) = &column.meaning().truths {
            return Ok(vec![step([low, high], format!("{yes}, against {no}"))]);
        }
        let power = (high - low).log10().floor();
        let decimals = |finer: f64| (finer - power).max(0.0) as usize;

        let unit = 10f64.powi(decimals(1.0) as i32);
        let mut points = Vec::from(
            COURSE.map(|share| (quantile(&ascending, share) * unit).round() / unit + 0.0),
        );
        points.dedup();
        let turns = turns(&self.linked(feature, &points, output)?);
        if turns.len() > 2 {
            let stretch = |&[from, to]: &[usize; 2]| {
                step([points[from], points[to]], format!("from {} to {}", points[from], points[to]))
            };
            return Ok(turns.array_windows().map(stretch).collect());
        }
        let words = format!("+{:.*}", decimals(0.0), 10f64.powf(power));
        Ok(vec![Change { share: 10f64.powf(power) / (high - low), ..step([low, high], words) }])
    }
}

/// The first and the last place of a curve, and between them those where it turns by more than a wiggle.
fn turns(curve: &[f64]) -> Vec<usize> {
    let (low, high) = nfsrd_core::statistics::range(curve);
    let (least, mut turns, mut extreme) = (TURN * (high - low), vec![0], 0);
    for (at, value) in curve.iter().enumerate() {
        let (so_far, next) =
            (curve[extreme] - curve[turns[turns.len() - 1]], value - curve[extreme]);
        if so_far * next >= 0.0 || so_far.abs() <= least && next.abs() > least {
            extreme = at;
        } else if next.abs() > least {
            turns.push(std::mem::replace(&mut extreme, at));
        }
    }
    turns.push(curve.len() - 1);
    turns
}

#[cfg(test)]
mod tests {
    use super::turns;

    #[test]
    fn a_turn_counts_and_a_wiggle_does_not() {
        assert_eq!(turns(&[0.0, -0.1, 2.0, 1.9, 4.0]), [0, 4]);
        assert_eq!(turns(&[4.0, 1.0, 0.0, 0.3, 0.6]), [0, 2, 4]);
        assert_eq!(turns(&[0.0, 2.0, 0.0, 2.0]), [0, 1, 2, 3]);
    }
}
