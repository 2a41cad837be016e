//! Applies a model's formula to rows.

use std::collections::HashMap;

use ndarray::{ArcArray1, Array2, Zip};
use nfsrd_core::Column;
use nfsrd_core::formula::{Formula, Operation};

/// The columns that a formula reads.
pub(crate) struct Inputs {
    /// The model's own, and then the cycles of its dates.
    columns: Vec<Column>,
    /// For each, the model's own column that it comes from.
    pub owners: Vec<usize>,
    pub rows: usize,
}

impl Inputs {
    pub fn new(formula: &Formula, features: &[Column], rows: usize) -> Self {
        let cycles = formula.cycles.iter().map(|&(date, cycle)| cycle.column(&features[date]));
        Self {
            columns: features.iter().cloned().chain(cycles).collect(),
            owners: (0..features.len()).chain(formula.cycles.iter().map(|cycle| cycle.0)).collect(),
            rows,
        }
    }

    /// Empty for a column that no tree splits on.
    pub fn bytes(&self, formula: &Formula) -> Vec<Vec<u8>> {
        let columns = formula.codings.iter().zip(&self.columns);
        columns
            .map(|(coding, column)| {
                coding.as_ref().map(|coding| coding.encode(column)).unwrap_or_default()
            })
            .collect()
    }

    /// A row for each term.
    pub fn terms(&self, formula: &Formula) -> Array2<f64> {
        let mut apply = |operation: &Operation, arguments: Vec<ArcArray1<f64>>| -> ArcArray1<f64> {
            match (operation, &arguments[..]) {
                (&Operation::Column(at), _) => self.columns[at].values().iter().copied().collect(),
                (Operation::Label(at, label), _) => {
                    let column = &self.columns[*at];
                    let code =
                        column.levels().and_then(|all| all.iter().position(|level| level == label));
                    column
                        .values()
                        .iter()
                        .map(|&value| f64::from(Some(value) == code.map(|code| code as f64)))
                        .collect()
                }
                (&Operation::Constant(value), _) => ArcArray1::from_elem(self.rows, value),
                (Operation::Sum, [first, second]) => (first + second).into(),
                (Operation::Product, [first, second]) => (first * second).into(),
                (&Operation::Clamp(low, high), [values]) => {
                    values.mapv(|value| value.max(low).min(high)).into()
                }
                (Operation::Logarithm, [values]) => values.ln().into(),
                (Operation::IfMissing, [source, absent, present]) => Zip::from(source)
                    .and(absent)
                    .and(present)
                    .map_collect(
                        |source, &absent, &present| if source.is_nan() { absent } else { present },
                    )
                    .into(),
                _ => unreachable!("each operation is made with its arguments"),
            }
        };
        let (mut values, mut known) =
            (Array2::zeros((formula.terms.len(), self.rows)), HashMap::new());
        for (at, term) in formula.terms.iter().enumerate() {
            // Only the terms of one column share parts.
            if at > 0 && term.columns != formula.terms[at - 1].columns {
                known.clear();
            }
            values.row_mut(at).assign(&term.value.fold(&mut known, &mut apply));
        }
        values
    }
}
