//! What is averaged of a target, and how far its averages in some groups differ by more than chance.

use nfsrd_core::Dataset;
use nfsrd_core::statistics::{Clusters, Variance, classes_of_interest};
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use super::grouping::Grouping;

/// Of many classes, so many frequent ones are examined, and the clearest is shown.
const MOST_CLASSES: usize = 8;

/// A mean is a sum of amounts over that of their exposures. Rows without the target have neither.
pub(super) struct Measure {
    pub name: String,
    /// Its target, and its place among that one's predictions.
    pub output: [usize; 2],
    pub overall: f64,
    exposures: Vec<f64>,
    /// Each amount less what the overall mean expects of it.
    deviations: Vec<f64>,
    /// Their squares, for a unit of exposure.
    variance: f64,
}

impl Measure {
    fn new(name: String, output: [usize; 2], amounts: Vec<f64>, exposures: Vec<f64>) -> Self {
        let total: f64 = exposures.iter().sum();
        let overall = amounts.iter().sum::<f64>() / total;
        let deviations =
            Vec::from_iter(amounts.iter().zip(&exposures).map(|(own, of)| own - overall * of));
        let variance = deviations.iter().map(|own| own * own).sum::<f64>() / total;
        Self { name, output, overall, exposures, deviations, variance }
    }
}

pub(super) fn measures(data: &Dataset) -> Vec<Measure> {
    data.by_target().iter().enumerate().flat_map(of_target).collect()
}

fn of_target((place, data): (usize, &Dataset)) -> Vec<Measure> {
    let (target, name, rows) = (data.target().values(), data.target().name(), 0..data.row_count());
    let weights = Vec::from_iter(rows.map(|row| data.weights().map_or(1.0, |own| own[row])));
    let weighted = |values: &mut dyn Iterator<Item = f64>| {
        Vec::from_iter(values.zip(&weights).map(|(value, weight)| value * weight))
    };
    if let Some(sets) = data.response().risk_sets() {
        let expected = weighted(&mut sets.baseline(|_| 1.0).cumulative.into_iter());
        let events = weighted(&mut sets.events.values().iter().copied());
        return vec![Measure::new("the risk of the event".into(), [place, 0], events, expected)];
    }
    let Some(levels) = data.target().levels() else {
        return vec![Measure::new(
            name.into(),
            [place, 0],
            weighted(&mut target.iter().copied()),
            weights.clone(),
        )];
    };
    let of_class = |class: usize| {
        let amounts = weighted(&mut target.iter().map(|&own| f64::from(own == class as f64)));
        Measure::new(
            format!("the share of {name} = {}", levels[class]),
            [place, class],
            amounts,
            weights.clone(),
        )
    };
    classes_of_interest(data.target(), data.weights(), MOST_CLASSES)
        .into_iter()
        .map(of_class)
        .collect()
}

/// A group that has some exposure.
pub(super) struct Group<'a> {
    /// Its place in the grouping.
    pub group: usize,
    pub mean: f64,
    pub exposure: f64,
    pub rows: &'a [usize],
}

pub(super) struct Tally<'a> {
    pub measure: &'a Measure,
    pub groups: Vec<Group<'a>>,
    clusters: &'a [Clusters],
}

impl<'a> Tally<'a> {
    pub fn new(measure: &'a Measure, grouping: &'a Grouping, clusters: &'a [Clusters]) -> Self {
        let group = |(group, (_, rows)): (usize, &'a (_, Vec<usize>))| {
            let sum = |values: &[f64]| rows.iter().map(|&row| values[row]).sum::<f64>();
            let exposure = sum(&measure.exposures);
            Group {
                group,
                mean: measure.overall + sum(&measure.deviations) / exposure,
                exposure,
                rows,
            }
        };
        let groups = grouping.groups.iter().enumerate().map(group).filter(|own| own.exposure > 0.0);
        Self { measure, groups: groups.collect(), clusters }
    }

    /// Pearson's statistic, less what chance gives it.
    pub fn clarity(&self) -> f64 {
        let part = |own: &Group<'_>| own.exposure * (own.mean - self.measure.overall).powi(2);
        self.groups.iter().map(part).sum::<f64>() / self.measure.variance - self.groups.len() as f64
    }

    /// Of the sum of the deviations, each times its group's factor. The rows of one cluster count together.
    fn variance(&self, factors: &[f64]) -> Variance {
        let Measure { exposures, deviations, variance, .. } = self.measure;
        let (mut parts, mut leverages) = (vec![0.0; exposures.len()], vec![0.0; exposures.len()]);
        let total: f64 =
            self.groups.iter().zip(factors).map(|(own, by)| own.exposure * by * by).sum();
        for (group, factor) in self.groups.iter().zip(factors) {
            for &row in group.rows {
                (parts[row], leverages[row]) =
                    (factor * deviations[row], factor * factor * exposures[row] / total);
            }
        }
        // A group's own spread is a poor guide where it has none of a rare class.
        let value = parts.iter().map(|part| part * part).sum::<f64>().max(total * variance);
        let by_row = Variance { value, freedom: parts.len() as f64 };
        let sum: f64 = parts.iter().sum();
        parts.iter_mut().zip(&leverages).for_each(|(part, leverage)| *part -= leverage * sum);
        let by_cluster = self.clusters.iter().map(|own| own.variance(&parts, &leverages));
        by_cluster.fold(by_row, |most, own| if own.value > most.value { own } else { most })
    }

    pub fn standard_error(&self, group: usize) -> f64 {
        let factor = |(at, own): (usize, &Group<'_>)| f64::from(at == group) / own.exposure;
        self.variance(&Vec::from_iter(self.groups.iter().enumerate().map(factor))).value.sqrt()
    }

    /// The normal score of the means rising with the `scores` of some groups. Those without one are left out.
    pub fn contrast(&self, scores: impl Fn(usize) -> Option<f64>) -> f64 {
        let scored =
            || self.groups.iter().enumerate().filter_map(|(at, own)| Some((own, scores(at)?)));
        let centre = scored().map(|(own, score)| own.exposure * score).sum::<f64>()
            / scored().map(|(own, _)| own.exposure).sum::<f64>();
        let sum: f64 = scored()
            .map(|(own, score)| own.exposure * (score - centre) * (own.mean - self.measure.overall))
            .sum();
        let factors = Vec::from_iter(
            (0..self.groups.len()).map(|at| scores(at).map_or(0.0, |own| own - centre)),
        );
        let Variance { value, freedom } = self.variance(&factors);
        match (sum / value.sqrt(), StudentsT::new(0.0, 1.0, freedom)) {
            (score, Ok(law)) if score.is_finite() => {
                -score.signum()
                    * Normal::standard().inverse_cdf(law.sf(score.abs()).clamp(1e-300, 0.5))
            }
            _ => 0.0,
        }
    }
}
