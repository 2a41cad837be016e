//! Names of columns inside a sentence.

const MOST_NAMES_LISTED: usize = 8;

pub(crate) fn list(names: &[&str]) -> String {
    let quoted: Vec<String> =
        names.iter().take(MOST_NAMES_LISTED).map(|name| format!("{name:?}")).collect();
    match names.len() - quoted.len() {
        0 => quoted.join(", "),
        more => format!("{} and {more} more", quoted.join(", ")),
    }
}
