//! Measures a given model's errors on new rows.

use ndarray::{ArrayView2, Axis};
use nfsrd_core::folds::{in_time_order, serial_correlation, units, with_copies_grouped};
use nfsrd_core::{Dataset, Result, Seed};

use crate::ClassCurves;
use crate::assessment::{Errors, Judge, MeanError, constant_prediction};

/// How predictions did on some rows.
#[derive(Debug, Clone)]
pub struct Assessment {
    /// On all of them.
    pub whole: MeanError,
    /// The same with the variances that a skill has, whose scale varies along with it.
    pub for_score: MeanError,
    /// On each part, if it can be told.
    pub parts: Vec<Option<MeanError>>,
    /// For a skill, the mean loss of the best constant for these rows.
    pub constant_loss: Option<f64>,
    /// By how much the mean loss exceeds that of the rival predictions, row by row, under a loss that is such a mean.
    pub over_rival: Option<MeanError>,
    /// Those of independent rows.
    pub residuals: Vec<f64>,
    /// How many independent rows would say as much.
    pub effective_rows: f64,
    /// For classes, those of interest.
    pub classes: Vec<ClassCurves>,
}

impl Assessment {
    /// By the loss of `data`, whose features serve only to find copies.
    ///
    /// # Errors
    /// If the loss is not finite.
    pub fn new(
        data: &Dataset,
        [predicted, rival]: [ArrayView2<'_, f64>; 2],
        parts: &[Vec<usize>],
        seed: Seed,
    ) -> Result<Self> {
        let data = &with_copies_grouped(data)?.take_features(&[]);
        let (judge, errors) = (Judge::new(data), Errors::new(data, predicted)?);
        let part = |rows: &Vec<usize>| {
            if rows.len() < 2 {
                return Ok(None);
            }
            let part = data.take_rows(rows);
            let (judge, has_events) = (
                Judge::new(&part),
                part.response().events().is_none_or(|all| all.values().contains(&1.0)),
            );
            if !judge.scores_skill && (!has_events || judge.has_constant_target()) {
                return Ok(None);
            }
            Ok(Some(
                judge
                    .mean_error(&Errors::new(&part, predicted.select(Axis(0), rows).view())?, None),
            ))
        };
        let constant = Errors::by_row(data, constant_prediction(data, data.row_count()).view())?;
        let in_time = data.times().map_or(f64::MAX, |times| {
            let in_order = in_time_order(times).into_iter().map(|row| errors.residuals[row]);
            let memory = serial_correlation(&Vec::from_iter(in_order)).max(0.0);
            times.len() as f64 * (1.0 - memory) / (1.0 + memory)
        });
        let rival = judge.scores_skill.then(|| Errors::by_row(data, rival)).transpose()?;
        Ok(Self {
            over_rival: rival.map(|rival| judge.excess(&rival, &errors)),
            whole: judge.mean_error(&errors, None),
            for_score: judge
                .mean_error(&errors, Some(&constant).filter(|_| !judge.has_constant_target())),
            parts: parts.iter().map(part).collect::<Result<_>>()?,
            constant_loss: judge.scores_skill.then_some(constant.mean_loss),
            residuals: judge.independent_residuals(&errors, 1.0, seed),
            effective_rows: in_time.min(units(data).len() as f64),
            classes: judge.class_curves(&errors),
        })
    }
}
