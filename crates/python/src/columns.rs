//! Columns from Python.

use nfsrd::{Column, Dataset, Task};
use nfsrd_core::schema::{Cycle, Field, Meaning};
use nfsrd_table::{DateOrder, Decimal, Held, HeldKind, Reader, Use};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::errors::exception;

/// A name, values, the labels that the values index if they do, and the fields of its [`Meaning`].
#[derive(FromPyObject)]
pub(crate) struct PyColumn<'py>(
    String,
    PyReadonlyArray1<'py, f64>,
    Option<Vec<String>>,
    bool,
    Option<[String; 2]>,
    Option<String>,
);

impl PyColumn<'_> {
    pub fn column(&self) -> Column {
        let Self(name, values, levels, holds_dates, truths, reading) = self;
        let values = values.as_array().into_iter().copied();
        let column = match levels {
            None => Column::numbers(name, values),
            Some(levels) => Column::labels(
                name,
                values.map(|code| levels.get(code as usize).filter(|_| code >= 0.0)),
            ),
        };
        let (holds_dates, truths, reading) = (*holds_dates, truths.clone(), reading.clone());
        column.with_meaning(Meaning { holds_dates, truths, reading })
    }
}

/// The same fields, for Python.
pub(crate) fn as_tuple<'py>(py: Python<'py>, column: &Column) -> PyResult<Bound<'py, PyTuple>> {
    let (values, Meaning { holds_dates, truths, reading }) =
        (column.all_values().into_owned(), column.meaning());
    (column.name(), values.into_pyarray(py), column.levels(), holds_dates, truths, reading)
        .into_pyobject(py)
}

pub(crate) fn as_tuples<'py>(
    py: Python<'py>,
    columns: &[Column],
) -> PyResult<Vec<Bound<'py, PyTuple>>> {
    columns.iter().map(|column| as_tuple(py, column)).collect()
}

/// A name, the number of rows, and the rows and the values of the cells that are not zero.
#[derive(FromPyObject)]
struct SparseColumn<'py>(String, usize, PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, f64>);

/// Takes one column at a time, so that Python never holds a second copy of the table.
pub(crate) fn columns(iterable: &Bound<'_, PyAny>) -> PyResult<Vec<Column>> {
    let convert = |column: Bound<'_, PyAny>| {
        if column.hasattr("levels")? {
            return Ok(column.extract::<PyColumn<'_>>()?.column());
        }
        let SparseColumn(name, length, rows, values) = column.extract()?;
        let entries =
            rows.as_array().into_iter().copied().zip(values.as_array().into_iter().copied());
        Ok(Column::sparse(name, length, entries.collect()))
    };
    iterable.try_iter()?.map(|column| convert(column?)).collect()
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct PyTable<'py> {
    features: Bound<'py, PyAny>,
    targets: Vec<PyColumn<'py>>,
    event: Option<PyColumn<'py>>,
    weights: Option<PyColumn<'py>>,
    groups: Option<PyColumn<'py>>,
    time: Option<PyColumn<'py>>,
}

impl PyTable<'_> {
    pub fn dataset(&self, target: impl Fn(Column) -> nfsrd::Result<Column>) -> PyResult<Dataset> {
        let features = columns(&self.features)?;
        let join = || {
            let mut data = match &self.event {
                Some(event) => Dataset::new(features, self.targets[0].column())?
                    .with_events(&event.column())?,
                None => {
                    let targets = self.targets.iter().map(|own| target(own.column()));
                    Dataset::of_targets(features, targets.collect::<nfsrd::Result<_>>()?)?
                }
            };
            if let Some(weights) = self.weights.as_ref().map(PyColumn::column) {
                data = data.with_weights(weights.values())?.weighted_by(&weights);
            }
            if let Some(groups) = &self.groups {
                data = data.with_groups(&groups.column())?;
            }
            match &self.time {
                Some(time) => data.with_time_column(&time.column()),
                None => Ok(data),
            }
        };
        join().map_err(exception)
    }
}

