//! Exports a model to ONNX.

mod inputs;
mod messages;
mod trees;

use std::collections::{BTreeMap, HashMap, HashSet};

use nfsrd_core::fitting::Link;
use nfsrd_core::formula::{Formula, Operation};
use nfsrd_core::{Result, ensure};
use prost::Message;

use super::labels::in_order;
use super::outcome::Outcome;
use super::predictor::Predictor;
use inputs::Input;
use messages::{Attribute, DOUBLE, Graph, LEARNING, Model, OperatorSet, TEXT, Tensor, Value};
use trees::Ensemble;

impl Predictor {
    /// The model for any ONNX runtime.
    ///
    /// It has an input of shape `[rows, 1]` for each of its columns, under that name. Categories are strings, and all else
    /// doubles, with dates as seconds since 1970. NaN and the empty string are missing. The outputs are `prediction`, and
    /// for classes `probabilities`, in the order of [`predict`](Self::predict)'s columns, which the metadata lists as
    /// `classes`. With several targets, each of those names ends in `_TARGET`.
    ///
    /// # Errors
    /// If the learner is not the forest, boosting or the linear model, a column has the name of an output, or the
    /// model exceeds the 2 GiB of an ONNX file.
    pub fn to_onnx(&self) -> Result<Vec<u8>> {
        let formulas: Vec<_> = self.outcomes.iter().map(Outcome::formula).collect::<Result<_>>()?;
        let (mut graph, mut metadata) =
            (Graph { name: "nfsrd".into(), ..Graph::default() }, BTreeMap::new());
        for (at, name) in self.in_table_order() {
            let kind = if self.schema.features[at].holds_labels { TEXT } else { DOUBLE };
            graph.inputs.push(Value::matrix(name, kind, 1));
        }
        let features = self.schema.features.iter().zip(&self.baselines).enumerate();
        let inputs =
            Vec::from_iter(features.map(|(at, (field, baseline))| {
                Input::new(&mut graph, field, baseline, &formulas, at)
            }));
        for (target, (outcome, formula)) in self.outcomes.iter().zip(&formulas).enumerate() {
            let (scores, of) = (scores(&mut graph, formula, &inputs), self.suffix(target));
            let predicted = predictions(&mut graph, outcome, formula, &scores);
            let Some(classes) = &outcome.classes else {
                graph.output(&predicted, Value::matrix(&format!("prediction{of}"), DOUBLE, 1));
                continue;
            };
            let order = in_order(classes);
            let texts = Vec::from_iter(order.iter().map(|&class| classes[class].clone()));
            metadata
                .insert(format!("classes{of}"), serde_json::Value::from(&texts[..]).to_string());
            let places = graph.constant(Tensor::doubles(order.iter().map(|&class| class as f64)));
            let places = graph.node(
                "Cast",
                &[&places],
                vec![Attribute::integer("to", messages::INTEGER.into())],
            );
            let chances =
                graph.node("Gather", &[&predicted, &places], vec![Attribute::integer("axis", 1)]);
            let likeliest = graph.node("ArgMax", &[&chances], vec![Attribute::integer("axis", 1)]);
            let class =
                graph.looked_up(Tensor { texts, ..Tensor::list(TEXT, order.len()) }, &likeliest);
            graph.output(&class, Value::matrix(&format!("prediction{of}"), TEXT, 1));
            graph.output(
                &chances,
                Value::matrix(&format!("probabilities{of}"), DOUBLE, order.len()),
            );
        }
        let results = graph.nodes.iter().map(|node| &*node.output);
        let taken: HashSet<&str> = results
            .chain(graph.initializers.iter().map(|tensor| &*tensor.name))
            .chain([""])
            .collect();
        for Value { name, .. } in &graph.inputs {
            ensure!(
                !taken.contains(&**name),
                InvalidData,
                "an ONNX model cannot have an input named {name:?}; rename that column, and fit again"
            );
        }
        let model = Model {
            ir_version: 10,
            producer_name: "nfsrd".into(),
            producer_version: env!("CARGO_PKG_VERSION").into(),
            opset_import: [("", 21), (LEARNING, 5)]
                .map(|(domain, version)| OperatorSet { domain: domain.into(), version })
                .into(),
            graph,
            metadata,
        };
        ensure!(
            i32::try_from(model.encoded_len()).is_ok(),
            InvalidData,
            "the model exceeds the 2 GiB of an ONNX file; choose the linear model, or fit fewer classes"
        );
        Ok(model.encode_to_vec())
    }
}

