//! Fits the model that a selection's scores are about.

use fsd::Scaling;
use ndarray::Axis;
use nfsrd_core::folds::{units, with_copies_grouped};
use nfsrd_core::parallel::{map, try_map};
use nfsrd_core::sampling::sample_dataset;
use nfsrd_core::schema::{Schema, repeated_names};
use nfsrd_core::statistics::sorted;
use nfsrd_core::{Column, Dataset, Error, Result, Seed, Target, Task, ensure};

use super::baseline::Baseline;
use super::hazard::calibration_slope;
use super::outcome::{Background, Claim, Hazard, Outcome, summary};
use super::predictor::Predictor;
use crate::options::parts::Parts;
use crate::result::names::list;
use crate::select::column_order::inverse;
use crate::select::run::Run;
use crate::{LearnerKind, Metric, RankedFeature, Selection, Selector};

/// From here on, a fold can spare a third of the rows.
const MANY_ROWS: usize = 1_000;
const PREDICTED_ROWS: usize = 2_000;
const BACKGROUND_ROWS: usize = 10_000;

impl Run<'_> {
    /// The model's columns, in the order that the folds fit them in.
    pub fn selected_data(&self, selection: &Selection) -> Result<Dataset> {
        let places = inverse(&self.positions);
        let mut columns = Vec::from_iter(modelled(selection).map(|at| places[at]));
        columns.sort_unstable();
        Ok(with_copies_grouped(&self.data)?.take_features(&columns))
    }

    /// The model of the one target of `data`, by the learner that the claim names, on these `rows` or on all.
    fn outcome(
        &self,
        parts: &Parts,
        data: &Dataset,
        rows: Option<&[usize]>,
        claim: Claim,
    ) -> Result<Outcome> {
        let named = claim.metric.kind().filter(|_| !data.response().loss_was_given());
        let (scaling, data) = Scaling::learn(named.unwrap_or(self.options.metric), data, rows)?;
        let scaling = Scaling { lift: claim.scale.lift, ..scaling };
        let learner = parts
            .learners
            .iter()
            .find(|own| own.name() == claim.learner)
            .unwrap_or(&parts.learners[0]);
        let context = self.context.named("model").quiet();
        let model = data.features().first().map(|_| learner.fit(&data, &context)).transpose()?;
        Ok(Outcome {
            model: model.map(Into::into),
            classes: data.target().levels().map(<[String]>::to_vec),
            constant: Scaling::constant_for(&data),
            claim,
            scaling,
            background: None,
            hazard: None,
        })
    }

    /// Each target's model of the selected columns, fitted on these `rows` or on all.
    pub fn outcomes(
        &self,
        parts: &Parts,
        selection: &Selection,
        claims: Vec<Claim>,
        rows: Option<&[usize]>,
    ) -> Result<Vec<Outcome>> {
        self.context.report("fitting the model", 0, 1);
        let targets = self.selected_data(selection)?.by_target().into_iter().zip(claims);
        try_map(targets, |(target, claim)| self.outcome(parts, &target, rows, claim))
    }

    /// Additive models of the selected columns, of which nothing is claimed.
    pub fn additive_outcomes(&self, selection: &Selection) -> Result<Vec<Outcome>> {
        let parts =
            Parts::new(&Selector::new().learner(LearnerKind::Linear), self.data.row_count(), true)?;
        // A class is compared by its odds and a number in its own unit, whatever their shape.
        let claim = |target: &Target| {
            Claim::unscored(
                if target.task() == Task::Regression { Metric::R2 } else { Metric::Auto }.into(),
                String::new(),
            )
        };
        self.outcomes(&parts, selection, self.data.targets().iter().map(claim).collect(), None)
    }

    pub fn predictor(&self, selection: Selection, outcomes: Vec<Outcome>) -> Result<Predictor> {
        let data = self.selected_data(&selection)?;
        let mut repeated = repeated_names(self.data.features());
        repeated.retain(|&name| selection.selected.iter().any(|own| own == name));
        ensure!(
            repeated.is_empty(),
            InvalidData,
            "a model finds its columns by name, and several are named {}; rename them",
            list(&repeated)
        );
        let targets = outcomes.into_iter().zip(data.by_target());
        let outcomes = try_map(targets, |(outcome, target)| described(outcome, &target))?;
        let schema = Schema {
            features: data.features().iter().map(Column::field).collect(),
            targets: data.targets().iter().map(|own| own.column().field()).collect(),
            event: data.response().events().map(Column::field),
            roles: self.data.roles().clone(),
            candidates: selection.ranking.iter().map(|entry| entry.feature.clone()).collect(),
        };
        Ok(Predictor {
            outcomes: outcomes.into(),
            baselines: map(data.features(), |own| Baseline::new(own, data.weights())),
            independent_rows: units(&data).len(),
            selection,
            schema,
        })
    }

    /// For a method that scores nothing. Each fold selects for itself: columns that were chosen on the tested rows would
    /// seem better than they are.
    pub fn cross_validated(&self, selection: &Selection) -> Result<Vec<Outcome>> {
        let (selector, context) = (Selector::new(), self.context.named("claim").quiet());
        let (parts, places) =
            (Parts::new(&selector, self.data.row_count(), true)?, inverse(&self.positions));
        let choose = |rows: &Dataset| match (Run { data: rows.clone(), ..self.clone() })
            .by_threshold(&context)
        {
            Ok(selection) => Ok(modelled(&selection).map(|at| places[at]).collect()),
            // Where all rows were just enough for the method, a fold's are not.
            Err(Error::InvalidData(_)) => Ok(Vec::new()),
            Err(error) => Err(error),
        };
        let folds = if self.data.row_count() < MANY_ROWS { 5 } else { 3 };
        let rules = selector.rules(&parts).fold_count(Some(folds));
        let claims =
            rules.cross_validate(&self.data, &choose, &context)?.iter().map(Claim::new).collect();
        self.outcomes(&parts, selection, claims, None)
    }
}

