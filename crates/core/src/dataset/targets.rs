//! Survival times, and several targets.

use super::checks::{check_features, check_length, check_target, first_row};
use super::{Dataset, TimeAxis};
use crate::{Column, Error, Result, Target, Task, ensure};

impl Dataset {
    /// Joins features to one or more targets, of numbers or classes. One selection then serves all.
    /// Of several, each may have missing values.
    ///
    /// ```
    /// use nfsrd_core::{Column, Dataset};
    ///
    /// let features = vec![Column::numbers("glazing", [0.1, 0.4, 0.25])];
    /// let heating = Column::numbers("heating", [15.5, f64::NAN, 28.3]);
    /// let grade = Column::labels("grade", ["a", "c", "b"].map(Some));
    /// assert_eq!(Dataset::of_targets(features, vec![heating, grade])?.targets().len(), 2);
    /// # Ok::<(), nfsrd_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Dataset::new`], and if two targets share a name or one has no value at all.
    pub fn of_targets(features: Vec<Column>, targets: Vec<Column>) -> Result<Self> {
        ensure!(
            !features.is_empty(),
            InvalidData,
            "there is no feature; give at least one column besides the target"
        );
        ensure!(!targets.is_empty(), InvalidData, "there is no target; give at least one");
        let rows = targets[0].row_count();
        ensure!(rows > 0, InvalidData, "too few rows: there are no rows; give a table with data");
        for (place, target) in targets.iter().enumerate() {
            let name = target.name();
            check_length(&format!("the target {name:?}"), target.row_count(), rows)?;
            check_target(target, targets.len() > 1)?;
            ensure!(
                target.values().iter().any(|value| !value.is_nan()),
                InvalidData,
                "the target {name:?} is missing in every row; leave it out"
            );
            ensure!(
                targets[..place].iter().all(|other| other.name() != name),
                InvalidData,
                "two targets are named {name:?}; give each once"
            );
        }
        check_features(&features, rows)?;
        let targets = targets.into_iter().map(Target::new).collect();
        Ok(Self {
            features,
            targets,
            weights: None,
            groups: None,
            times: None,
            time_axis: TimeAxis::default(),
            roles: Default::default(),
        })
    }

    /// Makes the target right-censored survival times. `events` is 1 where the event came at that
    /// time, and 0 where it had not come when observation ended.
    ///
    /// ```
    /// use nfsrd_core::{Column, Dataset, Task};
    ///
    /// let (age, days) = (Column::numbers("age", [71.0, 48.0]), Column::numbers("days", [90.0, 365.0]));
    /// let data = Dataset::new(vec![age], days)?.with_events(&Column::numbers("died", [1.0, 0.0]))?;
    /// assert_eq!(data.task(), Task::Survival);
    /// # Ok::<(), nfsrd_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there are several targets, a time is a label or negative, the events are not all 0 or 1,
    /// or none is 1.
    pub fn with_events(mut self, events: &Column) -> Result<Self> {
        self.check_one_target("an event column")?;
        let (times, name) = (self.target().clone(), events.name());
        check_length(&format!("the event column {name:?}"), events.row_count(), self.row_count())?;
        ensure!(
            times.levels().is_none() && events.levels().is_none(),
            InvalidData,
            "the times {:?} or the events {name:?} hold categories; give both as numbers",
            times.name()
        );
        if let Some(row) = first_row(times.values(), |time| time < 0.0) {
            return Err(Error::InvalidData(format!(
                "the survival time {:?} is negative in row {row}; correct it, or remove the row",
                times.name()
            )));
        }
        if let Some(row) = first_row(events.values(), |event| event != 0.0 && event != 1.0) {
            return Err(Error::InvalidData(format!(
                "the event column {name:?} is {} in row {row}; give 1 for an event, and 0 for a censored time",
                events.values()[row - 1]
            )));
        }
        ensure!(
            events.values().contains(&1.0),
            InvalidData,
            "too few events: no row has an event in {name:?}, so there is nothing to predict; check which value marks the event"
        );
        self.targets = vec![Target::censored(times, events.clone(), self.weights())];
        Ok(self)
    }

    /// Every target.
    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// A data set for each target. A row that lacks it has no weight there, and another row's value,
    /// so that all share their features.
    #[doc(hidden)]
    pub fn by_target(&self) -> Vec<Self> {
        let alone = |target: &Target| {
            let (values, mut own) = (target.column().values(), self.clone());
            let present = Vec::from_iter((0..values.len()).filter(|&row| !values[row].is_nan()));
            own.targets = vec![target.clone()];
            if (1..values.len()).contains(&present.len()) {
                let mut spares = present.iter().cycle();
                let source = |row: usize| match values[row].is_nan() {
                    true => spares.next().map_or(row, |&spare| spare),
                    false => row,
                };
                let sources = Vec::from_iter((0..values.len()).map(source));
                let weight = |row: usize| {
                    f64::from(sources[row] == row) * self.weights().map_or(1.0, |all| all[row])
                };
                own.weights = Some((0..values.len()).map(weight).collect());
                own.targets = vec![target.map(|column| column.take_rows(&sources), None)];
            }
            own
        };
        self.targets.iter().map(alone).collect()
    }

    /// What a sample keeps enough of, for each row: its class, its event, or which targets it lacks.
    pub(crate) fn strata(&self) -> Vec<f64> {
        if let [only] = &self.targets[..] {
            return only.events().unwrap_or(only.column()).values().to_vec();
        }
        let lacks =
            |row: usize| self.targets.iter().map(move |own| own.column().values()[row].is_nan());
        (0..self.row_count()).map(|row| crate::sampling::stratum_of_gaps(lacks(row))).collect()
    }

    #[doc(hidden)]
    pub fn check_one_target(&self, what: &str) -> Result<()> {
        let count = self.targets.len();
        ensure!(count == 1, InvalidSetting, "{what} takes one target, not {count}; give one");
        Ok(())
    }

    #[doc(hidden)]
    pub fn check_plain_target(&self, what: &str) -> Result<()> {
        ensure!(
            self.task() != Task::Survival,
            InvalidSetting,
            "{what} does not take survival times; choose the forest, boosting or the linear model"
        );
        self.check_one_target(what)
    }
}
