//! Cuts a sparse table down to the columns that can be held in full.
//!
//! Half of the rows choose the columns, and the other half go on to the selection. Rows that did
//! both would make the best of many useless columns look useful.

use crate::sampling::sampling_key;
use crate::{Column, Ranking, Seed};

/// A selection takes about a hundred bytes for each cell.
pub const MOST_DENSE_CELLS: usize = 12_000_000;
/// With fewer in either half, a column cannot be both learnt and tested.
const FEWEST_ENTRIES: usize = 3;

/// Whether a sparse table is too large to be held in full.
pub fn needs_shortlist(rows: usize, columns: usize) -> bool {
    rows.saturating_mul(columns) > MOST_DENSE_CELLS
}

/// The part of a sparse table that is kept.
#[derive(Debug)]
pub struct Shortlist {
    /// The kept rows, in ascending order.
    pub rows: Vec<usize>,
    /// The kept columns, in ascending order.
    pub columns: Vec<usize>,
    /// Tells the user what was left out.
    pub warning: String,
}

impl Shortlist {
    /// `cells` gives the row, the column and the value of each cell that is not zero. Of
    /// several `targets`, a column is judged by the one that it says most about.
    pub fn new(
        targets: &[Column],
        groups: Option<&Column>,
        columns: usize,
        cells: impl Iterator<Item = (usize, usize, f64)>,
        seed: Seed,
    ) -> Self {
        let count = targets[0].values().len();
        let unit = |row: usize| match groups.map(|groups| groups.values()[row]) {
            Some(group) if !group.is_nan() => count as u64 + group as u64,
            _ => row as u64,
        };
        let chooses = |&row: &usize| sampling_key(seed.named("shortlist"), unit(row)) % 2 == 1;
        let (choosing, rows): (Vec<usize>, Vec<usize>) = (0..count).partition(chooses);

        let (mut entries, mut counts) = (vec![Vec::new(); columns], vec![0; columns]);
        for (row, column, value) in cells.filter(|cell| cell.2 != 0.0) {
            entries[column].extend(choosing.binary_search(&row).ok().map(|row| (row, value)));
            counts[column] += 1;
        }
        let targets =
            Vec::from_iter(targets.iter().map(|own| Outcome::new(&own.take_rows(&choosing))));
        let strength = |entries: &Vec<(usize, f64)>| {
            let share = |target: &Outcome| {
                let by_value =
                    target.explained(entries.iter().copied().filter(|entry| entry.1.is_finite()));
                by_value.max(target.explained(entries.iter().map(|entry| (entry.0, 1.0))))
                    / target.variance()
            };
            targets.iter().map(share).fold(0.0, f64::max)
        };
        let mut best = Ranking::new(entries.iter().map(strength).collect()).order();
        let rarer_half = |&at: &usize| entries[at].len().min(counts[at] - entries[at].len());
        if best.iter().any(|column| rarer_half(column) >= FEWEST_ENTRIES) {
            best.retain(|column| rarer_half(column) >= FEWEST_ENTRIES);
        }
        best.truncate((MOST_DENSE_CELLS / rows.len().max(1)).max(1));
        best.sort_unstable();
        let warning = format!(
            "the table has {columns} sparse columns, too many to fit at once, so {} rows chose the {} that say most about the target alone, and the selection ran on these with {} other rows; a column that matters only together with another may be missed",
            choosing.len(),
            best.len(),
            rows.len()
        );
        Self { rows, columns: best, warning }
    }
}

/// The target as outputs: one for a number, and one for each class.
struct Outcome {
    /// Each row's only output that is not zero, unless it has no target.
    rows: Vec<Option<(usize, f64)>>,
    count: f64,
    means: Vec<f64>,
    /// What makes a rare class count as much as a common one.
    scales: Vec<f64>,
}

impl Outcome {
    fn new(target: &Column) -> Self {
        let classes = target.levels().map(<[String]>::len);
        let largest = target
            .values()
            .iter()
            .fold(f64::MIN_POSITIVE, |largest, value| value.abs().max(largest));
        let output = |&value: &f64| {
            (!value.is_nan()).then(|| {
                if classes.is_some() { (value as usize, 1.0) } else { (0, value / largest) }
            })
        };
        let (rows, mut means) =
            (Vec::from_iter(target.values().iter().map(output)), vec![0.0; classes.unwrap_or(1)]);
        let count = rows.iter().flatten().count() as f64;
        rows.iter().flatten().for_each(|&(output, value)| means[output] += value / count);
        let scales = means
            .iter()
            .map(|&share| if classes.is_some() && share > 0.0 { 1.0 / share } else { 1.0 })
            .collect();
        Self { rows, count, means, scales }
    }

    fn variance(&self) -> f64 {
        let squares: f64 =
            self.rows.iter().flatten().map(|&(at, own)| self.scales[at] * own * own).sum();
        let of_means: f64 =
            self.means.iter().zip(&self.scales).map(|(mean, by)| by * mean * mean).sum();
        (squares / self.count - of_means).max(f64::MIN_POSITIVE)
    }

    /// The sum of squares that a straight line on this column explains.
    fn explained(&self, entries: impl Iterator<Item = (usize, f64)>) -> f64 {
        let (mut sum, mut squares, mut products) = (0.0, 0.0, vec![0.0; self.means.len()]);
        for (row, value) in entries {
            let Some((output, own)) = self.rows[row] else { continue };
            (sum, squares) = (sum + value, squares + value * value);
            products[output] += value * own;
        }
        let spread = squares - sum * sum / self.count;
        let outputs = products.iter().zip(&self.means).zip(&self.scales);
        let explained = outputs
            .map(|((product, mean), scale)| scale * (product - sum * mean).powi(2))
            .sum::<f64>()
            / spread;
        if spread > 1e-9 * squares && explained.is_finite() { explained } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_strength_is_that_of_least_squares() {
        // x = 0, 2, 0, 1 and y = 0.25, 1, 0, 0.5 have Sxy = 1.1875 and Sxx = 2.75.
        let outcome = Outcome::new(&Column::numbers("y", [0.25, 1.0, 0.0, 0.5]));
        let explained = outcome.explained([(1, 2.0), (3, 1.0)].into_iter());
        assert!((explained - 1.1875f64.powi(2) / 2.75).abs() < 1e-12);
    }

    #[test]
    fn only_the_other_rows_choose_and_groups_stay_whole() {
        let (rows, columns) = (2_000, 30_000);
        let groups = Column::numbers("group", (0..rows).map(|row| (row / 10) as f64));
        let list = |target: &Column| {
            let noise = (0..columns - 1).flat_map(|column| {
                (0..4).map(move |at| ((column * 7 + at * 501) % rows, column, 1.0))
            });
            let signal = (0..rows).step_by(9).map(|row| (row, columns - 1, 1.0));
            Shortlist::new(
                std::slice::from_ref(target),
                Some(&groups),
                columns,
                noise.chain(signal),
                Seed::new(1),
            )
        };
        let y = |row: usize| f64::from(row.is_multiple_of(9)) + (row as f64).sin();
        let first = list(&Column::numbers("y", (0..rows).map(y)));
        assert!(first.columns.contains(&(columns - 1)) && first.columns.len() < columns / 2);
        assert!(first.rows.chunks(10).all(|group| group[0] % 10 == 0 && group[9] == group[0] + 9));
        let changed = (0..rows).map(|row| if first.rows.contains(&row) { 0.0 } else { y(row) });
        assert_eq!(list(&Column::numbers("y", changed)).columns, first.columns);
    }
}
