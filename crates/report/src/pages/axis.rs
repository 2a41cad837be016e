//! Places values along an axis in per cent, so that charts stretch while their text does not.

pub(super) struct Axis {
    low: f64,
    high: f64,
}

impl Axis {
    /// The axis that just holds `values`.
    pub fn around(values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let (low, high) = finite
            .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        match high.total_cmp(&low) {
            std::cmp::Ordering::Greater => Self { low, high },
            std::cmp::Ordering::Equal => Self { low, high: low + low.abs().max(1.0) },
            std::cmp::Ordering::Less => Self { low: 0.0, high: 1.0 },
        }
    }

    pub fn span(&self) -> f64 {
        self.high - self.low
    }

    pub fn share(&self, value: f64) -> f64 {
        ((value / 2.0 - self.low / 2.0) / (self.high / 2.0 - self.low / 2.0)).clamp(0.0, 1.0)
    }

    pub fn x(&self, value: f64) -> String {
        per_cent(self.share(value))
    }

    pub fn y(&self, value: f64) -> String {
        per_cent(1.0 - self.share(value))
    }

    /// A few round values with their labels, at least `finest` apart.
    pub fn ticks(&self, finest: f64) -> Vec<(f64, String)> {
        let rough = ((self.high - self.low) / 6.0).max(finest);
        let power = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|factor| factor * power)
            .into_iter()
            .find(|&step| step >= rough)
            .unwrap_or(rough);
        let label = |value: f64| match step {
            1e-4..1e5 => format!("{value:.*}", (-step.log10().floor()).max(0.0) as usize),
            _ => crate::text::figure(value),
        };
        let first = (self.low / step).ceil();
        let values = (0..8).map(|count| (first + f64::from(count)) * step + 0.0);
        values.take_while(|&value| value <= self.high).map(|value| (value, label(value))).collect()
    }
}

pub(super) fn per_cent(share: f64) -> String {
    format!("{:.2}%", 100.0 * share)
}