/// With what a check compares new targets and predictions to, and what explains a prediction.
fn described(mut outcome: Outcome, data: &Dataset) -> Result<Outcome> {
    let ascending = sorted(data.target().values().iter().copied());
    let most = ascending.chunk_by(|a, b| a == b).map(<[f64]>::len).max().unwrap_or(0);
    let rows =
        Vec::from_iter((0..data.row_count()).step_by(data.row_count().div_ceil(PREDICTED_ROWS)));
    let (some, predicted) = (data.take_rows(&rows), as_for_new_rows(&outcome, data, &rows)?);
    outcome.claim.scale.usual_share = Some(most as f64 / ascending.len() as f64);
    outcome.claim.scale.predictions =
        Some(Baseline::new(&summary(predicted.view()), some.weights()));
    let counted = sample_dataset(data, BACKGROUND_ROWS, Seed::default())?;
    let formula = outcome.formula().ok();
    outcome.background =
        formula.map(|formula| Background::new(&formula, counted.features(), counted.weights()));
    if let Some(sets) = data.response().risk_sets() {
        let risks = as_for_new_rows(&outcome, data, &Vec::from_iter(0..data.row_count()))?;
        // A forest averages its trees, which leaves its risks in order but too close together.
        let is_held_out = outcome.model.as_ref().is_some_and(|model| model.out_of_bag().is_some());
        let slope = if is_held_out { calibration_slope(sets, risks.column(0)) } else { 1.0 };
        outcome.hazard = Some(Hazard::new(sets, data.target().values(), risks.column(0), slope));
    }
    Ok(outcome)
}

/// A forest's predictions for its own rows are more spread out than those for new ones, unless they are out of bag.
fn as_for_new_rows(
    outcome: &Outcome,
    data: &Dataset,
    rows: &[usize],
) -> Result<ndarray::Array2<f64>> {
    let left_out = outcome.model.as_ref().and_then(|model| model.out_of_bag());
    match left_out.filter(|all| all.nrows() == data.row_count()) {
        Some(all) => Ok(outcome.scaling.restored(all.select(Axis(0), rows))),
        None => outcome.predict(data.take_rows(rows).features(), rows.len()),
    }
}

/// The positions of the selected columns, and of the likeliest in each set that discovery cannot tell apart.
fn modelled(selection: &Selection) -> impl Iterator<Item = usize> {
    let room = selection
        .settings
        .max_features
        .map_or(usize::MAX, |most| most.saturating_sub(selection.selected.len()));
    let leads = move |entry: &RankedFeature| {
        selection.one_of.iter().take(room).any(|set| set.columns[0] == entry.feature)
    };
    selection
        .ranking
        .iter()
        .filter(move |entry| entry.selected || leads(entry))
        .map(|entry| entry.position)
}
