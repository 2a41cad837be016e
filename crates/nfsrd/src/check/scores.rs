//! Scores one target on new rows, against its claim.

use std::sync::Arc;

use fsd::{Estimate, Metric};
use ndarray::{Array2, Axis, s};
use nfsrd_core::internal::{FEWEST_ROWS, Rng, units};
use nfsrd_core::{Column, Context, Dataset, Loss, Result, Samples, TwoSampleTest};
use statrs::distribution::{ContinuousCDF, Normal};

use super::result::TargetCheck;
use crate::diagnostics::list;
use crate::model::{Outcome, as_fitted, numbers};

/// With fewer events, or fewer rows outside the largest class, an interval is not to be trusted.
const FEWEST_TO_TELL: usize = 5;

/// What all targets share.
pub(super) struct Scoring<'a> {
    pub features: Vec<Column>,
    pub events: Option<Column>,
    pub weights: Option<Column>,
    pub groups: Option<&'a Column>,
    pub time: Option<&'a Column>,
    pub loss: Option<&'a Arc<dyn Loss>>,
    pub parts: &'a [Vec<usize>],
    pub test: Option<&'a dyn TwoSampleTest>,
    pub targets: usize,
    pub context: Context<'a>,
}

impl Scoring<'_> {
    /// The check and each part's score, unless no score can be measured. A warning then says why.
    pub fn score(
        &self,
        outcome: &Outcome,
        given: &Column,
        total: Option<(Estimate, usize)>,
        warnings: &mut Vec<String>,
    ) -> Result<Option<(TargetCheck, Vec<Option<Estimate>>)>> {
        let (name, claim) = (given.name(), &outcome.claim);
        if claim.metric.parse::<Metric>().is_err() && self.loss.is_none() {
            warnings.push(format!("the model was scored by {:?}, which is not built in and was not given here, so {name:?} is not scored", claim.metric));
            return Ok(None);
        }
        let (target, rows) = self.usable_rows(outcome, given, warnings)?;
        let has_event =
            self.events.as_ref().is_none_or(|own| rows.iter().any(|&row| own.values()[row] == 1.0));
        let varies = rows.iter().any(|&row| target.values()[row] != target.values()[rows[0]]);
        if !varies || !has_event {
            let lacks = if has_event { "two different values" } else { "an event" };
            warnings.push(format!(
                "no score can be measured without {lacks} of {name:?}; give more rows"
            ));
            return Ok(None);
        }
        let data = self.dataset(&target, &rows)?;
        let predicted = self.predict(outcome, &target, &rows)?;
        let places = |part: &Vec<usize>| {
            Vec::from_iter(part.iter().filter_map(|row| rows.binary_search(row).ok()))
        };
        let parts = Vec::from_iter(self.parts.iter().map(places));
        let found = outcome.scaling.assess(&data, predicted, &parts, self.context.seed())?;

        let ((score, score_interval), rows) = total.unwrap_or((found.whole, rows.len()));
        // Zou and Donner's (2008) interval for a difference, from the two that are known. The targets share the level.
        let widened = Normal::standard().inverse_cdf(1.0 - 0.025 / self.targets as f64)
            / Normal::standard().inverse_cdf(0.975);
        let margin = widened * (score_interval[1] - score).hypot(claim.score - claim.interval[0]);
        let check = TargetCheck {
            name: name.into(),
            holds: can_tell(&data, found.effective_rows).then_some(score + margin >= claim.score),
            metric: claim.metric.clone(),
            rows,
            score,
            score_interval,
            claimed: claim.score,
            claimed_interval: claim.interval,
            residuals_p_value: self.p_value(&claim.residuals, &found.residuals)?,
        };
        Ok(Some((check, found.parts)))
    }

    /// A class that the model does not know has no chance.
    pub fn predict(
        &self,
        outcome: &Outcome,
        target: &Column,
        rows: &[usize],
    ) -> Result<Array2<f64>> {
        let known = outcome.predict(&self.features, target.row_count())?.select(Axis(0), rows);
        let mut predicted = Array2::zeros((rows.len(), target.levels().map_or(1, <[String]>::len)));
        predicted.slice_mut(s![.., ..known.ncols()]).assign(&known);
        Ok(predicted)
    }

    /// The target as the model knows it, and the rows that can be scored.
    pub fn usable_rows(
        &self,
        outcome: &Outcome,
        given: &Column,
        warnings: &mut Vec<String>,
    ) -> Result<(Column, Vec<usize>)> {
        let target = match &outcome.classes {
            Some(classes) => with_classes(given, classes, warnings),
            None => numbers(given)?,
        };
        let (name, values) = (target.name(), target.values());
        let mut rows = Vec::from_iter(0..values.len());
        let mut leave_out =
            |lacks: &dyn Fn(usize) -> bool, cause: String| {
                let before = rows.len();
                rows.retain(|&row| !lacks(row));
                let count = before - rows.len();
                warnings.extend((count > 0).then(|| {
                    format!("{count} of {} rows {cause}, and are not scored", values.len())
                }));
            };
        for column in [Some(&target), self.events.as_ref(), self.weights.as_ref(), self.time]
            .into_iter()
            .flatten()
        {
            leave_out(&|row| column.values()[row].is_nan(), format!("have no {:?}", column.name()));
        }
        let least = match outcome.claim.metric.parse().ok() {
            Some(Metric::LogR2) => f64::MIN_POSITIVE,
            Some(Metric::Poisson | Metric::Tweedie | Metric::Concordance) => 0.0,
            _ => f64::MIN,
        };
        leave_out(
            &|row| values[row] < least,
            format!("have a lower {name:?} than the model's metric allows"),
        );
        rows.retain(|&row| self.weights.as_ref().is_none_or(|own| own.values()[row] != 0.0));
        Ok((target, rows))
    }

    pub fn dataset(&self, target: &Column, rows: &[usize]) -> Result<Dataset> {
        let taken = |column: Option<&Column>| column.map(|own| own.take_rows(rows));
        let mut features = Vec::from_iter(self.features.iter().map(|own| own.take_rows(rows)));
        features.push(Column::numbers("", vec![0.0; rows.len()]));
        let mut data = Dataset::new(features, target.take_rows(rows))?;
        data = taken(self.events.as_ref()).iter().try_fold(data, Dataset::with_events)?;
        data = taken(self.weights.as_ref())
            .iter()
            .try_fold(data, |data, own| data.with_weights(own.values()))?;
        data = taken(self.groups).iter().try_fold(data, Dataset::with_groups)?;
        data = taken(self.time).iter().try_fold(data, Dataset::with_time_column)?;
        self.loss.into_iter().try_fold(data, |data, loss| data.with_shared_loss(loss.clone()))
    }

    fn p_value(&self, stored: &[f64], residuals: &[f64]) -> Result<Option<f64>> {
        let Some(test) = self.test.filter(|_| stored.len().min(residuals.len()) >= FEWEST_ROWS)
        else {
            return Ok(None);
        };
        // The stored ones are sorted, and a test may train on the first half.
        let mut stored = stored.to_vec();
        Rng::new(self.context.seed()).shuffle(&mut stored);
        Ok(Some(test.test(&Samples::from_slices(&stored, residuals)?, &self.context)?.p_value))
    }
}

