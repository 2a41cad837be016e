//! Ridge regression for every penalty at once, through the principal components of the terms.

use ndarray::{Array1, Array2, ArrayView2, Axis, aview1, s};
use nfsrd_core::Result;

use crate::algebra::{eigen_of_square, product};

/// The penalties tried are the mean eigenvalue times these powers of the square root of 10.
const POWERS: std::ops::RangeInclusive<i32> = -14..=6;
/// The cost is cubic in the lesser of rows and terms. Where both exceed this, only this many terms
/// are used: those most correlated with the target.
const LARGEST_SYSTEM: usize = 1_500;

/// What is regressed on the terms.
pub(crate) struct Problem {
    /// One row for each observation, with a weighted mean of zero.
    pub responses: Array2<f64>,
    /// Positive, with a mean of 1.
    pub weights: Vec<f64>,
    pub units: Vec<Vec<usize>>,
}

/// The terms, turned so that they are uncorrelated.
pub(crate) struct Components {
    /// Each term's mean.
    pub centres: Array1<f64>,
    /// Each term's weighted sum of squares.
    pub spreads: Array1<f64>,
    /// Each component's weighted sum of squares.
    pub sizes: Array1<f64>,
    /// One row for each component, and one column for each observation.
    pub values: Array2<f64>,
    /// Each component's weighted products with the responses.
    pub products: Array2<f64>,
    way_back: WayBack,
}

enum WayBack {
    /// One row for each component, and one column for each term.
    Directions(Array2<f64>),
    /// In kernel form: the centred terms, times the roots of the weights, and those roots.
    Terms(Array2<f64>, Array1<f64>),
}

/// The best penalty, and how it predicts rows that are left out.
pub(crate) struct Choice {
    pub penalty: f64,
    pub left_out: Array2<f64>,
    /// The weighted sum of the squared errors of `left_out`.
    pub error: f64,
}

impl Components {
    pub fn new(mut design: Array2<f64>, problem: &Problem) -> Result<Self> {
        let weights = aview1(&problem.weights);
        let (roots, centres) = (weights.sqrt(), design.dot(&weights) / weights.sum());
        for (mut term, centre) in design.rows_mut().into_iter().zip(&centres) {
            term.zip_mut_with(&roots, |value, root| *value = (*value - centre) * root);
        }
        let responses = &problem.responses * &roots.view().insert_axis(Axis(1));
        let spreads = design.map_axis(Axis(1), |term| term.dot(&term));
        let (terms, rows) = design.dim();
        let (sizes, mut values, way_back) = if terms.min(rows) > LARGEST_SYSTEM {
            let kept = most_correlated(&design, &spreads, responses.view());
            let design = design.select(Axis(0), &kept);
            let (sizes, narrow) = eigen_of_square(design.view())?;
            let mut directions = Array2::zeros((sizes.len(), terms));
            for (column, &term) in narrow.columns().into_iter().zip(&kept) {
                directions.column_mut(term).assign(&column);
            }
            (sizes, product(narrow.view(), design.view()), WayBack::Directions(directions))
        } else if terms <= rows {
            let (sizes, directions) = eigen_of_square(design.view())?;
            (sizes, product(directions.view(), design.view()), WayBack::Directions(directions))
        } else {
            let (sizes, vectors) = eigen_of_square(design.t())?;
            let values = vectors * sizes.sqrt().insert_axis(Axis(1));
            (sizes, values, WayBack::Terms(design, roots.clone()))
        };
        let products = product(values.view(), responses.view());
        values *= &roots.recip();
        Ok(Self { centres, spreads, sizes, values, products, way_back })
    }

    /// The components' coefficients under this penalty.
    pub fn solve(&self, penalty: f64) -> Array2<f64> {
        &self.products / &(&self.sizes + penalty).insert_axis(Axis(1))
    }

    /// The number of parameters that each response in effect has under this penalty.
    pub fn freedom(&self, penalty: f64) -> f64 {
        self.sizes.iter().map(|size| size / (size + penalty)).sum()
    }

