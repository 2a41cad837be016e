//! XGBoost as a ranker and as a learner.

mod binding;
mod coding;

use std::collections::HashMap;

use nfsrd_core::ndarray::Array2;
use nfsrd_core::{
    Column, Context, Dataset, FeatureRanker, Learner, Model, Ranking, Result, ensure,
};

use crate::example::example_data;
use binding::{Api, Booster};
use coding::{Coding, Scale, to_matrix};

/// The XGBoost library, loaded at run time from `XGBOOST_LIB_DIR` or the system's library path.
///
/// As a ranker it scores a column by the total gain of its splits. It uses the `hist` method on
/// one thread, so that results do not depend on the machine.
///
/// ```
#[doc = example_data!()]
/// use importance::XgBoost;
///
/// if XgBoost::check().is_ok() {
///     let ranking = XgBoost::new().rounds(20).rank(&data, &Context::new(1)).unwrap();
///     assert_eq!(data.features()[ranking.order()[0]].name(), "signal");
/// }
/// ```
#[derive(Debug, Clone)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[must_use]
pub struct XgBoost {
    rounds: usize,
    max_depth: usize,
    learning_rate: f64,
}

impl Default for XgBoost {
    fn default() -> Self {
        Self { rounds: 100, max_depth: 4, learning_rate: 0.1 }
    }
}

impl XgBoost {
    /// 100 rounds of depth 4, at a learning rate of 0.1.
    pub fn new() -> Self {
        Self::default()
    }

    /// Finds out whether the library can be loaded.
    ///
    /// # Errors
    /// If it cannot, with how to install it.
    pub fn check() -> Result<()> {
        Api::get().map(drop)
    }

    /// The number of boosting rounds.
    pub fn rounds(self, rounds: usize) -> Self {
        Self { rounds, ..self }
    }

    /// The depth of each tree.
    pub fn max_depth(self, max_depth: usize) -> Self {
        Self { max_depth, ..self }
    }

    /// XGBoost's `eta`.
    pub fn learning_rate(self, learning_rate: f64) -> Self {
        Self { learning_rate, ..self }
    }

    fn train(&self, data: &Dataset, context: &Context<'_>) -> Result<Boosted> {
        data.check_plain_target("XGBoost")?;
        ensure!(self.rounds > 0, InvalidSetting, "XGBoost has 0 rounds; give at least 1");
        let (codings, scale) =
            (Vec::from_iter(data.features().iter().map(Coding::learn)), Scale::of(data.target()));
        let mut matrix = to_matrix(data.features(), &codings)?;
        let scaled = |value: &f64| (value / scale.unit - scale.centre / scale.unit) as f32;
        matrix.set(c"label", &Vec::from_iter(data.target().values().iter().map(scaled)))?;
        if let Some(weights) = data.weights() {
            // XGBoost's penalties assume a mean weight of 1.
            let mean = weights.iter().sum::<f64>() / weights.len() as f64;
            matrix.set(
                c"weight",
                &weights.iter().map(|weight| (weight / mean) as f32).collect::<Vec<_>>(),
            )?;
        }
        let mut settings = vec![
            (c"tree_method", "hist".to_owned()),
            (c"nthread", "1".to_owned()),
            (c"verbosity", "0".to_owned()),
            (c"max_depth", self.max_depth.to_string()),
            (c"eta", self.learning_rate.to_string()),
        ];
        let classes = data.target().levels().map(<[String]>::len);
        match classes {
            None => settings.push((c"objective", "reg:squarederror".to_owned())),
            Some(2) => settings.push((c"objective", "binary:logistic".to_owned())),
            Some(classes) => settings.extend([
                (c"objective", "multi:softprob".to_owned()),
                (c"num_class", classes.to_string()),
            ]),
        }
        let mut booster = Booster::new(&matrix, &settings)?;
        for round in 0..self.rounds {
            context.check()?;
            booster.boost(round, &matrix)?;
        }
        Ok(Boosted { booster, codings, scale, outputs: classes.unwrap_or(1) })
    }
}

struct Boosted {
    booster: Booster,
    codings: Vec<Coding>,
    scale: Scale,
    outputs: usize,
}

impl Model for Boosted {
    fn predict(&self, features: &[Column]) -> Result<Array2<f64>> {
        let values = self.booster.predict(&to_matrix(features, &self.codings)?)?;
        Ok(match self.outputs {
            2 => Array2::from_shape_fn((values.len(), 2), |(row, class)| {
                f64::from([1.0 - values[row], values[row]][class])
            }),
            outputs => Array2::from_shape_fn((values.len() / outputs, outputs), |(row, output)| {
                self.scale.centre + self.scale.unit * f64::from(values[row * outputs + output])
            }),
        })
    }
}

impl Learner for XgBoost {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        Ok(Box::new(self.train(data, context)?))
    }

    /// A third of the rounds, at three times the rate.
    fn fit_draft(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        self.clone()
            .rounds(self.rounds.div_ceil(3))
            .learning_rate((3.0 * self.learning_rate).min(1.0))
            .fit(data, context)
    }

    fn name(&self) -> &str {
        "xgboost"
    }
}

impl FeatureRanker for XgBoost {
    fn rank(&self, data: &Dataset, context: &Context<'_>) -> Result<Ranking> {
        context.report("ranking", 0, 1);
        let model = self.train(data, context)?;
        let gains: HashMap<usize, f32> = model.booster.total_gains()?.into_iter().collect();
        // A gain is in the target's unit, squared, as far as that can be held.
        let square = model.scale.unit.clamp(1e-140, 1e140).powi(2);
        let gain = |column| gains.get(&column).map_or(0.0, |&gain| square * f64::from(gain));
        Ok(Ranking::new((0..data.features().len()).map(gain).collect()))
    }

    fn ranks_subsets(&self) -> bool {
        true
    }

    fn name(&self) -> &str {
        "xgboost"
    }
}
