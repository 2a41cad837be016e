//! Checks the settings and the table, and prepares both for a selection.

use std::collections::BTreeSet;
use std::sync::Arc;

use discovery::Discovery;
use fsd::{ForwardSelection, Metric};
use nfsrd_core::folds::{FEWEST_ROWS, partition};
use nfsrd_core::sampling::sample_dataset;
use nfsrd_core::{Context, Dataset, Error, Learner, Result, Target, ensure};

use crate::options::parts::Parts;
use crate::options::selector::Part;
use crate::select::column_groups::{ColumnGroups, check_costs};
use crate::select::column_order::{InGivenOrder, by_content};
use crate::select::screening::{Order, Screened, Screening};
use crate::{LearnerKind, Method, RankerKind, Selector, TestKind};

const FEWEST_EVENTS: f64 = 5.0;
/// A method that holds no rows out is repeated without one of so many parts, or it would only repeat itself.
const PARTS_OF_A_REPEAT: usize = 5;
const MOST_FOLDS: usize = 1_000;
const MOST_REPEATS: usize = 10_000;

/// A selector applied to one table.
#[derive(Clone)]
pub(crate) struct Run<'a> {
    pub selector: &'a Selector,
    pub parts: Parts,
    /// The sample, with its columns in the order of their content.
    pub data: Dataset,
    /// Where each of those columns stands in the table.
    pub positions: Vec<usize>,
    pub rows_given: usize,
    pub repeats: usize,
    pub groups: ColumnGroups,
    pub costs: Option<Vec<f64>>,
    pub keep: Vec<usize>,
    pub context: Context<'a>,
    /// The sample before it was screened.
    pub sample: Dataset,
    pub screening: Screening,
    pub order: Option<Order>,
    pub folds: Option<Vec<[Vec<usize>; 2]>>,
}

impl Selector {
    /// Checks the settings, without any data.
    ///
    /// # Errors
    /// If one is out of range, or a library or device is missing.
    pub fn check(&self) -> Result<()> {
        self.check_own_settings()?;
        self.rules(&Parts::new(self, self.row_limit(), true)?).check()
    }

    /// The learners that the paired method fits to one target.
    #[doc(hidden)]
    pub fn learners(&self) -> Result<Vec<Arc<dyn Learner>>> {
        Ok(Parts::new(self, self.row_limit(), true)?.learners)
    }

    fn check_own_settings(&self) -> Result<()> {
        let (subsample, repeats) =
            (self.subsample.unwrap_or(usize::MAX), self.repeats.unwrap_or(1));
        let fewest = if self.method == Method::Paper { 20 } else { 8 };
        ensure!(
            subsample >= fewest,
            InvalidSetting,
            "the subsample is {subsample}; give at least {fewest}"
        );
        let rows = self.rows.unwrap_or(usize::MAX);
        ensure!(
            rows >= 5 * fewest,
            InvalidSetting,
            "the most rows to use is {rows}; give at least {}",
            5 * fewest
        );
        ensure!(
            self.rows.is_none() || self.subsample.is_none(),
            InvalidSetting,
            "both rows and subsample are given, and each sets the most rows to use; give only rows"
        );
        ensure!(
            (1..=MOST_REPEATS).contains(&repeats),
            InvalidSetting,
            "the number of repeats is {repeats}; give 1 to {MOST_REPEATS}"
        );
        let method = self.method.name();
        ensure!(
            self.fdr.is_none() || self.method == Method::Discovery,
            InvalidSetting,
            "the {method} method does not control a false discovery rate; choose the discovery method"
        );
        ensure!(
            self.costs.is_none() || self.method == Method::Paired,
            InvalidSetting,
            "the {method} method does not weigh costs; choose the paired method"
        );
        ensure!(
            self.previous.is_none() || self.method == Method::Paired,
            InvalidSetting,
            "the {method} method takes no previous selection; choose the paired method"
        );
        ensure!(
            self.metric == Metric::Auto || self.method == Method::Paired,
            InvalidSetting,
            "the {method} method takes no metric; choose the paired method"
        );
        ensure!(
            self.gap.is_none() || self.method.holds_rows_out(),
            InvalidSetting,
            "the {method} method tests on no later rows, so it takes no gap; leave the gap out"
        );
        ensure!(
            self.gap.is_none() || self.folds.is_none(),
            InvalidSetting,
            "both folds and a gap are given; give the gap to what makes the folds"
        );
        let folds = self.fold_count.unwrap_or(2);
        ensure!(
            (2..=MOST_FOLDS).contains(&folds),
            InvalidSetting,
            "the number of folds is {folds}; give 2 to {MOST_FOLDS}"
        );
        self.check_parts_are_used()?;
        check_costs(self.costs.as_deref().unwrap_or_default())?;
        Discovery::new().fdr(self.rate()).check()
    }

