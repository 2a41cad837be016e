//! The answer in plain words: what the score is, how sure the result is, and what to do next.

use nfsrd::{HeldOut, Selection, StopReason};

use crate::text::{amount, score};

/// The sentences that follow the names of the selected columns.
pub(crate) fn sentences(selection: &Selection) -> Vec<String> {
    let cost = selection.cost.as_ref().map(|cost| {
        let [selected, all] = [cost.selected, cost.all_columns].map(amount);
        format!("The selection costs {selected}, and all columns cost {all}.")
    });
    let scores = selection.held_out.as_ref().filter(|_| !selection.selected.is_empty());
    let rest = match scores {
        Some(held_out) => [Some(meaning(selection, held_out)), sureness(selection, held_out)],
        None => [Some(selection.stop.explanation.clone()), None],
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
    let claim = match () {
        () if selection.stop.kind() == StopReason::AllColumns => return None,
        () if low > 0.0 => format!("{} to {} below {rival}", score(low), score(high)),
        () if high < 0.0005 => format!("no lower than {rival}"),
        () => format!("at most {} below {rival}", score(high)),
    };
    Some(format!("With 95% confidence, the selection scores {claim}."))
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
