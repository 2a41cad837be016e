//! Columns as 32-bit floats, in which timestamps would merge and small units vanish.

use std::collections::HashMap;

use nfsrd_core::fitting::{check_features, check_kind};
use nfsrd_core::statistics::{mean_and_deviation, sorted};
use nfsrd_core::{Column, Result};

use super::binding::Matrix;

/// A label with fewer rows counts as missing. XGBoost would otherwise gain much from identifiers.
const FEWEST_ROWS_OF_A_LABEL: usize = 2;

pub(super) enum Coding {
    Labels(HashMap<String, f32>),
    /// The distinct values, ascending. A tree splits alike on a value and on its rank.
    Ranks(Vec<f64>),
}

impl Coding {
    pub fn learn(column: &Column) -> Self {
        let present = column.values().iter().copied().filter(|value| !value.is_nan());
        let Some(levels) = column.levels() else {
            let mut distinct = sorted(present);
            distinct.dedup();
            return Self::Ranks(distinct);
        };
        let mut counts = vec![0; levels.len()];
        present.for_each(|code| counts[code as usize] += 1);
        let frequent =
            levels.iter().zip(counts).filter(|&(_, count)| count >= FEWEST_ROWS_OF_A_LABEL);
        Self::Labels(
            frequent.enumerate().map(|(code, (level, _))| (level.clone(), code as f32)).collect(),
        )
    }

    fn code(&self, column: &Column, value: f64) -> Option<f32> {
        match self {
            _ if value.is_nan() => None,
            Self::Labels(codes) => codes.get(&column.levels()?[value as usize]).copied(),
            Self::Ranks(known) => {
                Some(known.partition_point(|&known| known <= value).max(1) as f32)
            }
        }
    }
}

pub(super) fn to_matrix(features: &[Column], codings: &[Coding]) -> Result<Matrix> {
    let mut values = vec![f32::NAN; check_features(features, codings.len())? * features.len()];
    for (position, (column, coding)) in features.iter().zip(codings).enumerate() {
        check_kind(column, matches!(coding, Coding::Labels(_)))?;
        for (row, &value) in column.values().iter().enumerate() {
            values[row * features.len() + position] =
                coding.code(column, value).unwrap_or(f32::NAN);
        }
    }
    let is_label = |coding: &Coding| matches!(coding, Coding::Labels(codes) if !codes.is_empty());
    Matrix::new(&values, &Vec::from_iter(codings.iter().map(is_label)))
}

/// The origin and the unit in which XGBoost sees the target.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub centre: f64,
    pub unit: f64,
}

impl Scale {
    pub fn of(target: &Column) -> Self {
        let (mean, deviation) = mean_and_deviation(target.values());
        match target.levels() {
            Some(_) => Self { centre: 0.0, unit: 1.0 },
            None => Self { centre: mean, unit: deviation.max(f64::MIN_POSITIVE) },
        }
    }
}
