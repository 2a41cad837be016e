//! Finds rows that were made between two others of their class, as SMOTE makes them. Such a row gives its parents'
//! class away in every column, so that held-out rows are not unseen.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, s};
use nfsrd_core::parallel::map;
use nfsrd_core::statistics::{mean_and_deviation, sorted};
use nfsrd_core::{Column, Dataset};

/// In fewer columns, three rows often lie on a line by chance.
const COLUMNS: std::ops::RangeInclusive<usize> = 4..=12;
/// So many rows of each class are tried first, and so many of them must lie between others.
const PROBES: usize = 24;
const FEWEST_HITS: usize = 4;
/// The squared distance from a line, for that of its ends, that counts as none in values that were rounded.
const STRAIGHT: f64 = 1e-6;

/// One end of a row's line is sought among so many rows near it, and the other among so many.
const NEIGHBOURS: [usize; 2] = [32, 512];
/// To show that rows were made, a line must move in so many columns: rows that are zero in most line up by themselves.
/// Once that is shown, two will do.
const MOVING: usize = 4;

/// Such rows, ascending.
pub(super) fn rows(data: &Dataset) -> Vec<usize> {
    let ([target], None) = (data.targets(), data.response().events()) else { return Vec::new() };
    // A target of numbers lies on the line too, and its rows are all of one class.
    let (target, has_classes) = (target.column(), target.column().levels().is_some());
    let features = data.features().iter().filter(|column| is_continuous(column));
    let columns = Vec::from_iter(
        (!has_classes).then_some(target).into_iter().chain(features).take(*COLUMNS.end()),
    );
    if !COLUMNS.contains(&columns.len()) || !has_classes && !is_continuous(target) {
        return Vec::new();
    }
    let mut classes = vec![Vec::new(); target.levels().map_or(1, <[String]>::len)];
    for (row, &class) in target.values().iter().enumerate() {
        classes[if has_classes { class as usize } else { 0 }].push(row);
    }
    classes.retain(|rows| rows.len() >= PROBES);
    let scales = Vec::from_iter(columns.iter().map(|column| mean_and_deviation(column.values()).1));
    let points = |rows: &[usize]| {
        Array2::from_shape_fn((columns.len(), rows.len()), |(at, row)| {
            columns[at].values()[rows[row]] / scales[at]
        })
    };
    let hits = |rows: &Vec<usize>| {
        let points = points(rows);
        let lines = Vec::from_iter(
            (0..PROBES).map(|probe| lines(points.view(), probe * rows.len() / PROBES, MOVING)),
        );
        // On a surface, as where columns are functions of two others, far more lines just miss a row than meet it.
        let [met, missed] =
            [0, 1].map(|kind| lines.iter().map(|counts| counts[kind]).sum::<usize>());
        lines.iter().filter(|[meeting, _]| *meeting > 0 && met > missed).count()
    };
    // If every class has such rows, or hardly any row is left, that is the shape of the data.
    let (mut made, hits) = (Vec::new(), map(&classes, hits));
    let is_odd = |hit: usize| hit >= FEWEST_HITS && (!has_classes || hits.contains(&0));
    for (mut rows, _) in classes.into_iter().zip(&hits).filter(|class| is_odd(*class.1)) {
        // Made rows crowd each other's neighbours, so more show once some have gone.
        loop {
            let (points, before) = (points(&rows), made.len());
            let mut are_made =
                map(0..rows.len(), |row| lines(points.view(), row, 2)[0] > 0).into_iter();
            made.extend(rows.extract_if(.., |_| are_made.next() == Some(true)));
            if made.len() == before {
                break;
            }
        }
    }
    made.sort_unstable();
    if 20 * made.len() > 19 * data.row_count() { Vec::new() } else { made }
}

fn is_continuous(column: &Column) -> bool {
    let values = column.all_values();
    let spread = sorted(values.iter().copied().step_by(values.len().div_ceil(2_000)));
    column.levels().is_none()
        && values.iter().all(|value| !value.is_nan())
        && 5 * spread.chunk_by(|a, b| a == b).count() > spread.len()
}

/// How many lines between two other rows meet this one, and how many pass within ten times that distance. They must
/// move in so many of the table's columns, each of which is a row of `points`.
fn lines(points: ArrayView2<'_, f64>, row: usize, moving: usize) -> [usize; 2] {
    let mut lengths = vec![0.0; points.ncols()];
    for values in points.rows() {
        let (centre, values) = (values[row], values.to_slice().expect("the rows are contiguous"));
        lengths
            .iter_mut()
            .zip(values)
            .for_each(|(length, value)| *length += (value - centre).powi(2));
    }
    let mut near = Vec::from_iter((0..lengths.len()).filter(|&other| lengths[other] > 0.0));
    for count in NEIGHBOURS.into_iter().rev() {
        if near.len() > count {
            near.select_nth_unstable_by(count, |&a, &b| lengths[a].total_cmp(&lengths[b]));
            near.truncate(NEIGHBOURS[1]);
        }
    }
    let offsets = points.select(Axis(1), &near) - points.column(row).insert_axis(Axis(1));
    let products = offsets.slice(s![.., ..near.len().min(NEIGHBOURS[0])]).t().dot(&offsets);
    let mut counts = [0; 2];
    for ((a, b), &product) in products.indexed_iter().filter(|(_, product)| **product < 0.0) {
        let (both, length) = (
            lengths[near[a]] * lengths[near[b]],
            lengths[near[a]] + lengths[near[b]] - 2.0 * product,
        );
        let moves = |values: &ArrayView1<'_, f64>| {
            (values[a] - values[b]).powi(2) > 1e3 * STRAIGHT * length
        };
        let (area, allowed) = (both - product * product, STRAIGHT * length * length);
        // A row that is nearly a copy of one end would be near any line from there.
        if area < (100.0 * allowed).min(0.01 * both)
            && offsets.rows().into_iter().filter(moves).count() >= moving.min(offsets.nrows() - 1)
        {
            counts[usize::from(area > allowed)] += 1;
        }
    }
    counts
}
