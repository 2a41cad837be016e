use forest::{MaxFeatures, RandomForest};

/// The forest that rankers use unless given another. Classification gets regression's settings
/// too: the square root of the columns rarely offers a useful one among many.
pub fn ranking_forest(trees: usize) -> RandomForest {
    RandomForest::new().trees(trees).max_features(MaxFeatures::Fraction(1.0 / 3.0)).min_leaf(5)
}
