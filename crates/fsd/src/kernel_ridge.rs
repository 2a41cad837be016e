use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::{factor, solve};
use faer::{Mat, Par};
use ndarray::{Array1, Array2, Axis};
use nfsrd_core::sampling::Rng;
use nfsrd_core::schema::Names;
use nfsrd_core::statistics::mean_and_deviation;
use nfsrd_core::{Column, Context, Dataset, Learner, Model, Result, ensure};
use rayon::prelude::*;

use crate::assessment::constant_prediction;

/// Squared bandwidths, as multiples of the number of columns once those are standardised.
const WIDTHS: [f64; 5] = [0.02, 0.1, 0.5, 2.5, 12.5];
const PENALTIES: [f64; 5] = [1e-3, 1e-2, 1e-1, 1.0, 10.0];
const MOST_CENTRES: usize = 150;
/// Keeps the system positive definite where centres coincide.
const JITTER: f64 = 1e-6;

/// Ridge regression with a Gaussian kernel. The bandwidth and the penalty are chosen by
/// leave-one-out error.
///
/// The kernel is centred on up to 150 of the rows (Nyström's method), so the cost is linear in
/// their number. Two different labels are a fixed distance apart, and so are a gap and a value.
///
/// ```
/// use fsd::{Column, Context, Dataset, KernelRidge, Learner};
///
/// let x = || (0..100).map(|row| f64::from(row) / 10.0);
/// let data = Dataset::new(vec![Column::numbers("x", x())], Column::numbers("y", x().map(f64::sin)))?;
/// let model = KernelRidge::new().fit(&data, &Context::new(1))?;
/// assert!((model.predict(&[Column::numbers("x", [1.55])])?[[0, 0]] - 1.0).abs() < 0.01);
/// # Ok::<(), fsd::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct KernelRidge;

impl KernelRidge {
    /// The learner.
    pub fn new() -> Self {
        Self
    }
}

/// The centres' values in each column, and that column's standard deviation.
struct Centres(Vec<(Column, f64)>);

struct Fitted {
    names: Names,
    centres: Centres,
    width: f64,
    coefficients: Array2<f64>,
    mean: Array2<f64>,
}

impl Centres {
    fn squared_distances(&self, features: &[Column]) -> Array2<f64> {
        let mut distances = Array2::zeros((features[0].values().len(), self.0[0].0.values().len()));
        for ((centres, deviation), column) in self.0.iter().zip(features) {
            let label = |column: &'_ Column, code: f64| {
                column.levels().map(|levels| levels[code as usize].clone())
            };
            for (mut row, &value) in distances.rows_mut().into_iter().zip(column.values()) {
                for (distance, &centre) in row.iter_mut().zip(centres.values()) {
                    *distance += match (value.is_nan(), centre.is_nan()) {
                        (true, true) => 0.0,
                        (false, false) if centres.levels().is_none() => {
                            (value / deviation - centre / deviation).powi(2).min(f64::MAX)
                        }
                        (false, false) if label(column, value) == label(centres, centre) => 0.0,
                        _ => 2.0,
                    };
                }
            }
        }
        distances / features.len() as f64
    }
}

fn kernel(squared_distances: &Array2<f64>, width: f64) -> Array2<f64> {
    squared_distances.mapv(|distance| (-distance / width).exp())
}

/// Solves a positive definite system on this thread, so that rounding is the same everywhere.
fn solve_positive(matrix: &Array2<f64>, right: &Array2<f64>) -> Option<Array2<f64>> {
    let to_faer = |values: &Array2<f64>| {
        Mat::from_fn(values.nrows(), values.ncols(), |row, column| values[[row, column]])
    };
    let (mut lower, mut solution) = (to_faer(matrix), to_faer(right));
    let mut memory = MemBuffer::new(factor::cholesky_in_place_scratch::<f64>(
        matrix.nrows(),
        Par::Seq,
        Default::default(),
    ));
    let stack = MemStack::new(&mut memory);
    factor::cholesky_in_place(
        lower.as_mut(),
        Default::default(),
        Par::Seq,
        stack,
        Default::default(),
    )
    .ok()?;
    solve::solve_in_place(lower.as_ref(), solution.as_mut(), Par::Seq, stack);
    Some(Array2::from_shape_fn(right.dim(), |(row, column)| solution[(row, column)]))
}

impl Learner for KernelRidge {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        data.check_plain_target("kernel ridge regression")?;
        let rows = data.row_count();
        let mut chosen = Rng::new(context.seed()).permutation(rows);
        chosen.truncate(MOST_CENTRES);
        let centres_of = |column: &Column| {
            let present: Vec<f64> =
                column.values().iter().copied().filter(|value| !value.is_nan()).collect();
            let deviation = mean_and_deviation(&present).1;
            (column.take_rows(&chosen), if deviation.is_normal() { deviation } else { 1.0 })
        };
        let centres = Centres(data.features().iter().map(centres_of).collect());
        let distances = centres.squared_distances(data.features());

        let weights = data
            .weights()
            .map_or_else(|| Array1::ones(rows), |weights| Array1::from(weights.to_vec()));
        let roots = (&weights / weights.mean().unwrap_or(1.0).max(f64::MIN_POSITIVE))
            .sqrt()
            .insert_axis(Axis(1));
        let mean = constant_prediction(data, 1);
        let targets = (data.target_matrix() - &mean) * &roots;

        let try_width = |width: f64| {
            let design = kernel(&distances, width) * &roots;
            let roughness = kernel(&distances.select(Axis(0), &chosen), width)
                + JITTER * Array2::<f64>::eye(chosen.len());
            let (gram, transposed) = (design.t().dot(&design), design.t().to_owned());
            let try_penalty = |penalty: f64| {
                context.check().ok()?;
                let smoother = solve_positive(&(&gram + penalty * &roughness), &transposed)?;
                let coefficients = smoother.dot(&targets);
                let leverages = (&design * &smoother.t()).sum_axis(Axis(1)).insert_axis(Axis(1));
                let left_out = (&targets - design.dot(&coefficients))
                    / leverages.mapv(|leverage| (1.0 - leverage).max(1e-9));
                Some((left_out.pow2().sum(), width, coefficients))
            };
            PENALTIES.into_iter().filter_map(try_penalty).collect::<Vec<_>>()
        };
        let trials: Vec<_> = WIDTHS.into_par_iter().flat_map_iter(try_width).collect();
        context.check()?;
        let Some((_, width, coefficients)) = trials.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return Err(nfsrd_core::Error::InvalidData(
                "kernel ridge regression found no solution; rescale the columns".into(),
            ));
        };
        Ok(Box::new(Fitted {
            names: Names::of(data.features()),
            centres,
            width,
            coefficients,
            mean,
        }))
    }

    fn name(&self) -> &str {
        "kernel-ridge"
    }
}

impl Model for Fitted {
    fn predict(&self, features: &[Column]) -> Result<Array2<f64>> {
        ensure!(
            features.len() == self.centres.0.len()
                && features
                    .iter()
                    .all(|column| column.values().len() == features[0].values().len()),
            InvalidData,
            "the model was fitted on {} columns; give as many, of equal length",
            self.centres.0.len()
        );
        let features = &*self.names.arranged(features);
        let mut predicted = kernel(&self.centres.squared_distances(features), self.width)
            .dot(&self.coefficients)
            + &self.mean;
        if predicted.ncols() > 1 {
            for mut shares in predicted.rows_mut() {
                shares.mapv_inplace(|share| share.max(0.0));
                shares /= shares.sum();
            }
        }
        Ok(predicted)
    }
}
