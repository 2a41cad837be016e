//! The kernel beside a plain search.

use nfsrd_core::Seed;
use nfsrd_core::sampling::Rng;

use super::*;
use crate::bag::{Member, summarise};

const STRIDE: usize = 11;

fn squares(members: &[&Member], classes: usize) -> f64 {
    let total = |of: &dyn Fn(f64) -> f64| {
        members.iter().map(|own| f64::from(own.weight) * of(own.target)).sum::<f64>()
    };
    let spread = |of: &dyn Fn(f64) -> f64| {
        total(&|own| of(own).powi(2)) - total(of).powi(2) / total(&|_| 1.0)
    };
    match classes {
        0 => spread(&|target| target),
        2 => spread(&|class| f64::from(class == 0.0)),
        _ => (0..classes).map(|class| spread(&|own| f64::from(own == class as f64))).sum(),
    }
}

#[test]
fn every_kernel_finds_the_best_cut_between_its_bins() {
    let rng = &mut Rng::new(Seed::new(1));
    for case in 0..108 {
        let (rows, classes, bins) = (
            [30, 200, 1_023, 3_500][case % 4],
            [0, 2, 3][case / 4 % 3],
            [8, 16, 32][case / 12 % 3],
        );
        let (bytes, min_leaf) = (
            Vec::from_iter((0..rows * STRIDE).map(|_| rng.below(256) as u8)),
            1 + rng.below(rows / 3),
        );
        let member = |row: usize| Member {
            row: row as u32,
            weight: 0.1 + rng.uniform() as f32,
            target: if classes == 0 { rng.normal() } else { (row * classes / rows) as f64 },
        };
        let members = Vec::from_iter((0..rows).map(member));
        let candidate = |slot: u32| {
            let density = (bins / 2 + rng.below(129 - bins / 2)) as u8;
            Candidate {
                slot,
                column: slot,
                turn: slot,
                origin: rng.below(128) as i16 - 32,
                density,
            }
        };
        let candidates = Vec::from_iter((0..STRIDE as u32).map(candidate));

        let (all, mut summary, mut cells) =
            (Vec::from_iter(&members), Vec::new(), Cells::default());
        let (weight, reach) = summarise(&members, classes > 0, &mut summary);
        let gain = |slot: u32, threshold: u8| {
            let (left, right): (Vec<_>, Vec<_>) = all
                .iter()
                .partition(|own| bytes[own.row as usize * STRIDE + slot as usize] <= threshold);
            let fall = squares(&all, classes) - squares(&left, classes) - squares(&right, classes);
            if left.len().min(right.len()) < min_leaf { -1.0 } else { fall / weight }
        };
        let cuts = candidates
            .iter()
            .flat_map(|own| (0..bins - 1).map(|bin| (own.slot, own.last_byte_of(bin))));
        let best = cuts.map(|(slot, threshold)| gain(slot, threshold)).fold(-1.0, f64::max);

        cells.describe(&members, STRIDE, &summary, weight, reach);
        let search =
            Search { bytes: &bytes, cells: &cells, candidates: &candidates, bins, min_leaf };
        let cut = search.best_cut(Kernel::PORTABLE, &mut Scratch::default()).unwrap();
        assert!((cut.gain / best - 1.0).abs() < 5e-3, "case {case}: {cut:?} against {best}");
        assert!(gain(cut.candidate as u32, cut.threshold) > 0.995 * best, "case {case}");
        for kernel in Kernel::all() {
            assert_eq!(search.best_cut(kernel, &mut Scratch::default()), Some(cut));
        }
    }
}
