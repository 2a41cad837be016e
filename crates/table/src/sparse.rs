//! Cuts a sparse table down to the columns that can be held in full.

use nfsrd_core::Seed;
use nfsrd_core::sampling::{Shortlist, needs_shortlist};

use crate::assembly::Assembly;
use crate::error::Result;
use crate::layout::Storage;
use crate::options::Options;
use crate::sample::Sample;
use crate::targets::Targets;

pub(crate) fn shorten(options: &Options, sample: &mut Sample) -> Result<()> {
    let Sample { layout, roles, rows, .. } = &*sample;
    if layout.storage != Storage::SparseLines || !needs_shortlist(rows.len(), roles.features.len())
    {
        return Ok(());
    }
    let mut assembly = Assembly::new(options, sample);
    let (Targets { columns, events, .. }, groups) = (assembly.targets()?, assembly.groups());
    let cells = rows.iter().enumerate().flat_map(|(row, own)| {
        own.cells.entries().filter_map(move |(column, cell)| {
            let value = cell.float().or_else(|| cell.text().parse().ok()).unwrap_or(1.0);
            Some((row, roles.features.binary_search(&column).ok()?, value))
        })
    });
    let list = Shortlist::new(
        &columns.into_iter().chain(events).collect::<Vec<_>>(),
        groups.as_ref(),
        roles.features.len(),
        cells,
        Seed::new(options.seed),
    );
    let kept = layout.names.find_all(&options.keep, "--keep")?;
    let is_listed = |&(at, column): &(usize, usize)| {
        list.columns.binary_search(&at).is_ok() || kept.contains(&column)
    };
    sample.roles.features =
        roles.features.iter().copied().enumerate().filter(is_listed).map(|pair| pair.1).collect();
    sample.rows = list.rows.iter().map(|&row| std::mem::take(&mut sample.rows[row])).collect();
    sample.factors =
        sample.factors.take().map(|factors| list.rows.iter().map(|&row| factors[row]).collect());
    sample.warnings.push(list.warning);
    Ok(())
}
