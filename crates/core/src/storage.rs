//! How a column holds its values.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

#[derive(Debug, Clone)]
pub(crate) enum Storage {
    Dense(Arc<[f64]>),
    Sparse(Arc<Sparse>),
    View(Arc<View>),
}

#[derive(Debug)]
pub(crate) struct View {
    whole: Storage,
    rows: Arc<[usize]>,
    /// As for [`Sparse`].
    dense: OnceLock<Vec<f64>>,
}

#[derive(Debug)]
pub(crate) struct Sparse {
    length: usize,
    /// The values that are not zero, by ascending row.
    rows: Vec<usize>,
    values: Vec<f64>,
    /// Made only if a slice of all values is asked for.
    dense: OnceLock<Vec<f64>>,
}

impl Storage {
    /// Values of one row add up.
    pub fn sparse(length: usize, mut entries: Vec<(usize, f64)>) -> Self {
        entries.sort_by_key(|entry| entry.0);
        let (rows, values) = entries.into_iter().unzip();
        Self::Sparse(Arc::new(Sparse { length, rows, values, dense: OnceLock::new() }))
    }

    pub fn view(&self, rows: Arc<[usize]>) -> Self {
        Self::View(Arc::new(View { whole: self.clone(), rows, dense: OnceLock::new() }))
    }

    pub fn viewed_rows(&self) -> Option<&[usize]> {
        if let Self::View(view) = self { Some(&view.rows) } else { None }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Dense(values) => values.len(),
            Self::Sparse(sparse) => sparse.length,
            Self::View(view) => view.rows.len(),
        }
    }

    #[inline]
    pub fn all(&self) -> &[f64] {
        match self {
            Self::Dense(values) => values,
            Self::Sparse(sparse) => sparse.dense.get_or_init(|| self.part(0..sparse.length).into()),
            Self::View(view) => view.dense.get_or_init(|| self.part(0..self.len()).into()),
        }
    }

    pub fn part(&self, rows: Range<usize>) -> Cow<'_, [f64]> {
        let sparse = match self {
            Self::Sparse(sparse) => sparse,
            Self::View(view) if view.dense.get().is_none() => {
                let whole = view.whole.all();
                return view.rows[rows].iter().map(|&row| whole[row]).collect();
            }
            _ => return self.all()[rows].into(),
        };
        let [first, end] =
            [rows.start, rows.end].map(|bound| sparse.rows.partition_point(|&row| row < bound));
        let mut values = vec![0.0; rows.len()];
        (first..end).for_each(|at| values[sparse.rows[at] - rows.start] += sparse.values[at]);
        values.into()
    }

    pub fn first_infinite(&self) -> Option<usize> {
        let position = |values: &[f64]| values.iter().position(|value| value.is_infinite());
        match self {
            Self::Dense(_) | Self::View(_) => position(self.all()),
            Self::Sparse(sparse) => position(&sparse.values).map(|at| sparse.rows[at]),
        }
    }
}
