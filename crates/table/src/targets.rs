//! Reads the targets, and the events of survival times.

use nfsrd_core::{Column, Task};

use crate::assembly::Assembly;
use crate::cells::{listed, quoted};
use crate::error::{Position, Result, ensure, fault};
use crate::events::{is_event, is_same};
use crate::values::{Kind, StoredReading, respelt_label};

/// For all sampled rows.
pub(crate) struct Targets {
    pub columns: Vec<Column>,
    pub events: Option<Column>,
}

impl Assembly<'_> {
    pub fn targets(&mut self) -> Result<Targets> {
        let roles = &self.sample.roles;
        let task = roles.event.map(|_| Task::Survival).or(self.options.task);
        let columns =
            roles.targets.iter().map(|&column| self.target(column)).collect::<Result<Vec<_>>>()?;
        let events = roles.event.map(|column| self.events(column, &columns[0])).transpose()?;
        let columns =
            columns.into_iter().map(|own| own.into_target(task)).collect::<Result<_, _>>()?;
        Ok(Targets { columns, events })
    }

    fn events(&self, column: usize, times: &Column) -> Result<Column> {
        let (layout, census, named) =
            (&self.sample.layout, &self.sample.census, &self.options.event_values);
        let time_column = self.sample.roles.targets[0];
        ensure!(
            matches!(self.typed(time_column)?.reading.kind, Kind::Numbers(_)),
            BadValue at Position::named(times.name()),
            "the survival time {} does not hold numbers; give the time from the start of observation, such as days",
            quoted(times.name())
        );
        let sampled = times.values().iter().position(|&time| time < 0.0);
        let known = census.first_negative_target.map(|(place, column)| layout.cell(place, column));
        if let Some(place) = known.or(sampled.map(|row| self.place(row, time_column))) {
            return Err(
                fault!(BadValue at place.position, "{place}: the survival time is negative; correct it, or name it with --missing"),
            );
        }
        let (name, codes) = (&layout.names.unique[column], census.codes_of_events());
        if let Some((code, place)) =
            census.event_codes.iter().find(|own| is_event(&own.0, named).is_none())
        {
            return Err(
                fault!(Setting at layout.cell(*place, column).position, "{}: the event is {}, which is not 0, 1, true or false; say with --event-value which of {} means the event",
                layout.cell(*place, column),
                quoted(code),
                listed(&codes)),
            );
        }
        let cells = self.sample.column(column);
        let occurs = |value: &String| {
            codes.iter().any(|code| is_same(code, value))
                || cells.iter().any(|cell| is_same(&cell.text(), value))
        };
        if let Some(value) = named.iter().find(|value| !occurs(value)) {
            return Err(fault!(
                Setting,
                "no row has {} in the event column {}; give --event-value one of {}",
                quoted(value),
                quoted(name),
                listed(&codes)
            ));
        }
        let marks = cells.iter().map(|cell| f64::from(is_event(&cell.text(), named) == Some(true)));
        let events = Column::numbers(name, marks);
        Ok(StoredReading::amended(&events, &events, |own| {
            (own.event_values, own.missing) = (Some(named.clone()), self.missing(column).also);
            // Without named values, a new code cannot be read at all.
            own.event_codes =
                codes.iter().filter(|_| !named.is_empty()).map(|&code| code.into()).collect();
        }))
    }

    fn target(&mut self, column: usize) -> Result<Column> {
        let (typed, cells) = (self.typed(column)?, self.sample.column(column));
        if let (Kind::Numbers(_), Some((place, _))) = (
            typed.reading.kind,
            self.sample.census.first_infinite_target.filter(|own| own.1 == column),
        ) {
            let place = self.sample.layout.cell(place, column);
            return Err(
                fault!(BadValue at place.position, "{place}: the target is infinite; correct it, or remove the row"),
            );
        }
        if let Some(&row) = typed.strays.first() {
            let cause = if self.defies_mark(cells[row]) {
                "which does not fit --decimal; correct it, or change that option"
            } else {
                "though most others are numbers; correct it, skip such rows with --missing, or use --task classification"
            };
            return Err(
                fault!(BadValue at self.place(row, column).position, "{}: the target is {}, {cause}",
                self.place(row, column),
                quoted(&cells[row].text())),
            );
        }
        if let Some(row) = typed.first_limit {
            let place = self.place(row, column);
            self.warnings.push(format!("{place}: the target is a limit such as <5, and such values are taken to lie just beyond their limit"));
        }
        self.warnings.extend(
            respelt_label(&typed.column, "classes")
                .map(|remark| format!("in the target, {remark}")),
        );
        Ok(typed.column)
    }
}
