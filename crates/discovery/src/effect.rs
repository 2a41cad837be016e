//! One way in which a column, a pair or a group of columns may move the target.

use ndarray::{Array1, Array2};

use crate::algebra::orthonormal;
use crate::observations::Observations;
use crate::prior::Spectrum;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Source {
    Column(usize),
    /// The lines of all the columns that go together.
    Group(usize),
    /// The lesser column first.
    Pair(usize, usize),
    /// The bend of one output along the sum of its lines, as of a probability between 0 and 1.
    /// Without it, a useless column that is like that sum would be found for the bend.
    Bend(usize),
}

impl Source {
    pub fn pair(one: usize, other: usize) -> Self {
        Self::Pair(one.min(other), one.max(other))
    }
}

#[derive(Clone)]
pub(crate) struct Effect {
    pub source: Source,
    /// The groups of columns that it speaks for. A lone column is a group too.
    pub groups: Vec<usize>,
    /// The chance that an effect is this one, before any data.
    pub chance: f32,
    /// Orthonormal rows of observations, of which the effect is a sum.
    pub basis: Array2<f32>,
    /// How much is expected of each of those rows.
    pub spectra: Vec<Spectrum>,
    /// For each way to cluster the rows, the intraclass correlation of its first term.
    pub clustered: Vec<f64>,
}

impl Effect {
    /// A sum of these terms, each of which has a value for every row.
    pub fn new(
        source: Source,
        groups: Vec<usize>,
        chance: f32,
        terms: &[(Array1<f32>, Spectrum)],
        observations: &Observations,
    ) -> Self {
        let observed = terms.iter().map(|term| observations.of(term.0.view()));
        let (basis, origins) = orthonormal(observations.count(), observed);
        let first = origins.first().map(|&origin| terms[origin].0.view());
        let clustered = first.map_or(Vec::new(), |own| observations.intraclass_correlations(own));
        let spectra = origins.into_iter().map(|origin| terms[origin].1).collect();
        Self { source, groups, chance, basis, spectra, clustered }
    }
}
