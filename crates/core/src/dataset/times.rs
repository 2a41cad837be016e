//! The times of a table's rows.

use super::checks::{check_length, first_row};
use super::{Dataset, TimeAxis, named_field};
use crate::statistics::sorted;
use crate::{Column, Result, ensure};

impl Dataset {
    /// Gives each row a time, so that a selection is tested on later rows than it is fitted on.
    ///
    /// # Errors
    /// If the length is wrong, or a time is not finite.
    pub fn with_times(mut self, times: &[f64]) -> Result<Self> {
        check_length("the time column", times.len(), self.row_count())?;
        if let Some(row) = first_row(times, |time| !time.is_finite()) {
            let message = format!("row {row} has no time; fill it in or remove the row");
            return Err(crate::Error::InvalidData(message));
        }
        (self.times, self.time_axis) = (Some(times.into()), TimeAxis::default());
        Ok(self)
    }

    /// As [`with_times`](Self::with_times). If the column holds [dates](Column::dates), results name them as such.
    ///
    /// # Errors
    /// As `with_times`, or if the column holds labels.
    pub fn with_time_column(self, times: &Column) -> Result<Self> {
        ensure!(
            times.levels().is_none(),
            InvalidData,
            "the time column {:?} holds labels; give numbers or dates",
            times.name()
        );
        let mut data = self.with_times(times.values())?;
        data.time_axis.holds_dates = times.holds_dates();
        std::sync::Arc::make_mut(&mut data.roles).time = named_field(times);
        Ok(data)
    }

    #[doc(hidden)]
    pub fn has_dates_as_times(&self) -> bool {
        self.time_axis.holds_dates
    }

    /// Leaves so many distinct times out between the rows that fit and the later ones that test.
    #[doc(hidden)]
    pub fn with_gap(mut self, gap: usize) -> Result<Self> {
        ensure!(
            self.times.is_some(),
            InvalidSetting,
            "a gap lies between earlier and later rows, but the rows have no times; name the time column"
        );
        let mut distinct = sorted(self.times().unwrap_or_default().iter().copied());
        distinct.dedup();
        ensure!(
            gap < distinct.len() / 2,
            InvalidSetting,
            "the gap is {gap} of the {} distinct times, which leaves too few to fit on; give a gap below half of them",
            distinct.len()
        );
        (self.time_axis.gap, self.time_axis.distinct) = (gap, distinct.into());
        Ok(self)
    }

    /// The earliest time that may not be fitted on, if rows are tested from `first_tested` on.
    pub(crate) fn start_of_gap(&self, first_tested: f64) -> f64 {
        let TimeAxis { gap, distinct, .. } = &self.time_axis;
        let place = distinct.partition_point(|&time| time < first_tested).saturating_sub(*gap);
        distinct.get(place).copied().unwrap_or(first_tested)
    }
}
