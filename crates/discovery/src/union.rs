//! Joins the findings for several targets. The false share of a union is at most the sum of its
//! parts' shares.

use nfsrd_core::Ranking;

use crate::{Findings, OneOf};

impl Findings {
    /// `each` was made at an equal share of the rate.
    #[doc(hidden)]
    pub fn united(each: &[Self]) -> Self {
        if let [only] = each {
            return only.clone();
        }
        let (columns, in_all) = (0..each[0].order.len(), |q: f64| (q * each.len() as f64).min(1.0));
        let q_value =
            |at: usize| each.iter().map(|own| in_all(own.q_values[at])).fold(1.0, f64::min);
        let probability =
            |at: usize| each.iter().map(|own| own.probabilities[at]).fold(0.0, f64::max);
        let (q_values, probabilities): (Vec<f64>, Vec<f64>) =
            columns.map(|at| (q_value(at), probability(at))).unzip();
        let mut order = Ranking::new(probabilities.clone()).order();
        order.sort_by(|&a, &b| q_values[a].total_cmp(&q_values[b]));
        let is_found = |column: &usize| each.iter().any(|own| own.selected.contains(column));

        let mut sets = Vec::from_iter(each.iter().flat_map(|own| &own.one_of));
        sets.sort_by(|a, b| a.q_value.total_cmp(&b.q_value));
        let mut one_of = Vec::<OneOf>::new();
        for OneOf { columns, q_value } in sets {
            let is_named =
                |at: &usize| is_found(at) || one_of.iter().any(|set| set.columns.contains(at));
            if !columns.iter().any(is_named) {
                one_of.push(OneOf { columns: columns.clone(), q_value: in_all(*q_value) });
            }
        }
        let (selected, is_crowded) = (
            order.iter().copied().filter(is_found).collect(),
            each.iter().any(|own| own.is_crowded),
        );
        let in_any = |of: fn(&Self) -> &Vec<usize>| {
            Vec::from_iter(
                order
                    .iter()
                    .copied()
                    .filter(|column| each.iter().any(|own| of(own).contains(column))),
            )
        };
        let (unsettled, mut undecided) =
            (in_any(|own| &own.unsettled), in_any(|own| &own.undecided));
        undecided.retain(|column| !is_found(column));
        Self { selected, q_values, probabilities, order, one_of, is_crowded, unsettled, undecided }
    }
}
