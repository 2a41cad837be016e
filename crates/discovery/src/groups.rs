//! The columns as groups, each of which is found as one. A lone column is a group too.

use std::collections::BTreeMap;

use nfsrd_core::schema::{all_groups, originals};
use nfsrd_core::{Column, Result};

pub(crate) struct Group {
    pub columns: Vec<usize>,
    /// Whether the columns say exactly the same. Only the prior could then choose among them.
    pub are_copies: bool,
}

pub(crate) fn groups(together: &[Vec<usize>], features: &[Column]) -> Result<Vec<Group>> {
    let (originals, mut groups, mut lone) =
        (originals(features), Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for columns in all_groups(together, features.len())? {
        match columns[..] {
            [column] => lone.entry(originals[column]).or_default().push(column),
            _ => groups.push(Group { columns, are_copies: false }),
        }
    }
    groups
        .extend(lone.into_values().map(|columns| Group { are_copies: columns.len() > 1, columns }));
    Ok(groups)
}
