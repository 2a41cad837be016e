//! Puts a column's labels in the order of their mean target, so that it splits as numbers do.

use nfsrd_core::Column;
use nfsrd_core::fitting::{MISSING, count_edges_below};

use crate::coding::{BINS, Binned, Coding, edges};

/// A label's mean is shrunk as if it also had so many average rows.
const PRIOR_ROWS: f64 = 5.0;
/// With fewer rows than this for each label, a row's own target would show in its label's mean. Each of
/// `PARTS` parts of the rows then gets the means of the others. `FEW_LABELS` never need that.
const ROWS_PER_LABEL: usize = 100;
const FEW_LABELS: usize = 8;
const PARTS: usize = 5;
const AVERAGING_STEPS: usize = 3;

/// What labels are ordered by.
pub(crate) enum Response<'a> {
    /// With a weighted mean of 0.
    Numbers(Vec<f64>),
    /// Each row's class, and how many there are.
    Classes(&'a [f64], usize),
}

pub(crate) struct LabelOrder<'a> {
    pub response: Response<'a>,
    pub weights: &'a [f64],
    /// Rows with one key are in one part.
    pub keys: &'a [u16],
}

/// The weighted sum of some rows' responses, and their weight.
type Sums = [f64; 2];

fn mean([sum, weight]: Sums) -> f64 {
    sum / (weight + PRIOR_ROWS)
}

impl LabelOrder<'_> {
    pub fn binned(&self, column: &Column) -> Binned {
        let (levels, codes) = (column.levels().unwrap_or_default(), column.all_values());
        // Labels that are seen once count as one, which also stands for unseen ones.
        let (other, missing) = (levels.len(), levels.len() + 1);
        let label = |code: &f64| if code.is_nan() { missing } else { *code as usize };
        let (mut labels, mut counts) =
            (Vec::from_iter(codes.iter().map(label)), vec![0; missing + 1]);
        labels.iter().for_each(|&label| counts[label] += 1);
        labels
            .iter_mut()
            .filter(|label| **label < other && counts[**label] == 1)
            .for_each(|label| *label = other);
        let known = Vec::from_iter((0..other).filter(|&label| counts[label] > 1));

        let part = |row: usize| usize::from(self.keys[row]) % PARTS;
        let mut by_part = vec![[[0.0; 2]; PARTS]; missing + 1];
        for (row, response) in self.responses(&labels, missing + 1).iter().enumerate() {
            let [sum, weight] = &mut by_part[labels[row]][part(row)];
            (*sum, *weight) = (*sum + self.weights[row] * response, *weight + self.weights[row]);
        }
        let total =
            |parts: &[Sums; PARTS]| [0, 1].map(|at| parts.iter().map(|sums| sums[at]).sum());
        let totals: Vec<Sums> = by_part.iter().map(total).collect();
        let mut means = Vec::from_iter(totals.iter().copied().map(mean));
        means[missing] = f64::NAN;

        let (edges, bytes) = if known.len()
            < (labels.len() / ROWS_PER_LABEL).clamp(FEW_LABELS, BINS)
        {
            let edges =
                edges(&Vec::from_iter(known.iter().chain([&other]).map(|&label| means[label])));
            let bytes = count_edges_below(&edges, &means);
            (edges, labels.iter().map(|&label| bytes[label]).collect())
        } else {
            let of_the_others = |(row, &label): (usize, &usize)| match label == missing {
                true => f64::NAN,
                false => mean([0, 1].map(|at| totals[label][at] - by_part[label][part(row)][at])),
            };
            let values = Vec::from_iter(labels.iter().enumerate().map(of_the_others));
            let edges = edges(&values);
            let bytes = count_edges_below(&edges, &values);
            (edges, bytes)
        };
        let by_label = count_edges_below(&edges, &means);
        debug_assert_eq!(by_label[missing], MISSING);
        let needed = known.into_iter().filter(|&label| by_label[label] != by_label[other]);
        let coding = Coding::Labels {
            bytes: needed.map(|label| (levels[label].clone(), by_label[label])).collect(),
            other: by_label[other],
        };
        Binned { coding: coding.into(), bytes, bins: edges.len() + 1 }
    }

    /// Classes get the numbers that these labels tell apart best, by reciprocal averaging (Hill 1973).
    fn responses(&self, labels: &[usize], count: usize) -> std::borrow::Cow<'_, [f64]> {
        let (classes, class_count) = match &self.response {
            Response::Numbers(values) => return values.into(),
            Response::Classes(classes, count) => {
                (classes.iter().map(|&class| class as usize), *count)
            }
        };
        let classes = Vec::from_iter(classes);
        let averaged = |values: Vec<f64>, by: &[usize], count: usize| {
            let mut sums = vec![[0.0; 2]; count];
            for ((&at, value), weight) in by.iter().zip(values).zip(self.weights) {
                sums[at] = [sums[at][0] + weight * value, sums[at][1] + weight];
            }
            let means = Vec::from_iter(sums.into_iter().map(mean));
            Vec::from_iter(by.iter().map(|&at| means[at]))
        };
        let centred = |mut values: Vec<f64>| {
            let centre = nfsrd_core::statistics::weighted_mean(&values, Some(self.weights));
            values.iter_mut().for_each(|value| *value -= centre);
            values
        };
        let first = centred(classes.iter().map(|&class| (class as f64).sqrt()).collect());
        let step =
            |values, _| centred(averaged(averaged(values, labels, count), &classes, class_count));
        (0..AVERAGING_STEPS).fold(first, step).into()
    }
}
