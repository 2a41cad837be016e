//! The training table as bytes, in blocks of columns that are searched side by side.

use std::sync::Arc;

use nfsrd_core::parallel::map_small;
use nfsrd_core::sampling::Rng;
use nfsrd_core::{Context, Dataset, Result};

use crate::coding::Binned;
use crate::labels::LabelOrder;

/// The columns in the lanes of one histogram.
pub(crate) struct Block {
    pub columns: Vec<usize>,
    /// The most places that one of them has. The first place is that of missing values.
    pub places: usize,
}

pub(crate) struct Table {
    pub columns: Vec<Arc<Binned>>,
    /// They hold each column that varies.
    pub blocks: Vec<Block>,
}

impl Table {
    /// A block has at most so many `lanes`.
    pub fn new(
        data: &Dataset,
        order: &LabelOrder<'_>,
        lanes: usize,
        context: &Context<'_>,
    ) -> Result<Self> {
        // A tree draws whole blocks, which neighbours in the table should not share. Folds share their bins,
        // and would also wait for each other if all took the columns in one order.
        let mut shuffled =
            Rng::new(context.named("columns").seed()).permutation(data.features().len());
        let bin = |&at: &usize| {
            context.check()?;
            let column = &data.features()[at];
            let binned = match column.levels() {
                Some(_) => Arc::new(order.binned(column)),
                None => Binned::of_numbers(column),
            };
            Ok((at, binned))
        };
        let mut columns: Vec<_> =
            map_small(&shuffled, data.row_count(), bin).into_iter().collect::<Result<_>>()?;
        columns.sort_unstable_by_key(|(at, _)| *at);
        let columns = Vec::from_iter(columns.into_iter().map(|(_, binned)| binned));

        shuffled.retain(|&at| columns[at].bytes.iter().any(|&byte| byte != columns[at].bytes[0]));
        // A block is as slow to search as its column with the most bins.
        shuffled.sort_by_key(|&at| columns[at].bins.next_power_of_two());
        let block = |members: &[usize]| Block {
            columns: members.to_vec(),
            places: 1 + members.iter().map(|&at| columns[at].bins).max().unwrap_or(0),
        };
        Ok(Self { blocks: shuffled.chunks(lanes).map(block).collect(), columns })
    }
}
