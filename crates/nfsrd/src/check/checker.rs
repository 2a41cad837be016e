//! Runs a check.

use std::collections::HashSet;
use std::sync::Arc;

use fsd::Estimate;
use nfsrd_core::internal::{Field, Roles};
use nfsrd_core::{Column, Context, Error, Loss, Result, ensure};

use super::parts::parts;
use super::result::{Check, CheckedPart, FORMAT_VERSION, TargetCheck};
use super::scores::Scoring;
use super::shifts::shift;
use crate::model::{Predictor, Unseen, check_length, numbers};
use crate::parts::Parts;
use crate::{Method, Selector};

/// The level at which any of the columns is said to have shifted by chance.
const LEVEL: f64 = 0.05;

/// The settings of a check. Each names a column, where the model's own name for it will not do.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// # let data = nfsrd::Dataset::from_arrays(x.view(), y.view())?;
/// # let model = nfsrd::Selector::new().fit(&data)?;
/// # let (x, y) = nfsrd::Simulation::new(1, 300, 4)?.arrays(2);
/// # let new_rows = [nfsrd::Column::from_matrix(x.view()), vec![nfsrd::Column::numbers("y", y)]].concat();
/// let check = model.checker().by("x3").check(&new_rows)?;
/// println!("{}", check.summary());
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Checker<'a> {
    pub(super) model: &'a Predictor,
    by: Option<String>,
    weights: Option<String>,
    groups: Option<String>,
    time: Option<String>,
    loss: Option<Arc<dyn Loss>>,
    tests_residuals: bool,
    /// If the rows are a sample, each target's score on the whole table, and its number of rows.
    pub(super) totals: Vec<(Estimate, usize)>,
}

impl Predictor {
    /// Says whether the model still holds on new rows, and which columns have shifted. The selected columns
    /// and the targets are found by name. Without a target, only the shifts are given.
    ///
    /// # Errors
    /// As [`predict`](Self::predict), or if there are no rows.
    pub fn check(&self, columns: &[Column]) -> Result<Check> {
        self.checker().check(columns)
    }

    /// A check with more settings.
    pub fn checker(&self) -> Checker<'_> {
        Checker {
            model: self,
            by: None,
            weights: None,
            groups: None,
            time: None,
            loss: None,
            tests_residuals: true,
            totals: Vec::new(),
        }
    }
}

