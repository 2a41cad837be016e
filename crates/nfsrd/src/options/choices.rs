//! The built-in methods and parts, by the names that the command line uses.

use mmd_deep::Device;
use nfsrd_core::{Error, Result};

fn unknown(what: &str, name: &str, names: &[&str]) -> Error {
    Error::InvalidSetting(format!(
        "there is no {what} {name:?}; choose one of {}",
        names.join(", ")
    ))
}

/// The device with this name.
pub fn device_named(name: &str) -> Result<Device> {
    let devices = [Device::Cpu, Device::Cuda, Device::Wgpu];
    devices
        .into_iter()
        .find(|device| device.name() == name)
        .ok_or_else(|| unknown("device", name, &devices.map(Device::name)))
}

macro_rules! choices {
    ($(#[$doc:meta])* $kind:ident, $what:literal { $($(#[$note:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum $kind {
            $($(#[$note])* #[serde(rename = $name)] $variant,)*
        }

        impl $kind {
            /// Every name that [`str::parse`] accepts.
            pub const NAMES: &[&str] = &[$($name),*];

            /// The name on the command line and in results.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        nfsrd_core::display_by_name!($kind);

        impl std::str::FromStr for $kind {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                match name {
                    $($name => Ok(Self::$variant),)*
                    _ => Err(unknown($what, name, Self::NAMES)),
                }
            }
        }
    };
}

choices! {
    /// How columns are selected.
    ///
    /// ```
    /// use nfsrd::Method;
    /// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
    ///
    /// let selection = nfsrd::Selector::new().method(Method::Boruta).select_arrays(x.view(), y.view())?;
    /// assert_eq!(selection.settings.method_kind(), Some(Method::Boruta));
    /// assert_eq!("min-depth".parse::<Method>()?, Method::MinDepth);
    /// # Ok::<(), nfsrd::Error>(())
    /// ```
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

choices! {
    /// A built-in ranker.
    ///
    /// ```
    /// use nfsrd::RankerKind;
    /// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
    ///
    /// let selection = nfsrd::Selector::new().ranker(RankerKind::OutOfBag).select_arrays(x.view(), y.view())?;
    /// assert_eq!(selection.settings.ranker_kind(), Some(RankerKind::OutOfBag));
    /// # Ok::<(), nfsrd::Error>(())
    /// ```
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

choices! {
    /// A built-in two-sample test.
    ///
    /// ```
    /// use nfsrd::TestKind;
    /// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
    ///
    /// let selection = nfsrd::Selector::new().test(TestKind::Welch).select_arrays(x.view(), y.view())?;
    /// assert_eq!(selection.settings.test_kind(), Some(TestKind::Welch));
    /// # Ok::<(), nfsrd::Error>(())
    /// ```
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

choices! {
    /// A built-in learner.
    ///
    /// ```
    /// use nfsrd::LearnerKind;
    /// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
    ///
    /// let selection = nfsrd::Selector::new().learner(LearnerKind::Linear).select_arrays(x.view(), y.view())?;
    /// assert_eq!(selection.settings.learner_kind(), Some(LearnerKind::Linear));
    /// # Ok::<(), nfsrd::Error>(())
    /// ```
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
