//! Averages each row's predictions over the trees that did not see it.

use ndarray::Array2;

use crate::grower::Grower;
use crate::response::Response;
use crate::tree::Tree;

/// A row and the leaf that it reached.
pub(crate) type Arrival = (u32, u32);

impl Grower<'_> {
    /// Sends the given rows, or else the out-of-bag rows, down the last tree.
    pub fn arrivals(&mut self, rows: Option<&[u32]>) -> Vec<Arrival> {
        let (data, rows) = (self.data, rows.unwrap_or(&self.bag.out_of_bag));
        let mut arrivals = Vec::with_capacity(rows.len());
        let walker = self.walker.lay_out(&self.tree, |column| data.slots(column));
        walker.walk(
            data.table(),
            rows.len(),
            |at| rows[at],
            |at, leaf| arrivals.push((rows[at], leaf as u32)),
        );
        arrivals
    }
}

pub(crate) struct Votes<'a> {
    response: &'a Response,
    sums: Vec<f64>,
    squares: Vec<f64>,
    counts: Vec<f64>,
}

impl<'a> Votes<'a> {
    pub fn new(response: &'a Response) -> Self {
        let rows = response.values.len();
        Self {
            response,
            sums: vec![0.0; rows * response.outputs()],
            squares: vec![0.0; rows],
            counts: vec![0.0; rows],
        }
    }

    pub fn add(&mut self, tree: &Tree, arrivals: &[Arrival]) {
        let outputs = self.response.outputs();
        for &(row, leaf) in arrivals {
            let row = row as usize;
            self.counts[row] += 1.0;
            for &(output, value) in tree.prediction(leaf as usize) {
                self.sums[row * outputs + output as usize] += value;
                self.squares[row] += value * value;
            }
        }
    }

    /// Each row's weighted loss under endless trees, or NaN if fewer than two voted on it. Few
    /// trees add their own variance to the loss, which would favour settings that make trees
    /// alike; it is estimated and taken off.
    pub fn limiting_losses(&self) -> Vec<f64> {
        let loss = |(row, sums): (usize, &[f64])| {
            let (count, (output, truth)) = (self.counts[row], self.response.truth(row));
            if count < 2.0 {
                return f64::NAN;
            }
            let cross_products = sums.iter().map(|sum| sum * sum).sum::<f64>() - self.squares[row];
            let squared_mean = cross_products / (count * (count - 1.0));
            f64::from(self.response.weights[row])
                * (truth * truth - 2.0 * truth * sums[output] / count + squared_mean)
        };
        self.sums.chunks(self.response.outputs()).enumerate().map(loss).collect()
    }

    /// Predictions in the target's unit. A row that every tree saw gets the overall mean.
    pub fn predictions(&self) -> Array2<f64> {
        let (response, outputs) = (self.response, self.response.outputs());
        let total: f64 = response.weights.iter().map(|&weight| f64::from(weight)).sum();
        let mut overall = vec![0.0; outputs];
        for (row, &weight) in response.weights.iter().enumerate() {
            let (output, truth) = response.truth(row);
            overall[output] += truth * f64::from(weight) / total;
        }
        Array2::from_shape_fn((self.counts.len(), outputs), |(row, output)| {
            let count = self.counts[row];
            let mean = if count > 0.0 {
                self.sums[row * outputs + output] / count
            } else if response.has_rates {
                0.0
            } else {
                overall[output]
            };
            response.centre + response.scale * mean
        })
    }
}
