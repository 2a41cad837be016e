//! Reads the graph's inputs as `predict` reads its columns.

use std::collections::{BTreeMap, BTreeSet};

use nfsrd_core::Column;
use nfsrd_core::fitting::{Coding, MISSING};
use nfsrd_core::formula::{Formula, Operation};
use nfsrd_core::schema::{Cycle, DAY, Field};
use serde::Deserialize;

use super::messages::{Attribute, Graph, Tensor};
use crate::model::{Baseline, as_fitted};

/// The rules of a column's stored reading that hold for typed values too.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Reading {
    kind: serde_json::Value,
    missing: Vec<String>,
    origin: Option<String>,
}

/// A column within the graph.
#[derive(Clone)]
pub(super) struct Input {
    /// Doubles, which are NaN where it is missing. A label is its place among the known ones.
    pub values: String,
    /// For labels: those places as integers, and the known labels. Unknown ones come next, and missing ones last.
    labels: Option<(String, Vec<String>)>,
}

/// The labels of the column at this position that some formula tells from all others.
fn known_labels(formulas: &[Formula], position: usize) -> Vec<String> {
    let mut labels = BTreeSet::new();
    for formula in formulas {
        if let Some(Some(Coding::Labels { bytes, .. })) = formula.codings.get(position) {
            labels.extend(bytes.iter().map(|label| label.0.clone()));
        }
        for term in formula.terms.iter().filter(|term| term.columns == [position]) {
            term.value.fold(&mut Default::default(), &mut |operation, _| {
                if let Operation::Label(_, label) = operation {
                    labels.insert(label.clone());
                }
            });
        }
    }
    labels.into_iter().collect()
}

impl Input {
    pub fn new(
        graph: &mut Graph,
        field: &Field,
        baseline: &Baseline,
        formulas: &[Formula],
        position: usize,
    ) -> Self {
        let reading =
            field.meaning.reading.as_deref().and_then(|json| serde_json::from_str(json).ok());
        let Reading { kind, missing, origin } = reading.unwrap_or_default();
        if field.holds_labels {
            return Self::of_labels(
                graph,
                &field.name,
                known_labels(formulas, position),
                baseline,
                missing,
            );
        }
        let mut values = field.name.clone();
        for code in missing.iter().filter_map(|code| code.parse().ok()) {
            let (is_code, gap) = (graph.with(&values, "Equal", code), graph.number(f64::NAN));
            values = graph.apply("Where", &[&is_code, &gap, &values]);
        }
        if let Some(origin) = origin.and_then(|origin| origin.parse::<f64>().ok()) {
            // That of a moment is in nanoseconds.
            values = graph.with(
                &values,
                "Sub",
                if kind.get("Numbers").is_some() { origin } else { origin / 1e9 },
            );
        }
        Self { values, labels: None }
    }

    fn of_labels(
        graph: &mut Graph,
        name: &str,
        known: Vec<String>,
        baseline: &Baseline,
        missing: Vec<String>,
    ) -> Self {
        // A graph cannot change a text's case, so it lists the usual spellings that `predict` would match.
        let spellings = Vec::from_iter(known.iter().flat_map(|label| {
            let lower = label.to_lowercase();
            let capital =
                lower.chars().take(1).flat_map(char::to_uppercase).chain(lower.chars().skip(1));
            [capital.collect(), label.to_uppercase(), format!("{label}.0"), label.clone(), lower]
        }));
        let read =
            as_fitted(&Column::categories("", &spellings), baseline.labels.iter(), |label| {
                baseline.knows(label)
            });
        let levels = read.levels().unwrap_or_default();
        let place = |(spelling, code): (String, &f64)| {
            Some((spelling, known.binary_search(levels.get(*code as usize)?).ok()?))
        };
        let mut places =
            BTreeMap::from_iter(spellings.into_iter().zip(read.values()).filter_map(place));
        places
            .extend(missing.into_iter().chain([String::new()]).map(|code| (code, known.len() + 1)));
        let attributes = vec![
            Attribute::integers("values_int64s", places.values().map(|&place| place as i64)),
            Attribute::texts("keys_strings", places.into_keys().collect()),
            Attribute::integer("default_int64", known.len() as i64),
        ];
        let places = graph.node("LabelEncoder", &[name], attributes);
        let table = (0..=known.len()).map(|place| place as f64).chain([f64::NAN]);
        Self {
            values: graph.looked_up(Tensor::doubles(table), &places),
            labels: Some((places, known)),
        }
    }

    /// The very steps of [`Cycle::phase`], so that a value at a threshold takes the same side.
    pub fn phase(&self, graph: &mut Graph, cycle: Cycle) -> Self {
        let mut seconds = self.values.clone();
        if let Some(offset) = cycle.offset() {
            let days = graph.with(&seconds, "Div", DAY);
            let days = graph.apply("Floor", &[&days]);
            let midnight = graph.with(&days, "Mul", DAY);
            seconds = graph.with(&midnight, "Add", offset);
        }
        let period = graph.number(cycle.seconds());
        let rest = graph.node("Mod", &[&seconds, &period], vec![Attribute::integer("fmod", 1)]);
        let (is_early, raised) =
            (graph.with(&rest, "Less", 0.0), graph.apply("Add", &[&rest, &period]));
        let rest = graph.apply("Where", &[&is_early, &raised, &rest]);
        Self { values: graph.apply("Div", &[&rest, &period]), labels: None }
    }

    /// What trees test: a number as it is, and a label's byte.
    pub fn for_trees(&self, graph: &mut Graph, coding: Option<&Coding>) -> String {
        let Some(((places, known), coding @ Coding::Labels { other, .. })) =
            self.labels.as_ref().zip(coding)
        else {
            return self.values.clone();
        };
        let bytes =
            coding.encode(&Column::categories("", known)).into_iter().chain([*other, MISSING]);
        let table = bytes.map(|byte| if byte == MISSING { f64::NAN } else { byte.into() });
        graph.looked_up(Tensor::doubles(table), places)
    }

    /// 1 where it is this label, and otherwise 0.
    pub fn mark(&self, graph: &mut Graph, label: &String) -> String {
        let place = self.labels.as_ref().and_then(|(_, known)| known.binary_search(label).ok());
        let is_it = graph.with(&self.values, "Equal", place.map_or(-1.0, |place| place as f64));
        graph.as_doubles(&is_it)
    }
}
