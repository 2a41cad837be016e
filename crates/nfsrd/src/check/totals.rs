//! What a check keeps of its rows. Its size does not grow with theirs, and those of a table's parts add up.

use ndarray::{Array2, ArrayView2, Axis};
use nfsrd_core::fitting::Envelope;
use nfsrd_core::sampling::sampling_key;
use nfsrd_core::{Column, Result, Seed};
use serde::{Deserialize, Serialize};

use super::cells::{Cells, Sums, identities};
use super::checker::Checker;
use super::notes::Notes;
use super::rows::{NewRows, dataset, widened};
use super::sample::{Record, Sample};
use crate::model::{Baseline, Outcome, Surprises, summary};

/// They only pass between the processes of one check.
const FORMAT: Envelope = Envelope { mark: b"nfsrd-totals", version: 1, what: "part of a check" };
const WORST_ROWS: usize = 5;
const FEATURES_OF_A_RECORD: usize = 6;

/// The rows in each of a baseline's bins, and their weight.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Bins(pub [Vec<f64>; 2]);

impl Bins {
    fn of(baseline: &Baseline, column: &Column, weights: Option<&[f64]>) -> Self {
        let rows = baseline.sums(column, None);
        Self([rows.clone(), weights.map_or(rows, |_| baseline.sums(column, weights))])
    }

    fn add(&mut self, later: &Self) {
        self.0.iter_mut().zip(&later.0).for_each(|(sums, more)| add_each(sums, more));
    }
}

fn add_each(sums: &mut Vec<f64>, more: &[f64]) {
    sums.resize(sums.len().max(more.len()), 0.0);
    sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct OfTarget {
    pub predictions: Bins,
    /// The rest is of the rows that can be scored, and weighted.
    pub errors: Sums,
    /// The error of the fit's constant.
    pub constant: f64,
    /// The target, the prediction, and their squared difference: in the target's own unit, or by class.
    pub means: [Vec<f64>; 3],
    /// The least and the greatest target.
    pub range: Option<[f64; 2]>,
    /// The largest errors, each with its row.
    pub worst: Vec<(f64, usize)>,
}

impl OfTarget {
    fn add(&mut self, later: Self) {
        self.predictions.add(&later.predictions);
        self.errors.add(&later.errors);
        self.constant += later.constant;
        self.means.iter_mut().zip(&later.means).for_each(|(sums, more)| add_each(sums, more));
        self.range = self
            .range
            .into_iter()
            .chain(later.range)
            .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        self.worst.extend(later.worst);
        let worse = |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        if self.worst.len() > WORST_ROWS {
            self.worst.select_nth_unstable_by(WORST_ROWS, worse);
            self.worst.truncate(WORST_ROWS);
        }
        self.worst.sort_by(worse);
    }
}

/// The sums of a check, so far.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Totals {
    pub(super) rows: usize,
    /// Of the weights, with no error.
    pub(super) weights: Sums,
    pub(super) notes: Notes,
    pub(super) surprises: Surprises,
    pub(super) features: Vec<Bins>,
    pub(super) targets: Vec<OfTarget>,
    pub(super) cells: Option<Cells>,
    pub(super) sample: Sample,
}

impl Totals {
    /// Adds those of later rows.
    pub fn add(&mut self, later: Self) {
        if later.rows == 0 {
            return;
        }
        self.rows += later.rows;
        self.weights.add(&later.weights);
        self.notes.extend(later.notes);
        self.surprises.add(later.surprises);
        self.features.resize(later.features.len(), Bins::default());
        self.features.iter_mut().zip(&later.features).for_each(|(bins, more)| bins.add(more));
        self.targets.resize(later.targets.len(), OfTarget::default());
        self.targets.iter_mut().zip(later.targets).for_each(|(sums, more)| sums.add(more));
        match (&mut self.cells, later.cells) {
            (Some(cells), Some(more)) => cells.add(more),
            (cells, more) => *cells = more,
        }
        self.sample.add(later.sample);
    }

    /// Adds a warning from reading the rows.
    pub fn warn(&mut self, warning: String) {
        self.notes.say(warning);
    }

    /// For another process.
    pub fn to_bytes(&self) -> Vec<u8> {
        FORMAT.write(self)
    }

    /// Reads [`to_bytes`](Self::to_bytes).
    ///
    /// # Errors
    /// If they are damaged.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        FORMAT.read(bytes)
    }
}

