//! Rankers that average one measure over the trees of one forest.

use forest::{Binned, Measure, RandomForest};
use nfsrd_core::{Context, Dataset, FeatureRanker, Ranking, Result};

use crate::example::example_data;
use crate::ranking_forest;

macro_rules! tree_measure {
    ($(#[$doc:meta])* $ranker:ident, $name:literal, $measure:ident, $trees:literal, $leaf:literal) => {
        $(#[$doc])*
        ///
        /// ```
        #[doc = example_data!()]
        #[doc = concat!("let ranking = importance::", stringify!($ranker), "::new().rank(&data, &Context::new(1)).unwrap();")]
        /// assert_eq!(data.features()[ranking.order()[0]].name(), "signal");
        /// ```
        #[derive(Debug, Clone)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[must_use]
        pub struct $ranker(RandomForest);

        impl Default for $ranker {
            fn default() -> Self {
                Self(ranking_forest($trees).min_leaf($leaf))
            }
        }

        impl $ranker {
            #[doc = concat!("On a forest of ", $trees, " trees, with leaves of ", $leaf, " rows.")]
            pub fn new() -> Self {
                Self::default()
            }

            /// On this forest. Its tuning setting is ignored.
            pub fn forest(self, forest: RandomForest) -> Self {
                Self(forest)
            }
        }

        impl FeatureRanker for $ranker {
            fn rank(&self, data: &Dataset, context: &Context<'_>) -> Result<Ranking> {
                context.report("ranking", 0, 1);
                self.0.measure(&Binned::new(data, context)?, Measure::$measure, context)
            }

            fn ranks_subsets(&self) -> bool {
                true
            }

            fn name(&self) -> &str {
                $name
            }
        }
    };
}

tree_measure! {
    /// Minimal depth (Ishwaran et al. 2010): how near the root a column first splits.
    ///
    /// The score is a threshold near the mean depth that a column would have if splits were dealt
    /// at random, less the column's own. It favours columns with many values.
    MinimalDepth, "min-depth", MinimalDepth, 500, 3
}

tree_measure! {
    /// Impurity decrease debiased out of bag (Li et al. 2019).
    ///
    /// The score is the covariance, on rows that a tree did not see, between the target and the
    /// column's contribution to the prediction, as a share of the target's variance.
    OutOfBagImpurity, "oob", OutOfBagImpurity, 200, 5
}

tree_measure! {
    /// Breiman's permutation importance: the rise in each tree's out-of-bag loss when the column is
    /// permuted, as a share of the target's variance.
    PermutationImportance, "permutation", Permutation, 200, 5
}

impl MinimalDepth {
    /// Minimal-depth thresholding: the columns that split nearer the root than chance, best first,
    /// with the ranking that they come from.
    ///
    /// # Errors
    /// If a setting is out of range, or the work is cancelled.
    pub fn select(&self, data: &Dataset, context: &Context<'_>) -> Result<(Vec<usize>, Ranking)> {
        let ranking = self.rank(data, context)?;
        let selected = ranking.order().into_iter().filter(|&column| ranking.scores()[column] > 0.0);
        Ok((selected.collect(), ranking))
    }
}
