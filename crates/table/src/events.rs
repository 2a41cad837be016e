//! Which values of an event column mean the event.

use crate::cells::listed;

/// `None` if the code does not say, and the user has `named` no values.
pub(crate) fn is_event(code: &str, named: &[String]) -> Option<bool> {
    if !named.is_empty() {
        return Some(named.iter().any(|value| is_same(code, value)));
    }
    let means = |codes: [&str; 2]| codes.iter().any(|known| is_same(code, known));
    (means(["1", "true"]) || means(["0", "false"])).then(|| means(["1", "true"]))
}

pub(crate) fn is_same(code: &str, value: &str) -> bool {
    let number = |text: &str| text.trim().replace(',', ".").parse::<f64>().ok();
    match number(code).zip(number(value)) {
        Some((code, value)) => code == value,
        None => code.trim().to_lowercase() == value.trim().to_lowercase(),
    }
}

/// How the `codes` were read, in words.
pub(crate) fn reading(codes: &[&str], named: &[String]) -> String {
    let those = |wanted: bool| {
        Vec::from_iter(codes.iter().filter(|code| is_event(code, named) == Some(wanted)))
    };
    match those(false) {
        censored if censored.is_empty() => {
            format!("{} is the event, and no time is censored", listed(&those(true)))
        }
        censored => format!(
            "{} is the event, and {} a censored time",
            listed(&those(true)),
            listed(&censored)
        ),
    }
}
