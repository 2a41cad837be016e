//! Fits the model that a selection's scores are about.

use fsd::{Metric, Scaling};
use nfsrd_core::internal::parallel::{map, try_map};
use nfsrd_core::internal::{Schema, repeated_names, units, with_copies_grouped};
use nfsrd_core::{Column, Dataset, Result, ensure};

use super::baseline::Baseline;
use super::outcome::{Claim, Outcome};
use super::predictor::Predictor;
use crate::column_order::inverse;
use crate::diagnostics::list;
use crate::parts::Parts;
use crate::run::Run;
use crate::{Method, Selection, Selector};

impl Run<'_> {
    /// The selected columns, in the order that the folds fit them in.
    pub fn selected_data(&self, selection: &Selection) -> Result<Dataset> {
        let places = inverse(&self.positions);
        let mut columns =
            Vec::from_iter(selection.selected_positions().iter().map(|&at| places[at]));
        columns.sort_unstable();
        Ok(with_copies_grouped(&self.data)?.take_features(&columns))
    }

    /// The model of the one target of `data`, by the learner that the claim names, on these `rows` or on all.
    pub fn outcome(
        &self,
        parts: &Parts,
        data: &Dataset,
        rows: Option<&[usize]>,
        claim: Claim,
    ) -> Result<Outcome> {
        let metric = match self.selector.method {
            Method::Paper => claim.metric.parse().unwrap_or(Metric::Auto),
            _ => self.selector.metric,
        };
        let (scaling, data) = Scaling::learn(metric, data, rows)?;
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
        })
    }

    /// Without `claims`, the selected columns are first cross-validated as the paired method would.
    pub fn predictor(
        &self,
        selection: Selection,
        claims: Option<Vec<Claim>>,
        rows: Option<&[usize]>,
    ) -> Result<Predictor> {
        self.context.report("fitting the model", 0, 1);
        let data = self.selected_data(&selection)?;
        let mut repeated = repeated_names(self.data.features());
        repeated.retain(|&name| selection.selected.iter().any(|own| own == name));
        ensure!(
            repeated.is_empty(),
            InvalidData,
            "a model finds its columns by name, and several are named {}; rename them",
            list(&repeated)
        );
        let (parts, claims) = match claims {
            Some(claims) => (self.parts.clone(), claims),
            None => self.cross_validated(&data)?,
        };
        let targets = data.by_target().into_iter().zip(claims);
        let outcomes = try_map(targets, |(own, claim)| self.outcome(&parts, &own, rows, claim))?;
        let schema = Schema {
            features: data.features().iter().map(Column::field).collect(),
            targets: data.targets().iter().map(|own| own.column().field()).collect(),
            event: data.response().events().map(Column::field),
            roles: self.data.roles().clone(),
        };
        Ok(Predictor {
            outcomes: outcomes.into(),
            baselines: map(data.features(), |own| Baseline::new(own, data.weights())),
            independent_rows: units(&data).len(),
            selection,
            schema,
        })
    }

    fn cross_validated(&self, data: &Dataset) -> Result<(Parts, Vec<Claim>)> {
        let selector = Selector::new().test(crate::TestKind::Welch);
        let parts = Parts::new(&selector, data.row_count(), true)?;
        let all = Vec::from_iter(0..data.features().len());
        // The search needs a column, and selects none that is constant.
        let nothing =
            || data.clone().with_features(vec![Column::numbers("", vec![0.0; data.row_count()])]);
        let data = if all.is_empty() { nothing() } else { data.clone() };
        let outcome = selector
            .rules(&parts)
            .keep(&all)
            .paired(&data, &self.context.named("claim").quiet())?;
        Ok((parts, outcome.targets.iter().map(Claim::new).collect()))
    }
}
