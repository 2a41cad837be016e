//! Measures of each column's part in a tree, averaged without keeping the trees.

use nfsrd_core::sampling::Rng;
use nfsrd_core::statistics::ColumnMeans;
use nfsrd_core::{Context, Ranking, Result};

use crate::binned::Binned;
use crate::depth::depth_advantage;
use crate::fitted::grow_trees;
use crate::grower::Grower;
use crate::response::Response;
use crate::settings::RandomForest;
use crate::tree::{Entry, Node, Tree};
use crate::walker::Detour;

/// What to measure in each tree. Losses are shares of the target's variance or Gini impurity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
pub enum Measure {
    /// The weighted decrease in variance at the column's splits.
    VarianceDecrease,
    /// How much nearer the root the column's first split is than a random column's.
    MinimalDepth,
    /// How the steps that the column's splits add to a prediction covary with out-of-bag targets.
    OutOfBagImpurity,
    /// The rise in out-of-bag loss when the column is permuted.
    Permutation,
}

impl RandomForest {
    /// The mean of `measure` over the trees, with its standard error. Nothing is tuned.
    #[doc(hidden)]
    pub fn measure(
        &self,
        data: &Binned,
        measure: Measure,
        context: &Context<'_>,
    ) -> Result<Ranking> {
        let mut plan = self.plan(data)?;
        if measure == Measure::MinimalDepth {
            // With a single candidate, which column splits first is pure chance.
            plan.columns_per_split = plan.columns_per_split.max(2);
            return depth_advantage(data, plan, context);
        }
        let (overall, variance) = moments(&data.response);
        let extract = |grower: &mut Grower<'_>, context: &Context<'_>| {
            let mut values = vec![0.0; data.places.len()];
            match measure {
                Measure::MinimalDepth => {}
                Measure::VarianceDecrease => {
                    grower.splits.iter().for_each(|split| values[split.column] += split.decrease)
                }
                Measure::OutOfBagImpurity => add_covariances(grower, &overall, &mut values),
                Measure::Permutation => add_permuted_losses(grower, context, &mut values),
            }
            values.iter_mut().for_each(|value| *value /= variance);
            values
        };
        let mut means = ColumnMeans::new(data.places.len());
        grow_trees(data, plan, context, extract, |values| means.add(&values))?;
        Ok(means.into_ranking())
    }
}

/// The mean of each output, and their total variance.
fn moments(response: &Response) -> (Vec<f64>, f64) {
    let total: f64 = response.weights.iter().map(|&weight| f64::from(weight)).sum();
    let (mut means, mut squares) = (vec![0.0; response.outputs()], 0.0);
    for (row, &weight) in response.weights.iter().enumerate() {
        let ((output, truth), share) = (response.truth(row), f64::from(weight) / total);
        means[output] += share * truth;
        squares += share * truth * truth;
    }
    let variance = squares - means.iter().map(|mean| mean * mean).sum::<f64>();
    (means, if variance > 0.0 { variance } else { 1.0 })
}

fn out_of_bag_shares<'a>(grower: &'a Grower<'_>) -> impl Iterator<Item = (u32, f64)> + 'a {
    let weight = |row: u32| f64::from(grower.data.response.weights[row as usize]);
    let total: f64 = grower.bag.out_of_bag.iter().map(|&row| weight(row)).sum();
    grower.bag.out_of_bag.iter().map(move |&row| (row, weight(row) / total.max(f64::MIN_POSITIVE)))
}

