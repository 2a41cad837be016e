//! Matches new labels to fitted ones, which another format or program may spell otherwise.

use std::cmp::Ordering;
use std::collections::HashMap;

use ndarray::ArrayView1;
use nfsrd_core::Column;
use nfsrd_core::schema::plain_spelling;

/// The number that a label spells. True is 1, and false 0.
fn number(label: &str) -> Option<f64> {
    let is = |words: [&str; 2]| words.iter().any(|word| word.eq_ignore_ascii_case(label));
    let truth = (is(["true", "yes"]) || is(["false", "no"])).then(|| is(["true", "yes"]).into());
    // Longer runs of digits are names, which a double could not tell apart.
    truth.or(label.parse().ok()).filter(|own: &f64| own.abs() < 1e15)
}

/// `column` as labels, with the `fitted` spelling of each that has only another one, as 1.0 is of 1 and sick of Sick.
pub(crate) fn as_fitted<'f>(
    column: &Column,
    fitted: impl Iterator<Item = &'f String> + Clone,
    is_known: impl Fn(&str) -> bool,
) -> Column {
    let labels = if column.levels().is_some() { column.clone() } else { column.to_labels() };
    let levels = labels.levels().unwrap_or_default();
    if levels.iter().all(|level| is_known(level)) {
        return labels;
    }
    let meaning = |label: &str| {
        number(label).map(|number| number.to_string()).or_else(|| plain_spelling(label))
    };
    let mut by_meaning = HashMap::new();
    for (meaning, label) in fitted.filter_map(|label| Some((meaning(label)?, label))) {
        // Where two labels spell one number, as 07 and 7 do, the spelling matters.
        by_meaning.entry(meaning).and_modify(|known| *known = None).or_insert(Some(label));
    }
    let levels = Vec::from_iter(levels.iter().map(|level| {
        let plain = meaning(level).filter(|_| !is_known(level));
        // Of a rare label, only its hash is at hand.
        let same = plain.and_then(|plain| match by_meaning.get(&plain) {
            Some(known) => known.cloned(),
            None => is_known(&plain).then_some(plain),
        });
        same.unwrap_or_else(|| level.clone())
    }));
    let label = |code: &f64| (!code.is_nan()).then(|| &levels[*code as usize]);
    Column::labels(column.name(), labels.values().iter().map(label))
}

/// The labels' positions, by number if all are numbers, and otherwise by text.
pub(crate) fn in_order(labels: &[String]) -> Vec<usize> {
    let numbers: Option<Vec<f64>> = labels.iter().map(|label| number(label)).collect();
    let mut order = Vec::from_iter(0..labels.len());
    order.sort_by(|&a, &b| {
        let by_number = numbers.as_ref().map_or(Ordering::Equal, |own| own[a].total_cmp(&own[b]));
        by_number.then_with(|| labels[a].cmp(&labels[b]))
    });
    order
}

/// The place in `order` of the first class that is as likely as any.
pub(crate) fn likeliest(chances: ArrayView1<'_, f64>, order: &[usize]) -> usize {
    let places = (0..order.len()).rev();
    places.max_by(|&a, &b| chances[order[a]].total_cmp(&chances[order[b]])).unwrap_or(0)
}
