//! How far the effects of an additive model would move on other rows.
//!
//! The standard errors are those of an unpenalised fit of the same terms, by the sandwich formula. A penalty narrows the
//! spread but adds a bias, for which the wider errors leave room.

use faer::linalg::solvers::{Llt, Solve};
use faer::{Mat, Side};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, aview1};
use nfsrd_core::Dataset;
use nfsrd_core::fitting::relative_weights;
use nfsrd_core::statistics::{Clusters, RiskSets, Variance};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// Terms that add up to others, as the marks of all categories do, would leave the information singular.
const RIDGE: f64 = 1e-8;

pub(crate) struct Sandwich {
    information: Llt<f64>,
    /// A row for each observation: the slope of its weighted objective in each coefficient.
    slopes: Array2<f64>,
    clusters: Vec<Clusters>,
    /// Whether the information alone gives a variance too.
    is_likelihood: bool,
}

impl Sandwich {
    /// For one of the `scores`. Both they and the `terms` have a row for each observation. `None` if the rows are too few.
    pub fn new(
        data: &Dataset,
        terms: ArrayView2<'_, f64>,
        scores: ArrayView2<'_, f64>,
        score: usize,
    ) -> Option<Self> {
        if data.row_count() < 2 * (terms.ncols() + 1) {
            return None;
        }
        let (target, weights) =
            (data.response(), Array1::from(relative_weights(data)).insert_axis(Axis(1)));
        let objective = target.loss().objective(target, scores);
        let [gradients, curvatures] =
            [objective.gradients, objective.curvatures].map(|all| all.select(Axis(1), &[score]));
        // Centring on the curvature takes the intercept's place.
        let curvatures = &curvatures * &weights;
        let terms = &terms - &(curvatures.t().dot(&terms) / curvatures.sum());
        let (mut information, mut slopes) =
            (terms.t().dot(&(&terms * &curvatures)), &terms * &gradients);
        if let Some(sets) = target.risk_sets() {
            allow_for_risk_sets(
                sets,
                terms.view(),
                scores.column(0),
                weights.column(0),
                &mut information,
                &mut slopes,
            );
        }
        let ridge = RIDGE * information.diag().mean()?;
        let matrix = Mat::from_fn(terms.ncols(), terms.ncols(), |a, b| {
            information[[a, b]] + ridge * f64::from(a == b)
        });
        Some(Self {
            information: matrix.llt(Side::Lower).ok()?,
            slopes: slopes * &weights,
            clusters: Clusters::all(data),
            is_likelihood: data.weights().is_none()
                && (data.target().levels().is_some() || target.events().is_some()),
        })
    }

    /// Half the width of a 95% interval for the change in the score, if the terms change by so much.
    pub fn margin(&self, change: ArrayView1<'_, f64>) -> Option<f64> {
        let solved = self.information.solve(Mat::from_fn(change.len(), 1, |term, _| change[term]));
        let direction = aview1(solved.col_as_slice(0));
        let parts = self.slopes.dot(&direction);
        let (rows, freedom) = (parts.len() as f64, (parts.len() - change.len() - 1) as f64);
        let parts = (&parts - parts.mean()?).to_vec();
        // A category without an event has small residuals, however little it tells.
        let least = if self.is_likelihood { direction.dot(&change) } else { 0.0 };
        let by_row =
            Variance { value: (aview1(&parts).pow2().sum() * rows / freedom).max(least), freedom };
        let by_cluster = self
            .clusters
            .iter()
            .map(|clusters| clusters.variance(&parts, &vec![1.0 / rows; parts.len()]));
        let margin = |Variance { value, freedom }| {
            Some(value.sqrt() * StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf(0.975))
        };
        by_cluster.chain([by_row]).filter_map(margin).reduce(f64::max)
    }
}

