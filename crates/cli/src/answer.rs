//! The answer in plain words: what the score is, how sure the result is, and what to do next.

use nfsrd::{Basis, HeldOut, Selection, StopReason};

use crate::text::{amount, p_value, score};

/// The sentences that follow the names of the selected columns.
pub(crate) fn sentences(selection: &Selection) -> Vec<String> {
    let cost = selection.cost.as_ref().map(|cost| {
        let [selected, all] = [cost.selected, cost.all_columns].map(amount);
        format!("The selection costs {selected}, and all columns cost {all}.")
    });
    let scores = selection.held_out.as_ref().filter(|_| {
        !selection.selected.is_empty() && selection.stop.kind() != StopReason::NoSignal
    });
    let rest = match scores {
        Some(own) => vec![
            Some(meaning(selection, own)),
            sureness(selection, own),
            basis(own),
            rejection(selection),
        ],
        None => vec![Some(selection.stop.explanation.clone())],
    };
    cost.into_iter().chain(rest.into_iter().flatten()).collect()
}

/// What the selection is compared with.
pub(crate) fn rival(selection: &Selection, held_out: &HeldOut) -> String {
    match held_out.reference_features.len() {
        count if count < selection.ranking.len() => format!("the best {count} columns"),
        _ => "all columns".into(),
    }
}

fn meaning(selection: &Selection, held_out: &HeldOut) -> String {
    let name = match (held_out.metric.as_str(), held_out.metric_name()) {
        ("mixed", _) => "a mean over the targets".into(),
        (own, "score") => format!("by {own}"),
        (_, name) => name.to_owned(),
    };
    let range = match held_out.metric.as_str() {
        "concordance" => {
            "how often the earlier of two events is rated the riskier, so 0.5 by chance"
        }
        "auc" => "1 for a perfect order, and 0.5 for none",
        "average-precision" => "1 for a perfect order, and the class’s share of the rows for none",
        _ if held_out.metric_name() == "score" => "1 for no error",
        _ => "1 for no error, and 0 for always guessing the same",
    };
    let rows = selection.rows.testing;
    format!("The score is {name}, on {rows} rows that the models had not seen: {range}.")
}

fn sureness(selection: &Selection, held_out: &HeldOut) -> Option<String> {
    let ([low, high], rival) = (held_out.gap_interval, rival(selection, held_out));
    // Each end is rounded outwards, so that the words promise no more than the interval.
    let (down, up) =
        (|end: f64| score((1e3 * end).floor() / 1e3), |end: f64| score((1e3 * end).ceil() / 1e3));
    let range =
        held_out.selected_interval.map(|[low, high]| format!("{} to {}", down(low), up(high)));
    let loss = match () {
        () if selection.selected.len() == selection.ranking.len() => None,
        () if low > 0.0 => Some(format!("{} to {} below {rival}", down(low), up(high))),
        () if high <= 0.0 => Some(format!("no lower than {rival}")),
        () => Some(format!("at most {} below {rival}", up(high))),
    };
    let claim = Vec::from_iter(range.into_iter().chain(loss)).join(", and ");
    let about = if held_out.basis_kind() == Some(Basis::CrossValidation) { "about " } else { "" };
    (!claim.is_empty())
        .then(|| format!("With {about}95% confidence, the selection scores {claim}."))
}

/// What the scores rest on, and which kind of model they hold for.
fn basis(held_out: &HeldOut) -> Option<String> {
    let model = |learner: &str| match learner {
        "linear" => "a linear model".into(),
        "forest" => "a random forest".into(),
        "boosting" => "boosted trees".into(),
        "mixed" => "each target’s best model".into(),
        other => format!("the learner {other}"),
    };
    let (own, reference) = (held_out.learner.as_deref()?, held_out.reference_learner.as_deref()?);
    let against = if own == reference {
        String::new()
    } else {
        format!(", against {} on all columns", model(reference))
    };
    let source = match held_out.basis_kind()? {
        Basis::UntouchedRows => "rows that had no part in ordering or fitting the columns",
        _ => "cross-validation of the whole search",
    };
    Some(format!("That holds for {}{against}, and rests on {source}.", model(own)))
}

/// Says so if the paired method's two-sample test told the selection's errors from those of all columns.
fn rejection(selection: &Selection) -> Option<String> {
    let step = selection.steps.last().filter(|_| !selection.path.is_empty())?;
    let test =
        step.test.as_ref().filter(|_| step.two_sample_p_value <= selection.settings.alpha)?;
    Some(format!(
        "Its errors are not distributed as those of all columns are ({test} test, p = {}).",
        p_value(step.two_sample_p_value)
    ))
}

/// Which score was chosen, and why.
pub(crate) fn choice_of_score(held_out: &HeldOut) -> Option<String> {
    let reason = held_out.metric_reason.as_ref().filter(|_| held_out.metric != "mixed")?;
    Some(format!("The kind of score was chosen since {reason}."))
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
    Some(match selection.stop.kind() {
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
