//! Columns from Python.

use nfsrd::{Column, Dataset};
use nfsrd_table::{DateOrder, Decimal, Reader};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::errors::exception;

/// A name, values, the labels that the values index if they do, and whether they are dates.
#[derive(FromPyObject)]
pub(crate) struct PyColumn<'py>(String, PyReadonlyArray1<'py, f64>, Option<Vec<String>>, bool);

impl PyColumn<'_> {
    pub fn column(&self) -> Column {
        let Self(name, values, levels, holds_dates) = self;
        let values = values.as_array().into_iter().copied();
        match levels {
            None if *holds_dates => Column::dates(name, values),
            None => Column::numbers(name, values),
            Some(levels) => Column::labels(
                name,
                values.map(|code| levels.get(code as usize).filter(|_| code >= 0.0)),
            ),
        }
    }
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
            if let Some(weights) = &self.weights {
                data = data.with_weights(weights.column().values())?;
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
    values: Bound<'py, PyArray1<f64>>,
    levels: Option<Vec<String>>,
    reading: String,
    holds_dates: bool,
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
        values: read.column.values().to_vec().into_pyarray(py),
        levels: read.column.levels().map(<[String]>::to_vec),
        holds_dates: read.column.holds_dates(),
        reading: read.reading,
        is_mixed: read.is_mixed,
        warnings: read.warnings,
    })
}
