"""Turns one column of any library into numbers or labels."""

import sys
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api import types
from sklearn.utils.validation import column_or_1d

NUMERIC_OBJECTS = {"boolean", "decimal", "empty", "floating", "integer", "mixed-integer-float"}


class Column(NamedTuple):
    name: str
    values: NDArray[np.float64]
    """NaN is a gap. With levels, these are positions among them."""
    levels: list[str] | None

    def take(self, rows: NDArray[np.intp]) -> "Column":
        return self._replace(values=self.values[rows])


def is_a(value: Any, module: str, kind: str) -> bool:
    """An isinstance check that does not import an optional library."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], kind))


def as_series(values: Any) -> pd.Series:
    if isinstance(values, pd.Series):
        return values
    if is_a(values, "polars", "Series"):
        # to_pandas would need pyarrow.
        is_category = values.dtype.base_type().__name__ in ("Categorical", "Enum")
        cells = values.to_list() if values.dtype.is_nested() else values.to_numpy()
        return pd.Series(cells, name=values.name or None, dtype="category" if is_category else None)
    return pd.Series(column_or_1d(np.asarray(values), warn=True), copy=False)


def with_length(name: str, values: Any, rows: int) -> pd.Series:
    if np.isscalar(values):
        raise ValueError(f"{name} is the single value {values!r}; give one for each row")
    series = as_series(values)
    if len(series) != rows:
        raise ValueError(f"{name} has {len(series)} rows and X has {rows}; give one for each row")
    return series


def ordered_values(name: str, series: pd.Series) -> NDArray[np.float64] | None:
    """The column as numbers, if its type has an order. Times are in seconds."""
    if types.is_complex_dtype(series):
        raise ValueError(f"Complex data not supported, as in column {name!r}; give real numbers")
    if series.dtype == object and types.infer_dtype(series) in NUMERIC_OBJECTS:
        series = series.where(series.notna(), np.nan).astype(float)
    elif isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    if series.dtype.kind == "M":
        series = pd.to_datetime(series, utc=True) - pd.Timestamp("1970-01-01", tz="UTC")
    if series.dtype.kind == "m":
        series = series.dt.total_seconds()
    if not types.is_numeric_dtype(series):
        return None
    return np.asarray(series.to_numpy(dtype=float, na_value=np.nan))


def texts(series: pd.Series) -> list[str]:
    """Each cell as text, which is empty for a gap. A gap makes 1 into 1.0, so those are alike."""
    return [
        "" if gap else str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
        for cell, gap in zip(series.tolist(), series.isna().tolist(), strict=True)
    ]


def as_labels(name: str, series: pd.Series) -> Column:
    codes, levels = pd.factorize(np.array([text or None for text in texts(series)], dtype=object))
    return Column(name, np.where(codes < 0, np.nan, codes), list(levels))


def as_typed(name: str, series: pd.Series) -> Column:
    """Numbers if the column's type says so, and otherwise labels."""
    values = ordered_values(name, series)
    return as_labels(name, series) if values is None else Column(name, values, None)
