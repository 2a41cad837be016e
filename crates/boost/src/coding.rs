//! Turns a column's values into bytes: the number of each one's bin.

use std::f64::consts::PI;
use std::sync::Arc;

pub(crate) use nfsrd_core::fitting::Coding;
use nfsrd_core::fitting::{MISSING, between, check_kind, count_edges_below};
use nfsrd_core::statistics::{range, sorted};
use nfsrd_core::{Column, Result};

/// The most bins of a column, beside that of its missing values.
pub(crate) const BINS: usize = 63;
/// The edges between the bins are taken from this many rows at most.
const SAMPLED_ROWS: usize = 2_048;

/// A column's coding, and its bytes in some rows.
pub(crate) struct Binned {
    pub coding: Arc<Coding>,
    pub bytes: Vec<u8>,
    /// Every byte is below this, or else missing.
    pub bins: usize,
}

impl Binned {
    /// A view has the bins of its whole column, which the target had no part in.
    pub fn of_numbers(column: &Column) -> Arc<Self> {
        column.derived(|| {
            if let Some((whole, rows)) = column.as_view() {
                let whole = Self::of_numbers(whole);
                let bytes = rows.iter().map(|&row| whole.bytes[row]).collect();
                return Self { coding: whole.coding.clone(), bytes, bins: whole.bins };
            }
            let values = column.all_values();
            let edges = edges(&values);
            let (bytes, bins) = (count_edges_below(&edges, &values), edges.len() + 1);
            Self { coding: Coding::Edges(edges).into(), bytes, bins }
        })
    }

    /// `column` under the coding of an earlier one. Labels are matched by their text.
    pub fn under(coding: &Arc<Coding>, column: &Column) -> Result<Arc<Self>> {
        check_kind(column, matches!(**coding, Coding::Labels { .. }))?;
        let known = column
            .as_view()
            .filter(|_| matches!(**coding, Coding::Edges(_)))
            .map(|_| Self::of_numbers(column));
        if let Some(known) = known.filter(|known| Arc::ptr_eq(&known.coding, coding)) {
            return Ok(known);
        }
        let bytes = coding.encode(column);
        Ok(Arc::new(Self { coding: coding.clone(), bytes, bins: MISSING.into() }))
    }
}

/// Each distinct value has a bin if they fit. Otherwise the bins are finer in the tails.
pub(crate) fn edges(values: &[f64]) -> Vec<f64> {
    let (low, high) = range(values);
    if low >= high {
        return Vec::new();
    }
    // The sample leaves out what most rows have, so that the few others of a sparse column keep their bins.
    let mut inner =
        Vec::from_iter(values.iter().copied().filter(|&value| low < value && value < high));
    // Rows that come in a cycle would meet an even step at the same few values.
    if inner.len() > SAMPLED_ROWS {
        let drawn =
            |at: u64| ((at.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) * inner.len() as u64) >> 32;
        inner = (0..SAMPLED_ROWS as u64).map(|at| inner[drawn(at) as usize]).collect();
    }
    let ascending = sorted(inner.into_iter().chain([low, high]));
    let runs = Vec::from_iter(ascending.chunk_by(|a, b| a == b));
    let edge = |above: usize| between(runs[above - 1][0], runs[above][0]);
    if runs.len() <= BINS {
        return (1..runs.len()).map(edge).collect();
    }
    let weight = |run: &&[f64]| run.len().min(ascending.len() / 16);
    let total = runs.iter().map(weight).sum::<usize>() as f64;
    let goal = |edges: usize| {
        let even = edges as f64 / (BINS - 1) as f64;
        total * (0.5 * even + 0.25 * (1.0 - (PI * even).cos()))
    };
    // An extreme that many rows share is often a code, or a limit of the instrument.
    let is_shared =
        |end: f64| values.iter().filter(|&&value| value == end).count() * BINS > values.len();
    let (mut edges, mut below) =
        (Vec::from_iter(is_shared(low).then(|| edge(1))), weight(&runs[0]));
    let (mut passed, mut next) = (1, goal(1));
    for above in 2..runs.len() - 1 {
        below += weight(&runs[above - 1]);
        if below as f64 >= next && edges.len() < BINS - 2 {
            edges.push(edge(above));
            while next <= below as f64 {
                passed += 1;
                next = goal(passed);
            }
        }
    }
    edges.extend(is_shared(high).then(|| edge(runs.len() - 1)));
    edges
}
