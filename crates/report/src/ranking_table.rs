//! The ranking as a table, for a paper or a spreadsheet.

use nfsrd::{Coefficient, Column, RankedFeature, Selection};

use crate::text::figure;
use crate::wording;

/// What `--ranking` writes: a row for each feature, best first. A column that the method has nothing for
/// is left out.
///
/// ```
/// let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let table = nfsrd_report::ranking_table(&nfsrd::Selector::new().select_arrays(x.view(), y.view())?);
/// assert_eq!((table[0].name(), table[0].values()), ("rank", &[1.0, 2.0, 3.0, 4.0][..]));
/// # Ok::<(), nfsrd::Error>(())
/// ```
pub fn ranking_table(selection: &Selection) -> Vec<Column> {
    let entries = || selection.ranking.iter();
    let numbers = |name, of: fn(&RankedFeature) -> Option<f64>| {
        Column::numbers(name, entries().map(|own| of(own).unwrap_or(f64::NAN)))
    };
    let texts = |name, of: &dyn Fn(&RankedFeature) -> Option<String>| {
        Column::labels(name, entries().map(of))
    };
    let coefficient = |own: &Coefficient| {
        format!(
            "{} of {} for {}: {}{}",
            wording::kind_of(own),
            own.outcome,
            own.change,
            figure(own.value),
            wording::ends(own)
                .map(|ends| format!(" (95% interval {ends}, not allowing for the selection)"))
                .unwrap_or_default()
        )
    };
    let columns = [
        Column::numbers("rank", (1..=selection.ranking.len()).map(|rank| rank as f64)),
        texts("feature", &|own| Some(own.feature.clone())),
        texts("selected", &|own| Some(if own.selected { "yes" } else { "no" }.into())),
        numbers(
            if selection.settings.fdr.is_some() { "probability" } else { "importance" },
            |own| Some(own.score),
        ),
        numbers("importance_error", |own| own.standard_error),
        numbers("q_value", |own| own.q_value),
        numbers("enters_at", |own| own.enters_at.map(|size| size as f64)),
        numbers("frequency", |own| own.frequency),
        numbers("lost", |own| own.without.map(|without| without.lost)),
        numbers("lost_error", |own| own.without.map(|without| without.standard_error)),
        texts("decision", &|own| own.decision.map(|decision| decision.to_string())),
        texts("trend", &|entry| wording::effect(selection, entry)),
        texts("coefficients", &|own| {
            own.coefficients.iter().map(coefficient).reduce(|all, next| all + "; " + &next)
        }),
        texts("near_copy_of", &|own| own.near_copy_of.clone()),
        texts("group", &|own| own.group.clone()),
    ];
    columns.into_iter().filter(|own| own.values().iter().any(|value| !value.is_nan())).collect()
}
