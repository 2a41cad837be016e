//! The settings of each built-in part.

use std::sync::Arc;

use forest::{RandomForest, Tuning};
use importance::{
    Bcfi, BorutaScore, MinimalDepth, OutOfBagImpurity, PermutationImportance, XgBoost,
    ranking_forest,
};
use linear::Ridge;
use mmd_deep::{KolmogorovSmirnov, MmdGaussian, Welch};
use nfsrd_core::fitting::Subsets;
use nfsrd_core::{Context, Dataset, FeatureRanker, Learner, Model, Result, TwoSampleTest, ensure};

use crate::options::search_parts::{SearchRanker, search_boosting};
use crate::select::cycles::WithCycles;
use crate::{HeldOut, LearnerKind, Method, Options, RankerKind, Selector, TestKind};

#[derive(Clone)]
pub(crate) struct Parts {
    pub ranker: Arc<dyn FeatureRanker>,
    /// Whether the learners' importances take the ranker's place, if they have any.
    pub by_importances: bool,
    pub test: Arc<dyn TwoSampleTest>,
    pub quick_test: Option<MmdGaussian>,
    /// At least one.
    pub learners: Vec<Arc<dyn Learner>>,
    /// So many of them come before the rivals.
    own_learners: usize,
    fallback: Arc<dyn Learner>,
}

impl Parts {
    /// Fails at once if a library or a device is missing, rather than after the ranking.
    /// `selects` is false where the columns are only ranked.
    pub fn new(selector: &Selector, rows: usize, selects: bool) -> Result<Self> {
        selector.options.device.check()?;
        let (own, in_folds) =
            (learners(selector)?, selects && selector.options.method == Method::Paired);
        Ok(Self {
            ranker: ranker(selector, rows, in_folds)?,
            by_importances: in_folds
                && selector.custom_ranker.is_none()
                && selector.options.ranker.is(RankerKind::Auto),
            test: selector.custom_test.clone().map_or_else(|| test(&selector.options), Ok)?,
            quick_test: (selector.custom_test.is_none()
                && selector.options.test.is(TestKind::MmdDeep))
            .then(MmdGaussian::new),
            own_learners: own.len(),
            learners: with_rivals(own, &selector.rivals),
            fallback: with_cycles(Arc::new(search_boosting())),
        })
    }

    /// The learner that stands for a selection. Only the paired method has one that is quick to fit.
    pub fn learner_of(&self, method: Method, held_out: Option<&HeldOut>) -> &dyn Learner {
        let name = held_out.and_then(|held_out| held_out.learner.as_deref());
        let own = self.learners.iter().find(|learner| Some(learner.name()) == name);
        own.filter(|_| method == Method::Paired).map_or(&*self.fallback, |learner| &**learner)
    }

    pub fn ranker_name(&self) -> &str {
        if self.by_importances { RankerKind::Auto.name() } else { self.ranker.name() }
    }

    /// Rivals follow a plus sign.
    pub fn learner_name(&self) -> String {
        let (own, rivals) = self.learners.split_at(self.own_learners);
        let first = if let [only] = own { only.name() } else { LearnerKind::Auto.name() };
        rivals.iter().fold(first.into(), |all: String, rival| all + "+" + rival.name())
    }
}

fn test(options: &Options) -> Result<Arc<dyn TwoSampleTest>> {
    Ok(match options.test.built_in()? {
        #[cfg(feature = "deep")]
        TestKind::MmdDeep => {
            // Paired rows cancel most of the noise, so the kernel may move much further.
            let test = mmd_deep::MmdDeep::for_residuals().device(options.device);
            Arc::new(if options.method == Method::Paper { test } else { test.learning_rate(0.03) })
        }
        #[cfg(not(feature = "deep"))]
        TestKind::MmdDeep => {
            let words = "this build has no deep kernel; turn on the `deep` feature of nfsrd, or choose another test";
            return Err(nfsrd_core::Error::Unavailable(words.into()));
        }
        TestKind::MmdGaussian => Arc::new(MmdGaussian::new()),
        TestKind::KolmogorovSmirnov => Arc::new(KolmogorovSmirnov::new()),
        TestKind::Welch => Arc::new(Welch::new()),
    })
}

/// A result knows its learner by name, so a name that is taken gets a number.
fn with_rivals(
    mut learners: Vec<Arc<dyn Learner>>,
    rivals: &[Arc<dyn Learner>],
) -> Vec<Arc<dyn Learner>> {
    for rival in rivals {
        let (mut name, mut number) = (rival.name().to_owned(), 1);
        while learners.iter().any(|own| own.name() == name) {
            number += 1;
            name = format!("{}-{number}", rival.name());
        }
        learners.push(Arc::new(Renamed(rival.clone(), name)));
    }
    learners
}

