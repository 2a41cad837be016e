//! Columns from Python.

use nfsrd::{Column, Dataset};
use nfsrd_core::internal::Meaning;
use nfsrd_table::{DateOrder, Decimal, Reader};
use numpy::{IntoPyArray, PyReadonlyArray1};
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

#[derive(IntoPyObject)]
pub(crate) struct ReadText<'py> {
    column: Bound<'py, PyTuple>,
    reading: String,
    is_mixed: bool,
    warnings: Vec<String>,
}

/// Reads cells by the rules of the file reader, or as an earlier column was read.
#[pyfunction]
pub(crate) fn read_text<'py>(
    py: Python<'py>,
    name: &str,
    cells: Vec<String>,
    options: CellOptions,
    reading: Option<&str>,
    is_feature: bool,
) -> PyResult<ReadText<'py>> {
    let decimal =
        options.decimal_comma.map(|comma| if comma { Decimal::Comma } else { Decimal::Point });
    let order =
        options.day_first.map(|day| if day { DateOrder::DayFirst } else { DateOrder::MonthFirst });
    let reader = Reader::default().missing(options.missing).not_missing(options.not_missing);
    let reader = decimal.into_iter().fold(reader, Reader::decimal);
    let reader = order.into_iter().fold(reader, Reader::date_order);
    let cells = Vec::from_iter(cells.iter().map(String::as_str));
    let read =
        py.detach(|| reader.read_text(name, &cells, reading, is_feature)).map_err(exception)?;
    Ok(ReadText {
        column: as_tuple(py, &read.column)?,
        reading: read.reading,
        is_mixed: read.is_mixed,
        warnings: read.warnings,
    })
}
