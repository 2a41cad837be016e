//! From the sums over all rows to the result of a check.

use std::collections::{HashMap, HashSet};

use fsd::Estimate;
use nfsrd_core::{Column, Context, Result, ensure};

use super::cells::{Cell, OTHERS};
use super::checker::Checker;
use super::parts::parts;
use super::result::{Check, CheckedPart, FORMAT_VERSION, Findings, Shift, TargetCheck};
use super::sample::Record;
use super::scores::Scoring;
use super::shifts::{is_often_outside, stability};
use super::totals::Totals;
use crate::model::{Predictor, shares};
use crate::options::parts::Parts;
use crate::{Method, Selector, TestKind};

/// The level at which any of the columns is said to have shifted by chance.
const LEVEL: f64 = 0.05;

impl Predictor {
    /// Says whether the model still holds on new rows, and which columns have shifted. The selected columns
    /// and the targets are found by name. Without a target, only the shifts are given.
    ///
    /// # Errors
    /// As [`predict`](Self::predict), or if there are no rows.
    pub fn check(&self, columns: &[Column]) -> Result<Check> {
        self.checker().check(columns)
    }
}

impl Checker<'_> {
    /// As [`Predictor::check`].
    ///
    /// # Errors
    /// Also if a column that was named here is absent.
    pub fn check(&self, columns: &[Column]) -> Result<Check> {
        let mut totals = Totals::default();
        self.count(columns, 0, &mut totals)?;
        self.conclude(totals)
    }

    /// The check of all rows that were [counted](Self::count).
    #[doc(hidden)]
    pub fn conclude(&self, mut totals: Totals) -> Result<Check> {
        ensure!(totals.rows > 0, InvalidData, "there are no rows to check; give a table with data");
        totals.sample.trim();
        let (model, settings) = (self.model, &self.model.selection.settings);
        let mut warnings = totals.surprises.warnings(false);
        warnings.extend(std::mem::take(&mut totals.notes).warnings(totals.rows));

        let parts = totals.cells.as_ref().map(parts).unwrap_or_default();
        let joined = Vec::from_iter(parts.iter().map(|(_, cells)| {
            let mut all: Cell = cells[0].1.clone();
            cells[1..].iter().for_each(|(_, cell)| all.add(cell));
            all
        }));
        let places: HashMap<u64, usize> = (0..)
            .zip(&parts)
            .flat_map(|(at, (_, cells))| cells.iter().map(move |cell| (cell.0, at)))
            .collect();
        let part_of = |record: &Record| {
            places
                .get(&totals.cells.as_ref()?.key(record.roles[4]))
                .or(places.get(&OTHERS))
                .copied()
        };
        let is_built = |kind: &TestKind| cfg!(feature = "deep") || *kind != TestKind::MmdDeep;
        let kind = settings.test.kind().filter(is_built).unwrap_or_default();
        let selector = Selector::new().method(Method::Paper).test(kind);
        let test = Parts::new(&selector, totals.rows, true)?.test;
        let scoring = Scoring {
            checker: self,
            totals: &totals,
            parts: &Vec::from_iter(joined.iter().map(|cell| cell.errors.clone())),
            part_of: &part_of,
            test: self.tests_residuals.then_some(&*test),
            context: Context::new(settings.seed),
        };
        let (rows, mut targets, mut scores, mut prediction_psi) =
            (self.independent_rows(&totals), Vec::new(), Vec::new(), None);
        for (at, (outcome, sums)) in model.outcomes.iter().zip(&totals.targets).enumerate() {
            let psi = outcome
                .claim
                .scale
                .predictions
                .as_ref()
                .map(|baseline| stability(baseline, &sums.predictions, rows, LEVEL).0);
            prediction_psi = psi.into_iter().chain(prediction_psi).reduce(f64::max);
            if let Some((mut target, parts)) = scoring.score(at, &mut warnings)? {
                target.findings.prediction_psi = psi;
                targets.push(target);
                scores.push(parts);
            }
        }
        let part = |(at, ((value, _), cell)): (usize, (&(String, _), &Cell))| {
            let all: Option<Vec<Estimate>> = scores.iter().map(|parts| parts[at]).collect();
            let (score, score_interval) = all.and_then(|all| mean(all.into_iter())).unzip();
            CheckedPart { value: value.clone(), rows: cell.rows, score, score_interval }
        };
        let (columns, has_target) =
            (self.shifts(&totals, rows), totals.targets.iter().any(|sums| sums.errors.rows > 0));
        let is_same = |column: &Shift| column.psi < 1e-12;
        if has_target
            && totals.rows == model.selection.rows.used
            && !columns.is_empty()
            && columns.iter().all(is_same)
        {
            warnings.push("these rows are as many as the fitting rows, and distributed exactly alike; if they are those, the score is too high, so check on others".into());
        }
        let mut check = self.verdict(targets, totals.rows);
        check.findings.prediction_psi = prediction_psi;
        Ok(Check {
            has_target,
            by_column: totals.cells.as_ref().map(|cells| cells.name.clone()),
            by: parts.iter().zip(&joined).enumerate().map(part).collect(),
            columns,
            test: test.name().into(),
            warnings,
            ..check
        })
    }

    /// Of the fit, and among the new rows.
    fn independent_rows(&self, totals: &Totals) -> [f64; 2] {
        let groups = totals.sample.records.iter().map(|record| record.roles[2].to_bits());
        let groups = totals.sample.has[2].then(|| HashSet::<u64>::from_iter(groups).len() as f64);
        [
            self.model.independent_rows as f64,
            totals.weights.effective_rows().min(groups.unwrap_or(f64::MAX)),
        ]
        .map(|rows| rows.max(1.0))
    }

    /// In the order of the selection.
    fn shifts(&self, totals: &Totals, rows: [f64; 2]) -> Vec<Shift> {
        let Predictor { selection, schema, baselines, .. } = self.model;
        let level = LEVEL / baselines.len() as f64;
        let of_name = |name: &String| {
            let at = schema.features.iter().position(|field| field.name == *name)?;
            let (baseline, bins, surprise) =
                (&baselines[at], &totals.features[at], &totals.surprises.0[at]);
            let ((psi, shifted), last) =
                (stability(baseline, bins, rows, level), baseline.shares.len() - 1);
            let [unseen, outside] =
                [surprise.unseen, surprise.outside].map(|count| count as f64 / totals.rows as f64);
            // Time moves on by itself.
            let is_time = schema
                .roles
                .time
                .as_ref()
                .is_some_and(|time| time.name == *name && time.meaning.holds_dates);
            Some(Shift {
                feature: name.clone(),
                psi,
                shifted: !is_time && (shifted || is_often_outside(outside, rows, level)),
                missing: shares(&bins.0[0])[last],
                missing_before: *baseline
                    .extent
                    .unweighted
                    .as_ref()
                    .and_then(|shares| shares.last())
                    .unwrap_or(&baseline.shares[last]),
                unseen,
                outside,
            })
        };
        selection.ranking.iter().filter_map(|entry| of_name(&entry.feature)).collect()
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
        // One failure is enough, and silence needs every target.
        let holds = targets
            .iter()
            .map(|target| target.holds)
            .min_by_key(|holds| holds.map_or(1, |holds| 2 * u8::from(holds)))
            .flatten();
        let of_claims =
            outcomes.iter().map(|outcome| &outcome.claim.metric).filter(|_| targets.is_empty());
        let metric = crate::Name::common(
            targets.iter().map(|target| &target.metric).chain(of_claims).cloned(),
        );
        let findings = match &targets[..] {
            [only] if outcomes.len() == 1 => only.findings.clone(),
            all => Findings {
                error_ratio: all
                    .iter()
                    .filter_map(|target| target.findings.error_ratio)
                    .reduce(f64::max),
                ..Findings::default()
            },
        };
        targets.retain(|_| outcomes.len() > 1);
        Check {
            format_version: FORMAT_VERSION,
            holds,
            target: selection.target.clone(),
            metric,
            findings,
            has_target: false,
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

/// The interval is as wide as if the errors went together.
fn mean(all: impl ExactSizeIterator<Item = Estimate>) -> Option<Estimate> {
    let count = all.len() as f64;
    let shares = all.map(|(score, interval)| (score / count, interval.map(|end| end / count)));
    shares.reduce(|a, b| (a.0 + b.0, [0, 1].map(|end| a.1[end] + b.1[end])))
}
