//! What a reviewer asks first: the score, how the rows were split, which data, and how stable the choice is.

use maud::{Markup, html};
use nfsrd::{Basis, HeldOut, Selection, SplitKind};

use crate::answer::model;
use crate::text::{inert, interval, names, score};

pub(super) fn validation(selection: &Selection) -> Markup {
    let (held_out, rows) = (selection.held_out.as_ref(), &selection.rows);
    let scored = |own: &HeldOut| {
        let ends = own.selected_interval.map(|ends| format!(" (95% interval {})", interval(ends)));
        let by = own.learner.as_deref().map(|learner| format!(", by {}", model(learner)));
        format!(
            "{} {}{}{}",
            own.metric_name(),
            score(own.selected),
            ends.unwrap_or_default(),
            by.unwrap_or_default()
        )
    };
    let left_out = if rows.without_target > 0 {
        format!("; {} had no target", rows.without_target)
    } else {
        String::new()
    };
    let facts = [
        ("Score", held_out.map(scored)),
        ("Rows", Some(format!("{} were read, and {} used{left_out}", rows.read, rows.used))),
        ("Split", held_out.and_then(|own| split(selection, own))),
        ("Stability", stability(selection)),
    ];
    html! { section.whole {
        h2 { "What this rests on" }
        dl {
            @for (term, fact) in facts { @if let Some(fact) = fact { dt { (term) } dd { (inert(&fact)) "." } } }
            @if let Some(hash) = &selection.fingerprint {
                dt { "Fingerprint" } dd { code { (inert(hash)) } " " small { "SHA-256 of the names and values in the rows used" } }
            }
        }
    } }
}

fn split(selection: &Selection, held_out: &HeldOut) -> Option<String> {
    let (split, rows) = (held_out.split.as_ref()?, &selection.rows);
    let how = match split.kind {
        SplitKind::Random => "at random",
        SplitKind::Groups => "at random, with each group on one side",
        SplitKind::Time => "by time, with the later rows tested",
        SplitKind::RowBlocks => "in blocks of successive rows",
        SplitKind::RowOrder => "in the table’s order, with the later rows tested",
        SplitKind::TimeAndGroups => {
            "by time, with the later rows tested and each group on one side"
        }
        _ => "as the user gave them",
    };
    let gap = selection
        .settings
        .gap
        .filter(|&gap| gap > 0)
        .map(|gap| format!(", after a gap of {gap}"))
        .unwrap_or_default();
    Some(match held_out.basis {
        Some(Basis::UntouchedRows) => format!(
            "Once, {how}{gap}. {} rows fitted the models, and {} others tested them",
            rows.fitting, rows.testing
        ),
        _ => format!(
            "{} folds, {how}{gap}. Each repeated the whole search on about {} rows, and {} rows were tested in all",
            split.folds, rows.fitting, rows.testing
        ),
    })
}

fn stability(selection: &Selection) -> Option<String> {
    let selected = selection
        .ranking
        .iter()
        .filter(|entry| entry.selected && crate::wording::has_frequencies(selection));
    let shares: Vec<_> =
        selected.map(|entry| Some((&entry.feature, entry.frequency?))).collect::<Option<_>>()?;
    let always = shares.iter().filter(|own| own.1 > 1.0 - 1e-9).count();
    let seldom = Vec::from_iter(shares.iter().filter(|own| own.1 <= 0.5).map(|own| own.0.clone()));
    let seldom = seldom
        .first()
        .map(|_| format!(". Half of them or fewer chose {}", names(&seldom)))
        .unwrap_or_default();
    shares.first().map(|_| {
        format!(
            "Searches on different rows all chose {always} of the {} selected columns{seldom}",
            shares.len()
        )
    })
}
