//! A result in one sentence.

use crate::{HeldOut, Metric, Name, Selection, StopReason};

impl Selection {
    /// The answer in a sentence. The wording may change between releases.
    pub fn summary(&self) -> String {
        let for_new = self.held_out.as_ref().and_then(|held_out| held_out.new_labels.as_ref()).map(|new| {
            format!(" That holds for a {0} that is in the table; for a new {0}, the score is {1:.3}.", new.column, new.score)
        });
        self.answer() + &for_new.unwrap_or_default()
    }

    fn answer(&self) -> String {
        let (count, total) = (self.selected.len(), self.ranking.len());
        let target = match (&self.targets[..], &self.survival) {
            ([first, second], _) => format!("{} and {}", first.name, second.name),
            ([_, _, ..], _) => format!("the {} targets", self.targets.len()),
            (_, Some(_)) => format!("survival ({})", self.target),
            _ => self.target.clone(),
        };
        let columns = if total == 1 { "1 column".to_owned() } else { format!("{total} columns") };
        let (predict, are) = if count == 1 { ("predicts", "is") } else { ("predict", "are") };
        if self.stop.reason == StopReason::Resized {
            let scores = self.path.iter().find(|point| point.size == count).zip(self.path.last());
            let scores = scores.map(|(point, all)| {
                format!(
                    "; so many scored {:.3} against {:.3} for all of them",
                    point.score, all.score
                )
            });
            return format!(
                "The first {count} of {columns} {are} kept for {target}, as you asked{}.",
                scores.unwrap_or_default()
            );
        }
        if let Some(rate) = self.settings.fdr {
            return self.findings(rate, &columns, &target);
        }
        let Some(held_out) = &self.held_out else {
            return match self.stop.reason {
                StopReason::RankingOnly => format!("{columns} ranked by importance for {target}."),
                _ => format!(
                    "{count} of {columns} {are} relevant to {target}, by the {} method.",
                    self.settings.method
                ),
            };
        };
        let score = format!(
            "a {}score of {:.3}",
            if self.targets.is_empty() { "" } else { "mean " },
            held_out.selected
        );
        let (scores, some) = (
            format!("{score} against {:.3}", held_out.all_columns),
            format!("{count} of {columns}"),
        );
        let best = held_out.compared_with.as_ref().map(|best| format!("the best {}", best.len()));
        let others = best.unwrap_or("all of them".into());
        match self.stop.reason {
            StopReason::NoSignal if count > 0 => {
                format!(
                    "None of {columns} detectably predicts {target}; {count} {are} kept as asked."
                )
            }
            StopReason::NoSignal => format!("None of {columns} detectably predicts {target}."),
            _ if !self.beats_a_constant() => format!(
                "On unseen rows, the selected {some} did no better than a constant for {target}, with {scores} for {others}."
            ),
            StopReason::AllColumns => {
                let all =
                    if total == 1 { "The only column".into() } else { format!("All {columns}") };
                format!("{all} {are} kept to predict {target}, with {score}.")
            }
            limit @ (StopReason::MaxFeatures | StopReason::MinFeatures) => {
                let asked = match limit {
                    StopReason::MinFeatures => {
                        format!("least {}", self.settings.min_features.unwrap_or(count))
                    }
                    _ => format!("most {}", self.settings.max_features.unwrap_or(count)),
                };
                format!(
                    "{some} {predict} {target} with {scores} for {others}; you asked for at {asked}."
                )
            }
            _ if self.path.is_empty() => {
                format!(
                    "{some} {predict} {target} no detectably worse than {others}, with {scores}."
                )
            }
            _ if self.is_within_tolerance() => {
                format!("{some} {predict} {target} as well as {others}, with {scores}.")
            }
            _ => {
                // Rounded up, so that the sentence never promises more than the interval.
                let most = (1e3 * held_out.gap_interval[1]).ceil() / 1e3;
                let lost = match self.targets.len() {
                    0 => format!("up to {most:.3} may be lost"),
                    _ => format!("up to {most:.3} may be lost on average"),
                };
                format!("{some} {predict} {target} with {scores} for {others}; {lost}.")
            }
        }
    }

    /// A column that was forced in is no finding, and one that a limit cut off still is.
    fn findings(&self, rate: f64, columns: &str, target: &str) -> String {
        let found =
            || self.ranking.iter().filter(|entry| entry.q_value.is_some_and(|own| own <= rate));
        let (count, shown) = (found().count(), found().filter(|entry| entry.selected).count());
        let (carry, their) = if count == 1 { ("carries", "its") } else { ("carry", "their") };
        let sets = match self.one_of.len() {
            0 => String::new(),
            1 => ", and so does one of a set of similar columns".into(),
            sets => format!(", and so does one in each of {sets} sets of similar columns"),
        };
        let sets = if count == 0 { sets.replace("and so does", "but there is") } else { sets };
        let limit = if shown < count {
            format!(" The limit leaves {shown} of them.")
        } else {
            String::new()
        };
        let forced = match self.selected.len() - shown {
            0 => String::new(),
            1 => " 1 other is selected as asked, and is no finding.".into(),
            others => format!(" {others} others are selected as asked, and are no findings."),
        };
        format!(
            "At a false discovery rate of {rate}, {count} of {columns} {carry} information of {their} own about {target}{sets}.{limit}{forced}"
        )
    }

    /// Whether the selection's held-out score is above that of the best constant. Without a score it is not denied.
    #[doc(hidden)]
    pub fn beats_a_constant(&self) -> bool {
        self.held_out.as_ref().is_none_or(|own| own.selected > self.chance(own))
    }

    /// The score of the best constant for the tested rows.
    #[doc(hidden)]
    pub fn chance(&self, held_out: &HeldOut) -> f64 {
        match held_out.metric.kind() {
            Some(Metric::Auc | Metric::Concordance) => 0.5,
            Some(Metric::AveragePrecision) | None => {
                self.path.first().map_or(f64::MIN, |empty| empty.score)
            }
            _ => 0.0,
        }
    }

    /// Whether the intervals show that no target loses more than the tolerance.
    fn is_within_tolerance(&self) -> bool {
        let mut all = self.held_out.iter().chain(self.targets.iter().flat_map(|own| &own.held_out));
        all.all(|own| own.gap_interval[1] <= self.settings.tolerance)
    }
}

impl HeldOut {
    /// The metric as people write it.
    pub fn metric_name(&self) -> &'static str {
        metric_name(&self.metric)
    }
}

pub(crate) fn metric_name(metric: &Name<Metric>) -> &'static str {
    match metric.kind() {
        Some(Metric::R2) => "R²",
        Some(Metric::LogR2) => "log-scale skill",
        Some(Metric::RobustR2) => "robust skill",
        Some(Metric::Poisson) => "Poisson skill",
        Some(Metric::Tweedie) => "Tweedie skill",
        Some(Metric::Brier) => "Brier skill",
        Some(Metric::LogLoss) => "log-loss skill",
        Some(Metric::Mae) => "absolute-error skill",
        Some(Metric::Quantile(_)) => "quantile skill",
        Some(Metric::Concordance) => "concordance",
        Some(Metric::Auc) => "AUC",
        Some(Metric::AveragePrecision) => "average precision",
        _ if *metric == "squared-error" => "squared-error skill",
        _ => "score",
    }
}
