//! Labels that differ only as people type them.

use std::collections::HashMap;

use crate::Column;

/// In a shorter label the case is often meant, as in the genotypes `AA`, `Aa` and `aa`.
const FEWEST_LETTERS: usize = 3;

/// What all spellings of a label share: it in lower case, without spaces around it or a final point. A label in which
/// the case may be a code, such as `xKq` or `Aa`, has none.
pub fn plain_spelling(label: &str) -> Option<String> {
    let bare = label.trim().trim_end_matches('.');
    let is_usual = |word: &str| {
        !word.chars().any(char::is_lowercase) || !word.chars().skip(1).any(char::is_uppercase)
    };
    let mut words = bare.split(|letter: char| !letter.is_alphabetic());
    (bare.chars().count() >= FEWEST_LETTERS && words.all(is_usual)).then(|| bare.to_lowercase())
}

/// The column with each label in its most frequent spelling, if some label has several.
pub fn with_one_spelling(column: &Column) -> Option<Column> {
    let levels = column.levels()?;
    let (mut counts, mut usual) = (vec![0usize; levels.len()], HashMap::new());
    column
        .values()
        .iter()
        .filter(|code| !code.is_nan())
        .for_each(|&code| counts[code as usize] += 1);
    let (mut order, mut spellings) = (Vec::from_iter(0..levels.len()), Vec::from_iter(levels));
    order.sort_by_key(|&level| (std::cmp::Reverse(counts[level]), &levels[level]));
    for level in order {
        if let Some(plain) = plain_spelling(&levels[level]) {
            spellings[level] = *usual.entry(plain).or_insert(&levels[level]);
        }
    }
    let label = |code: &f64| (!code.is_nan()).then(|| spellings[*code as usize]);
    spellings.iter().copied().ne(levels).then(|| {
        Column::labels(column.name(), column.values().iter().map(label))
            .with_meaning(column.meaning().clone())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_joined_and_codes_are_not() {
        let typed =
            ["sick", "Sick", "SICK", "Sick", ">50K.", ">50K", "New york", "New York", "New York"];
        let joined = with_one_spelling(&Column::categories("", typed)).unwrap();
        assert_eq!(joined.levels().unwrap(), ["Sick", ">50K", "New York"]);
        assert!(
            with_one_spelling(&Column::categories("", ["AA", "Aa", "aa", "xKq", "xkq"])).is_none()
        );
    }
}
