//! A fitted forest.

use std::sync::{Arc, OnceLock};

use ndarray::{Array2, ArrayView2};
use nfsrd_core::parallel::{threads, try_map};
use nfsrd_core::schema::Names;
use nfsrd_core::{Column, Context, Dataset, Result, ensure};

use crate::bag::Sampling;
use crate::binned::Binned;
use crate::coding::Coding;
use crate::grower::{Grower, Plan};
use crate::out_of_bag::Votes;
use crate::settings::RandomForest;
use crate::tree::{Entry, Tree};
use crate::voting::sum_votes;

/// Trees are grown in batches with about this many rows or columns in all, which bounds the
/// memory that waits to be summed in order.
const BATCH_CELLS: usize = 1 << 21;

/// A fitted forest, made by [`RandomForest::grow`].
///
/// ```
/// use forest::{Context, RandomForest};
/// # use forest::{Column, Dataset};
/// # let wave = |name, step: f64| Column::numbers(name, (0..200).map(|row| (f64::from(row) * step).sin()));
/// # let data = Dataset::new(vec![wave("noise", 1.7), wave("signal", 0.3)], wave("y", 0.3))?;
///
/// // The target of `data` equals the second of its two columns.
/// let forest = RandomForest::new().grow(&data, &Context::new(1))?;
/// assert!(forest.importance()[1] > forest.importance()[0]);
/// assert_eq!(forest.predict(data.features())?.dim(), (200, 1));
/// # Ok::<(), forest::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Forest {
    pub(crate) names: Names,
    pub(crate) codings: Vec<Arc<Coding>>,
    pub(crate) trees: Vec<Tree>,
    pub(crate) classes: Option<Vec<String>>,
    pub(crate) centre: f64,
    pub(crate) scale: f64,
    pub(crate) importance: Vec<f64>,
    pub(crate) out_of_bag: Option<Array2<f64>>,
}

nfsrd_core::debug_briefly!(Forest, |own| {
    columns: own.names,
    trees: own.trees.len(),
    classes: own.classes.as_ref().map(Vec::len),
});

const MANY_ROWS: usize = 20_000;

/// Grows the plan's trees in parallel, and hands what `extract` makes of each to `collect` in order.
pub(crate) fn grow_trees<T: Send>(
    data: &Binned,
    plan: Plan,
    context: &Context<'_>,
    extract: impl Fn(&mut Grower<'_>, &Context<'_>) -> T + Sync,
    mut collect: impl FnMut(T),
) -> Result<()> {
    let batch = (BATCH_CELLS / data.row_count().max(data.places.len())).max(8 * threads());
    // Small trees share a grower's memory.
    let together = if data.row_count() < MANY_ROWS { 4 } else { 1 };
    for numbers in Vec::from_iter(0..plan.trees).chunks(batch) {
        let grown = try_map(numbers.chunks(together), |numbers| {
            let (mut grower, mut grown) = (Grower::new(data, plan), Vec::new());
            for context in numbers.iter().map(|&number| context.derive(number)) {
                grown.extend(grower.grow(&context)?.then(|| extract(&mut grower, &context)));
            }
            Ok(grown)
        })?;
        grown.into_iter().flatten().for_each(&mut collect);
    }
    Ok(())
}

impl RandomForest {
    /// Fits a forest in the current rayon pool.
    ///
    /// # Errors
    /// If a setting is out of range, no tree drew a row with weight, or the work is cancelled.
    pub fn grow(&self, data: &Dataset, context: &Context<'_>) -> Result<Forest> {
        Ok(self.grow_with(data, context, |_| ())?.0)
    }

