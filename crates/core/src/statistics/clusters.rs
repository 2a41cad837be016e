//! The variance of a sum over rows that may depend on each other within a group, or close in time.

use crate::Dataset;
use crate::folds::{periods, units};

/// Time is first cut into so many blocks. They are merged in pairs as the dependence needs, down to the fewest.
const MOST_BLOCKS: usize = 64;
const FEWEST_BLOCKS: usize = 8;
/// With fewer degrees of freedom, a variance is too rough to be preferred without a reason.
const ENOUGH_FREEDOM: f64 = 8.5;

/// One way to divide the rows into clusters that are independent of each other.
#[derive(Debug, Clone)]
pub struct Clusters {
    /// Each row's cluster. Blocks of time are numbered in order.
    labels: Vec<usize>,
    /// How many clusters there are.
    pub count: usize,
    /// Whether they are blocks of time, and not groups.
    pub are_periods: bool,
}

impl Clusters {
    /// By group and by time, as far as `data` has them.
    pub fn all(data: &Dataset) -> Vec<Self> {
        let new = |sets: Vec<Vec<usize>>, are_periods| {
            let mut labels = vec![0; data.row_count()];
            for (label, rows) in sets.iter().enumerate() {
                rows.iter().for_each(|&row| labels[row] = label);
            }
            Self { labels, count: sets.len(), are_periods }
        };
        let groups = data.groups().map(|_| new(units(data), false));
        let blocks = data.times().map(|times| new(periods(times, MOST_BLOCKS), true));
        groups.into_iter().chain(blocks).filter(|own| own.count > 1).collect()
    }

    fn sums(&self, values: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut sums = vec![0.0; self.count];
        self.labels.iter().zip(values).for_each(|(&label, value)| sums[label] += value);
        sums
    }

    /// The share of the values' variance that the rows of a cluster have in common, beyond chance.
    pub fn intraclass_correlation(&self, values: &[f64]) -> f64 {
        let ratio = self.variance_ratio(values);
        let size = values.len() as f64 / self.count as f64;
        // Where no cluster has two rows this is NaN, which `max` passes over.
        (1.0 - size / (ratio - 1.0 + size)).max(0.0)
    }

    /// The F statistic of an analysis of variance, which is near 1 if the clusters do not matter.
    pub fn variance_ratio(&self, values: &[f64]) -> f64 {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let centred = || values.iter().map(|value| value - mean);
        let (sums, sizes) = (self.sums(centred()), self.sums(std::iter::repeat(1.0)));
        let between: f64 = sums.iter().zip(sizes).map(|(sum, size)| sum * sum / size).sum();
        let within = (centred().map(|value| value * value).sum::<f64>() - between).max(0.0);
        between / (self.count - 1) as f64 / (within / (values.len() - self.count) as f64)
    }

    /// As [`Variance::new`], from each row's part and leverage.
    pub fn variance(&self, parts: &[f64], leverages: &[f64]) -> Variance {
        let sums = [parts, leverages].map(|own| self.sums(own.iter().copied()));
        let of = if self.are_periods { Variance::of_blocks } else { Variance::new };
        of(&sums[0], &sums[1])
    }
}

/// An estimated variance, and its degrees of freedom.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Variance {
    /// The variance.
    pub value: f64,
    /// Its degrees of freedom.
    pub freedom: f64,
}

impl Variance {
    /// Of a least squares estimate, by Bell and McCaffrey (2002), whose corrections hold with few or unequal
    /// clusters. The clusters' `parts` of the estimate's error sum to 0, and their `leverages` to 1.
    pub fn new(parts: &[f64], leverages: &[f64]) -> Self {
        let (mut value, mut squares, mut sum, mut sum_of_squares) = (0.0, 0.0, 0.0, 0.0);
        for (part, &leverage) in parts.iter().zip(leverages) {
            let rest = (1.0 - leverage).max(1e-6);
            let own = leverage * leverage / rest;
            value += part * part / rest;
            (squares, sum) = (squares + leverage * leverage, sum + own);
            sum_of_squares += own * own;
        }
        let freedom = (squares + sum * sum - sum_of_squares).recip();
        Self { value, freedom: freedom.max(1.0).min(parts.len().max(1) as f64) }
    }

