//! The answer in plain words: what the score is, how sure the result is, and what to do next.

use nfsrd::{Basis, HeldOut, Metric, Name, NewLabels, Previous, Selection, StopReason};

use crate::text::{amount, interval, names, p_value, score};

/// The sentences that follow the names of the selected columns.
pub(crate) fn sentences(selection: &Selection) -> Vec<String> {
    let cost = selection.cost.as_ref().map(|cost| {
        let [selected, all] = [cost.selected, cost.all_columns].map(amount);
        format!("The selection costs {selected}, and all columns cost {all}.")
    });
    let scores = selection.held_out.as_ref().filter(|_| {
        !selection.selected.is_empty() && selection.stop.reason != StopReason::NoSignal
    });
    let rest = match scores {
        Some(own) => vec![
            Some(meaning(selection, own)),
            sureness(selection, own),
            basis(own),
            in_own_unit(own),
            for_new_labels(selection, own),
            rejection(selection, own),
        ],
        None => vec![Some(selection.stop.explanation.clone())],
    };
    let sentences = changes(selection).into_iter().chain(cost).chain(rest.into_iter().flatten());
    sentences.chain(selection.screening.sentences()).collect()
}

/// What the selection is compared with.
pub(crate) fn rival(held_out: &HeldOut) -> String {
    match &held_out.compared_with {
        Some(best) => format!("the best {} columns", best.len()),
        None => "all columns".into(),
    }
}

/// What a score is, for a reader who has not heard its name.
pub(crate) fn gloss(metric: &Name<Metric>, name: &str) -> String {
    let saved = |error: &str| {
        format!(
            "the share of a constant guess’s {error} that is saved ({name}), so 1 is perfect and 0 is no gain"
        )
    };
    match metric.kind() {
        None if *metric == "squared-error" => saved("squared error"),
        Some(Metric::R2) => saved("squared error"),
        Some(Metric::RobustR2) => saved("squared error, with far outliers drawn in,"),
        Some(Metric::LogR2) => saved("squared error in the logarithm"),
        Some(Metric::Brier) => saved("squared error in the probabilities"),
        Some(Metric::LogLoss) => saved("surprise at the true class"),
        Some(Metric::Mae) => saved("absolute error"),
        Some(Metric::Poisson | Metric::Tweedie | Metric::Quantile(_)) => saved("error"),
        Some(Metric::Concordance) => "how often the earlier of two events is rated the riskier (concordance), so 0.5 is chance".into(),
        Some(Metric::Auc) => "how often a row of a class is rated above one that is not (AUC), so 0.5 is chance".into(),
        Some(Metric::AveragePrecision) => "the average precision, which is 1 for a perfect order, and the class’s share of the rows for none".into(),
        None if *metric == "mixed" => "a mean over the targets, each of which scores 1 for no error".into(),
        _ => format!("by {metric}, and is 1 for no error"),
    }
}

fn meaning(selection: &Selection, held_out: &HeldOut) -> String {
    let gloss = gloss(&held_out.metric, held_out.metric_name());
    format!("The score, on {} unseen rows, is {gloss}.", selection.rows.testing)
}

fn in_own_unit(held_out: &HeldOut) -> Option<String> {
    Some(format!(
        "In the target’s own unit, the model’s predictions have an R² of {}.",
        score(held_out.r2?)
    ))
}

fn for_new_labels(selection: &Selection, held_out: &HeldOut) -> Option<String> {
    let NewLabels { column, interval: ends, .. } = held_out.new_labels.as_ref()?;
    Some(format!(
        "For a new {column} it scores {}. To select for those, give {column} as {}.",
        interval(*ends),
        option(selection, "groups")
    ))
}

/// What has changed since last time, and what a fresh selection would have been.
fn changes(selection: &Selection) -> Option<String> {
    let Previous { added, dropped, afresh, afresh_score, .. } = selection.previous.as_ref()?;
    let changes =
        [("added", added), ("dropped", dropped)].into_iter().filter(|own| !own.1.is_empty());
    let changes = Vec::from_iter(changes.map(|(verb, own)| format!("{verb} {}", names(own))));
    let opening = match changes.is_empty() {
        true => "The previous columns stay.".into(),
        false => format!("Since the previous selection: {}.", changes.join("; ")),
    };
    let is_same = afresh.len() == selection.selected.len()
        && afresh.iter().all(|own| selection.selected.contains(own));
    Some(if is_same {
        opening
    } else {
        format!(
            "{opening} A fresh one would have {}, and score {}.",
            afresh.len(),
            score(*afresh_score)
        )
    })
}

