//! Grows tree after tree, until their gain out of bag stops growing.
//!
//! A row may have several scores, as with three or more classes. One of them shapes each tree, and
//! every leaf corrects them all, so a round costs one tree however many there are.

use nfsrd_core::fitting::relative_weights;
use nfsrd_core::folds::periods;
use nfsrd_core::parallel::map;
use nfsrd_core::sampling::Rng;
use nfsrd_core::vectors::InstructionSet;
use nfsrd_core::{Context, Dataset, Learner, Model, Result, Seed, ensure};

use crate::derivatives::Problem;
use crate::grower::Grower;
use crate::importance::importances;
use crate::labels::LabelOrder;
use crate::leaves::{Gain, Leaf, add_gains};
use crate::rows::{IN_BAG, LATEST, MOST_LEAVES, STRETCH, Stretch};
use crate::table::Table;
use crate::tree::Tree;
use crate::{BoostedTrees, GradientBoosting};

/// Rows in time order are drawn in so many blocks, since neighbours are alike.
const TIME_BLOCKS: usize = 60;
/// The latest rows are one of so many parts of those blocks.
const LATEST_PARTS: usize = 6;
/// A gain below this share of all gains so far does not put off the stop.
const SMALLEST_GAIN: f64 = 5e-4;
/// The derivatives of all rows are scaled to add up to this, which half a cell holds.
const CELL_SUM: f32 = (1 << 30) as f32;

impl GradientBoosting {
    /// Fits a model under the loss of `data`.
    ///
    /// # Errors
    /// If a setting is out of range, the target is too large to square, or the work is cancelled.
    pub fn grow(&self, data: &Dataset, context: &Context<'_>) -> Result<BoostedTrees> {
        self.grow_with(InstructionSet::fastest(), data, context)
    }

    fn grow_with(
        &self,
        instructions: InstructionSet,
        data: &Dataset,
        context: &Context<'_>,
    ) -> Result<BoostedTrees> {
        data.check_one_target("a tree")?;
        let (rows, columns) = (data.row_count(), data.features().len());
        ensure!(
            rows > 0 && columns > 0,
            InvalidData,
            "boosting needs at least one row and one feature"
        );
        let (shape, weights, share) =
            (self.shape(rows, columns)?, relative_weights(data), self.bag_share());
        let (problem, response) = Problem::new(data, &weights)?;
        let (keys, roles) = keys_and_roles(data, context.named("keys").seed());
        let table = Table::new(
            data,
            &LabelOrder { response, weights: &weights, keys: &keys },
            shape.lanes,
            context,
        )?;
        let outputs = problem.start.len();
        let mut stretches = map((0..rows).step_by(STRETCH), |first| {
            Stretch::new(&table, first..rows.min(first + STRETCH), outputs, &keys, &roles)
        });

        let mut grower = Grower::new(&table, shape, stretches.len(), instructions);
        let (mut rng, mut blocks) =
            (Rng::new(context.seed()), Vec::from_iter(0..table.blocks.len()));
        let (mut trees, mut gains, mut steps) = (Vec::new(), Vec::<Vec<Gain>>::new(), Vec::new());
        let (mut watch, mut turns) = (Watch::default(), vec![0.0; outputs]);
        // Each class should have had its turn before the fit gives up.
        let patience = self.patience.map_or(usize::MAX, |rounds| rounds + rounds.min(outputs - 1));
        while trees.len() < self.rounds && trees.len() - watch.last_gain < patience {
            context.check()?;
            let objective = problem.objective(&stretches);
            let totals = map(&mut stretches, |stretch| {
                instructions.run(
                    #[inline(always)]
                    || {
                        problem.differentiate(stretch, objective.as_ref());
                        stretch.totals()
                    },
                )
            });
            let total =
                |output: usize, at: usize| totals.iter().map(|own| own[output][at]).sum::<f32>();
            // Outputs take turns in proportion to their errors.
            turns.iter_mut().enumerate().for_each(|(output, turn)| *turn += total(output, 0));
            let output = (0..outputs).max_by(|&a, &b| turns[a].total_cmp(&turns[b])).unwrap_or(0);
            turns[output] = 0.0;

            let scales = [0, 1].map(|at| CELL_SUM / total(output, at).max(1e-20));
            let ([factor, shift], last) =
                ([0; 2].map(|_| rng.below(1 << 16) as u16), (share * 65_535.0) as u16);
            map(&mut stretches, |stretch| {
                instructions.run(
                    #[inline(always)]
                    || {
                        stretch.plant(output, scales, |key| {
                            key.wrapping_mul(factor | 1).wrapping_add(shift) <= last
                        })
                    },
                );
            });
            let count = shape.blocks.min(blocks.len());
            rng.shuffle_front(&mut blocks, count);
            let penalty = |output: usize| self.penalty * problem.curvatures[output];
            let of_cells = ((share * penalty(output)) as f32 * scales[1]).min(1e3 * CELL_SUM);
            let moves = grower.grow(&mut stretches, &blocks[..count], of_cells);

            let sums = map(&stretches, |stretch| stretch.leaf_sums());
            let mut tree = Tree { steps: vec![0.0; (moves.len() + 1) * outputs], moves };
            let mut gained = vec![Gain::default(); tree.moves.len()];
            steps.resize(outputs, [0.0; MOST_LEAVES]);
            for (output, steps) in steps.iter_mut().enumerate() {
                let leaf = |leaf| Leaf::new(sums.iter().map(|own| &own[output]), leaf);
                let leaves = Vec::from_iter((0..=tree.moves.len()).map(leaf));
                for (at, leaf) in leaves.iter().enumerate() {
                    let step = self.learning_rate * leaf.step(penalty(output));
                    (steps[at], tree.steps[at * outputs + output]) =
                        (step as f32, problem.unit * step);
                }
                add_gains(&tree.moves, leaves, share * penalty(output), &mut gained);
            }
            map(&mut stretches, |stretch| {
                instructions.run(
                    #[inline(always)]
                    || stretch.add_steps(&steps),
                );
            });
            trees.push(tree);
            watch.add(gained.iter().map(|gain| gain.out_of_bag).sum(), trees.len());
            gains.push(gained);
        }
        // The leaves use all rows, so a few trees past the last gain still help. On noise none is left.
        if self.patience.is_some() {
            trees.truncate(2 * watch.last_gain);
        }

        let mut by_column = vec![Gain::default(); columns];
        for (step, gain) in trees.iter().flat_map(|tree| &tree.moves).zip(gains.iter().flatten()) {
            by_column[step.column as usize].add(*gain, self.learning_rate);
        }
        let unit = problem.unit * problem.unit * problem.curvature_unit;
        let importances =
            importances(&by_column, share, &roles, &stretches).into_iter().map(|own| unit * own);
        Ok(BoostedTrees::new(data, &table, problem.start, trees, importances.collect()))
    }
}