#[derive(FromPyObject)]
pub(crate) struct CellOptions {
    missing: Vec<String>,
    not_missing: Vec<String>,
    decimal_comma: Option<bool>,
    day_first: Option<bool>,
}

impl CellOptions {
    pub fn reader(self) -> Reader {
        let decimal =
            self.decimal_comma.map(|comma| if comma { Decimal::Comma } else { Decimal::Point });
        let order =
            self.day_first.map(|day| if day { DateOrder::DayFirst } else { DateOrder::MonthFirst });
        let reader = Reader::default().missing(self.missing).not_missing(self.not_missing);
        order
            .into_iter()
            .fold(decimal.into_iter().fold(reader, Reader::decimal), Reader::date_order)
    }
}

/// The fields of a [`Held`], with its kind by name.
#[derive(FromPyObject)]
pub(crate) struct PyHeld<'py>(
    String,
    PyReadonlyArray1<'py, f64>,
    Option<PyReadonlyArray1<'py, f64>>,
    Vec<String>,
);

impl PyHeld<'_> {
    pub fn held(&self) -> Held {
        let kind = match &*self.0 {
            "double" => HeldKind::Double,
            "single" => HeldKind::Single,
            "digits" => HeldKind::Digits,
            "label" => HeldKind::Label,
            "local" => HeldKind::Local,
            "utc" => HeldKind::Utc,
            "span" => HeldKind::Span,
            _ => HeldKind::Text,
        };
        let fractions =
            self.2.as_ref().map(|fractions| fractions.as_array().to_vec()).unwrap_or_default();
        Held { kind, values: self.1.as_array().to_vec(), fractions, texts: self.3.clone() }
    }
}

/// Reads a column by the rules of the file reader. Gives whether its cells are of mixed kinds too, and warnings.
#[pyfunction]
pub(crate) fn read_column<'py>(
    py: Python<'py>,
    name: &str,
    held: PyHeld<'py>,
    options: CellOptions,
    purpose: &str,
) -> PyResult<(Bound<'py, PyTuple>, bool, Vec<String>)> {
    let (held, keeps_apart) = (held.held(), matches!(purpose, "feature" | "time"));
    let purpose = match purpose {
        "feature" => Use::Feature,
        "labels" => Use::Labels,
        "target" => Use::Target(None),
        "regression" => Use::Target(Some(Task::Regression)),
        "classification" => Use::Target(Some(Task::Classification)),
        _ => Use::Quantity,
    };
    let read = py
        .detach(|| options.reader().read_held(name, &held, purpose, keeps_apart))
        .map_err(exception)?;
    Ok((as_tuple(py, &read.column)?, read.is_mixed, read.warnings))
}

/// Reads a column as an earlier one was, which gave this stored `reading`.
#[pyfunction]
pub(crate) fn reread<'py>(
    py: Python<'py>,
    name: String,
    held: PyHeld<'py>,
    reading: String,
) -> PyResult<(Bound<'py, PyTuple>, Option<String>)> {
    let field = Field {
        name,
        holds_labels: false,
        meaning: Meaning { reading: Some(reading), ..Meaning::default() },
    };
    let (column, warning) = Reader::default().reread(&field, &held.held()).map_err(exception)?;
    Ok((as_tuple(py, &column)?, warning))
}

/// Which cells the options call missing, or with `usual` any spelling does.
#[pyfunction]
pub(crate) fn gaps<'py>(
    py: Python<'py>,
    name: &str,
    held: PyHeld<'py>,
    options: CellOptions,
    usual: bool,
) -> Bound<'py, PyArray1<bool>> {
    options.reader().gaps(name, &held.held(), usual).into_pyarray(py)
}

/// Whether the column holds dates whose hour, weekday or season could matter.
#[pyfunction]
pub(crate) fn has_cycles(column: PyColumn<'_>) -> bool {
    !Cycle::all_in(&column.column()).is_empty()
}
