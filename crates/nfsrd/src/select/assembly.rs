//! Turns what a method found into a [`Selection`].

use discovery::Findings;
use fsd::{Evidence, Outcome};
use importance::Decision;
use nfsrd_core::statistics::{quantile, sorted};
use nfsrd_core::{Ranking, Target};

use crate::result::names::list;
use crate::result::selection::FORMAT_VERSION;
use crate::select::column_order::inverse;
use crate::select::run::Run;
use crate::select::screening::Order;
use crate::{
    ClassCurves, Cost, HeldOut, Method, OneOf, PathPoint, Period, Previous, RankedFeature,
    Residuals, Rows, Selection, Settings, Split, Step, Stop, StopReason, Survival, SurvivalCurve,
    TargetResult,
};

/// Larger sizes of the path would repeat most of the ranking.
const MOST_NAMED: usize = 100;
const MOST_BINS: usize = 30;

/// What a method with a threshold found.
pub(crate) struct Finding {
    pub selected: Vec<usize>,
    pub ranking: Ranking,
    /// All columns, best first.
    pub order: Vec<usize>,
    /// How many columns it had before the limits on their number.
    pub found: usize,
}

pub(crate) struct Reporter<'a>(pub &'a Run<'a>);

const LIMIT_REACHED: (StopReason, &str) = (
    StopReason::MaxFeatures,
    "The limit on the number of columns was reached first, so more columns may predict better.",
);

const MINIMUM_REACHED: (StopReason, &str) = (
    StopReason::MinFeatures,
    "Fewer columns would have been enough, but at least so many were asked for.",
);

const REPLACED_FOLDS: &str = "in the given folds most tested rows have a copy among the fitting rows, which makes any column seem useful, so folds that keep copies together were used instead; remove the copies to use your own";

const NO_SIGNAL_BESIDE: &str = "no signal: no set of columns predicted unseen rows detectably better than a constant guess, so the selected ones are there only because they were asked for; check the target, or add rows";

