//! Takes out of a table what would make any answer wrong, and says what that was.

pub(crate) mod codes;
mod order;
mod synthetic;

use nfsrd_core::parallel::map_small;
use nfsrd_core::sampling::{draw_rows, sample_dataset};
use nfsrd_core::schema::with_one_spelling;
use nfsrd_core::{Column, Context, Dataset, Result, Seed};
use order::Order;
use serde::{Deserialize, Serialize};

use crate::result::names::list;
use crate::{Metric, Selector, SplitKind};

/// What was changed in a table before any column was judged.
///
/// ```
/// use nfsrd::{Column, Dataset, Selector};
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
///
/// let coded = Column::numbers("y", (0..500).map(|row| if row < 20 { 999_999.0 } else { y[row] }));
/// let selection = Selector::new().select(&Dataset::new(Column::from_matrix(x.view()), coded)?)?;
/// assert_eq!((selection.screening.coded_targets, selection.rows.used), (20, 480));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Screening {
    /// How many values of a target were codes such as 999999, and count as missing.
    pub coded_targets: usize,
    /// Those codes.
    pub codes: Vec<f64>,
    /// How many rows were left out because they lie between two others, as SMOTE's do.
    pub synthetic_rows: usize,
    /// The columns that only count the rows, and were no candidates.
    pub row_numbers: Vec<String>,
    /// The columns in which labels such as `Sick` and `sick` were joined.
    pub respelt: Vec<String>,
    /// If neighbouring rows are alike, how they were tested: in blocks, or in their order as if that were time.
    pub order: Option<SplitKind>,
}

impl Screening {
    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The same in words. The wording may change between releases.
    pub fn sentences(&self) -> Vec<String> {
        let names = |names: &[String]| list(&Vec::from_iter(names.iter().map(String::as_str)));
        let (codes, rows) = (
            Vec::from_iter(self.codes.iter().map(f64::to_string)).join(" or "),
            self.coded_targets,
        );
        let counts = if self.row_numbers.len() == 1 { "counts" } else { "each count" };
        let tested = |order: &SplitKind| match *order == SplitKind::RowOrder {
            true => "the rows were taken to follow each other in time",
            false => "each block of successive rows was taken as a group",
        };
        let sentences = [
            (rows > 0).then(|| format!("The target is {codes} in {rows} of the rows. That was taken for a missing value, and not fitted.")),
            (self.synthetic_rows > 0).then(|| format!("{} rows were left out: each lies on a line between two others, as rows made by SMOTE do.", self.synthetic_rows)),
            self.row_numbers.first().map(|_| format!("{} only {counts} the rows, and can be selected only if you keep it.", names(&self.row_numbers))),
            self.respelt.first().map(|_| format!("In {}, labels that differ only in case, outer spaces or a final point count as one.", names(&self.respelt))),
            self.order.as_ref().map(|order| format!("Neighbouring rows have alike errors, so {}. If they have a time or a group, name it; if their order means nothing, shuffle them.", tested(order))),
        ];
        sentences.into_iter().flatten().collect()
    }
}

/// A sample, ready for any method.
pub(crate) struct Screened {
    /// Row numbers are constant here, and the rows' order may have become groups or times.
    pub data: Dataset,
    /// The user's folds, among the rows that are left.
    pub folds: Option<Vec<[Vec<usize>; 2]>>,
    pub screening: Screening,
}

impl Screened {
    pub fn new(selector: &Selector, sample: &Dataset, context: &Context<'_>) -> Result<Self> {
        let mut screening = Screening::default();
        let data = in_one_spelling(sample, &mut screening);
        let data = without_codes(data, selector.options.metric != Metric::Auto, &mut screening)?;
        let mut rows = draw_rows(&data, usize::MAX, Seed::default()).0;
        let mut data = sample_dataset(&data, usize::MAX, Seed::default())?;

        let made = synthetic::rows(&data);
        if !made.is_empty() {
            let real =
                Vec::from_iter((0..rows.len()).filter(|row| made.binary_search(row).is_err()));
            (data, rows) = (data.take_rows(&real), real.iter().map(|&at| rows[at]).collect());
            screening.synthetic_rows = made.len();
        }
        let left = |side: &Vec<usize>| {
            // A row beyond the table stays so, and is refused later.
            let place = |row: &usize| {
                rows.binary_search(row).ok().or((*row >= sample.row_count()).then_some(*row))
            };
            side.iter().filter_map(place).collect()
        };
        let folds = selector
            .folds
            .as_ref()
            .map(|folds| folds.iter().map(|sides| sides.each_ref().map(left)).collect());

        let are_counters = map_small(sample.features(), sample.row_count(), |column| {
            order::numbers_rows(column)
                && selector.options.keep.iter().all(|kept| kept != column.name())
        });
        let mut features = data.features().to_vec();
        for (column, _) in features.iter_mut().zip(are_counters).filter(|column| column.1) {
            screening.row_numbers.push(column.name().into());
            *column = Column::numbers(column.name(), vec![0.0; rows.len()]);
        }
        let data = data.with_features(features);

        let order =
            if selector.folds.is_some() { None } else { Order::of(&data, &context.quiet())? };
        screening.order = order.map(Order::split);
        let data = order.into_iter().try_fold(data, |data, order| order.applied(data))?;
        Ok(Self { data, folds, screening })
    }
}

fn in_one_spelling(data: &Dataset, screening: &mut Screening) -> Dataset {
    let joined = |column: &Column| with_one_spelling(column).unwrap_or_else(|| column.clone());
    let changed = data
        .clone()
        .with_changed_targets(joined)
        .with_features(data.features().iter().map(joined).collect());
    let [before, after] = [data, &changed].map(|data| {
        data.features().iter().chain(data.targets().iter().map(|target| target.column()))
    });
    let respelt = before.zip(after).filter(|(before, after)| before.levels() != after.levels());
    screening.respelt = respelt.map(|(column, _)| column.name().into()).collect();
    changed
}

fn without_codes(mut data: Dataset, settled: bool, screening: &mut Screening) -> Result<Dataset> {
    let gaps = |column: &Column| column.values().iter().filter(|value| value.is_nan()).count();
    for target in data.clone().targets().iter().map(|target| target.column()) {
        let codes = codes::in_target(target, settled)?;
        if !codes.is_empty() {
            let cleared = codes::with_gaps(target, &codes);
            screening.coded_targets += gaps(&cleared) - gaps(target);
            screening.codes.extend(codes);
            data = data.with_changed_targets(|column| {
                if column.name() == target.name() { cleared.clone() } else { column.clone() }
            });
        }
    }
    Ok(data)
}
