//! Names and figures as text.

const LINE_WIDTH: usize = 96;
const MOST_NAMES: usize = 6;

/// Text in which no character can move the cursor or turn the line around.
pub fn inert(text: &str) -> String {
    let is_active = |letter: char| {
        letter.is_control() || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.chars()
        .map(|letter| {
            if is_active(letter) { letter.escape_default().to_string() } else { letter.to_string() }
        })
        .collect()
}

/// Three significant digits.
pub(crate) fn figure(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size @ 1e-3..1e6 => format!("{value:.*}", (2.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.2e}"),
    }
}

/// As [`figure`], without zeros after the last digit.
pub(crate) fn brief(value: f64) -> String {
    match figure(value) {
        text if text.contains('.') && !text.contains('e') => {
            text.trim_end_matches('0').trim_end_matches('.').into()
        }
        text => text,
    }
}

/// Three decimals, and no sign before zero.
pub(crate) fn score(value: f64) -> String {
    format!("{value:.3}").replace("-0.000", "0.000")
}

/// Never 0.000, since no q-value is 0.
pub(crate) fn q_value(q: f64) -> String {
    score(q.max(1e-3))
}

pub(crate) fn p_value(p: f64) -> String {
    if p < 1e-4 { "<0.0001".into() } else { format!("{p:.4}") }
}

pub(crate) fn per_cent(share: f64) -> String {
    match 100.0 * share {
        // A share that is neither none nor all is not printed as either.
        own if own > 0.0 && own < 0.5 => "<1%".into(),
        own if own < 100.0 - 1e-6 && own > 99.5 => ">99%".into(),
        own => format!("{own:.0}%"),
    }
}

/// Each end is rounded outwards, so that the words promise no more than the interval.
pub(crate) fn interval([low, high]: [f64; 2]) -> String {
    format!("{} to {}", score((1e3 * low).floor() / 1e3), score((1e3 * high).ceil() / 1e3))
}

pub(crate) fn names(names: &[String]) -> String {
    first_names(names, MOST_NAMES)
}

pub(crate) fn first_names(names: &[String], most: usize) -> String {
    match names.len() {
        0 => "no column".into(),
        count if count <= most => names.join(", "),
        count => format!("{} and {} more", names[..most - 1].join(", "), count - most + 1),
    }
}

/// A cost without the noise of its sum.
pub(crate) fn amount(cost: f64) -> String {
    format!("{cost:.9e}").parse().unwrap_or(cost).to_string()
}

/// [`inert`] text, in lines that fit a terminal.
pub fn wrapped(text: &str) -> String {
    let options =
        textwrap::Options::new(LINE_WIDTH).word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(&inert(text), options.break_words(false))
}
