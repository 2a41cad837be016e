//! A screen for pairs of columns that matter only together. A tree sees such a column only after
//! it has split on its partner, but the pair's product betrays it. A column with itself is a pair too:
//! its square shows an effect that is high at both ends, of which a line sees nothing.

use ndarray::{Array2, ArrayView2, aview1};
use nfsrd_core::folds::units;
use nfsrd_core::products::{self, most_factors, screen_pairs};
use nfsrd_core::statistics::sum_over;
use nfsrd_core::{Column, Context, Dataset, Result};

use crate::assessment::constant_prediction;
use crate::likeness::standard;

/// With fewer rows than this for each term screened, no pair could stand out from chance.
const MOST_TERMS_PER_ROW: usize = 4;
const MOST_FINDS: usize = 4;
/// How far a product must exceed the best that chance would give, in standard errors.
const MARGIN: f64 = 0.5;

/// Two columns, and the share of the residuals' variance that their product explains.
pub(crate) type Pair = ([usize; 2], f64);

/// The pairs among `order`, best first, whose product goes with what `predicted`, or a constant, misses, beyond chance.
pub(crate) fn screen(
    data: &Dataset,
    order: &[usize],
    predicted: Option<ArrayView2<'_, f64>>,
    context: &Context<'_>,
) -> Result<Vec<Pair>> {
    let (rows, target) = (data.row_count(), data.response());
    let mut residuals = match predicted {
        Some(predicted) => target.loss().residuals(target, predicted),
        None => target.loss().residuals(target, constant_prediction(data, rows).view()),
    };
    let weighted = residuals.iter_mut().zip(data.weights().unwrap_or_default());
    weighted.filter(|pair| *pair.1 == 0.0).for_each(|pair| *pair.0 = f64::NAN);
    let most = most_factors(rows).min(MOST_TERMS_PER_ROW * rows);
    let of_column = |&column: &usize| {
        terms(&data.features()[column]).into_iter().map(move |term| (column, term))
    };
    let (columns, terms): (Vec<usize>, Vec<Vec<f32>>) =
        order.iter().flat_map(of_column).take(most).unzip();
    let (count, residuals) = (terms.len(), standard(&residuals));
    let matrix = Array2::from_shape_vec((count, rows), terms.concat())
        .expect("the columns are of one length");
    // Copies and groups of rows make a sum vary more than independent rows would.
    let independent = units(data).len() as f64;
    let by_chance =
        ((4.0 * (count as f64).ln()).sqrt() + MARGIN) * rows as f64 / independent.sqrt();
    let confirm = |products::Pair { factors, evidence, .. }| {
        let (pair, strength) =
            (factors.map(|term| columns[term]), f64::from(evidence) * (rows as f64).sqrt());
        (strength > by_chance && pair[0] != pair[1])
            .then_some((pair, (strength / rows as f64).powi(2)))
    };
    let found = screen_pairs(matrix.view(), aview1(&residuals), by_chance as f32, context)?;
    let bar =
        ((2.0 * (count as f64).ln()).sqrt() + 3.0 * MARGIN) * rows as f64 / independent.sqrt();
    let square = |(&column, term): (&usize, &Vec<f32>)| {
        let product = |row: usize| f64::from((term[row] * term[row] - 1.0) * residuals[row]);
        let spread = sum_over(rows, |row| product(row).powi(2)).max(1e-3 * rows as f64);
        let strength = sum_over(rows, product).abs() / (spread / rows as f64).sqrt();
        (strength > bar).then_some(([column; 2], (strength / rows as f64).powi(2)))
    };
    let squares = columns.iter().zip(&terms).filter_map(square);
    Ok(strongest_few(found.into_iter().filter_map(confirm).chain(squares).collect()))
}

/// A column's values, and if there are just three, as with genotypes, also the middle one's mark.
fn terms(column: &Column) -> Vec<Vec<f32>> {
    let (values, mut distinct) = (&*column.all_values(), Vec::new());
    for value in values.iter().filter(|value| !value.is_nan()) {
        if !distinct.contains(value) {
            distinct.push(*value);
        }
        if distinct.len() > 3 {
            break;
        }
    }
    let line = standard(values);
    if distinct.len() != 3 {
        return vec![line];
    }
    distinct.sort_by(f64::total_cmp);
    let middle = Vec::from_iter(values.iter().map(|&value| f64::from(value == distinct[1])));
    vec![line, standard(&middle)]
}

fn strongest_few(mut finds: Vec<Pair>) -> Vec<Pair> {
    finds.sort_by(|a, b| b.1.total_cmp(&a.1));
    finds.truncate(MOST_FINDS);
    finds
}
