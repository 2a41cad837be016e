//! The messages of `onnx.proto`, with the fields that are written here.

use prost::Message;

pub(super) const BYTE: i32 = 2;
pub(super) const INTEGER: i32 = 7;
pub(super) const TEXT: i32 = 8;
pub(super) const DOUBLE: i32 = 11;

#[derive(Message)]
pub(super) struct Model {
    #[prost(int64, tag = 1)]
    pub ir_version: i64,
    #[prost(string, tag = 2)]
    pub producer_name: String,
    #[prost(string, tag = 3)]
    pub producer_version: String,
    #[prost(message, required, tag = 7)]
    pub graph: Graph,
    #[prost(message, repeated, tag = 8)]
    pub opset_import: Vec<OperatorSet>,
    #[prost(btree_map = "string, string", tag = 14)]
    pub metadata: std::collections::BTreeMap<String, String>,
}

#[derive(Message)]
pub(super) struct OperatorSet {
    #[prost(string, tag = 1)]
    pub domain: String,
    #[prost(int64, tag = 2)]
    pub version: i64,
}

#[derive(Message)]
pub(super) struct Graph {
    #[prost(message, repeated, tag = 1)]
    pub nodes: Vec<Node>,
    #[prost(string, tag = 2)]
    pub name: String,
    #[prost(message, repeated, tag = 5)]
    pub initializers: Vec<Tensor>,
    #[prost(message, repeated, tag = 11)]
    pub inputs: Vec<Value>,
    #[prost(message, repeated, tag = 12)]
    pub outputs: Vec<Value>,
}

#[derive(Message)]
pub(super) struct Node {
    #[prost(string, repeated, tag = 1)]
    pub inputs: Vec<String>,
    #[prost(string, tag = 2)]
    pub output: String,
    #[prost(string, tag = 4)]
    pub operator: String,
    #[prost(message, repeated, tag = 5)]
    pub attributes: Vec<Attribute>,
    #[prost(string, tag = 7)]
    pub domain: String,
}

#[derive(Message)]
pub(super) struct Attribute {
    #[prost(string, tag = 1)]
    name: String,
    #[prost(int64, optional, tag = 3)]
    value: Option<i64>,
    #[prost(message, optional, tag = 5)]
    tensor: Option<Tensor>,
    #[prost(int64, repeated, tag = 8)]
    integers: Vec<i64>,
    #[prost(string, repeated, tag = 9)]
    texts: Vec<String>,
    #[prost(int32, tag = 20)]
    kind: i32,
}

impl Attribute {
    pub fn integer(name: &str, value: i64) -> Self {
        Self { name: name.into(), kind: 2, value: Some(value), ..Self::default() }
    }

    pub fn tensor(name: &str, value: Tensor) -> Self {
        Self { name: name.into(), kind: 4, tensor: Some(value), ..Self::default() }
    }

    pub fn integers(name: &str, values: impl IntoIterator<Item = i64>) -> Self {
        Self {
            name: name.into(),
            kind: 7,
            integers: values.into_iter().collect(),
            ..Self::default()
        }
    }

    pub fn texts(name: &str, texts: Vec<String>) -> Self {
        Self { name: name.into(), kind: 8, texts, ..Self::default() }
    }
}

#[derive(Message)]
pub(super) struct Tensor {
    #[prost(int64, repeated, tag = 1)]
    pub shape: Vec<i64>,
    #[prost(int32, tag = 2)]
    pub kind: i32,
    #[prost(int32, repeated, tag = 5)]
    pub bytes: Vec<i32>,
    #[prost(string, repeated, tag = 6)]
    pub texts: Vec<String>,
    #[prost(string, tag = 8)]
    pub name: String,
    #[prost(double, repeated, tag = 10)]
    pub doubles: Vec<f64>,
}

impl Tensor {
    pub fn list(kind: i32, length: usize) -> Self {
        Self { shape: vec![length as i64], kind, ..Self::default() }
    }