impl Learner for GradientBoosting {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        Ok(Box::new(self.grow(data, context)?))
    }

    fn name(&self) -> &str {
        "boosting"
    }
}

/// For each row, the key by which it is drawn together with its group or its block of time, and the roles
/// that it may have.
fn keys_and_roles(data: &Dataset, seed: Seed) -> (Vec<u16>, Vec<u8>) {
    let rows = data.row_count();
    let (mut units, mut roles) = (Vec::from_iter(0..rows), vec![IN_BAG; rows]);
    let blocks = data.times().map(|times| periods(times, TIME_BLOCKS)).unwrap_or_default();
    for (at, block) in blocks.iter().enumerate() {
        let role = if LATEST_PARTS * (blocks.len() - at) <= blocks.len() {
            IN_BAG | LATEST
        } else {
            IN_BAG
        };
        block.iter().for_each(|&row| (units[row], roles[row]) = (at, role));
    }
    let key = |&unit: &usize| seed.derive(unit as u64).value() as u16;
    (data.groups().unwrap_or(&units).iter().map(key).collect(), roles)
}

/// Follows the sum of the trees' gains out of bag.
#[derive(Default)]
struct Watch {
    sum: f64,
    /// The sum at the last gain that counted, and the number of trees then.
    mark: f64,
    last_gain: usize,
}

impl Watch {
    fn add(&mut self, gain: f64, trees: usize) {
        self.sum += gain;
        if self.sum > self.mark * (1.0 + SMALLEST_GAIN) {
            (self.mark, self.last_gain) = (self.sum, trees);
        }
    }
}

#[cfg(test)]
mod tests {
    use nfsrd_core::Column;

    use super::*;

    #[test]
    fn every_instruction_set_and_number_of_threads_grows_the_same_trees() {
        let (rng, rows) = (&mut Rng::new(Seed::new(1)), 2 * STRETCH + 77);
        let mut draw = || Some(rng.normal()).filter(|&value| value < 1.5).unwrap_or(f64::NAN);
        let x = Vec::from_iter((0..11).map(|_| Column::numbers("", (0..rows).map(|_| draw()))));
        let sum = |row: usize| x[0].values()[row].max(0.0) + x[9].values()[row].min(0.5);
        let y = Column::numbers("y", (0..rows).map(|row| sum(row).round().clamp(-1.0, 1.0)));
        for y in [y.to_labels(), y] {
            let data = Dataset::new(x.clone(), y).unwrap();
            let grow = |(instructions, threads)| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                let settings = GradientBoosting::new().rounds(6);
                pool.install(|| settings.grow_with(instructions, &data, &Context::new(1)))
                    .unwrap()
                    .trees
            };
            let all = Vec::from_iter(InstructionSet::all().into_iter().zip(1..).map(grow));
            assert!(all[0].len() == 6 && all.iter().all(|trees| *trees == all[0]));
        }
    }
}
