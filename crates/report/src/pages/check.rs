//! The page of a check.

use maud::{Markup, html};
use nfsrd::Check;

use super::axis::{Axis, per_cent as place};
use super::classes::curves;
use super::page::{page, warnings};
use super::tables::MOST_UNSCROLLED;
use crate::check_text::{PSI, sentences, verdict};
use crate::text::{inert, interval, per_cent, score};

/// A self-contained HTML page: whether the model holds, then the evidence for it.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let data = nfsrd::Dataset::from_arrays(x.view(), y.view())?;
/// let check = nfsrd::Selector::new().fit(&data)?.check(data.features())?;
/// assert!(nfsrd_report::html_check_report(&check).contains("No column has clearly shifted"));
/// # Ok::<(), nfsrd::Error>(())
/// ```
pub fn html_check_report(check: &Check) -> String {
    let content = html! {
        h1 { (inert(&check.summary())) }
        @for sentence in sentences(check) { p { (inert(&sentence)) } }
        (warnings(&Vec::from_iter(&check.warnings)))
        @if check.score.is_some() { (scores(check)) }
        (curves(&check.target, &check.findings.classes, "On these rows."))
        @if !check.columns.is_empty() { (shifts(check)) }
        @if let Some(hash) = &check.model_fingerprint { section.whole {
            h2 { "The model" }
            p.note { "It was fitted on the rows with the fingerprint " code { (inert(hash)) } "." }
        } }
    };
    page(&format!("nfsrd check: {}", check.target), &content, None)
}

struct Line<'a> {
    name: &'a str,
    remark: &'a str,
    rows: usize,
    score: Option<(f64, [f64; 2])>,
    claim: (f64, [f64; 2]),
}

fn scores(check: &Check) -> Markup {
    let claim = (check.claimed, check.claimed_interval);
    let whole = Line {
        name: "All rows",
        remark: "",
        rows: check.rows,
        score: check.score.zip(check.score_interval),
        claim,
    };
    let targets = check.targets.iter().map(|own| Line {
        name: &own.name,
        remark: verdict(own),
        rows: own.rows,
        score: Some((own.score, own.score_interval)),
        claim: (own.claimed, own.claimed_interval),
    });
    let parts = check.by.iter().map(|own| Line {
        name: &own.value,
        rows: own.rows,
        score: own.score.zip(own.score_interval),
        ..whole
    });
    let others = Vec::from_iter(targets.chain(parts));
    let lines = Vec::from_iter([&whole].into_iter().chain(&others));
    // A small part's interval may be so wide that it would hide the others.
    let ends = lines.iter().flat_map(|own| {
        own.score
            .into_iter()
            .flat_map(|(score, ends)| [score, ends[0].max(score - 0.5), ends[1]])
            .chain(own.claim.1)
    });
    let axis = Axis::around(ends);
    html! { section {
        h2 { "Score" @if let Some(by) = &check.by_column { " by " bdi { (inert(by)) } } }
        p.note { "Each dot is a score, with its 95% interval. The dashed line is the claim, and the band is the claim’s interval." }
        div.scrolled[lines.len() > MOST_UNSCROLLED] { table.scores {
            thead { tr { th.count { "Rows" } th {} th.number { "Score" } th.number.ends { "95% interval" } th.plot {} } }
            tbody { @for (at, line) in lines.iter().enumerate() { tr.chosen[at == 0] {
                td.count { (line.rows) }
                td.name { bdi { (inert(line.name)) } " " small { (line.remark) } }
                td.number { (line.score.map(|own| score(own.0)).unwrap_or_default()) }
                td.number.ends { (line.score.map(|own| interval(own.1)).unwrap_or_default()) }
                td.plot { svg aria-hidden="true" {
                    @let (claimed, [low, high]) = line.claim;
                    rect.band x=(axis.x(low)) width=(place(axis.share(high) - axis.share(low))) y="-5" height="24" {}
                    line.reference x1=(axis.x(claimed)) x2=(axis.x(claimed)) y1="-5" y2="19" {}
                    @if let Some((own, [low, high])) = line.score {
                        line.error x1=(axis.x(low)) x2=(axis.x(high)) y1="7" y2="7" {}
                        circle cx=(axis.x(own)) cy="7" r="3.5" {}
                    }
                } }
            } } }
        } }
    } }
}

fn shifts(check: &Check) -> Markup {
    let axis = Axis::around(check.columns.iter().map(|own| own.psi).chain([0.0, 0.25]));
    html! { section {
        h2 { "Each column" }
        p.note {
            (PSI) " A column in bold has clearly shifted: by over 0.1, which the line marks, or with 1% of its values far outside the fitted range, and by more than chance explains. "
            "“Before” is the share missing in the fitting rows, and “unseen” that of categories which they did not have."
        }
        div.scrolled[check.columns.len() > MOST_UNSCROLLED] { table.shifts {
            thead { tr { th.count { "Rank" } th { "Column" } @for title in ["Missing", "Before", "Unseen", "Outside", "Shift"] { th.number { (title) } } th.plot {} } }
            tbody { @for (rank, own) in (1..).zip(&check.columns) { tr.chosen[own.shifted] {
                td.count { (rank) }
                td.name { bdi { (inert(&own.feature)) } }
                @for share in [own.missing, own.missing_before, own.unseen, own.outside] { td.number { (per_cent(share)) } }
                td.number { (score(own.psi)) }
                td.plot { svg aria-hidden="true" {
                    rect.bar x="0" width=(axis.x(own.psi)) y="1" height="12" {}
                    line.error x1=(axis.x(0.1)) x2=(axis.x(0.1)) y1="-4" y2="18" {}
                } }
            } } }
        } }
    } }
}
