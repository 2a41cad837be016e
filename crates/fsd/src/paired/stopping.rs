//! The stopping rule, which says how many items are enough.

use std::ops::RangeInclusive;

use nfsrd_core::Result;
use nfsrd_core::folds::FEWEST_ROWS;

use super::path::Path;
use crate::Basis;
use crate::gap::{Gap, largest_by_chance};
use crate::scorer::Score;

/// The whole tolerance is given for so many columns fewer, half of it for a quarter as many, and so on.
const FULL_TOLERANCE_FOR: f64 = 16.0;
/// A set with more columns than the table has rows counts as better only by this many standard errors.
/// With one, gene tables keep thousands of columns on a lucky score.
const WIDE_ERRORS: f64 = 2.0;

pub(super) struct StoppingRule {
    pub tolerance: f64,
    pub alpha: f64,
    pub basis: Basis,
    /// What the standard error of a loss is multiplied by in its interval.
    pub inflation: f64,
    pub rows: usize,
    /// The number of groups, or else of rows.
    pub units: usize,
}

impl StoppingRule {
    /// The smallest size `within` that holds against the larger ones there.
    ///
    /// The space below it is halved until none is left, or until it is under a quarter and makes no clear difference.
    pub fn smallest_sufficient(
        &self,
        path: &mut Path<'_>,
        within: RangeInclusive<usize>,
    ) -> Result<usize> {
        path.at(*within.end())?;
        loop {
            let sizes = Vec::from_iter(path.scores.range(within.clone()).map(|(&size, _)| size));
            // Tests in a fixed sequence need no correction, if the first failure ends it.
            let is_unbounded = |size: &usize| {
                self.basis == Basis::UntouchedRows && !self.is_bounded(path, &path.scores[size])
            };
            let first = sizes.iter().rposition(is_unbounded).map_or(0, |failed| failed + 1);
            let holds = |&at: &usize| {
                sizes[at + 1..].iter().all(|&larger| self.holds(path, sizes[at], larger))
            };
            let place = (first..sizes.len()).find(holds).unwrap_or(sizes.len() - 1);
            let (below, enough) =
                (if place == 0 { within.start() - 1 } else { sizes[place - 1] }, sizes[place]);
            let is_unclear = |gap: Gap| gap.interval()[0] <= 0.0;
            let is_near = place > 0 && 4 * below >= 3 * enough;
            if enough - below == 1
                || is_near && path.gaps(&path.scores[&enough], &path.scores[&below]).all(is_unclear)
            {
                return Ok(enough);
            }
            path.at(below.midpoint(enough))?;
        }
    }

    /// What may be lost for so many columns `saved`.
    ///
    /// One flat tolerance would drop a single weak but real column. So a loss beyond its standard error gets
    /// only a share of it, which grows with the columns saved.
    pub fn allowance(&self, gap: &Gap, saved: usize) -> f64 {
        let share = (saved as f64 / FULL_TOLERANCE_FOR).sqrt();
        (share * self.tolerance).max(gap.standard_error).min(self.tolerance)
    }

    /// Whether `size` loses no more against `larger` than is allowed, for any target.
    fn holds(&self, path: &Path<'_>, size: usize, larger: usize) -> bool {
        let for_luck = match () {
            () if path.counts[larger] > self.rows => WIDE_ERRORS,
            // Among few groups, some column that describes whole groups goes with the target by chance.
            () if self.units < FEWEST_ROWS => 1.0,
            () => 0.0,
        };
        let is_allowed = |gap: Gap, errors: f64| {
            let allowed = self.allowance(&gap, path.counts[larger] - path.counts[size]);
            gap.estimate <= allowed + (errors + for_luck) * gap.standard_error
        };
        let (reference, scores) = (&path.scores[&larger], &path.scores[&size]);
        let mut likelihoods = path.scorers.iter().zip(reference).zip(scores).filter_map(
            |((scorer, reference), score)| {
                Some(scorer.judge.gap(reference.likelihood.as_ref()?, score.likelihood.as_ref()?))
            },
        );
        // The likelihood is not what was asked for, so it overrules the concordance only by a clear loss.
        path.gaps(reference, scores).all(|gap| is_allowed(gap, largest_by_chance(scores.len())))
            && likelihoods.all(|gap| is_allowed(gap, 1.0))
    }

    /// Whether the interval shows that no target loses more than the tolerance against all columns.
    pub fn is_bounded(&self, path: &Path<'_>, scores: &[Score]) -> bool {
        path.gaps(path.full(), scores)
            .all(|gap| gap.loss_interval(self.inflation)[1] <= self.tolerance)
    }