    pub fn doubles(values: impl IntoIterator<Item = f64>) -> Self {
        let doubles = Vec::from_iter(values);
        let list = Self::list(DOUBLE, doubles.len());
        Self { doubles, ..list }
    }
}

#[derive(Message)]
pub(super) struct Value {
    #[prost(string, tag = 1)]
    pub name: String,
    #[prost(message, required, tag = 2)]
    kind: Type,
}

impl Value {
    /// One with any number of rows.
    pub fn matrix(name: &str, element: i32, width: usize) -> Self {
        let rows = Dimension { value: None, name: "rows".into() };
        let dimensions = vec![rows, Dimension { value: Some(width as i64), name: String::new() }];
        Self {
            name: name.into(),
            kind: Type { tensor: TensorType { element, shape: Shape { dimensions } } },
        }
    }
}

#[derive(Message)]
struct Type {
    #[prost(message, required, tag = 1)]
    tensor: TensorType,
}

#[derive(Message)]
struct TensorType {
    #[prost(int32, tag = 1)]
    element: i32,
    #[prost(message, required, tag = 2)]
    shape: Shape,
}

#[derive(Message)]
struct Shape {
    #[prost(message, repeated, tag = 1)]
    dimensions: Vec<Dimension>,
}

#[derive(Message)]
struct Dimension {
    #[prost(int64, optional, tag = 1)]
    value: Option<i64>,
    #[prost(string, tag = 2)]
    name: String,
}

pub(super) const LEARNING: &str = "ai.onnx.ml";

impl Graph {
    fn fresh_name(&self) -> String {
        format!("nfsrd/{}", self.nodes.len() + self.initializers.len())
    }

    /// Gives the name of its result.
    pub fn node(&mut self, operator: &str, inputs: &[&str], attributes: Vec<Attribute>) -> String {
        let (output, inputs) =
            (self.fresh_name(), inputs.iter().map(|&name| name.into()).collect());
        let domain =
            if matches!(operator, "LabelEncoder" | "TreeEnsemble") { LEARNING } else { "" };
        self.nodes.push(Node {
            inputs,
            output: output.clone(),
            operator: operator.into(),
            attributes,
            domain: domain.into(),
        });
        output
    }

    pub fn apply(&mut self, operator: &str, inputs: &[&str]) -> String {
        self.node(operator, inputs, Vec::new())
    }

    pub fn constant(&mut self, tensor: Tensor) -> String {
        let name = self.fresh_name();
        self.initializers.push(Tensor { name: name.clone(), ..tensor });
        name
    }

    pub fn number(&mut self, value: f64) -> String {
        self.constant(Tensor { shape: Vec::new(), ..Tensor::doubles([value]) })
    }

    /// An operator whose second argument is a number.
    pub fn with(&mut self, input: &str, operator: &str, value: f64) -> String {
        let value = self.number(value);
        self.apply(operator, &[input, &value])
    }

    /// An operator whose second argument is a constant.
    pub fn with_all(&mut self, input: &str, operator: &str, tensor: Tensor) -> String {
        let tensor = self.constant(tensor);
        self.apply(operator, &[input, &tensor])
    }

    pub fn looked_up(&mut self, table: Tensor, places: &str) -> String {
        let table = self.constant(table);
        self.apply("Gather", &[&table, places])
    }

    pub fn as_doubles(&mut self, input: &str) -> String {
        self.node("Cast", &[input], vec![Attribute::integer("to", DOUBLE.into())])
    }

    pub fn side_by_side(&mut self, columns: &[String]) -> String {
        self.node(
            "Concat",
            &Vec::from_iter(columns.iter().map(String::as_str)),
            vec![Attribute::integer("axis", 1)],
        )
    }

    pub fn output(&mut self, input: &str, value: Value) {
        let (inputs, output) = (vec![input.into()], value.name.clone());
        self.nodes.push(Node { inputs, output, operator: "Identity".into(), ..Node::default() });
        self.outputs.push(value);
    }
}
