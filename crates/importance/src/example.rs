/// The set-up that the doc examples share.
macro_rules! example_data {
    () => {
        "# use importance::{Column, Context, Dataset, FeatureRanker};
# let wave = |name, step: f64| Column::numbers(name, (0..200).map(|row| (f64::from(row) * step).sin()));
# let data = Dataset::new(vec![wave(\"noise\", 1.7), wave(\"signal\", 0.3)], wave(\"y\", 0.3)).unwrap();"
    };
}
pub(crate) use example_data;
