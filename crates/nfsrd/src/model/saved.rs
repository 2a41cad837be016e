//! The saved form of a model.

use boost::BoostedTrees;
use forest::Forest;
use fsd::Scaling;
use linear::AdditiveModel;
use nfsrd_core::fitting::Envelope;
use nfsrd_core::schema::{Field, Schema};
use nfsrd_core::{Model, Result};
use serde::{Deserialize, Serialize};

use super::baseline::{Baseline, Extent};
use super::outcome::{Background, Claim, Hazard, Outcome, Scale};
use super::predictor::Predictor;
use crate::select::cycles;
use crate::{Metric, Name, Selection};

const FORMAT: Envelope = Envelope { mark: b"nfsrd-model", version: 3, what: "model" };

#[derive(Serialize, Deserialize)]
struct Body {
    /// As JSON, which gains fields without a new format.
    selection: String,
    schema: Schema,
    baselines: Vec<Baseline>,
    independent_rows: usize,
    outcomes: Vec<SavedOutcome>,
}

/// What follows the body from format 2 on.
#[derive(Default, Serialize, Deserialize)]
struct Additions {
    /// By target.
    scales: Vec<Scale>,
    /// By feature.
    extents: Vec<Extent>,
}

/// What follows those for each target from format 3 on.
type Reasons = Vec<(Option<Background>, Option<Hazard>)>;

#[derive(Serialize, Deserialize)]
struct SavedOutcome {
    claim: Claim,
    /// The fields of a [`Scaling`], in their order.
    scaling: (Name<Metric>, bool, f64, f64, Vec<f64>),
    classes: Option<Vec<String>>,
    /// In its own crate's format.
    model: Option<Vec<u8>>,
    constant: Vec<f64>,
}

/// Reads a model that is none of ours, or gives `None`.
type Opener<'a> = &'a dyn Fn(&[u8]) -> Option<Box<dyn Model>>;

fn open(bytes: &[u8], foreign: Opener<'_>) -> Result<Box<dyn Model>> {
    Ok(match bytes {
        _ if bytes.starts_with(b"nfsrd-forest") => Box::new(Forest::from_bytes(bytes)?),
        _ if bytes.starts_with(b"nfsrd-boosting") => Box::new(BoostedTrees::from_bytes(bytes)?),
        _ if bytes.starts_with(b"nfsrd-linear") => Box::new(AdditiveModel::from_bytes(bytes)?),
        _ => foreign(bytes).ok_or_else(|| FORMAT.damaged())?,
    })
}

impl Predictor {
    /// The model file that `nfsrd select --model` writes. Later releases will read it.
    ///
    /// # Errors
    /// If the learner is not the forest, boosting or the linear model.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let saved = |Outcome { claim, scaling, classes, model, constant, .. }: &Outcome| {
            let Scaling { metric, clips, centre, unit, constant: towards, .. } = scaling.clone();
            Ok(SavedOutcome {
                claim: claim.clone(),
                scaling: (metric, clips, centre, unit, towards),
                classes: classes.clone(),
                model: model.as_ref().map(|own| own.saved()).transpose()?,
                constant: constant.clone(),
            })
        };
        let additions = Additions {
            scales: self.outcomes.iter().map(|own| own.claim.scale.clone()).collect(),
            extents: self.baselines.iter().map(|own| own.extent.clone()).collect(),
        };
        let body = Body {
            selection: self.selection.to_json(),
            schema: self.schema.clone(),
            baselines: self.baselines.clone(),
            independent_rows: self.independent_rows,
            outcomes: self.outcomes.iter().map(saved).collect::<Result<_>>()?,
        };
        let reasons = self.outcomes.iter().map(|outcome| (&outcome.background, &outcome.hazard));
        Ok(FORMAT.write(&((body, additions), Vec::from_iter(reasons))))
    }

    /// Reads a model file.
    ///
    /// # Errors
    /// If the bytes are no model, are damaged, or come from a newer format.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::from_bytes_with(bytes, &|_| None)
    }

    #[doc(hidden)]
    pub fn from_bytes_with(bytes: &[u8], foreign: Opener<'_>) -> Result<Self> {
        let ((body, additions), reasons): ((Body, Additions), Reasons) = match FORMAT.open(bytes)? {
            (1, body) => ((FORMAT.parse(body)?, Additions::default()), Vec::new()),
            (2, body) => (FORMAT.parse(body)?, Vec::new()),
            (_, body) => FORMAT.parse(body)?,
        };
        let mut reasons = reasons.into_iter();
        let Body { selection, mut schema, mut baselines, independent_rows, mut outcomes } = body;
        let selection = Selection::from_json(&selection)?;
        schema.candidates = selection.ranking.iter().map(|entry| entry.feature.clone()).collect();
        baselines
            .iter_mut()
            .zip(additions.extents)
            .for_each(|(baseline, extent)| baseline.extent = extent);
        outcomes.iter_mut().zip(additions.scales).for_each(|(own, scale)| own.claim.scale = scale);
        let suits = |(own, target): (&SavedOutcome, &Field)| {
            let numbers = [
                own.claim.score,
                own.claim.interval[0],
                own.claim.interval[1],
                own.scaling.2,
                own.scaling.3,
            ];
            !own.constant.is_empty()
                && own.constant.len() == own.classes.as_ref().map_or(1, Vec::len)
                && own.claim.scale.predictions.as_ref().is_none_or(Baseline::is_sound)
                && own.classes.is_some() == target.holds_labels
                && own.model.is_some() != schema.features.is_empty()
                && numbers.iter().chain(&own.claim.residuals).all(|number| number.is_finite())
        };
        let is_sound = (baselines.len(), outcomes.len())
            == (schema.features.len(), schema.targets.len())
            && !outcomes.is_empty()
            && baselines.iter().all(Baseline::is_sound)
            && outcomes.iter().zip(&schema.targets).all(suits);
        if !is_sound {
            return Err(FORMAT.damaged());
        }
        let opened = |SavedOutcome { claim, scaling, classes, model, constant }: SavedOutcome| {
            let model = model.map(|bytes| match bytes.starts_with(cycles::FORMAT.mark) {
                true => cycles::opened(&bytes, |within| open(within, foreign)),
                false => open(&bytes, foreign),
            });
            let (metric, clips, centre, unit, towards) = scaling;
            let scaling =
                Scaling { metric, clips, centre, unit, constant: towards, lift: claim.scale.lift };
            let (background, hazard) = reasons.next().unwrap_or_default();
            Ok(Outcome {
                background,
                hazard,
                claim,
                scaling,
                classes,
                model: model.transpose()?.map(Into::into),
                constant,
            })
        };
        Ok(Self {
            selection,
            outcomes: outcomes.into_iter().map(opened).collect::<Result<_>>()?,
            schema,
            baselines,
            independent_rows,
        })
    }

    /// Whether the bytes begin as a model file's do.
    #[doc(hidden)]
    pub fn is_saved_in(bytes: &[u8]) -> bool {
        bytes.starts_with(FORMAT.mark)
    }
}
