//! A first fit of straight lines, by backward elimination, from which the sampler starts.
//!
//! A sampler that starts from nothing takes a noisy total of several useful columns first. It then
//! keeps it, since none of those columns adds much alone.

use ndarray::{Array1, Array2, Axis, s};
use nfsrd_core::Ranking;

use crate::effect::Source;
use crate::outcome::LEAST_VARIANCE;
use crate::pool::Pool;

const MOST_LINES: usize = 120;
const RIDGE: f32 = 2e-3;
/// A line stays if its chi-squared is this far above what its chance calls for.
const MARGIN: f32 = 2.0;

pub(crate) struct Line {
    pub effect: usize,
    /// One for each output.
    pub slopes: Array1<f32>,
}

/// At most `most` of the pool's effects, each by its first term.
pub(crate) fn fit_lines(pool: &Pool, most: usize) -> Vec<Line> {
    let first = |effect: usize| pool.terms[effect].start;
    let strength = |effect: usize| f64::from(pool.estimates.column(first(effect)).pow2().sum());
    let mut effects = Ranking::new((0..pool.effects.len()).map(strength).collect()).order();
    effects.retain(|&effect| matches!(pool.effects[effect].source, Source::Column(_)));
    effects.truncate(MOST_LINES.min(pool.freedom as usize / 3));
    let (terms, count) =
        (Vec::from_iter(effects.iter().map(|&effect| first(effect))), effects.len());

    // The inner products of the lines and then the outputs.
    let mut matrix = Array2::<f32>::eye(count + pool.estimates.nrows());
    let (gram, estimates) =
        (pool.gram.select(Axis(0), &terms), pool.estimates.select(Axis(1), &terms));
    matrix
        .slice_mut(s![..count, ..count])
        .assign(&(gram.select(Axis(1), &terms) + RIDGE * Array2::eye(count)));
    matrix.slice_mut(s![count.., ..count]).assign(&estimates);
    matrix.slice_mut(s![..count, count..]).assign(&estimates.t());
    (0..count).for_each(|line| exchange(&mut matrix, line));

    let mut kept = Vec::from_iter(0..count);
    loop {
        let excess = |line: usize| {
            let of_output = |at: usize| {
                matrix[[line, at]].powi(2)
                    / matrix[[at, at]].max(LEAST_VARIANCE)
                    / matrix[[line, line]]
            };
            let evidence = (pool.freedom - kept.len() as f32)
                * (count..matrix.nrows()).map(of_output).sum::<f32>();
            evidence + 2.0 * pool.effects[effects[line]].chance.ln()
                - MARGIN * pool.estimates.nrows() as f32
        };
        let weakest =
            kept.iter().map(|&line| excess(line)).zip(0..).min_by(|a, b| a.0.total_cmp(&b.0));
        match weakest.filter(|weakest| weakest.0 < 0.0 || kept.len() > most) {
            Some((_, place)) => exchange(&mut matrix, kept.remove(place)),
            None => break,
        }
    }
    kept.into_iter()
        .map(|line| Line {
            effect: effects[line],
            slopes: matrix.slice(s![line, count..]).to_owned(),
        })
        .collect()
}

/// Goodnight's sweep: takes a line into the least squares fit, or out of it again.
fn exchange(matrix: &mut Array2<f32>, line: usize) {
    let pivot = matrix[[line, line]];
    let mut row = &matrix.row(line) / pivot;
    row[line] = 1.0 / pivot;
    for mut other in matrix.rows_mut() {
        let factor = std::mem::take(&mut other[line]);
        other.scaled_add(-factor, &row);
    }
    matrix.row_mut(line).assign(&row);
}
