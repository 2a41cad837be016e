//! The paper's six synthetic models.

use ndarray::{Array1, Array2, ArrayView1};
use ndarray_rand::RandomExt;
use ndarray_rand::rand::{Rng, SeedableRng};
use ndarray_rand::rand_distr::{Beta, StandardNormal, Uniform};
use nfsrd_core::{Result, Seed, ensure};
use rand_xoshiro::Xoshiro256PlusPlus;

const MOST_FEATURES: usize = 1_000_000;

/// A table from one of the paper's models, with standard normal noise.
///
/// | Model | Target | Columns |
/// |---|---|---|
/// | 1, 4 | 0.3 x1 + 0.3 x2 | 1 to 3: uniform on [1, 10] |
/// | 2, 5 | 3 sin(x1) | 4 to 6: 1 + 14.5 Beta(2, 4) |
/// | 3, 6 | 5 sin(x1 / 10) sqrt(x2) | |
///
/// ```
/// let simulation = nfsrd::Simulation::new(3, 100, 20)?.correlated(true);
/// let (x, y) = simulation.arrays(1);
/// assert_eq!((x.dim(), y.len(), simulation.useful_features()), ((100, 20), 100, 2));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Simulation {
    model: usize,
    rows: usize,
    features: usize,
    correlated: bool,
}

impl Simulation {
    /// A table with independent columns.
    ///
    /// # Errors
    /// Unless the model is 1 to 6, there is a row, and the features include the useful ones and
    /// number at most 1,000,000.
    pub fn new(model: usize, rows: usize, features: usize) -> Result<Self> {
        ensure!(
            (1..=6).contains(&model),
            InvalidSetting,
            "there is no model {model}; choose 1 to 6"
        );
        ensure!(rows > 0, InvalidSetting, "the number of rows is 0; give at least 1");
        let simulation = Self { model, rows, features, correlated: false };
        let fewest = simulation.useful_features();
        ensure!(
            (fewest..=MOST_FEATURES).contains(&features),
            InvalidSetting,
            "the number of features is {features}; model {model} takes {fewest} to {MOST_FEATURES}"
        );
        Ok(simulation)
    }

    /// Makes each column after the first 0.7 of its own draw and 0.3 of its left neighbour's.
    #[must_use]
    pub fn correlated(self, correlated: bool) -> Self {
        Self { correlated, ..self }
    }

    /// How many of the first columns the target depends on.
    pub fn useful_features(&self) -> usize {
        if self.model % 3 == 2 { 1 } else { 2 }
    }

    /// Each row's features and target, one at a time.
    pub fn rows(&self, seed: u64) -> impl Iterator<Item = (Vec<f64>, f64)> + use<> {
        let simulation = *self;
        let mut rng =
            Xoshiro256PlusPlus::seed_from_u64(Seed::new(seed).named("simulation").value());
        let uniform = Uniform::new(1.0, 10.0).expect("the bounds are in order");
        let beta = Beta::new(2.0, 4.0).expect("the shapes are positive");
        (0..self.rows).map(move |_| {
            let mut x = match simulation.model {
                ..=3 => Array1::random_using(simulation.features, uniform, &mut rng),
                _ => Array1::random_using(simulation.features, beta, &mut rng) * 14.5 + 1.0,
            };
            if simulation.correlated {
                (1..x.len())
                    .rev()
                    .for_each(|column| x[column] = 0.7 * x[column] + 0.3 * x[column - 1]);
            }
            (x.to_vec(), simulation.signal(x.view()) + rng.sample::<f64, _>(StandardNormal))
        })
    }

    /// The features, with one row per observation, and the target.
    pub fn arrays(&self, seed: u64) -> (Array2<f64>, Array1<f64>) {
        let (mut features, mut target) =
            (Array2::zeros((self.rows, self.features)), Array1::zeros(self.rows));
        for (row, (x, y)) in self.rows(seed).enumerate() {
            features.row_mut(row).assign(&ArrayView1::from(&x));
            target[row] = y;
        }
        (features, target)
    }

    fn signal(&self, x: ArrayView1<'_, f64>) -> f64 {
        match self.model % 3 {
            1 => 0.3 * x[0] + 0.3 * x[1],
            2 => 3.0 * x[0].sin(),
            _ => 5.0 * (x[0] / 10.0).sin() * x[1].sqrt(),
        }
    }
}
