//! Checks the options, without any data.

use discovery::Discovery;
use nfsrd_core::{Result, ensure};

use super::parts::Parts;
use crate::select::column_groups::check_costs;
use crate::{LearnerKind, Method, Metric, Selector, TestKind};

const MOST_FOLDS: usize = 1_000;
const MOST_REPEATS: usize = 10_000;

impl Selector {
    /// Checks the settings, without any data.
    ///
    /// # Errors
    /// If one is out of range, or a library or device is missing.
    pub fn check(&self) -> Result<()> {
        self.check_options()?;
        self.rules(&Parts::new(self, self.row_limit(), true)?).check()
    }

    /// Refuses what is out of range, and what the method would ignore.
    pub(crate) fn check_options(&self) -> Result<()> {
        let options = &self.options;
        let (subsample, repeats) = (options.subsample.unwrap_or(usize::MAX), options.repeats);
        let fewest = if options.method == Method::Paper { 20 } else { 8 };
        ensure!(
            subsample >= fewest,
            InvalidSetting,
            "the subsample is {subsample}; give at least {fewest}"
        );
        let rows = options.rows.unwrap_or(usize::MAX);
        ensure!(
            rows >= 5 * fewest,
            InvalidSetting,
            "the most rows to use is {rows}; give at least {}",
            5 * fewest
        );
        ensure!(
            options.rows.is_none() || options.subsample.is_none(),
            InvalidSetting,
            "both rows and subsample are given, and each sets the most rows to use; give only rows"
        );
        ensure!(
            (1..=MOST_REPEATS).contains(&repeats),
            InvalidSetting,
            "the number of repeats is {repeats}; give 1 to {MOST_REPEATS}"
        );
        let method = options.method.name();
        ensure!(
            options.fdr.is_none() || options.method == Method::Discovery,
            InvalidSetting,
            "the {method} method does not control a false discovery rate; choose the discovery method"
        );
        ensure!(
            options.costs.is_none() || options.method == Method::Paired,
            InvalidSetting,
            "the {method} method does not weigh costs; choose the paired method"
        );
        ensure!(
            options.previous.is_none() || options.method == Method::Paired,
            InvalidSetting,
            "the {method} method takes no previous selection; choose the paired method"
        );
        ensure!(
            options.metric == Metric::Auto || options.method == Method::Paired,
            InvalidSetting,
            "the {method} method takes no metric; choose the paired method"
        );
        ensure!(
            options.gap.is_none() || options.method.holds_rows_out(),
            InvalidSetting,
            "the {method} method tests on no later rows, so it takes no gap; leave the gap out"
        );
        ensure!(
            options.gap.is_none() || self.folds.is_none(),
            InvalidSetting,
            "both folds and a gap are given; give the gap to what makes the folds"
        );
        let folds = options.fold_count.unwrap_or(2);
        ensure!(
            (2..=MOST_FOLDS).contains(&folds),
            InvalidSetting,
            "the number of folds is {folds}; give 2 to {MOST_FOLDS}"
        );
        self.check_parts_are_used()?;
        check_costs(options.costs.as_deref().unwrap_or_default())?;
        Discovery::new().fdr(options.rate()).check()
    }

    fn check_parts_are_used(&self) -> Result<()> {
        let options = &self.options;
        let (method, holds_out) = (options.method, options.method.holds_rows_out());
        ensure!(
            holds_out
                || self.custom_test.is_none() && options.test.built_in()? == TestKind::default(),
            InvalidSetting,
            "the {method} method runs no two-sample test; leave the test out, or choose the paired method"
        );
        ensure!(
            holds_out
                || self.custom_learner.is_none()
                    && options.learner.built_in()? == LearnerKind::Auto,
            InvalidSetting,
            "the {method} method fits no learner; leave the learner out, or choose the paired method"
        );
        ensure!(
            self.rivals.is_empty() || method == Method::Paired,
            InvalidSetting,
            "the {method} method lets no learners compete; choose the paired method"
        );
        Ok(())
    }
}