    fn check_parts_are_used(&self) -> Result<()> {
        let (method, holds_out) = (self.method, self.method.holds_rows_out());
        ensure!(
            holds_out || matches!(self.test, Part::BuiltIn(kind) if kind == TestKind::default()),
            InvalidSetting,
            "the {method} method runs no two-sample test; leave the test out, or choose the paired method"
        );
        ensure!(
            holds_out || matches!(self.learner, Part::BuiltIn(LearnerKind::Auto)),
            InvalidSetting,
            "the {method} method fits no learner; leave the learner out, or choose the paired method"
        );
        ensure!(
            self.rivals.is_empty() || method == Method::Paired,
            InvalidSetting,
            "the {method} method lets no learners compete; choose the paired method"
        );
        Ok(())
    }

    pub(crate) fn rules<'a>(&self, parts: &'a Parts) -> ForwardSelection<'a> {
        let rules = ForwardSelection::new(&*parts.ranker, &*parts.learners[0], &*parts.test);
        (parts.learners[1..].iter().fold(rules, |rules, rival| rules.rival(&**rival)))
            .ranker_alone(!parts.by_importances)
            .min_features(self.min_features.unwrap_or(0))
            .quick_test(parts.quick_test.as_ref().map(|test| test as _))
            .metric(self.metric)
            .fold_count(self.fold_count)
            .alpha(self.level())
            .tolerance(self.tolerance)
            .max_features(self.max_features.unwrap_or(usize::MAX))
    }
}

impl<'a> Run<'a> {
    pub fn new(selector: &'a Selector, given: &Dataset, selects: bool) -> Result<Self> {
        selector.check_own_settings()?;
        let mut context = Context::new(selector.seed);
        if let Some(observer) = &selector.observer {
            context = context.with_observer(&**observer);
        }
        let limit = if selects { selector.rows_to_read() } else { selector.rows_to_rank() };
        let data = sample_dataset(given, limit.of(given.features().len()), context.seed())?;
        // Counted in the sample, as it is where a file or a frame was sampled first.
        let sample = selector.gap.into_iter().try_fold(data, Dataset::with_gap)?;
        check_rows(&sample)?;
        let Screened { data, folds, order, screening } =
            Screened::new(selector, &sample, &context)?;
        check_rows(&data)?;
        let positions = by_content(&data);
        let data = data.take_features(&positions);
        let rows = data.row_count();
        let position = |name: &String| {
            let found = data.features().iter().position(|column| column.name() == name);
            found.ok_or_else(|| Error::InvalidSetting(format!("the column {name:?} is to be kept, but is not among the features; check its spelling")))
        };
        let keep: BTreeSet<usize> = selector.keep.iter().map(position).collect::<Result<_>>()?;
        let mut parts = Parts::new(selector, rows, selects)?;
        if let Part::Custom(_) | Part::BuiltIn(RankerKind::XgBoost) = selector.ranker {
            parts.ranker = Arc::new(InGivenOrder::new(parts.ranker, data.features(), &positions));
        }
        let groups = ColumnGroups::new(&selector.together, data.features())?;
        let time = data.roles().time.as_ref().map(|time| &*time.name);
        let costs = selector.costs.as_ref().map(|costs| groups.costs(costs, data.features(), time));
        let run = Self {
            costs: costs.transpose()?,
            groups,
            selector,
            parts,
            positions,
            rows_given: given.row_count(),
            repeats: selector.repeats.unwrap_or(1),
            data,
            keep: keep.into_iter().collect(),
            context,
            sample,
            screening,
            order,
            folds,
        };
        run.rules().check_columns(run.data.features().len())?;
        Ok(run)
    }

    /// The same, on the rows that one repeat draws.
    pub fn of_repeat(&self, repeat: usize) -> Result<Self> {
        if self.repeats > 1 && !self.selector.method.holds_rows_out() {
            let parts =
                partition(&self.data, PARTS_OF_A_REPEAT, self.context.derive(repeat).seed());
            let rows = Vec::from_iter(BTreeSet::from_iter(parts[1..].concat()));
            return Ok(Self { data: self.data.take_rows(&rows), ..self.clone() });
        }
        let rows = self.selector.rows_of_a_repeat().filter(|&rows| rows < self.data.row_count());
        let drawn =
            rows.map(|rows| sample_dataset(&self.data, rows, self.context.derive(repeat).seed()));
        Ok(Self { data: drawn.unwrap_or_else(|| Ok(self.data.clone()))?, ..self.clone() })
    }

    pub fn rules(&self) -> ForwardSelection<'_> {
        let rules = self.selector.rules(&self.parts).keep(&self.keep).folds(self.folds.as_deref());
        let position =
            |name: &String| self.data.features().iter().position(|own| own.name() == name);
        let previous =
            self.selector.previous.as_ref().map(|names| {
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
