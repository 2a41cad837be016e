//! How rows of low, middle and high predicted risk really fared.

use nfsrd_core::Dataset;
use nfsrd_core::statistics::{quantile, sorted};

const GROUPS: usize = 3;
/// A curve keeps a step once it has fallen this far since the last.
const SMALLEST_STEP: f64 = 0.005;

/// The Kaplan-Meier curve of some held-out rows.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SurvivalCurve {
    /// Their share of all held-out rows.
    pub share: f64,
    /// From each time on, the share without the event. The last is where observation ends.
    pub steps: Vec<[f64; 2]>,
}

/// By ascending risk. Equal risks stay together, so there may be fewer than three.
pub(crate) fn survival_curves(data: &Dataset, risks: &[f64]) -> Vec<SurvivalCurve> {
    let Some(sets) = data.response().risk_sets() else { return Vec::new() };
    let (ascending, times) = (sorted(risks.iter().copied()), data.target().values());
    let edges =
        Vec::from_iter((1..GROUPS).map(|at| quantile(&ascending, at as f64 / GROUPS as f64)));
    let groups = Vec::from_iter(risks.iter().map(|risk| edges.partition_point(|edge| edge < risk)));
    let curve = |group: usize| {
        let weight = |row: usize| f64::from(groups[row] == group) * sets.weight(row);
        let mut at_risk: f64 = (0..risks.len()).map(weight).sum();
        let (mut steps, mut last) = (vec![[0.0, 1.0]], [0.0, 1.0]);
        for tie in sets.ties() {
            let rows = || tie.iter().map(|&row| row as usize);
            let leaving: f64 = rows().map(weight).sum();
            if leaving > 0.0 {
                let struck: f64 = rows().map(|row| weight(row) * sets.events.values()[row]).sum();
                last = [times[tie[0] as usize], last[1] * (1.0 - struck / at_risk.max(leaving))];
                at_risk -= leaving;
                steps
                    .extend((steps[steps.len() - 1][1] - last[1] >= SMALLEST_STEP).then_some(last));
            }
        }
        steps.push(last);
        steps.dedup();
        let rows = groups.iter().filter(|&&own| own == group).count();
        (rows > 0).then_some(SurvivalCurve { share: rows as f64 / risks.len() as f64, steps })
    };
    (0..GROUPS).filter_map(curve).collect()
}

#[cfg(test)]
mod tests {
    use nfsrd_core::Column;

    use super::*;

    #[test]
    fn equal_risks_give_the_curve_of_all_rows() {
        // One of five fails at 1, one of four at 3 where another is censored, and one of two at 4.
        let times = Column::numbers("time", [3.0, 1.0, 4.0, 3.0, 9.0]);
        let events = Column::numbers("event", [1.0, 1.0, 1.0, 0.0, 0.0]);
        let data = Dataset::new(vec![times.clone()], times).unwrap().with_events(&events).unwrap();
        let [curve] = &survival_curves(&data, &[0.0; 5])[..] else { panic!("not one curve") };
        let rounded = curve.steps.iter().map(|step| step.map(|value| (value * 1e9).round() / 1e9));
        assert_eq!(
            Vec::from_iter(rounded),
            [[0.0, 1.0], [1.0, 0.8], [3.0, 0.6], [4.0, 0.3], [9.0, 0.3]]
        );
    }
}