impl Checker<'_> {
    /// Adds some rows to the `totals`, which begin after so many `earlier` rows of the table.
    #[doc(hidden)]
    pub fn count(&self, columns: &[Column], earlier: usize, totals: &mut Totals) -> Result<()> {
        let (rows, step) = (columns.first().map_or(0, Column::row_count), self.batch_rows());
        if rows <= step {
            return self
                .totals(columns, earlier + totals.rows, totals.sample.bar)
                .map(|batch| totals.add(batch));
        }
        columns.iter().try_for_each(|column| crate::model::check_length(column, rows))?;
        (0..rows).step_by(step).try_for_each(|first| {
            let batch = Vec::from_iter(first..rows.min(first + step));
            self.count(
                &Vec::from_iter(columns.iter().map(|column| column.take_rows(&batch))),
                earlier,
                totals,
            )
        })
    }

    fn totals(&self, columns: &[Column], first: usize, bar: Option<u64>) -> Result<Totals> {
        let mut totals =
            Totals { rows: columns.first().map_or(0, Column::row_count), ..Totals::default() };
        let (new, rows) = (self.new_rows(columns, &mut totals.notes)?, totals.rows);
        let weights = new
            .weights
            .as_ref()
            .map(|column| Vec::from_iter(column.values().iter().map(|weight| weight.max(0.0))));
        (0..rows).for_each(|row| {
            totals.weights.add(&Sums::of(weights.as_ref().map_or(1.0, |all| all[row]), 0.0))
        });
        let bins = |(baseline, column)| Bins::of(baseline, column, weights.as_deref());
        totals.features = self.model.baselines.iter().zip(&new.features).map(bins).collect();

        let (mut sample, places) = self.drawn(&new, first..first + rows, bar);
        let mut errors = Vec::new();
        for (at, (outcome, given)) in self.model.outcomes.iter().zip(&new.targets).enumerate() {
            let (predicted, mut sums) =
                (outcome.predict(&new.features, rows)?, OfTarget::default());
            if let Some(baseline) = &outcome.claim.scale.predictions {
                sums.predictions =
                    Bins::of(baseline, &summary(predicted.view()), weights.as_deref());
            }
            errors.push(vec![Sums::default(); rows]);
            let usable =
                given.map(|given| new.usable(outcome, given, &mut totals.notes)).transpose()?;
            if let Some((target, usable)) = usable.filter(|(_, usable)| !usable.is_empty()) {
                let weights = Vec::from_iter(
                    usable.iter().map(|&row| weights.as_ref().map_or(1.0, |all| all[row])),
                );
                let (target, predicted) =
                    (target.take_rows(&usable), predicted.select(Axis(0), &usable));
                sums.means = means(&target, predicted.view(), &weights);
                sums.range = Some(nfsrd_core::statistics::range(target.values()).into());
                let (mut truths, is_number) =
                    (target.values().to_vec(), target.levels().is_none() && new.events.is_none());
                let predicted = if is_number {
                    outcome.scaling.in_learners_unit(&mut truths, predicted)
                } else {
                    predicted
                };
                let seen = if is_number { Column::numbers("", truths.clone()) } else { target };
                let [of_model, of_constant] =
                    self.row_errors(outcome, &seen, &predicted, new.events.is_some())?;
                for (place, &row) in usable.iter().enumerate() {
                    errors[at][row] = Sums::of(weights[place], of_model[place]);
                    sums.errors.add(&errors[at][row]);
                    sums.constant += weights[place] * of_constant[place];
                    sums.worst.push((errors[at][row].error, first + row));
                    if let Some(record) = sample.records.get_mut(places[row]) {
                        record.targets[at] = [truths[place]]
                            .into_iter()
                            .chain(predicted.row(place).iter().copied())
                            .collect();
                    }
                }
            }
            totals.targets.push(sums);
        }
        Ok(Totals {
            cells: new.by.map(|by| Cells::of(by, &errors)),
            sample,
            surprises: new.surprises,
            ..totals
        })
    }

    /// Each row's error under the model, and under the fit's constant. Survival has none that one batch could tell.
    fn row_errors(
        &self,
        outcome: &Outcome,
        target: &Column,
        predicted: &Array2<f64>,
        is_survival: bool,
    ) -> Result<[Vec<f64>; 2]> {
        if is_survival {
            return Ok([(); 2].map(|()| vec![0.0; target.row_count()]));
        }
        let data = dataset(Vec::new(), target, Default::default(), Some(&self.loss_of(outcome)))?;
        let constant = outcome.constant_for(predicted.nrows());
        Ok([predicted.clone(), constant].map(|predicted| {
            data.response().loss().losses(data.response(), widened(predicted, target).view())
        }))
    }

    /// The records of these rows of the table that may be in the sample, without their targets; and each row's place there.
    fn drawn(
        &self,
        new: &NewRows<'_>,
        rows: std::ops::Range<usize>,
        bar: Option<u64>,
    ) -> (Sample, Vec<usize>) {
        // Rows that were tested in their order are checked so too.
        let in_order = (self.model.selection.screening.order.is_some() && new.groups.is_none())
            .then(|| Column::numbers("", rows.clone().map(|row| row as f64)));
        let roles = [
            new.events.as_ref(),
            new.weights.as_ref(),
            new.groups,
            new.time.or(in_order.as_ref()),
            new.by,
        ]
        .map(|role| role.map(identities));
        let features =
            Vec::from_iter(new.features.iter().take(FEATURES_OF_A_RECORD).map(identities));
        let (mut records, mut places) = (Vec::new(), vec![usize::MAX; rows.len()]);
        for (at, row) in rows.enumerate() {
            let key = sampling_key(Seed::default(), row as u64);
            if bar.is_none_or(|bar| key < bar) && new.targets.iter().any(Option::is_some) {
                places[at] = records.len();
                records.push(Record {
                    key,
                    row,
                    roles: roles
                        .each_ref()
                        .map(|role| role.as_ref().map_or(0.0, |values| values[at])),
                    features: features.iter().map(|values| values[at]).collect(),
                    targets: vec![Vec::new(); new.targets.len()],
                });
            }
        }
        let (capacity, has) = (
            Sample::capacity(self.rows, self.outputs()),
            [0, 1, 2, 3].map(|role| roles[role].is_some()),
        );
        (Sample { capacity, has, bar: None, records }, places)
    }
}

/// See [`OfTarget::means`].
fn means(target: &Column, predicted: ArrayView2<'_, f64>, weights: &[f64]) -> [Vec<f64>; 3] {
    let (mut sums, are_classes) =
        ([(); 3].map(|()| vec![0.0; predicted.ncols()]), target.levels().is_some());
    for ((&truth, predicted), weight) in target.values().iter().zip(predicted.rows()).zip(weights) {
        for (at, predicted) in predicted.iter().enumerate() {
            let observed = if are_classes { f64::from(truth == at as f64) } else { truth };
            sums[0][at] += weight * observed;
            sums[1][at] += weight * predicted;
            sums[2][at] += weight * (observed - predicted).powi(2);
        }
    }
    sums
}