/// Li et al. (2019). The target is centred, so that its origin changes nothing.
fn add_covariances(grower: &Grower<'_>, overall: &[f64], values: &mut [f64]) {
    let (data, tree, outputs) = (grower.data, &grower.tree, overall.len());
    let (mut weights, mut sums) =
        (vec![0.0; tree.nodes.len()], vec![0.0; tree.nodes.len() * outputs]);
    let mut path = Vec::new();
    let trace = |row: u32, path: &mut Vec<usize>| {
        path.clear();
        let leaf = tree.descend(0, |node, column| {
            path.push(node);
            data.column(column)(row)
        });
        path.push(leaf);
    };
    for member in &grower.bag.splitting {
        let (output, truth) = data.response.truth(member.row as usize);
        trace(member.row, &mut path);
        for &node in &path {
            weights[node] += f64::from(member.weight);
            sums[node * outputs + output] += f64::from(member.weight) * truth;
        }
    }
    let mean = |node: usize, output: usize| sums[node * outputs + output] / weights[node];
    let along_overall: Vec<f64> = (0..tree.nodes.len())
        .map(|node| {
            overall.iter().enumerate().map(|(output, overall)| overall * mean(node, output)).sum()
        })
        .collect();
    for (row, share) in out_of_bag_shares(grower) {
        let (output, truth) = data.response.truth(row as usize);
        let product = |node: usize| truth * mean(node, output) - along_overall[node];
        trace(row, &mut path);
        for step in path.windows(2) {
            if let Node::Split { column, .. } = tree.nodes[step[0]] {
                values[column as usize] += share * (product(step[1]) - product(step[0]));
            }
        }
    }
}

/// Permuting a column can change a row's leaf only if the column is on its path, so only those
/// columns are tried, each from its first split on.
fn add_permuted_losses(grower: &mut Grower<'_>, context: &Context<'_>, values: &mut [f64]) {
    let data = grower.data;
    let (arrivals, shares) =
        (grower.arrivals(None), Vec::from_iter(out_of_bag_shares(grower).map(|own| own.1)));
    let (tree, mut donors) = (&grower.tree, grower.bag.out_of_bag.clone());
    Rng::new(context.named("permutation").seed()).shuffle(&mut donors);
    let (firsts, last_first) = first_splits(tree);
    let (mut detours, mut owners) = (Vec::new(), Vec::new());
    for (place, (&(row, leaf), donor)) in arrivals.iter().zip(donors).enumerate() {
        let mut next = last_first[leaf as usize];
        while let Some(&FirstSplit { node, column, before }) = firsts.get(next) {
            detours.push(Detour { row, node, column, donor });
            owners.push((place as u32, column));
            next = before;
        }
    }
    // The squared truth is left out, since it cancels in the difference.
    let loss = |row: u32, leaf: usize| {
        let (output, truth) = data.response.truth(row as usize);
        let term =
            |&(at, value): &Entry| value * (value - 2.0 * truth * f64::from(at as usize == output));
        tree.prediction(leaf).iter().map(term).sum::<f64>()
    };
    let intact = Vec::from_iter(arrivals.iter().map(|&(row, leaf)| loss(row, leaf as usize)));
    grower.walker.walk_detours(data.table(), &detours, |at, leaf| {
        let (place, column) = (owners[at].0 as usize, owners[at].1 as usize);
        values[column] += shares[place] * (loss(detours[at].row, leaf) - intact[place]);
    });
}

/// A split whose column no split above it has.
struct FirstSplit {
    node: u32,
    column: u32,
    /// The position of the next such split above it, which is out of range if there is none.
    before: usize,
}

/// All of them, and for each node the position of the nearest above it.
fn first_splits(tree: &Tree) -> (Vec<FirstSplit>, Vec<usize>) {
    let (mut firsts, mut nearest) = (Vec::<FirstSplit>::new(), vec![usize::MAX; tree.nodes.len()]);
    for (node, own) in tree.nodes.iter().enumerate() {
        let &Node::Split { column, left, .. } = own else { continue };
        let mut before = nearest[node];
        let mut above = std::iter::successors(firsts.get(before), |split| firsts.get(split.before));
        if above.all(|split| split.column != column) {
            firsts.push(FirstSplit { node: node as u32, column, before });
            before = firsts.len() - 1;
        }
        nearest[left as usize..][..2].fill(before);
    }
    (firsts, nearest)
}
