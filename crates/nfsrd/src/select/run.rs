//! Checks a table, and prepares it for a selection.

use std::collections::BTreeSet;
use std::sync::Arc;

use fsd::ForwardSelection;
use nfsrd_core::folds::{FEWEST_ROWS, partition};
use nfsrd_core::sampling::sample_dataset;
use nfsrd_core::{Context, Dataset, Error, Learner, Result, Target, ensure};

use crate::options::parts::Parts;
use crate::select::column_groups::ColumnGroups;
use crate::select::column_order::{InGivenOrder, by_content};
use crate::select::screening::{Screened, Screening};
use crate::{Options, RankerKind, Selector};

const FEWEST_EVENTS: f64 = 5.0;
/// A method that holds no rows out is repeated without one of so many parts, or it would only repeat itself.
const PARTS_OF_A_REPEAT: usize = 5;

/// A selector applied to one table.
#[derive(Clone)]
pub(crate) struct Run<'a> {
    pub selector: &'a Selector,
    pub options: &'a Options,
    pub parts: Parts,
    /// The sample, with its columns in the order of their content.
    pub data: Dataset,
    /// Where each of those columns stands in the table.
    pub positions: Vec<usize>,
    pub rows_given: usize,
    pub groups: ColumnGroups,
    pub costs: Option<Vec<f64>>,
    pub keep: Vec<usize>,
    pub context: Context<'a>,
    /// The sample before it was screened.
    pub sample: Dataset,
    pub screening: Screening,
    pub folds: Option<Vec<[Vec<usize>; 2]>>,
}

impl Selector {
    /// The learners that the paired method fits to one target.
    #[doc(hidden)]
    pub fn learners(&self) -> Result<Vec<Arc<dyn Learner>>> {
        Ok(Parts::new(self, self.row_limit(), true)?.learners)
    }

    pub(crate) fn rules<'a>(&self, parts: &'a Parts) -> ForwardSelection<'a> {
        let rules = ForwardSelection::new(&*parts.ranker, &*parts.learners[0], &*parts.test);
        (parts.learners[1..].iter().fold(rules, |rules, rival| rules.rival(&**rival)))
            .ranker_alone(!parts.by_importances)
            .min_features(self.options.min_features.unwrap_or(0))
            .quick_test(parts.quick_test.as_ref().map(|test| test as _))
            .metric(self.options.metric)
            .fold_count(self.options.fold_count)
            .alpha(self.options.level())
            .tolerance(self.options.tolerance)
            .max_features(self.options.max_features.unwrap_or(usize::MAX))
    }
}

impl<'a> Run<'a> {
    pub fn new(selector: &'a Selector, given: &Dataset, selects: bool) -> Result<Self> {
        selector.check_options()?;
        let mut context = Context::new(selector.options.seed);
        if let Some(observer) = &selector.observer {
            context = context.with_observer(&**observer);
        }
        let limit = if selects { selector.rows_to_read() } else { selector.rows_to_rank() };
        let data = sample_dataset(given, limit.of(given.features().len()), context.seed())?;
        // Counted in the sample, as it is where a file or a frame was sampled first.
        let sample = selector.options.gap.into_iter().try_fold(data, Dataset::with_gap)?;
        check_rows(&sample)?;
        let Screened { data, folds, screening } = Screened::new(selector, &sample, &context)?;
        check_rows(&data)?;
        let positions = by_content(&data);
        let data = data.take_features(&positions);
        let rows = data.row_count();
        let position = |name: &String| {
            let found = data.features().iter().position(|column| column.name() == name);
            found.ok_or_else(|| Error::InvalidSetting(format!("the column {name:?} is to be kept, but is not among the features; check its spelling")))
        };
        let keep: BTreeSet<usize> =
            selector.options.keep.iter().map(position).collect::<Result<_>>()?;
        let mut parts = Parts::new(selector, rows, selects)?;
        if selector.custom_ranker.is_some() || selector.options.ranker.is(RankerKind::XgBoost) {
            parts.ranker = Arc::new(InGivenOrder::new(parts.ranker, data.features(), &positions));
        }
        let groups = ColumnGroups::new(&selector.options.together, data.features())?;
        let time = data.roles().time.as_ref().map(|time| &*time.name);
        let costs =
            selector.options.costs.as_ref().map(|costs| groups.costs(costs, data.features(), time));
        let run = Self {
            costs: costs.transpose()?,
            groups,
            selector,
            options: &selector.options,
            parts,
            positions,
            rows_given: given.row_count(),
            data,
            keep: keep.into_iter().collect(),
            context,
            sample,
            screening,
            folds,
        };
        run.rules().check_columns(run.data.features().len())?;
        Ok(run)
    }