    /// Whether some target loses more than the tolerance against the `reference`, and more than chance explains.
    pub fn is_clearly_worse(&self, path: &Path<'_>, reference: &[Score], scores: &[Score]) -> bool {
        let is_clear = |gap: Gap| {
            gap.estimate > self.tolerance && gap.p_value() * scores.len() as f64 <= self.alpha
        };
        path.gaps(reference, scores).any(is_clear)
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;
    use nfsrd_core::sampling::Rng;
    use nfsrd_core::{Column, Dataset, Seed};

    use super::*;
    use crate::Metric;
    use crate::scorer::Scorer;
    use crate::target::Scored;

    const RULE: StoppingRule = StoppingRule {
        tolerance: 0.01,
        alpha: 0.05,
        basis: Basis::CrossValidation,
        inflation: 1.0,
        rows: 4_000,
        units: 4_000,
    };

    /// The size that `rule` picks from a path with these `sizes`, and the sizes that it added. A size falls short of a score
    /// of 1 by what `lost` says, with a standard error of about `error` against any other.
    fn choice(
        rule: &StoppingRule,
        sizes: &[usize],
        error: f64,
        lost: fn(usize) -> f64,
    ) -> (usize, Vec<usize>) {
        const ROWS: usize = 4_000;
        let y = Column::numbers("y", (0..ROWS).map(|row| if row % 2 == 0 { 1.0 } else { -1.0 }));
        let target =
            Scored::by(Metric::R2, &Dataset::new(vec![y.clone()], y.clone()).unwrap()).unwrap();
        let scorers =
            [Scorer::new(&target, &[[(0..ROWS).collect(), (0..ROWS).collect()]]).unwrap()];
        let measure = |size: usize| {
            let signs = Rng::new(Seed::new(size as u64)).permutation(ROWS);
            let noise = error * (ROWS as f64 / 2.0).sqrt();
            let squared = |row: usize| {
                2.0 + lost(size) + if signs[row].is_multiple_of(2) { noise } else { -noise }
            };
            let predicted =
                Array2::from_shape_fn((ROWS, 1), |(row, _)| y.values()[row] + squared(row).sqrt());
            Ok(vec![scorers[0].score(&[(0, predicted)])?])
        };
        let scores = sizes.iter().map(|&size| (size, measure(size).unwrap())).collect();
        let mut path = Path {
            scorers: &scorers,
            counts: (0..=sizes[0]).collect(),
            scores,
            measure: Box::new(measure),
        };
        let size = rule.smallest_sufficient(&mut path, 1..=sizes[0]).unwrap();
        (size, path.scores.into_keys().filter(|size| !sizes.contains(size)).collect())
    }

    #[test]
    fn one_column_gets_a_quarter_of_the_tolerance_and_sixteen_get_all() {
        let sizes = [4, 3, 2, 1];
        assert_eq!(choice(&RULE, &sizes, 0.0, |size| [0.0, 0.5, 0.002, 0.0, 0.0][size]).0, 2);
        assert_eq!(choice(&RULE, &sizes, 0.0, |size| [0.0, 0.5, 0.003, 0.0, 0.0][size]).0, 3);
        assert_eq!(choice(&RULE, &[17, 1], 0.0, |size| if size == 17 { 0.0 } else { 0.009 }).0, 1);
        assert_eq!(choice(&RULE, &[17, 1], 0.0, |size| if size == 17 { 0.0 } else { 0.011 }).0, 17);
    }

    #[test]
    fn a_loss_within_its_standard_error_is_allowed_up_to_the_tolerance() {
        assert_eq!(choice(&RULE, &[2, 1], 0.008, |size| if size == 2 { 0.0 } else { 0.006 }).0, 1);
        assert_eq!(choice(&RULE, &[2, 1], 0.004, |size| if size == 2 { 0.0 } else { 0.006 }).0, 2);
        assert_eq!(choice(&RULE, &[2, 1], 0.03, |size| if size == 2 { 0.0 } else { 0.012 }).0, 2);
    }

    #[test]
    fn a_size_must_hold_against_every_larger_one_and_not_only_against_all_columns() {
        assert_eq!(choice(&RULE, &[4, 3, 2, 1], 0.0, |size| [0.0, 0.1, 0.1, 0.0, 0.1][size]).0, 3);
    }

    #[test]
    fn bisection_finds_a_clear_step_and_leaves_a_small_unclear_one() {
        assert_eq!(
            choice(&RULE, &[64, 32, 16], 0.0, |size| if size < 21 { 0.2 } else { 0.0 }),
            (21, vec![20, 21, 22, 24])
        );
        assert_eq!(
            choice(&RULE, &[32, 24], 0.02, |size| if size < 32 { 0.02 } else { 0.0 }),
            (32, vec![])
        );
    }

    #[test]
    fn more_columns_than_rows_must_win_by_two_standard_errors_more() {
        let lost = |size| if size == 2 { 0.0 } else { 0.04 };
        assert_eq!(choice(&StoppingRule { rows: 1, ..RULE }, &[2, 1], 0.02, lost).0, 1);
        assert_eq!(choice(&RULE, &[2, 1], 0.02, lost).0, 2);
    }

    #[test]
    fn among_few_groups_more_columns_must_win_by_one_standard_error_more() {
        let rule = StoppingRule { units: 15, ..RULE };
        assert_eq!(choice(&rule, &[2, 1], 0.02, |size| if size == 2 { 0.0 } else { 0.025 }).0, 1);
        assert_eq!(choice(&rule, &[2, 1], 0.02, |size| if size == 2 { 0.0 } else { 0.04 }).0, 2);
    }

    #[test]
    fn on_untouched_rows_the_first_size_that_may_lose_too_much_ends_the_search() {
        let lost = |size| if size == 3 { 0.02 } else { 0.0 };
        assert_eq!(choice(&RULE, &[4, 3, 2, 1], 0.0, lost).0, 1);
        assert_eq!(
            choice(&StoppingRule { basis: Basis::UntouchedRows, ..RULE }, &[4, 3, 2, 1], 0.0, lost)
                .0,
            4
        );
    }
}
