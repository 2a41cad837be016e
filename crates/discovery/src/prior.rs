//! What is expected of effects before any data: their number, their shapes and their sizes.

/// Straight, gently curved, bent like a U, or wavy.
pub(crate) const SHAPES: usize = 4;
/// For each shape, how much of an effect lies in one term.
pub(crate) type Spectrum = [f32; SHAPES];

/// A line, and polynomials of rising degree.
pub(crate) const CURVE: [Spectrum; 6] = [
    [1.0, 1.0, 0.1, 1.0],
    [0.0, 0.05, 1.0, 1.0],
    [0.0, 0.05, 0.02, 1.0],
    [0.0, 0.005, 0.1, 0.6],
    [0.0, 0.005, 0.005, 0.4],
    [0.0, 0.001, 0.005, 0.2],
];
/// A category, or one of the columns that go together.
pub(crate) const EVEN: Spectrum = [1.0; SHAPES];
/// The mark of a missing value, or a skewed column's far values.
pub(crate) const MARK: Spectrum = [0.01, 0.2, 1.0, 1.0];
/// Products of two columns' first terms.
pub(crate) const PRODUCTS: [([usize; 2], Spectrum); 6] = [
    ([0, 0], [1.0, 1.0, 0.2, 1.0]),
    ([0, 1], [0.0, 0.05, 1.0, 1.0]),
    ([1, 0], [0.0, 0.05, 1.0, 1.0]),
    ([1, 1], [0.0, 0.02, 1.0, 1.0]),
    ([0, 2], [0.0, 0.1, 0.05, 1.0]),
    ([2, 0], [0.0, 0.1, 0.05, 1.0]),
];
pub(crate) const SHARE_OF_PAIRS: f32 = 0.2;
pub(crate) const CHANCE_OF_A_BEND: f32 = 0.05;

/// An effect's expected sum of squares, over the variance of the errors.
pub(crate) const SIZES: [f32; 7] = [12.0, 36.0, 108.0, 400.0, 2e3, 2e4, 5e5];
/// Shapes and sizes are learnt from the other effects. These count as so many effects more.
pub(crate) const SHAPE_COUNTS: [f32; SHAPES] = [0.7, 0.7, 0.3, 0.3];
pub(crate) const SIZE_COUNTS: [f32; SIZES.len()] = [0.4, 0.5, 0.4, 0.3, 0.2, 0.1, 0.1];

/// There are k effects with the chance 1 / ((k + 1)(k + 2)), and so none with one half. These are
/// the odds of one more beside `others`, before its own chance.
pub(crate) fn odds_of_another(others: f32) -> f32 {
    (others + 1.0).powi(2) / (others + 3.0)
}

/// For each term of an effect with this shape and size, the share of its estimate that is believed.
pub(crate) fn shrinkage(
    spectra: &[Spectrum],
    shape: usize,
    size: usize,
) -> impl Iterator<Item = f32> {
    let total = spectra.iter().map(|spectrum| spectrum[shape]).sum::<f32>().max(1e-9);
    spectra.iter().map(move |spectrum| 1.0 - 1.0 / (1.0 + SIZES[size] * spectrum[shape] / total))
}

/// The logarithm of what a term's Bayes factor is when its estimate is zero.
pub(crate) fn log_penalty(shrinkage: f32) -> f32 {
    0.5 * (1.0 - shrinkage).ln()
}