    /// Turns the components' coefficients into the terms'.
    pub fn of_terms(&self, coefficients: ArrayView2<'_, f64>) -> Array2<f64> {
        match &self.way_back {
            WayBack::Directions(directions) => product(directions.t(), coefficients),
            WayBack::Terms(design, roots) => {
                let scaled = &coefficients / &self.sizes.view().insert_axis(Axis(1));
                let duals = product(self.values.t(), scaled.view());
                product(design.view(), (duals * roots.view().insert_axis(Axis(1))).view())
            }
        }
    }

    /// The inverse of the terms' products with the penalty added, unless the form is the kernel's.
    pub fn inverse(&self, penalty: f64) -> Option<Array2<f64>> {
        let WayBack::Directions(directions) = &self.way_back else { return None };
        let shrunk = &self.sizes / (&self.sizes + penalty);
        let explained = product(directions.t(), (directions * &shrunk.insert_axis(Axis(1))).view());
        Some((Array2::eye(explained.nrows()) - explained) / penalty)
    }

    /// The penalty under which rows are best predicted when they are left out.
    ///
    /// A group is left out whole. That is exact for copies of a row; otherwise it takes away what
    /// the model learnt of the group's mean.
    pub fn choose(&self, problem: &Problem, fixed: Option<f64>) -> Choice {
        let typical = self.sizes.mean().unwrap_or(1.0);
        let grid = POWERS.rev().map(|power| typical * 10f64.sqrt().powi(power));
        let penalties: Vec<f64> = fixed.map_or_else(|| grid.collect(), |penalty| vec![penalty]);
        let (outputs, count) = (problem.responses.ncols(), self.sizes.len());
        let inverses = Array2::from_shape_fn((count, penalties.len()), |(component, trial)| {
            1.0 / (self.sizes[component] + penalties[trial])
        });
        let coefficients =
            Array2::from_shape_fn((count, penalties.len() * outputs), |(at, cell)| {
                self.products[[at, cell % outputs]] * inverses[[at, cell / outputs]]
            });
        let fitted = product(self.values.t(), coefficients.view());
        let leverages = product(self.unit_squares(problem).t(), inverses.view());

        let (weights, rows) = (&problem.weights, problem.weights.len() as f64);
        let attempt = |(trial, &penalty): (usize, &f64)| {
            let mut left_out =
                fitted.slice(s![.., trial * outputs..(trial + 1) * outputs]).to_owned();
            let mut error = 0.0;
            for (unit, leverage) in problem.units.iter().zip(leverages.column(trial)) {
                let weight: f64 = unit.iter().map(|&row| weights[row]).sum();
                let own = (leverage + weight / rows).min(1.0 - 1e-10);
                for output in 0..outputs {
                    let miss = |left_out: &Array2<f64>, row: usize| {
                        problem.responses[[row, output]] - left_out[[row, output]]
                    };
                    let sum: f64 =
                        unit.iter().map(|&row| weights[row] * miss(&left_out, row)).sum();
                    for &row in unit {
                        left_out[[row, output]] -= sum / weight * own / (1.0 - own);
                        error += weights[row] * miss(&left_out, row).powi(2);
                    }
                }
            }
            Choice { penalty, left_out, error }
        };
        let attempts = penalties.iter().enumerate().map(attempt);
        attempts.min_by(|a, b| a.error.total_cmp(&b.error)).expect("there is a penalty")
    }

    /// Each component's squared sum over each unit, over that unit's weight.
    fn unit_squares(&self, problem: &Problem) -> Array2<f64> {
        let weights = &problem.weights;
        if problem.units.len() == weights.len() {
            return self.values.pow2() * aview1(weights);
        }
        Array2::from_shape_fn((self.sizes.len(), problem.units.len()), |(component, unit)| {
            let rows = || problem.units[unit].iter();
            let sum: f64 = rows().map(|&row| weights[row] * self.values[[component, row]]).sum();
            sum * sum / rows().map(|&row| weights[row]).sum::<f64>()
        })
    }
}

fn most_correlated(
    design: &Array2<f64>,
    spreads: &Array1<f64>,
    responses: ArrayView2<'_, f64>,
) -> Vec<usize> {
    let squares = product(design.view(), responses).pow2().sum_axis(Axis(1));
    let strengths = squares / (spreads + f64::MIN_POSITIVE);
    let mut order = nfsrd_core::Ranking::new(strengths.to_vec()).order();
    order.truncate(LARGEST_SYSTEM);
    order
}
