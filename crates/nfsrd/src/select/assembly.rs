//! Turns what a method found into a [`Selection`].

use discovery::Findings;
use fsd::{Evidence, Outcome};
use importance::Decision;
use nfsrd_core::statistics::{quantile, sorted};
use nfsrd_core::{Name, Ranking, Target};

use crate::result::json::FORMAT_VERSION;
use crate::result::names::list;
use crate::select::column_order::inverse;
use crate::select::run::Run;
use crate::{
    Cost, HeldOut, Method, OneOf, Options, Previous, RankedFeature, Residuals, Rows, Selection,
    Settings, Split, SplitKind, Stop, StopReason, Survival, TargetResult,
};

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
        let stop = match (self.0.options.method, finding.selected.is_empty()) {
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
            entry.decision = decisions.map(|decisions| decisions[column]);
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
        if selection.stop.reason == StopReason::NoSignal && !selection.one_of.is_empty() {
            selection.stop.reason = StopReason::Threshold;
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
        selection
    }

    pub fn forward(&self, outcome: &Outcome) -> Selection {
        let explanation = match outcome.stop {
            StopReason::NoSignal => {
                "No set of columns predicted unseen rows detectably better than a constant guess. Either they say nothing about the target, or there are too few rows to show it."
            }
            StopReason::AllColumns => {
                "Every column was kept, since no smaller set was shown to do as well."
            }
            StopReason::MaxFeatures => LIMIT_REACHED.1,
            StopReason::MinFeatures => MINIMUM_REACHED.1,
            _ if outcome.afresh.as_ref().is_some_and(|afresh| afresh.0 != outcome.selected) => {
                "Of the sets that were tried and are not clearly worse than a fresh selection, this is the nearest to the previous one."
            }
            _ if self.0.costs.is_some() => {
                "The search was also run by what each column adds for its cost, and without the dearest columns. This is the cheapest set found that scored within the tolerance of the best on unseen rows."
            }
            _ if self.0.options.method == Method::Paired => {
                "Columns were ordered by what each adds. This is the smallest number of them that no larger number beat on unseen rows by more than the tolerance allows."
            }
            _ => {
                "Columns were added, best first, until a test could not tell their prediction errors from those of all columns."
            }
        };
        let stop = (outcome.stop, explanation);
        let ranking = self.0.groups.pooled(&outcome.ranking);
        let order = if outcome.path.is_empty() { ranking.order() } else { outcome.order.clone() };
        let mut selection = self.selection(&ranking, &order, &outcome.selected, stop);
        let evidence = &outcome.evidence;
        let name = |column: usize| self.0.data.features()[column].name().to_owned();
        selection.steps = outcome.steps.iter().map(|step| step.clone().named(name)).collect();
        selection.path = outcome.path.iter().map(|point| point.clone().named(name)).collect();
        (selection.rows.fitting, selection.rows.testing) =
            (evidence.fitting_rows, evidence.tested_rows);
        let cost = |columns: &[usize]| {
            self.0.costs.as_ref().map(|costs| columns.iter().fold(0.0, |sum, &at| sum + costs[at]))
        };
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
            survival.curves.clone_from(&evidence.curves);
        }
        selection
    }

    fn compare_with_previous(&self, outcome: &Outcome, selection: &mut Selection) {
        let Some((previous, (afresh, afresh_score))) =
            self.0.options.previous.as_ref().zip(outcome.afresh.as_ref())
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
            _ if self.0.selector.folds.is_some() && !outcome.replaced_folds => SplitKind::Given,
            (Some(_), Some(_)) => SplitKind::TimeAndGroups,
            (Some(_), None) => SplitKind::Time,
            (None, Some(_)) => SplitKind::Groups,
            (None, None) => SplitKind::Random,
        };
        let given_reason = self.0.selector.origin.metric_reason.as_ref();
        HeldOut {
            metric: evidence.metric.clone(),
            metric_reason: Some(given_reason.unwrap_or(&evidence.metric_reason).clone()),
            learner: Some(evidence.learner.clone()),
            reference_learner: Some(evidence.reference_learner.clone()),
            basis: Some(evidence.basis),
            split: Some(Split {
                kind: self.0.screening.order.unwrap_or(kind),
                folds: evidence.folds,
            }),
            classes: evidence.classes.clone(),
            selected_interval: Some(evidence.selected_interval),
            all_columns: evidence.reference_score,
            compared_with: None,
            selected: evidence.selected_score,
            r2: evidence.r2,
            new_labels: None,
            gap: evidence.reference_score - evidence.selected_score,
            gap_interval: evidence.gap_interval,
            periods: evidence.periods.clone(),
            residuals: histograms(evidence),
        }
    }

    pub fn names(&self, columns: &[usize]) -> Vec<String> {
        columns.iter().map(|&column| self.0.data.features()[column].name().to_owned()).collect()
    }

    fn selection(
        &self,
        ranking: &Ranking,
        order: &[usize],
        selected: &[usize],
        (reason, explanation): (StopReason, &str),
    ) -> Selection {
        let Run { selector, options, parts, data, positions, rows_given, groups, .. } = self.0;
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
        let (targets, origin) = (data.targets(), &selector.origin);
        let ranker =
            if options.method == Method::Discovery { "probability" } else { parts.ranker_name() };
        let part = |own: &Target| TargetResult {
            name: own.column().name().into(),
            task: own.task(),
            rows: own.column().values().iter().filter(|value| !value.is_nan()).count(),
            needs: Vec::new(),
            held_out: None,
        };
        Selection {
            format_version: FORMAT_VERSION,
            task: Name::common(targets.iter().map(|target| target.task().into())),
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
            stop: Stop { reason, explanation: explanation.into() },
            held_out: None,
            path: Vec::new(),
            ranking,
            steps: Vec::new(),
            rows: Rows {
                read: origin.rows_read.unwrap_or(*rows_given),
                without_target: origin.rows_without_target,
                used: data.row_count(),
                fitting: data.row_count(),
                testing: 0,
            },
            settings: Settings {
                options: Options {
                    ranker: Name::new(ranker),
                    test: Name::new(parts.test.name()),
                    learner: Name::new(&parts.learner_name()),
                    ..options.settled()
                },
                version: env!("CARGO_PKG_VERSION").into(),
            },
            command: origin.command.clone(),
            warnings: origin.warnings.clone(),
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