    /// The forest, and what `extract` makes of each tree.
    pub(crate) fn grow_with<T: Send>(
        &self,
        data: &Dataset,
        context: &Context<'_>,
        extract: impl Fn(&mut Grower<'_>) -> T + Sync,
    ) -> Result<(Forest, Vec<T>)> {
        let (binned, columns) = Binned::with_codings(data, context)?;
        let codings = columns.into_iter().map(|column| column.coding.clone()).collect();
        let plan = self.tune(data, &binned, context)?;
        Forest::grow(data, &binned, codings, plan, context, extract)
    }
}

impl Forest {
    pub(crate) fn grow<T: Send>(
        data: &Dataset,
        binned: &Binned,
        codings: Vec<Arc<Coding>>,
        plan: Plan,
        context: &Context<'_>,
        extract: impl Fn(&mut Grower<'_>) -> T + Sync,
    ) -> Result<(Self, Vec<T>)> {
        let (response, mut extracts) = (&binned.response, Vec::new());
        let (mut trees, mut votes) = (Vec::new(), Votes::new(response));
        let mut importance = vec![0.0; codings.len()];
        grow_trees(
            binned,
            plan,
            context,
            |grower, _| {
                if response.has_rates {
                    grower.tree.entries.iter_mut().for_each(|entry| entry.1 = entry.1.ln());
                }
                (grower.arrivals(None), grower.tree.clone(), grower.splits.clone(), extract(grower))
            },
            |(arrivals, tree, splits, own)| {
                extracts.push(own);
                votes.add(&tree, &arrivals);
                trees.push(tree);
                for split in splits {
                    importance[split.column] += split.decrease;
                }
            },
        )?;
        ensure!(
            !trees.is_empty(),
            InvalidData,
            "no tree drew a row with weight; give more rows a positive weight"
        );
        for decrease in &mut importance {
            *decrease = *decrease / trees.len() as f64 * response.scale * response.scale;
        }
        let forest = Self {
            names: Names::of(data.features()),
            codings,
            trees,
            importance,
            classes: data.target().levels().map(<[String]>::to_vec),
            centre: response.centre,
            scale: response.scale,
            out_of_bag: (plan.sampling != Sampling::Everything).then(|| votes.predictions()),
        };
        Ok((forest, extracts))
    }

    /// Predicts each row: one value for regression, the probability of each of the
    /// [`classes`](Self::classes), or for survival the logarithm of the relative hazard. Labels are matched by their text, and may be new.
    /// Columns that have just the fitted names are matched by name, and any others by position.
    ///
    /// # Errors
    /// If the columns differ in length, or in number or kind from those of the fit.
    pub fn predict(&self, features: &[Column]) -> Result<Array2<f64>> {
        let means = self
            .mean_votes(features, self.outputs(), |tree, leaf| self.trees[tree].prediction(leaf))?;
        Ok(means.mapv_into(|mean| self.centre + self.scale * mean))
    }

    /// Each row's mean over the trees of the `entries` of its leaf.
    pub(crate) fn mean_votes<'e>(
        &self,
        features: &[Column],
        outputs: usize,
        entries: impl Fn(usize, usize) -> &'e [Entry] + Sync,
    ) -> Result<Array2<f64>> {
        let features = &*self.names.arranged(features);
        // Looking a leaf's entries up misses the cache twice, so a single output is copied out once.
        let values = Vec::from_iter(self.trees.iter().map(|_| OnceLock::<Vec<f64>>::new()));
        let vote = |tree: usize, leaves: &[u32], sums: &mut [f64]| {
            let nodes = self.trees[tree].nodes.len();
            if outputs == 1 && features[0].row_count() > nodes {
                let value = |node| entries(tree, node).iter().map(|entry| entry.1).sum();
                let values = values[tree].get_or_init(|| (0..nodes).map(value).collect());
                let add = |(sum, &leaf): (&mut f64, &u32)| *sum += values[leaf as usize];
                return sums.iter_mut().zip(leaves).for_each(add);
            }
            for (sums, &leaf) in sums.chunks_exact_mut(outputs).zip(leaves) {
                match entries(tree, leaf as usize) {
                    &[(output, value)] => sums[output as usize] += value,
                    all => all.iter().for_each(|&(output, value)| sums[output as usize] += value),
                }
            }
        };
        let codings = Vec::from_iter(self.codings.iter().map(Some));
        let mut sums = sum_votes(&Vec::from_iter(&self.trees), &codings, features, outputs, vote)?;
        sums.iter_mut().for_each(|sum| *sum /= self.trees.len() as f64);
        Ok(Array2::from_shape_vec((sums.len() / outputs, outputs), sums)
            .expect("there is a sum for each cell"))
    }

    pub(crate) fn outputs(&self) -> usize {
        self.classes.as_ref().map_or(1, Vec::len)
    }

    /// The prediction for each fitting row from the trees that saw neither it nor its group.
    /// `None` without the bootstrap. A row that every tree saw gets the overall mean.
    pub fn out_of_bag(&self) -> Option<ArrayView2<'_, f64>> {
        self.out_of_bag.as_ref().map(|values| values.view())
    }

    /// Each column's weighted decrease in variance or Gini impurity, averaged over the trees.
    /// It favours columns with many values; the `importance` crate corrects that.
    pub fn importance(&self) -> &[f64] {
        &self.importance
    }

    /// The class of each column of a prediction, or `None` for regression.
    pub fn classes(&self) -> Option<&[String]> {
        self.classes.as_deref()
    }
}