/// A column for each score.
fn scores(graph: &mut Graph, formula: &Formula, inputs: &[Input]) -> String {
    let cycles = Vec::from_iter(
        formula.cycles.iter().map(|&(date, cycle)| inputs[date].phase(graph, cycle)),
    );
    let (inputs, mut intercepts) = ([inputs, &cycles].concat(), formula.intercepts.clone());
    let sums = match Ensemble::new(formula, &mut intercepts).attributes(formula.intercepts.len()) {
        Some(attributes) => {
            let columns = inputs
                .iter()
                .zip(&formula.codings)
                .map(|(input, coding)| input.for_trees(graph, coding.as_ref()));
            let columns = Vec::from_iter(columns);
            let columns = graph.side_by_side(&columns);
            graph.node("TreeEnsemble", &[&columns], attributes)
        }
        None if !formula.terms.is_empty() => weighted_terms(graph, formula, &inputs),
        // Without an input to count the rows by, there is one.
        None => match inputs.first() {
            Some(input) => {
                let never = graph.with(&input.values, "Equal", f64::NAN);
                graph.as_doubles(&never)
            }
            None => graph.constant(Tensor { shape: vec![1, 1], ..Tensor::doubles([0.0]) }),
        },
    };
    graph.with_all(&sums, "Add", Tensor::doubles(intercepts))
}

fn weighted_terms(graph: &mut Graph, formula: &Formula, inputs: &[Input]) -> String {
    let mut apply = |operation: &Operation, arguments: Vec<String>| {
        let arguments = Vec::from_iter(arguments.iter().map(String::as_str));
        match operation {
            &Operation::Column(at) => inputs[at].values.clone(),
            Operation::Label(at, label) => inputs[*at].mark(graph, label),
            &Operation::Constant(value) => graph.number(value),
            Operation::Sum => graph.apply("Add", &arguments),
            Operation::Product => graph.apply("Mul", &arguments),
            &Operation::Clamp(low, high) => {
                let [low, high] = [low, high].map(|limit| graph.number(limit));
                graph.apply("Clip", &[arguments[0], &low, &high])
            }
            Operation::Logarithm => graph.apply("Log", &arguments),
            Operation::IfMissing => {
                let is_missing = graph.apply("IsNaN", &arguments[..1]);
                graph.apply("Where", &[&is_missing, arguments[1], arguments[2]])
            }
        }
    };
    let mut known = HashMap::new();
    let terms =
        Vec::from_iter(formula.terms.iter().map(|term| term.value.fold(&mut known, &mut apply)));
    let coefficients =
        Tensor::doubles(formula.terms.iter().flat_map(|term| term.coefficients.clone()));
    let (shape, terms) =
        (vec![terms.len() as i64, formula.intercepts.len() as i64], graph.side_by_side(&terms));
    graph.with_all(&terms, "MatMul", Tensor { shape, ..coefficients })
}

/// In the target's own terms, with any classes in the model's order.
fn predictions(graph: &mut Graph, outcome: &Outcome, formula: &Formula, scores: &str) -> String {
    let linked = match formula.link {
        Link::Identity => scores.into(),
        Link::Logarithm => graph.apply("Exp", &[scores]),
        Link::LogOdds if formula.intercepts.len() > 1 => graph.apply("Softmax", &[scores]),
        Link::LogOdds => {
            let both = graph.with_all(scores, "Mul", Tensor::doubles([0.0, 1.0]));
            graph.apply("Softmax", &[&both])
        }
    };
    let lines =
        Vec::from_iter((0..outcome.constant.len()).map(|output| outcome.scaling.line(output)));
    let scaled = graph.with(&linked, "Mul", lines[0][0]);
    let restored =
        graph.with_all(&scaled, "Add", Tensor::doubles(lines.iter().map(|line| line[1])));
    if outcome.scaling.takes_logarithms() { graph.apply("Exp", &[&restored]) } else { restored }
}
