//! Compares a column's distribution with what it was in the fitting rows.

use nfsrd_core::Column;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::result::Shift;
use crate::model::Baseline;

/// The index from which credit scoring speaks of a shift.
const NOTABLE: f64 = 0.1;

/// `rows` counts the independent fitting rows, and the new ones.
pub(super) fn shift(
    column: &Column,
    baseline: &Baseline,
    weights: Option<&[f64]>,
    rows: [usize; 2],
    level: f64,
) -> Shift {
    let ([before, now], shares) =
        (rows.map(|count| count.max(1) as f64), baseline.shares_of(column, weights));
    let bins =
        Vec::from_iter(baseline.shares.iter().zip(&shares).filter(|(old, new)| *old + *new > 0.0));
    // An empty bin counts as half a row of the larger side.
    let least = 0.5 / before.max(now).max(column.row_count() as f64);
    let floored = |own: f64, other: f64, rows: f64| {
        if own > 0.0 { own } else { (0.5 / rows).max(least).min(other) }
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
    let (psi, weight) =
        (bins.iter().map(part).sum(), |row: usize| weights.map_or(1.0, |own| own[row]));
    let total: f64 = (0..column.row_count()).map(weight).sum();
    Shift {
        feature: column.name().into(),
        psi,
        shifted: psi > NOTABLE && p_value <= level,
        missing: shares[shares.len() - 1],
        missing_before: baseline.shares[shares.len() - 1],
        unseen: baseline
            .unseen_rows(column)
            .into_iter()
            .map(weight)
            .fold(0.0, |sum, own| sum + own)
            / total,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_index_is_the_textbook_sum() {
        let column = |first: usize| {
            Column::labels("", (0..1_000).map(move |row| Some(if row < first { "a" } else { "b" })))
        };
        let own = shift(&column(800), &Baseline::new(&column(500), None), None, [1_000; 2], 0.05);
        // 0.3 ln(0.8 / 0.5) - 0.3 ln(0.2 / 0.5)
        assert!((own.psi - 0.3 * 4f64.ln()).abs() < 1e-12 && own.shifted);
    }
}
