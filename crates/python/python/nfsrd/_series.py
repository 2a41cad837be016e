"""One column of any library as a pandas Series of a plain type."""

import sys
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray
from sklearn.utils.validation import column_or_1d

# From here on a double cannot hold every integer.
WIDE_INTEGER = 2**53
POLARS_OBJECTS = ("Int128", "UInt128", "Decimal", "Time", "Binary", "Object", "Null")


def is_a(value: Any, module: str, kind: str) -> bool:
    """An isinstance check that does not import an optional library."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], kind))


def as_series(values: Any) -> pd.Series:
    if is_a(values, "pyarrow", "Table"):
        values = values.to_pandas(types_mapper=pd.ArrowDtype)
    if (isinstance(values, pd.DataFrame) or is_a(values, "polars", "DataFrame")) and (
        values.shape[1] == 1
    ):
        column_or_1d(np.empty((1, 1)), warn=True)
        values = values[values.columns[0]]
    if is_a(values, "polars", "Series"):
        return from_polars(values)
    if is_a(values, "pyarrow", "Array") or is_a(values, "pyarrow", "ChunkedArray"):
        values = pd.arrays.ArrowExtensionArray(values)
    if isinstance(values, pd.Series | pd.Index | ExtensionArray):
        return plain(values if isinstance(values, pd.Series) else pd.Series(values))
    return pd.Series(column_or_1d(np.asarray(unmasked(values)), warn=True), copy=False)


def with_length(name: str, values: Any, rows: int) -> pd.Series:
    if np.isscalar(values):
        raise ValueError(f"{name} is the single value {values!r}; give one for each row")
    series = as_series(values)
    if len(series) != rows:
        raise ValueError(f"{name} has {len(series)} rows and X has {rows}; give one for each row")
    return series


def unmasked(values: Any) -> Any:
    """A masked array's values, with NaN for the masked ones."""
    if not isinstance(values, np.ma.MaskedArray):
        return values
    if not np.ma.is_masked(values):
        return values.data
    is_number = values.dtype.kind in "biuf"
    return np.where(values.mask, np.nan, values.data if is_number else values.data.astype(object))


def plain(series: pd.Series) -> pd.Series:
    """Sparse and Arrow-backed columns in the types that all of pandas can handle."""
    if isinstance(series.dtype, pd.SparseDtype):
        series = series.sparse.to_dense()
    if isinstance(series.dtype, pd.ArrowDtype):
        cells = series.array.__arrow_array__()
        if sys.modules["pyarrow"].types.is_time64(cells.type) and cells.type.unit == "ns":
            cells = cells.cast("time64[us]", safe=False)
        is_wide = series.dtype.kind in "iu" and cells.null_count > 0
        converted = cells.to_pandas(date_as_object=False, integer_object_nulls=is_wide)
        series = converted.set_axis(series.index).rename(series.name)
    return series


def from_polars(values: Any) -> pd.Series:
    """Polars' own conversion would need pyarrow."""
    kind, name = values.dtype.base_type().__name__, values.name or None
    is_wide = kind in ("Int64", "UInt64") and values.null_count() > 0
    if (
        kind in POLARS_OBJECTS
        or values.dtype.is_nested()
        or (is_wide and max(values.max() or 0, -(values.min() or 0)) >= WIDE_INTEGER)
    ):
        return pd.Series(values.to_list(), name=name, dtype=object)
    dtype = "category" if kind in ("Categorical", "Enum") else None
    return plain(pd.Series(values.to_numpy(), name=name, dtype=dtype))


def is_reordered(one: Any, other: Any) -> bool:
    """Whether two pandas objects have the same index in different orders."""
    if not all(isinstance(own, pd.DataFrame | pd.Series) for own in (one, other)):
        return False
    is_unequal = len(one) == len(other) and not one.index.equals(other.index)
    return is_unequal and set(one.index) == set(other.index)


def check_order(X: Any, roles: dict[str, Any]) -> None:
    for role, values in roles.items():
        if is_reordered(X, values):
            raise ValueError(
                f"X and {role} have the same index in different orders; give {role}.loc[X.index] "
                f"to pair the rows by index, or {role}.to_numpy() to pair them by position"
            )
