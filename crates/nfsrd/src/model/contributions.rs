//! Splits each prediction into what each column adds.

use ndarray::{Array2, ArrayView2, Axis, aview1};
use nfsrd_core::fitting::Link;
use nfsrd_core::formula::Formula;
use nfsrd_core::parallel::map;
use nfsrd_core::statistics::weighted_mean;
use nfsrd_core::{Column, Result, Seed, ensure};

use super::evaluation::Inputs;
use super::labels::{in_order, likeliest};
use super::outcome::{Background, Outcome};
use super::predictor::{Predictions, Predictor};
use super::shapley::{BLOCK, Walk, add_mean, add_shares, gauss_rule, size};
use super::surprises::Surprises;

/// A model that has no background gets one from so many made-up rows.
const DRAWN_ROWS: usize = 4_000;

impl Background {
    pub fn new(formula: &Formula, features: &[Column], weights: Option<&[f64]>) -> Self {
        let inputs = Inputs::new(formula, features, features.first().map_or(0, Column::row_count));
        let rows =
            Vec::from_iter((0..inputs.rows).map(|row| (row, weights.map_or(1.0, |all| all[row]))));
        let bytes = inputs.bytes(formula);
        let shares = map(&formula.trees, |tree| {
            let mut shares = Vec::new();
            add_shares(tree, &bytes, &mut rows.clone(), &mut shares);
            shares
        });
        let means =
            inputs.terms(formula).map_axis(Axis(1), |term| weighted_mean(&term.to_vec(), weights));
        Self { shares: shares.concat(), means: means.to_vec() }
    }
}

impl Predictor {
    /// Each row's `raw_score`, which is its prediction before any link, and the parts that add up to it: the `baseline`,
    /// and a `contribution_COLUMN` for each column. They are those of the second of two classes, and otherwise of the
    /// predicted class. With several targets they are `raw_score_TARGET`, and so on.
    ///
    /// ```
    /// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
    /// let data = nfsrd::Dataset::from_arrays(x.view(), y.view())?;
    /// let parts = nfsrd::Selector::new().fit(&data)?.contributions(data.features())?.columns;
    /// assert_eq!(Vec::from_iter(parts.iter().map(nfsrd::Column::name)), ["raw_score", "baseline", "contribution_x1", "contribution_x2"]);
    /// # Ok::<(), nfsrd::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`predict`](Self::predict), and if the learner is not the forest, boosting or the linear model.
    pub fn contributions(&self, columns: &[Column]) -> Result<Predictions> {
        Predictions::of(columns, |rows, surprises| {
            self.contributions_of_batch(columns, rows, surprises)
        })
    }

    /// Without rows, no column is needed.
    #[doc(hidden)]
    pub fn contributions_of_batch(
        &self,
        columns: &[Column],
        rows: usize,
        surprises: &mut Surprises,
    ) -> Result<Vec<Column>> {
        let (features, mut columns) = (self.features(columns, rows, surprises)?, Vec::new());
        for (target, outcome) in self.outcomes.iter().enumerate() {
            let (formula, of) = (outcome.formula()?, self.suffix(target));
            let background =
                outcome.background.clone().unwrap_or_else(|| self.drawn_background(&formula));
            let parts = outcome.parts(&formula, &background, &features, rows)?;
            columns.push(Column::numbers(format!("raw_score{of}"), parts.sum_axis(Axis(0))));
            columns
                .push(Column::numbers(format!("baseline{of}"), parts.row(features.len()).to_vec()));
            for (at, name) in self.in_table_order() {
                columns.push(Column::numbers(
                    format!("contribution{of}_{name}"),
                    parts.row(at).to_vec(),
                ));
            }
        }
        Ok(columns)
    }

    /// A model of format 1 or 2 knows only how each column was distributed, so they are taken to be independent.
    fn drawn_background(&self, formula: &Formula) -> Background {
        let columns = self.baselines.iter().zip(&self.schema.features).enumerate();
        let drawn = columns.map(|(at, (baseline, field))| {
            baseline.drawn(field.holds_labels, DRAWN_ROWS, Seed::new(at as u64))
        });
        Background::new(formula, &Vec::from_iter(drawn), None)
    }
}

impl Outcome {
    /// A row for each feature, and a last one for the baseline.
    fn parts(
        &self,
        formula: &Formula,
        background: &Background,
        features: &[Column],
        rows: usize,
    ) -> Result<Array2<f64>> {
        let (sizes, inputs) =
            (Vec::from_iter(formula.trees.iter().map(size)), Inputs::new(formula, features, rows));
        ensure!(
            (sizes.iter().map(|size| size.0).sum(), formula.terms.len())
                == (background.shares.len(), background.means.len()),
            InvalidData,
            "the model is damaged; fit it again"
        );
        let (mut parts, mut means) =
            (Array2::zeros((features.len() + 1, rows)), formula.intercepts.clone());
        let outputs = self.explained(self.predict(features, rows)?.view());
        // Two classes may have one score, the log odds of the model's second.
        let scores = Vec::from_iter(outputs.iter().map(|&output| output.min(means.len() - 1)));

        let shares = &mut background.shares.iter();
        formula.trees.iter().for_each(|tree| add_mean(tree, 1.0, shares, &mut means));
        let rule =
            gauss_rule(sizes.iter().map(|size| size.1).max().unwrap_or(0).min(features.len()));
        let bytes = inputs.bytes(formula);
        let blocks =
            parts.axis_chunks_iter_mut(Axis(1), BLOCK).zip(scores.chunks(BLOCK)).enumerate();
        map(blocks, |(block, (mut parts, scores))| {
            let bytes = bytes.iter().map(|column| column.get(block * BLOCK..).unwrap_or_default());
            let walk =
                Walk::new(bytes.collect(), &inputs.owners, scores, &rule, &background.shares);
            for (mut parts, values) in parts.rows_mut().into_iter().zip(walk.values(&formula.trees))
            {
                parts.assign(&aview1(&values[..scores.len()]));
            }
        });

        for ((term, values), mean) in
            formula.terms.iter().zip(inputs.terms(formula).rows()).zip(&background.means)
        {
            means
                .iter_mut()
                .zip(&term.coefficients)
                .for_each(|(sum, coefficient)| *sum += coefficient * mean);
            // The two factors of a product share it evenly.
            for &column in &term.columns {
                for (row, part) in parts.row_mut(inputs.owners[column]).iter_mut().enumerate() {
                    *part += term.coefficients[scores[row]] * (values[row] - mean)
                        / term.columns.len() as f64;
                }
            }
        }

        for (row, mut parts) in parts.columns_mut().into_iter().enumerate() {
            let [slope, intercept] = match formula.link {
                Link::Identity => self.scaling.line(outputs[row]),
                Link::Logarithm => [1.0, self.scaling.unit.ln()],
                Link::LogOdds => {
                    [if means.len() == 1 && outputs[row] == 0 { -1.0 } else { 1.0 }, 0.0]
                }
            };
            parts *= slope;
            parts[features.len()] = slope * means[scores[row]] + intercept;
        }
        Ok(parts)
    }

    /// For each row, the output whose score is split.
    fn explained(&self, predicted: ArrayView2<'_, f64>) -> Vec<usize> {
        let order = self.classes.as_deref().map_or(vec![0], in_order);
        let output =
            |row| if let [_, second] = order[..] { second } else { order[likeliest(row, &order)] };
        predicted.rows().into_iter().map(output).collect()
    }
}
