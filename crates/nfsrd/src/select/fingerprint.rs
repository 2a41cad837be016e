//! A hash by which a reviewer can tell whether two results come from the same data.

use nfsrd_core::parallel::map_small;
use nfsrd_core::{Column, Dataset};
use sha2::{Digest, Sha256};

/// Users keep these, so what is hashed must not change.
pub(crate) fn fingerprint(data: &Dataset) -> String {
    let targets =
        data.targets().iter().flat_map(|own| [Some(own.column()), own.events()]).flatten();
    let groups =
        data.groups().map(|own| Column::numbers("", own.iter().map(|&group| group as f64)));
    let roles = [
        ("weights", data.weights().map(|own| Column::numbers("", own.to_vec()))),
        ("time", data.times().map(|own| Column::numbers("", own.to_vec()))),
        // Only which rows share a group counts.
        ("groups", groups.map(|own| Column::numbers("", own.to_labels().values().to_vec()))),
    ];
    let columns = (data.features().iter().map(|own| ("feature", own)))
        .chain(targets.map(|own| ("target", own)))
        .chain(roles.iter().filter_map(|(role, own)| Some((*role, own.as_ref()?))));
    let mut hashes = map_small(columns, data.row_count(), hash);
    hashes.sort_unstable();
    Sha256::digest(hashes.concat()).iter().map(|byte| format!("{byte:02x}")).collect()
}

fn hash((role, column): (&str, &Column)) -> [u8; 32] {
    let mut hash = Sha256::new();
    let levels = column.levels().unwrap_or_default().iter().map(String::as_str);
    for text in [role, column.name()].into_iter().chain(levels) {
        hash.update((text.len() as u64).to_le_bytes());
        hash.update(text);
    }
    let bytes =
        |&value: &f64| if value.is_nan() { [u8::MAX; 8] } else { (value + 0.0).to_le_bytes() };
    for values in column.all_values().chunks(1 << 10) {
        hash.update(Vec::from_iter(values.iter().map(bytes)).as_flattened());
    }
    hash.finalize().into()
}