/// Cox's model compares each event with the mean of the rows that are still at risk (Lin and Wei 1989).
fn allow_for_risk_sets(
    sets: &RiskSets,
    terms: ArrayView2<'_, f64>,
    scores: ArrayView1<'_, f64>,
    weights: ArrayView1<'_, f64>,
    information: &mut Array2<f64>,
    slopes: &mut Array2<f64>,
) {
    let (risks, events) = (scores.exp(), sets.events.values());
    let (mut means, mut sums, mut at_risk) =
        (Array2::zeros(terms.dim()), Array1::zeros(terms.ncols()), f64::MIN_POSITIVE);
    for tie in sets.ties().rev() {
        for row in tie.iter().map(|&row| row as usize) {
            sums.scaled_add(weights[row] * risks[row], &terms.row(row));
            at_risk += weights[row] * risks[row];
        }
        tie.iter().for_each(|&row| means.row_mut(row as usize).assign(&(&sums / at_risk)));
    }
    *information -= &means.t().dot(&(&means * &(&weights * &aview1(events)).insert_axis(Axis(1))));
    let (cumulative, mut before) = (sets.baseline(|row| risks[row]).cumulative, 0.0);
    sums.fill(0.0);
    for tie in sets.ties() {
        let first = tie[0] as usize;
        sums.scaled_add(
            cumulative[first] - std::mem::replace(&mut before, cumulative[first]),
            &means.row(first),
        );
        for row in tie.iter().map(|&row| row as usize) {
            slopes.row_mut(row).scaled_add(events[row], &means.row(row));
            slopes.row_mut(row).scaled_add(-risks[row], &sums);
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;
    use nfsrd_core::Column;

    use super::*;

    /// With the factor of Student's distribution taken off.
    fn standard_error(data: &Dataset, terms: &Array2<f64>, scores: &Array2<f64>) -> f64 {
        let margin = Sandwich::new(data, terms.view(), scores.view(), 0)
            .unwrap()
            .margin(array![1.0].view())
            .unwrap();
        margin / StudentsT::new(0.0, 1.0, terms.nrows() as f64 - 2.0).unwrap().inverse_cdf(0.975)
    }

    #[test]
    fn a_table_of_two_by_two_has_woolfs_error() {
        // 10 of 40 unexposed rows are ill, and 36 of 60 exposed ones.
        let exposed = Array2::from_shape_fn((100, 1), |(row, _)| f64::from(row >= 40));
        let ill = Column::categories("ill", (0..100).map(|row| (30..76).contains(&row)));
        let scores =
            exposed.mapv(|exposed| if exposed > 0.0 { 36.0 / 24.0 } else { 10.0 / 30.0_f64 }.ln());
        let data = Dataset::new(Column::from_matrix(exposed.view()), ill).unwrap();
        let woolf = (1.0 / 10.0 + 1.0 / 30.0 + 1.0 / 36.0 + 1.0 / 24.0_f64).sqrt();
        assert!(
            (standard_error(&data, &exposed, &scores) - woolf * (100.0 / 98.0_f64).sqrt()).abs()
                < 1e-6
        );
    }

    #[test]
    fn coxs_model_has_the_errors_of_lifelines() {
        // CoxPHFitter gives this coefficient, and these errors without and with robust=True.
        let (coefficient, plain, robust) = (0.771762, 0.205110, 0.170726_f64);
        let x = Array2::from_shape_fn((40, 1), |(row, _)| (row % 5) as f64);
        let times = Column::numbers(
            "time",
            (0..40).map(|row| f64::from(row * 7 % 13 + 3 * (4 - row % 5)) + f64::from(row) / 100.0),
        );
        let events = Column::numbers("event", (0..40).map(|row| f64::from(row % 3 > 0)));
        let data = Dataset::new(Column::from_matrix(x.view()), times)
            .unwrap()
            .with_events(&events)
            .unwrap();
        let robust = robust * (40.0 / 38.0_f64).sqrt();
        assert!((standard_error(&data, &x, &(&x * coefficient)) - robust.max(plain)).abs() < 1e-5);
        let weighted = data.with_weights(&[2.0; 40]).unwrap();
        assert!((standard_error(&weighted, &x, &(&x * coefficient)) - robust).abs() < 1e-5);
    }
}
