//! Turns what a method found into a [`Selection`].

use fsd::{Evidence, Outcome, Phase};
use importance::Decision;
use nfsrd_core::internal::{quantile, sorted};
use nfsrd_core::{Ranking, Task};

use crate::pipeline::Run;
use crate::result::FORMAT_VERSION;
use crate::{HeldOut, Method, RankedFeature, Residuals, Rows, Selection, Settings, Step, Stop};

const MOST_BINS: usize = 30;

/// What a baseline found.
pub(crate) struct Finding {
    pub selected: Vec<usize>,
    pub ranking: Ranking,
    pub limited: bool,
}

pub(crate) struct Reporter<'a>(pub &'a Run<'a>);

const LIMIT_REACHED: (&str, &str) = (
    "max-features",
    "The limit on the number of columns was reached first, so more columns may predict better.",
);

impl Reporter<'_> {
    pub fn ranking_alone(&self, ranking: &Ranking) -> Selection {
        self.selection(
            ranking,
            &[],
            ("ranking-only", "The columns were ranked, and no selection was asked for."),
        )
    }

    pub fn baseline(&self, finding: &Finding, decisions: Option<&[Decision]>) -> Selection {
        let stop = match (self.0.selector.method, finding.selected.is_empty()) {
            _ if finding.limited => LIMIT_REACHED,
            (_, true) => ("no-signal", "No column did better than chance, so none was selected."),
            (Method::Boruta, _) => (
                "threshold",
                "These columns beat their shadows in significantly more than half of the rounds.",
            ),
            _ => ("threshold", "These columns split nearer the root than a random column would."),
        };
        let mut selection = self.selection(&finding.ranking, &finding.selected, stop);
        for entry in &mut selection.ranking {
            entry.decision = decisions
                .map(|decisions| format!("{:?}", decisions[entry.position]).to_lowercase());
        }
        selection
    }

    pub fn forward(&self, outcome: &Outcome) -> Selection {
        let stop = match outcome.stop {
            fsd::Stop::NoSignal => (
                "no-signal",
                "No set of columns predicted held-out rows detectably better than a constant. Either they say nothing about the target, or there are too few rows to show it.",
            ),
            fsd::Stop::AllColumns => (
                "all-columns",
                "Every column was kept, since no smaller set that was tried did as well.",
            ),
            fsd::Stop::MaxFeatures => LIMIT_REACHED,
            _ if self.0.selector.method == Method::Paired => (
                "sufficient",
                "The reference model is the best set found on the fitting rows. On held-out rows the selection is not detectably worse, or only within the tolerance, so no more columns were added.",
            ),
            _ => (
                "sufficient",
                "The reference model has all columns. The test could not tell its residuals from the selection's, so no more columns were added.",
            ),
        };
        let mut selection = self.selection(&outcome.ranking, &outcome.selected, stop);
        let evidence = &outcome.evidence;
        selection.steps = outcome.steps.iter().map(|step| self.step(step)).collect();
        (selection.rows.fitting, selection.rows.testing) =
            (evidence.fitting_rows, evidence.selected_residuals.len());
        selection.held_out = Some(HeldOut {
            metric: if self.0.data.task() == Task::Regression { "r2" } else { "brier-skill" }
                .into(),
            selected: evidence.selected_score,
            reference: evidence.reference_score,
            gap: evidence.reference_score - evidence.selected_score,
            gap_interval: evidence.gap_interval,
            reference_features: self.names(&outcome.reference),
            residuals: histograms(evidence),
        });
        if evidence.clipped_rows > 0 {
            selection.warnings.push(format!(
                "the target has far outliers ({} of {} rows); they were drawn in to the edge of the other values for fitting and scoring",
                evidence.clipped_rows, selection.rows.used
            ));
        }
        selection
    }

    fn names(&self, columns: &[usize]) -> Vec<String> {
        columns.iter().map(|&column| self.0.data.features()[column].name().to_owned()).collect()
    }

    fn step(&self, step: &fsd::Step) -> Step {
        Step {
            phase: if step.phase == Phase::Prune { "prune" } else { "forward" }.into(),
            features: self.names(&step.features),
            score: step.score,
            p_value: step.p_value,
            two_sample_p_value: step.two_sample_p_value,
            loss_p_value: step.loss_p_value,
            rejected: step.rejected,
        }
    }

    fn selection(
        &self,
        ranking: &Ranking,
        selected: &[usize],
        (reason, explanation): (&str, &str),
    ) -> Selection {
        let Run { selector, parts, data, rows_given, repeats, .. } = self.0;
        let entry = |position: usize| RankedFeature {
            feature: data.features()[position].name().to_owned(),
            position,
            score: ranking.scores()[position],
            standard_error: ranking.standard_errors().map(|errors| errors[position]),
            selected: selected.contains(&position),
            frequency: None,
            near_copy_of: None,
            decision: None,
        };
        let ranking: Vec<RankedFeature> = ranking.order().into_iter().map(entry).collect();
        Selection {
            format_version: FORMAT_VERSION,
            task: data.task().name().into(),
            target: data.target().name().into(),
            selected: ranking
                .iter()
                .filter(|entry| entry.selected)
                .map(|entry| entry.feature.clone())
                .collect(),
            stop: Stop { reason: reason.into(), explanation: explanation.into() },
            held_out: None,
            ranking,
            steps: Vec::new(),
            rows: Rows {
                read: *rows_given,
                without_target: 0,
                used: data.row_count(),
                fitting: data.row_count(),
                testing: 0,
            },
            settings: Settings {
                method: selector.method.name().into(),
                ranker: parts.ranker.name().into(),
                test: parts.test.name().into(),
                learner: parts.learner.name().into(),
                alpha: selector.level(),
                tolerance: selector.tolerance,
                max_features: selector.max_features,
                keep: selector.keep.clone(),
                subsample: selector
                    .subsample
                    .or((selector.method == Method::Paper)
                        .then_some(crate::selector::PAPER_SUBSAMPLE)),
                repeats: *repeats,
                seed: selector.seed,
                device: selector.device.name().into(),
                version: env!("CARGO_PKG_VERSION").into(),
            },
            command: None,
            warnings: Vec::new(),
        }
    }
}

fn histograms(evidence: &Evidence) -> Residuals {
    let finite = |value: f64| value.clamp(f64::MIN / 4.0, f64::MAX / 4.0);
    let pooled = sorted(
        evidence
            .selected_residuals
            .iter()
            .chain(&evidence.reference_residuals)
            .copied()
            .map(finite),
    );
    let (mut low, mut high) = (quantile(&pooled, 0.005), quantile(&pooled, 0.995));
    if low == high {
        (low, high) = (low - 0.5, high + 0.5);
    }
    let bins = evidence.selected_residuals.len().isqrt().clamp(5, MOST_BINS);
    let count = |residuals: &[f64]| {
        let mut counts = vec![0; bins];
        for residual in residuals {
            counts[(((residual - low) / (high - low) * bins as f64) as usize).min(bins - 1)] += 1;
        }
        counts
    };
    Residuals {
        range: [low, high],
        selected: count(&evidence.selected_residuals),
        reference: count(&evidence.reference_residuals),
    }
}
