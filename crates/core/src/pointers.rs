//! A reference to a part is a part, and so are a `Box` and an `Arc` of one.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2};

use crate::fitting::Subsets;
use crate::loss::{Family, Objective, Rows};
use crate::{
    Column, Context, Dataset, FeatureRanker, Learner, Loss, Model, Ranking, Result, Samples,
    TestOutcome, Truth, TwoSampleTest,
};

macro_rules! through_pointers {
    ($part:ident $methods:tt) => {
        through_pointers!(&T, $part $methods);
        through_pointers!(Box<T>, $part $methods);
        through_pointers!(Arc<T>, $part $methods);
    };
    ($pointer:ty, $part:ident { $($(#[$note:meta])* fn $method:ident $(<$life:lifetime>)? (&$($_same:lifetime)? self $(, $name:ident: $kind:ty)*) -> $output:ty;)+ }) => {
        impl<T: $part + ?Sized> $part for $pointer {
            $($(#[$note])* fn $method $(<$life>)? (&$($life)? self $(, $name: $kind)*) -> $output {
                T::$method(self $(, $name)*)
            })+
        }
    };
}

through_pointers!(FeatureRanker {
    fn rank(&self, data: &Dataset, context: &Context<'_>) -> Result<Ranking>;
    fn ranks_subsets(&self) -> bool;
    fn name(&self) -> &str;
});

through_pointers!(TwoSampleTest {
    fn test(&self, samples: &Samples<'_>, context: &Context<'_>) -> Result<TestOutcome>;
    fn name(&self) -> &str;
});

through_pointers!(Learner {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>>;
    fn fit_draft(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>>;
    fn on_subsets<'a>(&'a self, data: &Dataset, context: &Context<'a>) -> Result<Option<Subsets<'a>>>;
    fn name(&self) -> &str;
});

through_pointers!(Model {
    fn predict(&self, features: &[Column]) -> Result<Array2<f64>>;
    fn out_of_bag(&self) -> Option<ArrayView2<'_, f64>>;
    fn importances(&self) -> Option<&[f64]>;
    #[cfg(feature = "serde")]
    fn formula(&self) -> Result<crate::formula::Formula>;
    fn saved(&self) -> Result<Vec<u8>>;
});

through_pointers!(Loss {
    fn name(&self) -> &str;
    fn check(&self, target: &Truth) -> Result<()>;
    fn constant_scores(&self, target: &Truth, weights: Option<&[f64]>) -> Vec<f64>;
    fn objective(&self, target: &Truth, scores: ArrayView2<'_, f64>) -> Objective;
    fn is_quadratic(&self) -> bool;
    fn family(&self) -> Option<Family>;
    fn predictions(&self, scores: ArrayView2<'_, f64>) -> Array2<f64>;
    fn losses(&self, target: &Truth, predictions: ArrayView2<'_, f64>) -> Vec<f64>;
    fn shortfalls(&self, target: &Truth, predictions: ArrayView2<'_, f64>, rows: Rows<'_>) -> Option<Result<Vec<f64>>>;
    fn residuals(&self, target: &Truth, predictions: ArrayView2<'_, f64>) -> Vec<f64>;
});
