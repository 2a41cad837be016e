//! Ridge regression for every penalty at once, through the principal components of the terms.

use std::ops::Range;

use ndarray::{ArcArray2, Array1, Array2, ArrayView1, ArrayView2, Axis, aview1, s};
use nfsrd_core::Result;
use nfsrd_core::vectors::vectorised;

use crate::algebra::{eigen, product, square, times_column};
use crate::design::{Design, LARGEST_SYSTEM, Problem};

/// The penalties tried are the mean eigenvalue times these powers of the square root of 10.
const POWERS: std::ops::RangeInclusive<i32> = -14..=6;
/// With more terms or ungrouped rows than these, and this many rows for each term, the components' values cost more than
/// all else, and rows differ little in leverage. The mean leverage then stands for each row's.
const MANY_TERMS: usize = 128;
const MANY_ROWS: usize = 1_000;
const ROWS_PER_TERM: usize = 2;
/// Every penalty is tried on so many outputs at a time, which bounds the memory with many classes.
const OUTPUTS_AT_ONCE: usize = 4;

/// The terms, turned so that they are uncorrelated.
pub(crate) struct Components {
    /// Each term's mean.
    pub centres: Array1<f64>,
    /// Each term's weighted sum of squares.
    pub spreads: Array1<f64>,
    /// Each component's weighted sum of squares.
    pub sizes: Array1<f64>,
    /// Each component's weighted products with the responses.
    pub products: Array2<f64>,
    inverse_roots: Vec<f64>,
    form: Form,
}

/// `design` has the centred terms in its rows, and `values` the components; both are multiplied by
/// the roots of the weights. `directions` has a row for each component, and a column for each term.
enum Form {
    Usual { directions: Array2<f64>, values: Array2<f64> },
    Long { directions: Array2<f64>, design: ArcArray2<f64> },
    Kernel { design: ArcArray2<f64>, values: Array2<f64> },
}

impl Form {
    fn times(&self, by_row: ArrayView2<'_, f64>) -> Array2<f64> {
        match self {
            Self::Usual { values, .. } | Self::Kernel { values, .. } => {
                product(values.view(), by_row)
            }
            Self::Long { directions, design } => {
                product(directions.view(), product(design.view(), by_row).view())
            }
        }
    }
}

/// The best penalty, and how it predicts rows that are left out.
pub(crate) struct Choice {
    pub penalty: f64,
    pub left_out: Array2<f64>,
    /// The weighted sum of the squared errors of `left_out`.
    pub error: f64,
}

impl Components {
    pub fn new(design: Design, problem: &Problem) -> Result<Self> {
        let (terms, rows) = design.values.dim();
        let is_long = terms > MANY_TERMS || rows > MANY_ROWS && 2 * problem.units.len() > rows;
        let (sizes, products, form) = if let Some(gram) = &design.gram {
            let (sizes, directions) = eigen(gram.view())?;
            let products = product(directions.view(), design.products.view());
            let form = match is_long && ROWS_PER_TERM * terms <= rows {
                true => Form::Long { directions, design: design.values },
                false => Form::Usual {
                    values: product(directions.view(), design.values.view()),
                    directions,
                },
            };
            (sizes, products, form)
        } else if rows > LARGEST_SYSTEM {
            let kept = most_correlated(&design);
            let narrow = design.narrowed(&kept);
            let (sizes, vectors) = eigen(narrow.gram.expect("the terms are few enough").view())?;
            let mut directions = Array2::zeros((sizes.len(), terms));
            for (column, &term) in vectors.columns().into_iter().zip(&kept) {
                directions.column_mut(term).assign(&column);
            }
            let values = product(vectors.view(), narrow.values.view());
            (
                sizes,
                product(vectors.view(), narrow.products.view()),
                Form::Usual { directions, values },
            )
        } else {
            let (sizes, vectors) = eigen(square(design.values.t()).view())?;
            let values = vectors * sizes.sqrt().insert_axis(Axis(1));
            let products = product(
                values.view(),
                times_column(problem.responses.clone(), &problem.roots).view(),
            );
            (sizes, products, Form::Kernel { design: design.values, values })
        };
        let inverse_roots = problem.roots.iter().map(|root| root.recip()).collect();
        Ok(Self {
            centres: design.centres,
            spreads: design.spreads,
            sizes,
            products,
            inverse_roots,
            form,
        })
    }

    pub fn row_count(&self) -> usize {
        self.inverse_roots.len()
    }

    /// Each observation's sum of the components times their `coefficients`.
    pub fn combine(&self, coefficients: ArrayView2<'_, f64>) -> Array2<f64> {
        let sums = match &self.form {
            Form::Usual { values, .. } | Form::Kernel { values, .. } => {
                product(values.t(), coefficients)
            }
            Form::Long { design, .. } => product(design.t(), self.of_terms(coefficients).view()),
        };
        times_column(sums, &self.inverse_roots)
    }

    /// The transpose of [`combine`](Self::combine).
    pub fn project(&self, by_row: ArrayView2<'_, f64>) -> Array2<f64> {
        self.form.times(times_column(by_row.to_owned(), &self.inverse_roots).view())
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
        match &self.form {
            Form::Usual { directions, .. } | Form::Long { directions, .. } => {
                product(directions.t(), coefficients)
            }
            Form::Kernel { design, values } => {
                let scaled = &coefficients / &self.sizes.view().insert_axis(Axis(1));
                product(design.view(), product(values.t(), scaled.view()).view())
            }
        }
    }

