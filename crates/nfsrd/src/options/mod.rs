//! What a user sets, and the parts that follow from it.

pub(crate) mod choices;
#[cfg(feature = "clap")]
mod parsers;
pub(crate) mod parts;
pub(crate) mod search_parts;
pub(crate) mod selector;
mod validity;

use fsd::{ForwardSelection, Metric};
use mmd_deep::Device;
use nfsrd_core::Name;
use nfsrd_core::sampling::DEFAULT_SAMPLE_ROWS;
use serde::{Deserialize, Serialize};

use crate::{LearnerKind, Method, RankerKind, TestKind};

/// The paper's m0 = m1 = m2.
const PAPER_SUBSAMPLE: usize = 400;

/// The options of a selection, as plain data. The command line, the Python package and a result's
/// [`settings`](crate::Selection::settings) all use this one type, and [`Selector`](crate::Selector) has a method for
/// each field.
///
/// ```
/// let options: nfsrd::Options = serde_json::from_str(r#"{"max_features": 1, "seed": 7}"#).unwrap();
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::from(options).select_arrays(x.view(), y.view())?;
/// assert_eq!((selection.selected.len(), selection.settings.seed), (1, 7));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None, next_help_heading = "Selection"))]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// How columns are selected.
    #[cfg_attr(feature = "clap", arg(long, default_value_t, value_parser = parsers::one_of::<Method, Method>(Method::NAMES)))]
    pub method: Method,
    /// What orders the columns.
    #[cfg_attr(feature = "clap", arg(long, default_value_t, value_parser = parsers::one_of::<RankerKind, Name<_>>(RankerKind::NAMES)))]
    pub ranker: Name<RankerKind>,
    /// What compares the prediction errors of two sets of columns.
    #[cfg_attr(feature = "clap", arg(long, default_value_t, value_parser = parsers::one_of::<TestKind, Name<_>>(TestKind::NAMES)))]
    pub test: Name<TestKind>,
    /// What is fitted to each set of columns.
    #[cfg_attr(feature = "clap", arg(long, default_value_t, value_parser = parsers::one_of::<LearnerKind, Name<_>>(LearnerKind::NAMES)))]
    pub learner: Name<LearnerKind>,
    /// How predictions are scored: auto, r2, robust-r2, mae, log-r2, poisson, tweedie, quantile:Q, brier, log-loss, auc,
    /// average-precision or concordance.
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME", default_value_t))]
    #[serde(skip_serializing_if = "is_auto")]
    pub metric: Metric,
    /// The level of each test. The default is 0.05, and 0.01 for boruta.
    #[cfg_attr(feature = "clap", arg(long, value_name = "A", allow_negative_numbers = true))]
    pub alpha: Option<f64>,
    /// The most score to give up for fewer columns: all of it for 16 columns fewer, half for 4 and a quarter for 1.
    #[cfg_attr(feature = "clap", arg(long, value_name = "T", default_value_t = Self::default().tolerance, allow_negative_numbers = true))]
    pub tolerance: f64,
    /// Select at least this many columns, those kept included.
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_features: Option<usize>,
    /// Select at most this many columns, those kept included.
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    pub max_features: Option<usize>,
    /// Always select these columns.
    #[cfg_attr(feature = "clap", arg(long, value_name = "A,B"))]
    pub keep: Vec<String>,
    /// For discovery: the share of the findings that may be false, on average. The default is 0.1.
    #[cfg_attr(feature = "clap", arg(long, value_name = "Q", allow_negative_numbers = true))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fdr: Option<f64>,
    /// Keep or drop these columns as one; * matches any text. Repeat it for each group.
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME=A,B", value_parser = parsers::group))]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub together: Vec<(String, Vec<String>)>,
    /// What each column or group costs. The cheapest set within the tolerance is then sought. A name with `*` gives its
    /// cost to the columns that have no other.
    #[cfg_attr(feature = "clap", arg(skip))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub costs: Option<Vec<(String, f64)>>,
    /// The columns that were selected last time. They stay unless they are now clearly worse than a fresh selection,
    /// and then as few as possible change.
    #[cfg_attr(feature = "clap", arg(skip))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub previous: Option<Vec<String>>,
    /// How many folds the paired method makes. They keep groups whole, and test later times.
    #[cfg_attr(feature = "clap", arg(skip))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fold_count: Option<usize>,
    /// For rows with times: leave this many distinct times out between the fitting rows and the tested ones.
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gap: Option<usize>,
    /// The most rows to use, or all. The default is 200000, and fewer for over 50 columns; 2000 for paper, and 10000
    /// for the other methods.
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", value_parser = Self::parse_rows))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<usize>,
    /// The paper's m, which is a fifth of the most rows to use. Give only one of the two.
    #[cfg_attr(feature = "clap", arg(long, value_name = "M"))]
    pub subsample: Option<usize>,
    /// Repeat on fresh folds and samples, and return the most typical run.
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", default_value_t = 1))]
    pub repeats: usize,
    /// The seed, which fixes the result.
    #[cfg_attr(feature = "clap", arg(long, value_name = "S", default_value_t))]
    pub seed: u64,
    /// Where MMD-D is trained.
    #[cfg_attr(feature = "clap", arg(long, default_value_t, value_parser = parsers::one_of::<Device, Device>(Device::NAMES)))]
    pub device: Device,
}

fn is_auto(metric: &Metric) -> bool {
    *metric == Metric::Auto
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::default(),
            ranker: Name::default(),
            test: Name::default(),
            learner: Name::default(),
            metric: Metric::Auto,
            alpha: None,
            tolerance: ForwardSelection::DEFAULT_TOLERANCE,
            min_features: None,
            max_features: None,
            keep: Vec::new(),
            fdr: None,
            together: Vec::new(),
            costs: None,
            previous: None,
            fold_count: None,
            gap: None,
            rows: None,
            subsample: None,
            repeats: 1,
            seed: 0,
            device: Device::default(),
        }
    }
}

impl Options {
    /// The level of each test, which is [`alpha`](Self::alpha) or the method's default.
    pub fn level(&self) -> f64 {
        let is_boruta = self.method == Method::Boruta;
        self.alpha.unwrap_or(if is_boruta { 0.01 } else { ForwardSelection::DEFAULT_ALPHA })
    }

    pub(crate) fn rate(&self) -> f64 {
        self.fdr.unwrap_or(discovery::Discovery::DEFAULT_FDR)
    }

    /// With the defaults that depend on the method written out.
    pub(crate) fn settled(&self) -> Self {
        let is_the_papers = self.method == Method::Paper && self.rows.is_none();
        Self {
            alpha: Some(self.level()),
            fdr: (self.method == Method::Discovery).then(|| self.rate()),
            subsample: self.subsample.or(is_the_papers.then_some(PAPER_SUBSAMPLE)),
            ..self.clone()
        }
    }

    /// `None` where the table's width decides.
    pub(crate) fn rows_of_a_repeat(&self) -> Option<usize> {
        let given = self.rows.or(self.subsample.map(|fifth| fifth.saturating_mul(5)));
        given.or(match self.method {
            Method::Paired => None,
            Method::Paper => Some(5 * PAPER_SUBSAMPLE),
            _ => Some(DEFAULT_SAMPLE_ROWS),
        })
    }
}