    /// The same for successive blocks of time, which are merged as far as their dependence needs.
    pub fn of_blocks(parts: &[f64], leverages: &[f64]) -> Self {
        let (mut sums, mut chosen) =
            ([parts, leverages].map(<[f64]>::to_vec), Self::new(parts, leverages));
        while sums[0].len().div_ceil(2) >= FEWEST_BLOCKS {
            sums = sums.map(|own| own.chunks(2).map(|pair| pair.iter().sum()).collect());
            let longer = Self::new(&sums[0], &sums[1]);
            if longer.clearly_exceeds(chosen) {
                chosen = longer;
            }
        }
        chosen
    }

    fn clearly_exceeds(self, other: Self) -> bool {
        self.value > other.value * (1.0 + 2.0 * (2.0 / self.freedom).sqrt())
    }

    /// Whether it rests on too few clusters to be sure of.
    pub fn is_rough(self) -> bool {
        self.freedom < ENOUGH_FREEDOM
    }

    /// Whether it takes the place of the variance that counts each row on its own.
    pub fn overrules(self, by_row: Self) -> bool {
        !self.is_rough() || self.clearly_exceeds(by_row)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sampling::Rng;
    use crate::{Column, Seed};

    fn table(rows: usize) -> Dataset {
        let column = Column::numbers("", (0..rows).map(|row| row as f64));
        Dataset::new(vec![column.clone()], column).unwrap()
    }

    #[test]
    fn equal_clusters_give_the_variance_of_a_mean_and_its_freedom() {
        let parts = [1.0, 2.0, 4.0, 9.0].map(|value| (value - 4.0) / 4.0);
        let own = Variance::new(&parts, &[0.25; 4]);
        assert!((own.value - 38.0 / 3.0 / 4.0).abs() < 1e-12 && (own.freedom - 3.0).abs() < 1e-12);
        let mut leverages = vec![0.5 / 1_000.0; 1_001];
        leverages[0] = 0.5;
        assert!((Variance::new(&[0.0; 1_001], &leverages).freedom - 4.0).abs() < 0.02);
    }

    #[test]
    fn the_variance_ratio_is_scipys() {
        // scipy.stats.f_oneway([1, 2, 4], [3, 7], [8, 9])
        let groups = Column::numbers("", [0.0, 0.0, 0.0, 1.0, 1.0, 2.0, 2.0]);
        let clusters = &Clusters::all(&table(7).with_groups(&groups).unwrap())[0];
        let ratio = clusters.variance_ratio(&[1.0, 2.0, 4.0, 3.0, 7.0, 8.0, 9.0]);
        assert!((ratio - 6.940_325_497).abs() < 1e-6, "{ratio}");
    }

    #[test]
    fn blocks_grow_with_the_memory_of_the_series() {
        let times = Vec::from_iter((0..2_000).map(f64::from));
        let clusters = &Clusters::all(&table(2_000).with_times(&times).unwrap())[0];
        let mean_freedom = |memory: f64| {
            let freedom = |seed: u64| {
                let (mut rng, mut level) = (Rng::new(Seed::new(seed)), 0.0);
                let series = Vec::from_iter(times.iter().map(|_| {
                    level = memory * level + rng.normal();
                    level
                }));
                let mean = series.iter().sum::<f64>() / 2e3;
                let parts = Vec::from_iter(series.iter().map(|value| value - mean));
                clusters.variance(&parts, &[1.0 / 2e3; 2_000]).freedom
            };
            (0..40).map(freedom).sum::<f64>() / 40.0
        };
        assert!(mean_freedom(0.5) > 55.0 && mean_freedom(0.995) < 20.0);
    }
}