    /// The inverse of the terms' products with the penalty added, unless the form is the kernel's.
    pub fn inverse(&self, penalty: f64) -> Option<Array2<f64>> {
        let (Form::Usual { directions, .. } | Form::Long { directions, .. }) = &self.form else {
            return None;
        };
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
        if matches!(self.form, Form::Long { .. })
            && 10 * problem.units.len() > 9 * problem.weights.len()
            && fixed.is_none()
        {
            let error = |&penalty: &f64| self.generalised_error(problem, penalty);
            let best =
                penalties.iter().map(error).zip(&penalties).min_by(|a, b| a.0.total_cmp(&b.0));
            return self.choose(problem, best.map(|own| *own.1));
        }
        let mut odds = self.leverages(problem, &inverses);
        odds.mapv_inplace(|leverage| leverage.min(1.0 - 1e-10) / (1.0 - leverage).max(1e-10));
        // Each of the outputs has a cell for each of the trials.
        let misses = |outputs: Range<usize>, trials: Range<usize>| {
            let coefficients =
                Array2::from_shape_fn((count, outputs.len() * trials.len()), |(at, cell)| {
                    self.products[[at, outputs.start + cell / trials.len()]]
                        * inverses[[at, trials.start + cell % trials.len()]]
                });
            let (mut misses, responses) =
                (self.combine(coefficients.view()), problem.responses.slice(s![.., outputs]));
            let errors = vectorised(
                #[inline(always)]
                || leave_out(problem, responses, &mut misses, odds.slice(s![.., trials])),
            );
            (misses, errors)
        };
        let mut errors = Array1::<f64>::zeros(penalties.len());
        for first in (0..outputs).step_by(OUTPUTS_AT_ONCE).filter(|_| fixed.is_none()) {
            errors +=
                &aview1(&misses(first..outputs.min(first + OUTPUTS_AT_ONCE), 0..penalties.len()).1);
        }
        let (trial, _) = errors
            .iter()
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(b.1))
            .expect("there is a penalty");
        let (mut left_out, errors) = misses(0..outputs, trial..trial + 1);
        left_out.zip_mut_with(&problem.responses, |miss, response| *miss = response - *miss);
        Choice { penalty: penalties[trial], left_out, error: errors[0] }
    }

    /// Generalised cross-validation, which needs no pass over the rows.
    fn generalised_error(&self, problem: &Problem, penalty: f64) -> f64 {
        let saved = |(products, size): (ArrayView1<'_, f64>, &f64)| {
            products.dot(&products) * (size + 2.0 * penalty) / (size + penalty).powi(2)
        };
        let left = problem.squares
            - self.products.rows().into_iter().zip(&self.sizes).map(saved).sum::<f64>();
        left.max(0.0) / (1.0 - (self.freedom(penalty) + 1.0) / self.row_count() as f64).powi(2)
    }

    /// How far each unit's prediction follows its own response, for each column of `inverses`.
    fn leverages(&self, problem: &Problem, inverses: &Array2<f64>) -> Array2<f64> {
        let (weights, units, rows) = (&problem.weights, &problem.units, self.row_count() as f64);
        let unit_weights = Array2::from_shape_fn((units.len(), 1), |(unit, _)| {
            units[unit].iter().map(|&row| weights[row]).sum::<f64>()
        });
        let (Form::Usual { values, .. } | Form::Kernel { values, .. }) = &self.form else {
            let mean = (self.sizes.dot(inverses) + 1.0) / rows;
            let odds =
                product(unit_weights.view(), (&mean / (1.0 - &mean)).insert_axis(Axis(0)).view());
            return odds.mapv_into(|own| own / (own + 1.0));
        };
        let squares = if units.len() == weights.len() {
            values.pow2()
        } else {
            Array2::from_shape_fn((self.sizes.len(), units.len()), |(component, unit)| {
                let weighted = |&row: &usize| problem.roots[row] * values[[component, row]];
                units[unit].iter().map(weighted).sum::<f64>().powi(2) / unit_weights[[unit, 0]]
            })
        };
        product(squares.t(), inverses.view()) + unit_weights / rows
    }
}

fn most_correlated(design: &Design) -> Vec<usize> {
    let strengths =
        design.products.pow2().sum_axis(Axis(1)) / (&design.spreads + f64::MIN_POSITIVE);
    let mut order = nfsrd_core::Ranking::new(strengths.to_vec()).order();
    order.truncate(LARGEST_SYSTEM);
    order
}

/// Turns `fitted` values into the errors of rows that are left out, and gives each penalty's sum of their
/// squares.
#[inline(always)]
fn leave_out(
    problem: &Problem,
    responses: ArrayView2<'_, f64>,
    fitted: &mut Array2<f64>,
    odds: ArrayView2<'_, f64>,
) -> Vec<f64> {
    let (Problem { weights, units, .. }, trials) = (problem, odds.ncols());
    let (cells, odds) =
        (fitted.as_slice_mut().expect("a new matrix is contiguous"), odds.as_standard_layout());
    let (mut shifts, mut errors, outputs) =
        (vec![0.0; trials], vec![0.0; trials], responses.ncols());
    for (unit, odds) in
        units.iter().zip(odds.as_slice().expect("the layout is standard").chunks(trials))
    {
        let weight: f64 = unit.iter().map(|&row| weights[row]).sum();
        for output in 0..outputs {
            let start = |row: usize| (row * outputs + output) * trials;
            shifts.fill(0.0);
            for &row in unit {
                let (share, response) = (weights[row] / weight, responses[[row, output]]);
                for ((cell, shift), odds) in
                    cells[start(row)..].iter_mut().zip(&mut shifts).zip(odds)
                {
                    *cell = response - *cell;
                    *shift += share * *cell * odds;
                }
            }
            for &row in unit {
                let weight = weights[row];
                for ((miss, shift), error) in
                    cells[start(row)..].iter_mut().zip(&shifts).zip(&mut errors)
                {
                    *miss += shift;
                    *error += weight * *miss * *miss;
                }
            }
        }
    }
    errors
}