impl Reporter<'_> {
    pub fn ranking_alone(&self, ranking: &Ranking) -> Selection {
        let ranking = self.0.groups.pooled(ranking);
        self.selection(
            &ranking,
            &ranking.order(),
            &[],
            (StopReason::RankingOnly, "The columns were ranked, and no selection was asked for."),
        )
    }

    pub fn baseline(&self, finding: &Finding, decisions: Option<&[Decision]>) -> Selection {
        let stop = match (self.0.selector.method, finding.selected.is_empty()) {
            _ if finding.found > finding.selected.len() => LIMIT_REACHED,
            (Method::Discovery, _) if finding.found < finding.selected.len() => (
                StopReason::MinFeatures,
                "More columns were asked for than were found. Only those whose q-value is at most the rate are findings.",
            ),
            _ if finding.found < finding.selected.len() => MINIMUM_REACHED,
            (Method::Discovery, true) => (
                StopReason::NoSignal,
                "No single column is sure enough to be a finding at this false discovery rate.",
            ),
            (Method::Discovery, false) => (
                StopReason::Threshold,
                "Each finding says something about the target that no other column says. A q-value is the lowest false discovery rate, the expected share of false findings, at which a column is found.",
            ),
            (_, true) => {
                (StopReason::NoSignal, "No column did better than chance, so none was selected.")
            }
            (Method::Boruta, _) => (
                StopReason::Threshold,
                "These columns mattered more to a random forest than any shuffled column did, in significantly more than half of the rounds.",
            ),
            _ => (
                StopReason::Threshold,
                "The trees of a random forest split on these columns sooner than they would by chance.",
            ),
        };
        let mut selection =
            self.selection(&finding.ranking, &finding.order, &finding.selected, stop);
        for (entry, &column) in selection.ranking.iter_mut().zip(&finding.order) {
            entry.decision = decisions.map(|decisions| decisions[column].name().into());
        }
        selection
    }

    pub fn discovery(&self, finding: &Finding, found: &Findings) -> Selection {
        let (mut selection, places) = (self.baseline(finding, None), inverse(&finding.order));
        for (entry, &column) in selection.ranking.iter_mut().zip(&finding.order) {
            entry.q_value = Some(found.q_values[column]);
        }
        for set in &found.one_of {
            let mut columns = set.columns.clone();
            columns.sort_by_key(|&column| places[column]);
            for &column in &columns {
                let fellows = self.0.groups.with_fellows(column);
                let others = Vec::from_iter(
                    columns.iter().copied().filter(|other| !fellows.contains(other)),
                );
                selection.ranking[places[column]].interchangeable_with = Some(self.names(&others));
            }
            selection.one_of.push(OneOf { columns: self.names(&columns), q_value: set.q_value });
        }
        if selection.stop.kind() == StopReason::NoSignal && !selection.one_of.is_empty() {
            selection.stop = Stop::new(StopReason::Threshold, &selection.stop.explanation);
        }
        if found.is_crowded {
            selection.warnings.push(
                "there are about as many effects as the search can hold, so the false discovery rate may be higher than stated; give more rows, or fewer columns".into(),
            );
        }
        let mut about = |columns: &[usize], words: &str| {
            let names = Vec::from_iter(columns.iter().map(|&at| self.0.data.features()[at].name()));
            selection.warnings.extend(names.first().map(|_| words.replace("{}", &list(&names))));
        };
        about(
            &found.unsettled,
            "the sampler's chains did not agree on {}, so the q-values there are rough; run it with another seed, and trust what both runs find",
        );
        about(
            &found.undecided,
            "there are too few independent groups or stretches of time to tell whether there is an effect of {}; add groups, or a longer time",
        );
        (selection.settings.fdr, selection.settings.ranker) =
            (Some(self.0.selector.rate()), "probability".into());
        selection
    }

    pub fn forward(&self, outcome: &Outcome) -> Selection {
        let stop = match outcome.stop {
            fsd::Stop::NoSignal => (
                StopReason::NoSignal,
                "No set of columns predicted unseen rows detectably better than a constant guess. Either they say nothing about the target, or there are too few rows to show it.",
            ),
            fsd::Stop::AllColumns => (
                StopReason::AllColumns,
                "Every column was kept, since no smaller set was shown to do as well.",
            ),
            fsd::Stop::MaxFeatures => LIMIT_REACHED,
            fsd::Stop::MinFeatures => MINIMUM_REACHED,
            _ if outcome.afresh.as_ref().is_some_and(|own| own.0 != outcome.selected) => (
                StopReason::Sufficient,
                "Of the sets that were tried and are not clearly worse than a fresh selection, this is the nearest to the previous one.",
            ),
            _ if self.0.costs.is_some() => (
                StopReason::Sufficient,
                "The search was also run by what each column adds for its cost, and without the dearest columns. This is the cheapest set found that scored within the tolerance of the best on unseen rows.",
            ),
            _ if self.0.selector.method == Method::Paired => (
                StopReason::Sufficient,
                "Columns were ordered by what each adds. This is the smallest number of them that no larger number beat on unseen rows by more than the tolerance allows.",
            ),
            _ => (
                StopReason::Sufficient,
                "Columns were added, best first, until a test could not tell their prediction errors from those of all columns.",
            ),
        };
        let ranking = self.0.groups.pooled(&outcome.ranking);
        let order = if outcome.path.is_empty() { ranking.order() } else { outcome.order.clone() };
        let mut selection = self.selection(&ranking, &order, &outcome.selected, stop);
        let evidence = &outcome.evidence;
        selection.steps = outcome.steps.iter().map(|step| self.step(step)).collect();
        (selection.rows.fitting, selection.rows.testing) =
            (evidence.fitting_rows, evidence.tested_rows);
        let cost = |columns: &[usize]| {
            self.0.costs.as_ref().map(|costs| columns.iter().fold(0.0, |sum, &at| sum + costs[at]))
        };
        let point = |point: &fsd::PathPoint| {
            let fsd::PathPoint { size, score, standard_error, .. } = *point;
            let (learner, cost) = (point.learner.clone(), cost(&outcome.order[..size]));
            let is_named = size <= MOST_NAMED || size == outcome.selected.len();
            let features = is_named.then(|| self.names(&outcome.order[..size]));
            PathPoint { size, features, score, standard_error, learner, cost }
        };
        selection.path = outcome.path.iter().map(point).collect();
        let costs = cost(&outcome.selected).zip(cost(&outcome.order));
        selection.cost = costs.map(|(selected, all_columns)| Cost { selected, all_columns });
        if !selection.path.is_empty() {
            let places = inverse(&outcome.order);
            for (entry, column) in selection.ranking.iter_mut().zip(order) {
                entry.frequency = Some(outcome.frequencies[column]);
                let fellows = self.0.groups.with_fellows(column).into_iter();
                entry.enters_at = fellows.map(|fellow| places[fellow] + 1).max();
            }
        }
        if !outcome.has_signal && !outcome.selected.is_empty() {
            selection.warnings.push(NO_SIGNAL_BESIDE.into());
        }
        selection.warnings.extend(outcome.replaced_folds.then(|| REPLACED_FOLDS.into()));
        self.compare_with_previous(outcome, &mut selection);
        selection.held_out = Some(self.held_out(evidence, outcome));
        for (target, evidence) in selection.targets.iter_mut().zip(&outcome.targets) {
            target.held_out = Some(self.held_out(evidence, outcome));
        }
        if let Some(survival) = &mut selection.survival {
            let curve =
                |own: &fsd::Curve| SurvivalCurve { share: own.share, steps: own.steps.clone() };
            survival.curves = evidence.curves.iter().map(curve).collect();
        }
        selection
    }

    fn compare_with_previous(&self, outcome: &Outcome, selection: &mut Selection) {
        let Some((previous, (afresh, afresh_score))) =
            self.0.selector.previous.as_ref().zip(outcome.afresh.as_ref())
        else {
            return;
        };
        let beyond = |names: &[String], others: &[String]| {
            Vec::from_iter(names.iter().filter(|name| !others.contains(name)).cloned())
        };
        let absent = beyond(previous, &self.names(&outcome.order));
        selection.warnings.extend(absent.first().map(|_| {
            format!(
                "the previous selection has {}, which this table's features lack",
                list(&Vec::from_iter(absent.iter().map(String::as_str)))
            )
        }));
        selection.previous = Some(Previous {
            added: beyond(&selection.selected, previous),
            dropped: beyond(previous, &selection.selected),
            afresh: self.names(afresh),
            afresh_score: *afresh_score,
        });
    }

    fn held_out(&self, evidence: &Evidence, outcome: &Outcome) -> HeldOut {
        let kind = match (self.0.data.times(), self.0.data.groups()) {
            _ if self.0.selector.folds.is_some() && !outcome.replaced_folds => "given",
            _ if self.0.order.is_some() => self.0.order.map_or("", Order::name),
            (Some(_), Some(_)) => "time-and-groups",
            (Some(_), None) => "time",
            (None, Some(_)) => "groups",
            (None, None) => "random",
        };
        HeldOut {
            metric: evidence.metric.clone(),
            metric_reason: Some(evidence.metric_reason.clone()),
            learner: Some(evidence.learner.clone()),
            reference_learner: Some(evidence.reference_learner.clone()),
            basis: Some(evidence.basis.name().into()),
            split: Some(Split { kind: kind.into(), folds: evidence.folds }),
            classes: evidence.classes.iter().map(ClassCurves::new).collect(),
            selected_interval: Some(evidence.selected_interval),
            all_columns: Some(evidence.reference_score),
            selected: evidence.selected_score,
            r2: evidence.r2,
            new_labels: None,
            reference: evidence.reference_score,
            gap: evidence.reference_score - evidence.selected_score,
            gap_interval: evidence.gap_interval,
            periods: evidence
                .periods
                .iter()
                .map(|own| Period::new(own, self.0.data.has_dates_as_times()))
                .collect(),
            reference_features: self.names(&outcome.reference),
            residuals: histograms(evidence),
        }
    }

    pub fn names(&self, columns: &[usize]) -> Vec<String> {
        columns.iter().map(|&column| self.0.data.features()[column].name().to_owned()).collect()
    }

    fn step(&self, step: &fsd::Step) -> Step {
        Step {
            phase: step.phase.name().into(),
            features: self.names(&step.features),
            score: step.score,
            p_value: step.p_value,
            two_sample_p_value: step.two_sample_p_value,
            test: Some(step.test.clone()),
            loss_p_value: step.loss_p_value,
            rejected: step.rejected,
        }
    }

    fn selection(
        &self,
        ranking: &Ranking,
        order: &[usize],
        selected: &[usize],
        (reason, explanation): (StopReason, &str),
    ) -> Selection {
        let Run { selector, parts, data, positions, rows_given, repeats, groups, .. } = self.0;
        let entry = |position: usize| RankedFeature {
            feature: data.features()[position].name().to_owned(),
            position: positions[position],
            score: ranking.scores()[position],
            standard_error: ranking.standard_errors().map(|errors| errors[position]),
            selected: selected.contains(&position),
            enters_at: None,
            frequency: None,
            near_copy_of: None,
            decision: None,
            q_value: None,
            interchangeable_with: None,
            group: groups.of(position).map(|group| group.0.clone()),
            effect: None,
            without: None,
            coefficients: Vec::new(),
        };
        let ranking: Vec<RankedFeature> = order.iter().copied().map(entry).collect();
        let (targets, is_alike) = (data.targets(), |own: &Target| own.task() == data.task());
        let part = |own: &Target| TargetResult {
            name: own.column().name().into(),
            task: own.task().name().into(),
            rows: own.column().values().iter().filter(|value| !value.is_nan()).count(),
            needs: Vec::new(),
            held_out: None,
        };
        Selection {
            format_version: FORMAT_VERSION,
            task: if targets.iter().all(is_alike) { data.task().name() } else { "mixed" }.into(),
            target: Vec::from_iter(targets.iter().map(|own| own.column().name())).join(", "),
            targets: targets.iter().filter(|_| targets.len() > 1).map(part).collect(),
            survival: data.response().events().map(|events| Survival {
                event: events.name().into(),
                events: events.values().iter().sum::<f64>() as usize,
                curves: Vec::new(),
            }),
            selected: ranking
                .iter()
                .filter(|entry| entry.selected)
                .map(|entry| entry.feature.clone())
                .collect(),
            one_of: Vec::new(),
            cost: None,
            previous: None,
            fingerprint: None,
            screening: self.0.screening.clone(),
            stop: Stop::new(reason, explanation),
            held_out: None,
            path: Vec::new(),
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
                ranker: parts.ranker_name().into(),
                test: parts.test.name().into(),
                learner: parts.learner_name(),
                alpha: selector.level(),
                tolerance: selector.tolerance,
                min_features: selector.min_features,
                max_features: selector.max_features,
                keep: selector.keep.clone(),
                fdr: None,
                subsample: selector
                    .subsample
                    .or((selector.method == Method::Paper && selector.rows.is_none())
                        .then_some(crate::options::selector::PAPER_SUBSAMPLE)),
                rows: selector.rows,
                gap: selector.gap,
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