impl Checker<'_> {
    /// Also scores the rows of each value, range or period of this column. By default that is the time.
    pub fn by(self, name: impl Into<String>) -> Self {
        Self { by: Some(name.into()), ..self }
    }

    /// The rows' weights.
    pub fn weights(self, name: impl Into<String>) -> Self {
        Self { weights: Some(name.into()), ..self }
    }

    /// The rows' groups.
    pub fn groups(self, name: impl Into<String>) -> Self {
        Self { groups: Some(name.into()), ..self }
    }

    /// The rows' times.
    pub fn time(self, name: impl Into<String>) -> Self {
        Self { time: Some(name.into()), ..self }
    }

    /// The custom loss that the model was selected by. A saved model has only its name.
    pub fn loss(self, loss: impl Loss + 'static) -> Self {
        Self { loss: Some(Arc::new(loss)), ..self }
    }

    /// The test takes most of a check's time, and a score alone does not need it.
    #[doc(hidden)]
    pub fn tests_residuals(self, tests_residuals: bool) -> Self {
        Self { tests_residuals, ..self }
    }

    /// As [`Predictor::check`].
    ///
    /// # Errors
    /// Also if a column that was named here is absent.
    pub fn check(&self, columns: &[Column]) -> Result<Check> {
        let (model, mut warnings) = (self.model, Vec::new());
        let scoring = self.scoring(columns, &mut warnings)?;
        let (rows, settings) = (columns[0].row_count(), &model.selection.settings);
        let by = self.by.as_ref().map(|name| named(columns, name)).transpose()?.or(scoring.time);
        let (values, part_rows): (Vec<_>, Vec<_>) =
            by.map(parts).unwrap_or_default().into_iter().unzip();
        let selector =
            Selector::new().method(Method::Paper).test(settings.test_kind().unwrap_or_default());
        let test = Parts::new(&selector, rows, true)?.test;
        let scoring =
            Scoring { parts: &part_rows, test: self.tests_residuals.then_some(&*test), ..scoring };
        let find = |name: &str| find(columns, name);
        let (mut targets, mut scores) = (Vec::new(), Vec::new());
        for (at, (outcome, field)) in model.outcomes.iter().zip(&model.schema.targets).enumerate() {
            let absent = [Some(field), model.schema.event.as_ref()]
                .into_iter()
                .flatten()
                .find(|own| find(&own.name).is_none());
            let Some(target) = find(&field.name).filter(|_| absent.is_none()) else {
                warnings.extend(
                    absent.map(|own| {
                        format!("the table lacks {:?}, so that is not scored", own.name)
                    }),
                );
                continue;
            };
            let scored =
                scoring.score(outcome, target, self.totals.get(at).copied(), &mut warnings)?;
            scored.into_iter().for_each(|(own, parts)| (targets.push(own), scores.push(parts)).0);
        }
        if model.selection.held_out.is_none() && !targets.is_empty() {
            warnings.push(format!("the {} method chose the columns on the rows that the claim rests on, so that may be too high", settings.method));
        }

        let part = |(at, (value, rows)): (usize, (String, &Vec<usize>))| {
            let all: Option<Vec<Estimate>> = scores.iter().map(|own| own[at]).collect();
            let (score, score_interval) = all.and_then(|all| mean(all.into_iter())).unzip();
            CheckedPart { value, rows: rows.len(), score, score_interval }
        };
        let by_parts = values.into_iter().zip(&part_rows).enumerate().map(part).collect();
        Ok(Check {
            by_column: by.map(|own| own.name().into()),
            by: by_parts,
            columns: self.shifts(&scoring.features, scoring.weights.as_ref(), scoring.groups),
            test: test.name().into(),
            warnings,
            ..self.verdict(targets, rows)
        })
    }

    /// Finds the selected columns and those with a role.
    pub(super) fn scoring<'c>(
        &'c self,
        columns: &'c [Column],
        warnings: &mut Vec<String>,
    ) -> Result<Scoring<'c>> {
        let (model, rows) = (self.model, columns.first().map_or(0, Column::row_count));
        ensure!(rows > 0, InvalidData, "there are no rows to check; give a table with data");
        columns.iter().try_for_each(|column| check_length(column, rows))?;
        let mut unseen = Unseen::default();
        let features = model.features(columns, rows, &mut unseen)?;
        warnings.extend(unseen.warnings());
        let Roles { weights, groups, time } = &model.schema.roles;
        let mut role =
            |given: &Option<String>, fitted: &Option<Field>, without: &str| match (given, fitted) {
                (Some(name), _) => named(columns, name).map(Some),
                (_, Some(Field { name, .. })) if find(columns, name).is_none() => {
                    warnings
                        .push(format!("the table lacks {name:?}, so {without}; add that column"));
                    Ok(None)
                }
                _ => Ok(fitted.as_ref().and_then(|own| find(columns, &own.name))),
            };
        let as_independent = "its rows count as independent, and an alarm may be false";
        let events = model.schema.event.as_ref().and_then(|own| find(columns, &own.name));
        Ok(Scoring {
            features,
            weights: role(&self.weights, weights, "its rows weigh the same")?
                .map(numbers)
                .transpose()?,
            groups: role(&self.groups, groups, as_independent)?,
            time: role(&self.time, time, as_independent)?,
            events: events.map(numbers).transpose()?,
            loss: self.loss.as_ref(),
            parts: &[],
            test: None,
            targets: model.outcomes.len(),
            context: Context::new(model.selection.settings.seed),
        })
    }

    /// In the order of the selection.
    fn shifts(
        &self,
        features: &[Column],
        weights: Option<&Column>,
        groups: Option<&Column>,
    ) -> Vec<super::Shift> {
        let weights =
            weights.map(|own| Vec::from_iter(own.values().iter().map(|weight| weight.max(0.0))));
        let weights = weights.filter(|own| own.iter().any(|&weight| weight > 0.0));
        let distinct = |own: &Column| {
            HashSet::<u64>::from_iter(own.values().iter().map(|value| value.to_bits())).len()
        };
        // Kish's effective number of rows.
        let effective = |own: &Vec<f64>| {
            (own.iter().sum::<f64>().powi(2)
                / own.iter().map(|weight| weight * weight).sum::<f64>()) as usize
        };
        let counts = [
            features.first().map(Column::row_count),
            groups.map(distinct),
            weights.as_ref().map(effective),
        ];
        let rows = [self.model.independent_rows, counts.into_iter().flatten().min().unwrap_or(0)];
        let of_name = |name: &String| {
            let at = features.iter().position(|own| own.name() == name)?;
            Some(shift(
                &features[at],
                &self.model.baselines[at],
                weights.as_deref(),
                rows,
                LEVEL / features.len() as f64,
            ))
        };
        self.model.selection.selected.iter().filter_map(of_name).collect()
    }

    fn verdict(&self, mut targets: Vec<TargetCheck>, rows: usize) -> Check {
        let Predictor { selection, outcomes, .. } = self.model;
        let (score, score_interval) =
            mean(targets.iter().map(|own| (own.score, own.score_interval))).unzip();
        let (claimed, claimed_interval) =
            mean(targets.iter().map(|own| (own.claimed, own.claimed_interval)))
                .or(mean(outcomes.iter().map(|own| (own.claim.score, own.claim.interval))))
                .unwrap_or_default();
        let p_values = Vec::from_iter(targets.iter().filter_map(|own| own.residuals_p_value));
        let (holds, metric) =
            (targets.iter().filter_map(|own| own.holds).min(), &outcomes[0].claim.metric);
        targets.retain(|_| outcomes.len() > 1);
        Check {
            format_version: FORMAT_VERSION,
            holds,
            target: selection.target.clone(),
            metric: if outcomes.iter().all(|own| own.claim.metric == *metric) {
                metric
            } else {
                "mixed"
            }
            .into(),
            score,
            score_interval,
            claimed,
            claimed_interval,
            residuals_p_value: p_values
                .iter()
                .map(|own| (own * p_values.len() as f64).min(1.0))
                .reduce(f64::min),
            test: String::new(),
            targets,
            by_column: None,
            by: Vec::new(),
            columns: Vec::new(),
            rows,
            model_fingerprint: selection.fingerprint.clone(),
            warnings: Vec::new(),
        }
    }
}

/// A target that shares its name with a feature comes after it.
pub(super) fn find<'c>(columns: &'c [Column], name: &str) -> Option<&'c Column> {
    columns.iter().rfind(|own| own.name() == name)
}

fn named<'c>(columns: &'c [Column], name: &str) -> Result<&'c Column> {
    find(columns, name).ok_or_else(|| {
        Error::InvalidSetting(format!(
            "there is no column {name:?} to check by; check its spelling"
        ))
    })
}

/// The interval is as wide as if the errors went together.
fn mean(all: impl ExactSizeIterator<Item = Estimate>) -> Option<Estimate> {
    let count = all.len() as f64;
    let shares = all.map(|(score, interval)| (score / count, interval.map(|end| end / count)));
    shares.reduce(|a, b| (a.0 + b.0, [0, 1].map(|end| a.1[end] + b.1[end])))
}
