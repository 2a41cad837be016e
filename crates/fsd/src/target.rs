//! Puts a target of numbers on a standard scale.

use nfsrd_core::internal::{mean_and_deviation, quantile, sorted};
use nfsrd_core::{Column, Dataset, Result, Task};

/// At most this share of each tail is drawn in.
const TAIL: f64 = 0.01;
/// Tukey's far fence, in interquartile ranges. Normal data never reach it.
const FENCE: f64 = 3.0;

pub(crate) struct Standardised {
    pub data: Dataset,
    /// What one unit of the new target is in the old.
    pub unit: f64,
    pub clipped_rows: usize,
}

/// With `clip`, far outliers move to the fence: a few of them would otherwise decide every loss.
pub(crate) fn standardise(data: &Dataset, clip: bool) -> Result<Standardised> {
    if data.task() == Task::Classification {
        return Ok(Standardised { data: data.clone(), unit: 1.0, clipped_rows: 0 });
    }
    let original = data.target().values();
    let ascending = sorted(original.iter().copied());
    let at = |share| quantile(&ascending, share);
    let reach = FENCE * (at(0.75) - at(0.25));
    let (low, high) = (at(TAIL).min(at(0.25) - reach), at(1.0 - TAIL).max(at(0.75) + reach));
    // Where most values are equal, the few others are the signal.
    let clip = clip && reach > 0.0;
    let values: Vec<f64> =
        original.iter().map(|&value| if clip { value.clamp(low, high) } else { value }).collect();
    let clipped_rows = values.iter().zip(original).filter(|(new, old)| new != old).count();

    let halves: Vec<f64> = values.iter().map(|value| value / 2.0).collect();
    let (mean, deviation) = mean_and_deviation(&halves);
    let deviation = deviation.max(f64::MIN_POSITIVE);
    // Rounding to single precision removes the last traces of the original unit.
    let standard = halves.iter().map(|value| f64::from(((value - mean) / deviation) as f32));
    let data = data.clone().with_target(Column::numbers(data.target().name(), standard))?;
    Ok(Standardised { data, unit: 2.0 * deviation, clipped_rows })
}
