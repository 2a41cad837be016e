//! Who is still observed at each time, and the hazard that follows from it.

use crate::Column;

/// Right-censored times in ascending order.
#[derive(Debug)]
pub struct RiskSets {
    /// Which rows ended in the event.
    pub events: Column,
    order: Vec<u32>,
    /// Where the rows of each distinct time end in `order`.
    ends: Vec<u32>,
    weights: Option<Vec<f64>>,
}

/// Breslow's estimate, at each row's own time.
#[derive(Debug)]
pub struct Baseline {
    /// The hazard summed up to and including that time.
    pub cumulative: Vec<f64>,
    /// The mean relative hazard of the rows that are still observed.
    pub mean_risk: Vec<f64>,
}

impl RiskSets {
    /// Sorts the rows by their times.
    pub fn new(times: &[f64], events: Column, weights: Option<&[f64]>) -> Self {
        let mut order = Vec::from_iter(0..times.len() as u32);
        order.sort_by(|&a, &b| (times[a as usize] + 0.0).total_cmp(&(times[b as usize] + 0.0)));
        let ties = order.chunk_by(|&a, &b| times[a as usize] == times[b as usize]);
        let ends = Vec::from_iter(ties.scan(0, |end, rows| {
            *end += rows.len() as u32;
            Some(*end)
        }));
        Self { events, order, ends, weights: weights.map(<[f64]>::to_vec) }
    }

    /// The rows of each distinct time, the earliest first.
    pub fn ties(&self) -> impl DoubleEndedIterator<Item = &[u32]> {
        let start = |at: usize| at.checked_sub(1).map_or(0, |before| self.ends[before] as usize);
        (0..self.ends.len()).map(move |at| &self.order[start(at)..self.ends[at] as usize])
    }

    /// A row's weight, which is 1 if there are none.
    pub fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    /// With every relative hazard 1, this is Nelson and Aalen's estimate.
    pub fn baseline(&self, risk: impl Fn(usize) -> f64) -> Baseline {
        let (events, rows) = (self.events.values(), self.order.len());
        let (mut cumulative, mut mean_risk) = (vec![0.0; rows], vec![1.0; rows]);
        let (mut observed, mut at_risk, mut jumps) = (0.0, 0.0, Vec::new());
        for tie in self.ties().rev() {
            let mut struck = 0.0;
            for &row in tie {
                let (row, weight) = (row as usize, self.weight(row as usize));
                observed += weight;
                at_risk += weight * risk(row);
                struck += weight * events[row];
            }
            jumps.push(if at_risk > 0.0 { struck / at_risk } else { 0.0 });
            if at_risk > 0.0 {
                tie.iter().for_each(|&row| mean_risk[row as usize] = at_risk / observed);
            }
        }
        let mut sum = 0.0;
        for (tie, jump) in self.ties().zip(jumps.into_iter().rev()) {
            sum += jump;
            tie.iter().for_each(|&row| cumulative[row as usize] = sum);
        }
        Baseline { cumulative, mean_risk }
    }
}