    /// The same, on the rows that one repeat draws.
    pub fn of_repeat(&self, repeat: usize) -> Result<Self> {
        if self.options.repeats > 1 && !self.options.method.holds_rows_out() {
            let parts =
                partition(&self.data, PARTS_OF_A_REPEAT, self.context.derive(repeat).seed());
            let rows = Vec::from_iter(BTreeSet::from_iter(parts[1..].concat()));
            return Ok(Self { data: self.data.take_rows(&rows), ..self.clone() });
        }
        let rows = self.options.rows_of_a_repeat().filter(|&rows| rows < self.data.row_count());
        let drawn =
            rows.map(|rows| sample_dataset(&self.data, rows, self.context.derive(repeat).seed()));
        Ok(Self { data: drawn.unwrap_or_else(|| Ok(self.data.clone()))?, ..self.clone() })
    }

    pub fn rules(&self) -> ForwardSelection<'_> {
        let rules = self.selector.rules(&self.parts).keep(&self.keep).folds(self.folds.as_deref());
        let position =
            |name: &String| self.data.features().iter().position(|own| own.name() == name);
        let previous =
            self.options.previous.as_ref().map(|names| {
                Vec::from_iter(BTreeSet::from_iter(names.iter().filter_map(position)))
            });
        let rules = rules.previous(previous);
        let rules = self.groups.members().fold(rules, ForwardSelection::together);
        self.costs.iter().fold(rules, |rules, costs| rules.costs(costs))
    }
}

fn check_rows(data: &Dataset) -> Result<()> {
    let rows = data.row_count();
    ensure!(
        rows >= FEWEST_ROWS,
        InvalidData,
        "too few rows: the table has {rows} usable rows; at least {FEWEST_ROWS} are needed, and 100 for the paper method"
    );
    data.targets().iter().try_for_each(check_target)
}

/// Whether there is something to predict in the sampled rows.
fn check_target(target: &Target) -> Result<()> {
    let (column, name) = (target.column(), target.column().name());
    let values = Vec::from_iter(column.values().iter().filter(|value| !value.is_nan()));
    let rows = values.len();
    ensure!(
        rows >= FEWEST_ROWS,
        InvalidData,
        "too few rows: only {rows} of the rows used have the target {name:?}, and at least {FEWEST_ROWS} are needed; leave it out"
    );
    if let Some(events) = target.events() {
        let count = events.values().iter().sum::<f64>();
        ensure!(
            count >= FEWEST_EVENTS,
            InvalidData,
            "too few events: only {count} of the {rows} rows used have an event in {:?}, and at least {FEWEST_EVENTS} are needed; check which value marks the event",
            events.name()
        );
    }
    ensure!(
        values.iter().any(|&value| value != values[0]),
        InvalidData,
        "nothing to predict: the target {name:?} is constant in the {rows} rows used; choose another target"
    );
    ensure!(
        column.levels().is_none_or(|classes| classes.len() * 10 <= rows * 9),
        InvalidData,
        "too many classes: nearly every row has its own class in the target {name:?}; choose another target, or use regression if it is a quantity"
    );
    Ok(())
}
