//! Shares the costly part of a fit among targets with the same rows and columns.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use ndarray::ArrayView2;
use nfsrd_core::{Context, Dataset, Learner, Model, Result, Seed};

use crate::Ridge;
use crate::algebra::{Eigen, eigen_of_square};

/// One for each fold of a size, and for the search on all rows.
const MOST_KEPT: usize = 20;
const MOST_KEPT_CELLS: usize = 1 << 24;

/// A hash of a matrix, the cells of its square, and its decomposition once that is known.
type Kept = (Seed, usize, Arc<OnceLock<Option<Eigen>>>);

/// Fits just what its [`Ridge`] does.
#[derive(Debug)]
pub struct SharingRidge {
    ridge: Ridge,
    latest: Mutex<VecDeque<Kept>>,
}

impl SharingRidge {
    #[doc(hidden)]
    pub fn new(ridge: Ridge) -> Self {
        Self { ridge, latest: Mutex::default() }
    }

    fn decompose(&self, matrix: ArrayView2<'_, f64>) -> Result<Eigen> {
        let key = (hash(matrix), matrix.nrows().pow(2));
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        let known = latest.iter().find(|own| (own.0, own.1) == key).map(|own| own.2.clone());
        let slot = known.unwrap_or_else(|| {
            while latest.len() >= MOST_KEPT
                || latest.iter().map(|own| own.1).sum::<usize>() > MOST_KEPT_CELLS
            {
                latest.pop_front();
            }
            let slot = Arc::<OnceLock<_>>::default();
            latest.push_back((key.0, key.1, slot.clone()));
            slot
        });
        drop(latest);
        slot.get_or_init(|| eigen_of_square(matrix).ok())
            .clone()
            .map_or_else(|| eigen_of_square(matrix), Ok)
    }
}

fn hash(matrix: ArrayView2<'_, f64>) -> Seed {
    let cells = matrix.to_slice_memory_order().expect("the crate's matrices are contiguous");
    let mix = |word: u64, cell: &f64| {
        (word.rotate_left(23) ^ cell.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    cells.chunks(16).map(|cells| cells.iter().fold(0, mix)).fold(Seed::default(), Seed::derive)
}

impl Learner for SharingRidge {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        Ok(Box::new(self.ridge.solve_by(&|matrix| self.decompose(matrix), data, context)?))
    }

    fn fit_draft(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        self.ridge.fit_draft(data, context)
    }

    fn name(&self) -> &str {
        self.ridge.name()
    }
}