fn sureness(selection: &Selection, held_out: &HeldOut) -> Option<String> {
    let ([low, high], rival) = (held_out.gap_interval, rival(held_out));
    let range = held_out.selected_interval.map(interval);
    let loss = match () {
        () if selection.selected.len() == selection.ranking.len() => None,
        () if low > 0.0 => Some(format!("{} below {rival}", interval([low, high]))),
        () if high <= 0.0 => Some(format!("no lower than {rival}")),
        () => Some(format!("at most {} below {rival}", score((1e3 * high).ceil() / 1e3))),
    };
    let claim = Vec::from_iter(range.into_iter().chain(loss)).join(", and ");
    let about = if held_out.basis == Some(Basis::CrossValidation) { "about " } else { "" };
    (!claim.is_empty())
        .then(|| format!("With {about}95% confidence, the selection scores {claim}."))
}

pub(crate) fn model(learner: &str) -> String {
    match learner {
        "linear" => "a linear model".into(),
        "forest" => "a random forest".into(),
        "boosting" => "boosted trees".into(),
        "mixed" => "each target’s best model".into(),
        "constant" => "a constant".into(),
        other => format!("the learner {other}"),
    }
}

/// What the scores rest on, and which kind of model they hold for.
fn basis(held_out: &HeldOut) -> Option<String> {
    let (own, reference) = (held_out.learner.as_deref()?, held_out.reference_learner.as_deref()?);
    let against = if own == reference {
        String::new()
    } else {
        format!(", against {} on all columns", model(reference))
    };
    let source = match held_out.basis? {
        Basis::UntouchedRows => "rows that had no part in ordering or fitting the columns",
        _ => "cross-validation of the whole search",
    };
    Some(format!("That holds for {}{against}, and rests on {source}.", model(own)))
}

/// The two-sample test's rejection matters only where more than the tolerance may be lost too.
fn rejection(selection: &Selection, held_out: &HeldOut) -> Option<String> {
    let step = selection.steps.last().filter(|_| {
        !selection.path.is_empty() && selection.stop.reason == StopReason::Sufficient
    })?;
    let may_lose_much =
        held_out.gap > 0.0 && held_out.gap_interval[1] > selection.settings.tolerance;
    (may_lose_much && step.p_value <= selection.settings.level()).then(|| {
        format!(
            "Its errors differ from those of all columns by more than chance (p = {}). To be safe, ask for more columns with {}.",
            p_value(step.p_value),
            option(selection, "min-features")
        )
    })
}

/// Which score was chosen, and why.
pub(crate) fn choice_of_score(held_out: &HeldOut) -> Option<String> {
    let reason = held_out.metric_reason.as_ref().filter(|_| held_out.metric != "mixed")?;
    // Whoever named the metric needs no reason for it.
    let is_chosen =
        ["the target", "each target", "the model"].iter().any(|own| reason.starts_with(own));
    is_chosen.then(|| format!("Since {reason}, the score is {}.", held_out.metric_name()))
}

/// An option as the front end that made the result spells it.
pub(crate) fn option(selection: &Selection, name: &str) -> String {
    match &selection.command {
        Some(command) if command.starts_with("nfsrd ") => format!("--{name}"),
        _ => name.replace('-', "_"),
    }
}

/// What to try if the answer may not be the one wanted. Warnings carry their own remedies.
pub(crate) fn advice(selection: &Selection) -> Option<String> {
    let option = |name| option(selection, name);
    let surely_loses = |own: &HeldOut| own.gap_interval[0] > selection.settings.tolerance;
    Some(match selection.stop.reason {
        StopReason::NoSignal => format!(
            "Check that the target is the right column, and add rows if you can. {} gives the best guesses.",
            option("min-features")
        ),
        _ if !selection.beats_a_constant() => {
            "Do not rely on these columns to predict such rows.".into()
        }
        StopReason::MaxFeatures => {
            format!("More columns may predict better. Raise {} to see.", option("max-features"))
        }
        StopReason::AllColumns if !selection.path.is_empty() && selection.ranking.len() > 1 => {
            format!("For fewer columns at a lower score, set {}.", option("max-features"))
        }
        _ if selection.held_out.as_ref().is_some_and(surely_loses) => {
            format!("To lose less, ask for more columns with {}.", option("min-features"))
        }
        _ => return None,
    })
}
