//! Draws the columns that a node may split on.

use std::ops::Range;

use nfsrd_core::sampling::Rng;

pub(crate) struct ColumnDraw {
    /// The last draw comes first.
    pub columns: Vec<u32>,
    pub per_split: usize,
    /// If the columns come best first, they are cut into bands of growing width, and a draw takes one
    /// column from each.
    bands: Vec<Range<u32>>,
}

impl ColumnDraw {
    pub fn new(columns: usize, per_split: usize, best_first: bool) -> Self {
        let band = |start: &mut usize, left: usize| {
            let growth = ((columns + 1) as f64 / (*start + 1) as f64).powf(1.0 / left as f64);
            let end = (((*start + 1) as f64 * growth).round() as usize - 1).max(*start + 1);
            Some(std::mem::replace(start, end) as u32..end as u32)
        };
        let bands = (1..=per_split).rev().filter(|_| best_first).scan(0, band).collect();
        Self { columns: Vec::from_iter(0..columns as u32), per_split, bands }
    }

    /// Forgets earlier draws, so that a tree depends on its seed alone.
    pub fn reset(&mut self) {
        let count = self.columns.len() as u32;
        self.columns.clear();
        self.columns.extend(self.bands.iter().map(|band| band.start));
        self.columns.extend(self.bands.iter().flat_map(|band| band.clone().skip(1)));
        self.columns.extend(self.columns.len() as u32..count);
    }

    /// Draws among the columns that the `first` ones have left, and gives their places.
    pub fn draw(&mut self, first: usize, rng: &mut Rng) -> Range<usize> {
        let drawn = first..self.columns.len().min(first + self.per_split);
        if self.bands.is_empty() {
            rng.shuffle_front(&mut self.columns[first..], drawn.len());
        } else if first == 0 {
            let mut others = self.per_split;
            for (place, band) in self.bands.iter().enumerate() {
                if let Some(other) = rng.below(band.len()).checked_sub(1) {
                    self.columns.swap(place, others + other);
                }
                others += band.len() - 1;
            }
        }
        drawn
    }
}

#[cfg(test)]
mod tests {
    use nfsrd_core::Seed;

    use super::*;

    #[test]
    fn the_best_columns_are_always_drawn_and_every_other_sometimes() {
        let rng = &mut Rng::new(Seed::new(1));
        for (columns, per_split) in [(1, 1), (7, 7), (17, 16), (50, 1), (400, 16), (400, 256)] {
            let (mut draw, mut counts) =
                (ColumnDraw::new(columns, per_split, true), vec![0; columns]);
            draw.reset();
            for _ in 0..4_000 {
                draw.draw(0, rng).for_each(|place| counts[draw.columns[place] as usize] += 1);
            }
            assert!(counts[..per_split / 8].iter().all(|&count| count == 4_000), "{counts:?}");
            assert!(counts.iter().all(|count| (1..=4_000).contains(count)), "{counts:?}");
            draw.columns.sort_unstable();
            assert!(draw.columns.into_iter().eq(0..columns as u32));
        }
    }
}