/// The column with the model's classes as its first levels.
fn with_classes(given: &Column, classes: &[String], warnings: &mut Vec<String>) -> Column {
    let labels = as_fitted(given, classes.iter(), |label| classes.iter().any(|own| own == label))
        .to_labels();
    let own = labels.levels().unwrap_or_default();
    let new =
        Vec::from_iter(own.iter().filter(|label| !classes.contains(label)).map(String::as_str));
    warnings.extend(new.first().map(|_| format!(
        "{:?} has {}, which the model was not fitted on and never predicts; check the spelling, or fit again", given.name(), list(&new)
    )));
    // To the score, all new classes are one.
    let levels = Vec::from_iter(classes.iter().cloned().chain(new.first().map(|&own| own.into())));
    let codes = Vec::from_iter(
        own.iter()
            .map(|label| classes.iter().position(|own| own == label).unwrap_or(classes.len())),
    );
    let code = |&own: &f64| if own.is_nan() { own } else { codes[own as usize] as f64 };
    Column::coded(given.name(), labels.values().iter().map(code), &levels)
}

fn can_tell(data: &Dataset, effective_rows: Option<f64>) -> bool {
    let mut counts = vec![0; data.target().levels().map_or(0, <[String]>::len)];
    let classes = data.target().levels().map_or(&[][..], |_| data.target().values());
    classes.iter().for_each(|&class| counts[class as usize] += 1);
    let informative = match data.response().events() {
        Some(events) => events.values().iter().sum::<f64>() as usize,
        None => data.row_count() - counts.into_iter().max().unwrap_or(0),
    };
    let independent = effective_rows.map_or(usize::MAX, |own| own as usize).min(units(data).len());
    independent >= FEWEST_ROWS / 2 && informative >= FEWEST_TO_TELL
}
