//! The forest as a [`Learner`].

use ndarray::{Array2, ArrayView2};
use nfsrd_core::{Column, Context, Dataset, Learner, Model, Result};

use crate::{Forest, MaxFeatures, RandomForest, Tuning};

impl Learner for RandomForest {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        Ok(Box::new(self.grow(data, context)?))
    }

    /// A third of the trees, untuned.
    fn fit_draft(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        let mut draft = self.clone().trees(self.trees.div_ceil(3)).tuning(Tuning::None);
        draft.min_leaf.get_or_insert(5);
        draft.max_features.get_or_insert(MaxFeatures::Count(data.features().len().div_ceil(2)));
        draft.fit(data, context)
    }

    fn name(&self) -> &str {
        if self.honest { "honest-forest" } else { "forest" }
    }
}

impl Model for Forest {
    fn predict(&self, features: &[Column]) -> Result<Array2<f64>> {
        Forest::predict(self, features)
    }

    fn out_of_bag(&self) -> Option<ArrayView2<'_, f64>> {
        Forest::out_of_bag(self)
    }

    #[cfg(feature = "serde")]
    fn formula(&self) -> Result<nfsrd_core::formula::Formula> {
        Ok(crate::formula::formula(self))
    }

    #[cfg(feature = "serde")]
    fn saved(&self) -> Result<Vec<u8>> {
        Ok(self.written(None))
    }
}
