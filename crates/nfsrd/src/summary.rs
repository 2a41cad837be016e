//! A result in one sentence.

use crate::{HeldOut, Selection};

impl Selection {
    /// The answer in a sentence. The wording may change between releases.
    pub fn summary(&self) -> String {
        let (count, total) = (self.selected.len(), self.ranking.len());
        let target = match (&self.targets[..], &self.survival) {
            ([first, second], _) => format!("{} and {}", first.name, second.name),
            ([_, _, ..], _) => format!("the {} targets", self.targets.len()),
            (_, Some(_)) => format!("survival ({})", self.target),
            _ => self.target.clone(),
        };
        let columns = if total == 1 { "1 column".to_owned() } else { format!("{total} columns") };
        let (predict, are) = if count == 1 { ("predicts", "is") } else { ("predict", "are") };
        if let Some(rate) = self.settings.fdr.filter(|_| !self.stop.reason.starts_with("min-")) {
            let (carry, their) = if count == 1 { ("carries", "its") } else { ("carry", "their") };
            let sets = match self.one_of.len() {
                0 => String::new(),
                1 => ", and so does one of a set of similar columns".into(),
                sets => format!(", and so does one in each of {sets} sets of similar columns"),
            };
            let sets = if count == 0 { sets.replace("and so does", "but there is") } else { sets };
            return format!(
                "At a false discovery rate of {rate}, {count} of {columns} {carry} information of {their} own about {target}{sets}."
            );
        }
        let Some(held_out) = &self.held_out else {
            return match self.stop.reason.as_str() {
                "ranking-only" => {
                    format!("{columns} ranked by {} for {target}.", self.settings.ranker)
                }
                _ => format!(
                    "{count} of {columns} {are} relevant to {target}, by the {} method.",
                    self.settings.method
                ),
            };
        };
        let mean = if self.targets.is_empty() { "" } else { "mean " };
        let (metric, score, reference) =
            (mean.to_owned() + held_out.metric_name(), held_out.selected, held_out.reference);
        let other = match held_out.all_columns {
            Some(_) => "all columns",
            None => "the reference model",
        };
        let scores = format!("held-out {metric} {score:.3} against {reference:.3}");
        match self.stop.reason.as_str() {
            "no-signal" => format!("None of {columns} detectably predicts {target}."),
            "all-columns" => format!(
                "All of {columns} {are} needed to predict {target}: held-out {metric} {score:.3}."
            ),
            limit @ ("max-features" | "min-features") => {
                let most = if limit == "max-features" { "most" } else { "fewest" };
                format!(
                    "{count} of {columns}, the {most} allowed, {predict} {target} with {scores} for {other}."
                )
            }
            _ if self.path.is_empty() => format!(
                "{count} of {columns} {predict} {target} no detectably worse than {other}: {scores}."
            ),
            _ if held_out.gap > self.settings.tolerance => format!(
                "{count} of {columns} {predict} {target} nearly as well as all of them: {scores}."
            ),
            _ => {
                format!("{count} of {columns} {predict} {target} as well as all of them: {scores}.")
            }
        }
    }
}

impl HeldOut {
    /// The metric as people write it.
    pub fn metric_name(&self) -> &'static str {
        match self.metric.as_str() {
            "r2" => "R²",
            "log-r2" => "log-scale R²",
            "poisson" => "Poisson skill",
            "tweedie" => "Tweedie skill",
            "brier-skill" => "Brier skill",
            "log-loss" => "log-loss skill",
            "mae" => "absolute-error skill",
            "concordance" => "concordance",
            "auc" => "AUC",
            "average-precision" => "average precision",
            other if other.starts_with("quantile:") => "quantile skill",
            _ => "score",
        }
    }
}