struct Renamed(Arc<dyn Learner>, String);

impl Learner for Renamed {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        self.0.fit(data, context)
    }

    fn fit_draft(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        self.0.fit_draft(data, context)
    }

    fn on_subsets<'a>(
        &'a self,
        data: &Dataset,
        context: &Context<'a>,
    ) -> Result<Option<Subsets<'a>>> {
        self.0.on_subsets(data, context)
    }

    fn name(&self) -> &str {
        &self.1
    }
}

fn learners(selector: &Selector) -> Result<Vec<Arc<dyn Learner>>> {
    if let Some(learner) = &selector.custom_learner {
        return Ok(vec![learner.clone()]);
    }
    let kind = selector.options.learner.built_in()?;
    let paired = selector.options.method == Method::Paired;
    let learners: Vec<Arc<dyn Learner>> = match kind {
        LearnerKind::Auto if paired => {
            vec![Arc::new(search_boosting()), Arc::new(Ridge::new().rival())]
        }
        LearnerKind::Boosting => vec![Arc::new(search_boosting())],
        LearnerKind::Linear => vec![Arc::new(Ridge::new())],
        LearnerKind::XgBoost => vec![Arc::new(xgboost()?)],
        LearnerKind::Auto | LearnerKind::Forest | LearnerKind::HonestForest => {
            let (trees, tuning) =
                if paired { (48, Tuning::OutOfBag) } else { (100, Tuning::CrossValidation) };
            // A forest that draws evenly from many useless columns is worse than one on the right few, so
            // the paper's test would reject those, and pass too small a set.
            let forest =
                RandomForest::new().trees(trees).tuning(tuning).steady(paired).best_first(!paired);
            vec![Arc::new(forest.honest(kind == LearnerKind::HonestForest))]
        }
    };
    Ok(learners.into_iter().map(with_cycles).collect())
}

fn with_cycles(learner: Arc<dyn Learner>) -> Arc<dyn Learner> {
    Arc::new(WithCycles(learner))
}

fn xgboost() -> Result<XgBoost> {
    XgBoost::check().map(|()| XgBoost::new())
}

fn ranker(selector: &Selector, rows: usize, in_folds: bool) -> Result<Arc<dyn FeatureRanker>> {
    let own = match selector.options.method {
        Method::Boruta => Some(RankerKind::Boruta),
        Method::MinDepth => Some(RankerKind::MinDepth),
        Method::Discovery => Some(RankerKind::Bcfi),
        Method::Paired | Method::Paper => None,
    };
    let named =
        selector.custom_ranker.is_none().then(|| selector.options.ranker.built_in()).transpose()?;
    let fits_method =
        |own| named.is_some_and(|kind| [own, RankerKind::Auto, RankerKind::Bcfi].contains(&kind));
    ensure!(
        own.is_none_or(fits_method),
        InvalidSetting,
        "the {} method ranks in its own way; choose no ranker, or the paired method",
        selector.options.method.name()
    );
    if let Some(ranker) = &selector.custom_ranker {
        return Ok(ranker.clone());
    }
    let kind = own.or(named).unwrap_or_default();
    let ranker: Arc<dyn FeatureRanker> = match kind {
        RankerKind::Auto | RankerKind::Bcfi if selector.options.method == Method::Paper => {
            Arc::new(Bcfi::new().forest(ranking_forest(3)))
        }
        RankerKind::Auto | RankerKind::Bcfi if in_folds => Arc::new(SearchRanker),
        // The more rows, the less one tree differs from the next.
        RankerKind::Auto | RankerKind::Bcfi => Arc::new(
            Bcfi::new()
                .repetitions((100_000 / rows).clamp(40, 100))
                .forest(ranking_forest(1).min_leaf((rows / 200).clamp(5, 10))),
        ),
        RankerKind::Boruta => Arc::new(BorutaScore::new()),
        RankerKind::MinDepth => Arc::new(MinimalDepth::new()),
        RankerKind::OutOfBag => Arc::new(OutOfBagImpurity::new()),
        RankerKind::Permutation => Arc::new(PermutationImportance::new()),
        RankerKind::XgBoost => Arc::new(xgboost()?),
    };
    Ok(Arc::new(WithCycles(ranker)))
}
