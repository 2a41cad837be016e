//! The built-in methods and parts, by the names that the command line uses.

use nfsrd_core::named_enum;

named_enum! {
    /// How columns are selected.
    ///
    /// ```
    /// use nfsrd::Method;
    /// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
    ///
    /// let selection = nfsrd::Selector::new().method(Method::Boruta).select_arrays(x.view(), y.view())?;
    /// assert_eq!(selection.settings.method, Method::Boruta);
    /// assert_eq!("min-depth".parse::<Method>()?, Method::MinDepth);
    /// # Ok::<(), nfsrd::Error>(())
    /// ```
    #[derive(Default)]
    #[non_exhaustive]
    Method, "method" {
        /// A small sufficient set, by dropping columns for as long as held-out rows allow.
        #[default]
        Paired = "paired",
        /// NFSRD as published.
        Paper = "paper",
        /// All relevant columns, by Boruta.
        Boruta = "boruta",
        /// The columns that split nearer the root than chance.
        MinDepth = "min-depth",
        /// The columns that carry information of their own, with a controlled share of false ones.
        Discovery = "discovery",
    }
}

named_enum! {
    /// A built-in ranker.
    ///
    /// ```
    /// use nfsrd::RankerKind;
    /// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
    ///
    /// let selection = nfsrd::Selector::new().ranker(RankerKind::OutOfBag).select_arrays(x.view(), y.view())?;
    /// assert!(selection.settings.ranker.is(RankerKind::OutOfBag));
    /// # Ok::<(), nfsrd::Error>(())
    /// ```
    #[derive(Default)]
    #[non_exhaustive]
    RankerKind, "ranker" {
        /// Variance decrease less that of a shadow column.
        Bcfi = "bcfi",
        /// Boruta's Z score.
        Boruta = "boruta",
        /// Minimal depth.
        MinDepth = "min-depth",
        /// Impurity decrease debiased out of bag.
        OutOfBag = "oob",
        /// Out-of-bag permutation importance.
        Permutation = "permutation",
        /// XGBoost's total gain.
        XgBoost = "xgboost",
        /// The learners' own importances in the paired method, and BCFI elsewhere.
        #[default]
        Auto = "auto",
    }
}

named_enum! {
    /// A built-in two-sample test.
    ///
    /// ```
    /// use nfsrd::TestKind;
    /// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
    ///
    /// let selection = nfsrd::Selector::new().test(TestKind::Welch).select_arrays(x.view(), y.view())?;
    /// assert!(selection.settings.test.is(TestKind::Welch));
    /// # Ok::<(), nfsrd::Error>(())
    /// ```
    #[derive(Default)]
    #[non_exhaustive]
    TestKind, "test" {
        /// MMD with a trained deep kernel.
        #[cfg_attr(feature = "deep", default)]
        MmdDeep = "mmd-deep",
        /// MMD with a Gaussian kernel. It is the default in a build without the `deep` feature.
        #[cfg_attr(not(feature = "deep"), default)]
        MmdGaussian = "mmd-gaussian",
        /// Kolmogorov-Smirnov.
        KolmogorovSmirnov = "ks",
        /// Welch's t.
        Welch = "welch",
    }
}

named_enum! {
    /// A built-in learner.
    ///
    /// ```
    /// use nfsrd::LearnerKind;
    /// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
    ///
    /// let selection = nfsrd::Selector::new().learner(LearnerKind::Linear).select_arrays(x.view(), y.view())?;
    /// assert!(selection.settings.learner.is(LearnerKind::Linear));
    /// # Ok::<(), nfsrd::Error>(())
    /// ```
    #[derive(Default)]
    #[non_exhaustive]
    LearnerKind, "learner" {
        /// A tuned random forest.
        Forest = "forest",
        /// A tuned honest forest.
        HonestForest = "honest-forest",
        /// XGBoost.
        XgBoost = "xgboost",
        /// Gradient boosting.
        Boosting = "boosting",
        /// A regularised linear and additive model.
        Linear = "linear",
        /// Boosting and the linear model compete. The paper's method takes the forest.
        #[default]
        Auto = "auto",
    }
}

impl Method {
    pub(crate) fn holds_rows_out(self) -> bool {
        matches!(self, Self::Paired | Self::Paper)
    }
}
