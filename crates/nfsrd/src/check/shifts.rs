//! Compares a column's distribution with what it was in the fitting rows.

use statrs::distribution::{Binomial, ChiSquared, ContinuousCDF, DiscreteCDF};

use super::totals::Bins;
use crate::model::{Baseline, shares};

/// The index from which credit scoring speaks of a shift.
const NOTABLE: f64 = 0.1;
/// Values far outside the fitted range are a shift from this share of the rows on.
const NOTABLY_OUTSIDE: f64 = 0.01;

/// The population stability index, and whether it is notable and sure. `rows` counts the independent fitting rows, and
/// the new ones.
///
/// Weights say how much a row counts in the fit, and new rows may come with others or with none. So the closest of the
/// weighted and the unweighted comparisons counts.
pub(super) fn stability(
    baseline: &Baseline,
    Bins(new): &Bins,
    rows: [f64; 2],
    level: f64,
) -> (f64, bool) {
    let counted = new[0].iter().sum();
    let before =
        [Some(&baseline.shares), baseline.extent.unweighted.as_ref()].into_iter().flatten();
    let all = before
        .flat_map(|old| new.iter().map(move |sums| compared(old, &shares(sums), rows, counted)));
    let (psi, p_value) = all.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    (psi, psi > NOTABLE && p_value <= level)
}

fn compared(old: &[f64], new: &[f64], [before, now]: [f64; 2], counted: f64) -> (f64, f64) {
    let bins = Vec::from_iter(old.iter().zip(new).filter(|(old, new)| *old + *new > 0.0));
    // An empty bin counts as half a row of the larger side.
    let least = 0.5 / before.max(now).max(counted);
    let floored = |share: f64, other: f64, rows: f64| {
        if share > 0.0 { share } else { (0.5 / rows).max(least).min(other) }
    };
    let part = |&(&old, &new): &(&f64, &f64)| {
        let (old, new) = (floored(old, new, before), floored(new, old, now));
        (new - old) * (new / old).ln()
    };
    // Pearson's test, since the index itself is far from its limiting law where bins have few rows.
    let pearson = |&(old, new): &(&f64, &f64)| {
        (new - old).powi(2) * before * now / (before * old + now * new)
    };
    let p_value = ChiSquared::new(bins.len() as f64 - 1.0)
        .map_or(1.0, |law| law.sf(bins.iter().map(pearson).sum()));
    (bins.iter().map(part).sum(), p_value)
}

/// Whether this `share` of the new rows is more than a long tail explains, which passes all fitted values now and then.
pub(super) fn is_often_outside(share: f64, [before, now]: [f64; 2], level: f64) -> bool {
    let is_sure = |law: Binomial| law.sf(((share * now).round() as u64).saturating_sub(1)) <= level;
    share >= NOTABLY_OUTSIDE
        && share * now >= 0.5
        && Binomial::new(1.0 / (before + 1.0), now as u64).is_ok_and(is_sure)
}

#[cfg(test)]
mod tests {
    use nfsrd_core::Column;

    use super::*;

    fn psi(old: &[f64], new: &[f64]) -> f64 {
        let [old, new] = [old, new].map(|values| Column::numbers("", values.repeat(100)));
        let baseline = Baseline::new(&old, None);
        stability(&baseline, &Bins([(); 2].map(|()| baseline.sums(&new, None))), [400.0; 2], 0.05).0
    }

    #[test]
    fn the_index_is_the_textbooks() {
        let expected = 0.25 * (0.75f64 / 0.5).ln() - 0.25 * (0.25f64 / 0.5).ln();
        assert!((psi(&[0.0, 0.0, 1.0, 1.0], &[0.0, 0.0, 0.0, 1.0]) - expected).abs() < 1e-12);
    }

    #[test]
    fn a_usual_value_that_changes_is_a_shift_and_rounding_is_none() {
        let usual = [-1.0, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.7];
        for other in [-1.0, 0.0, 0.2, 0.7] {
            assert!(
                psi(&usual, &usual.map(|value| if value == 0.1 { other } else { value })) > 1.0
            );
        }
        assert_eq!(psi(&usual, &usual.map(|value| f64::from(value as f32))), 0.0);
    }
}
