//! What both pages share.

use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use sha2::{Digest, Sha256};

use crate::text::inert;

pub(super) fn page(title: &str, content: &Markup, script: Option<&str>) -> String {
    // A browser hashes the script with its line ends made plain.
    let script = script.map(|own| own.replace('\r', ""));
    let allowed = script.as_ref().map(|own| {
        format!("; script-src 'sha256-{}'", BASE64_STANDARD.encode(Sha256::digest(own)))
    });
    let policy =
        format!("default-src 'none'; style-src 'unsafe-inline'{}", allowed.unwrap_or_default());
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(policy);
                title { (inert(title)) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body { main { (content) } @if let Some(script) = script { script { (PreEscaped(script)) } } }
        }
    };
    page.into_string()
}

pub(super) fn warnings(lines: &[&String]) -> Markup {
    html! { @if !lines.is_empty() { section.warnings {
        h2 { "Before you use this" }
        ul { @for line in lines { li { (inert(line)) } } }
    } } }
}
