use crate::Ranking;

/// The running mean and standard error of a vector, by Welford's method.
#[derive(Debug, Clone)]
pub struct ColumnMeans {
    count: f64,
    means: Vec<f64>,
    squares: Vec<f64>,
}

impl ColumnMeans {
    /// For `length` columns.
    pub fn new(length: usize) -> Self {
        Self { count: 0.0, means: vec![0.0; length], squares: vec![0.0; length] }
    }

    /// Counts one more value of each column.
    pub fn add(&mut self, values: &[f64]) {
        self.count += 1.0;
        for ((mean, squares), value) in self.means.iter_mut().zip(&mut self.squares).zip(values) {
            let step = value - *mean;
            *mean += step / self.count;
            *squares += step * (value - *mean);
        }
    }

    /// The means as scores.
    pub fn into_ranking(self) -> Ranking {
        let pairs = (self.count * (self.count - 1.0)).max(1.0);
        let errors = self.squares.iter().map(|squares| (squares / pairs).sqrt()).collect();
        Ranking::new(self.means).with_standard_errors(errors)
    }
}
