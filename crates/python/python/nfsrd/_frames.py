"""One view of NumPy, SciPy, pandas, Polars and Arrow tables, and of their columns as Series."""

import sys
from difflib import get_close_matches
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray
from scipy import sparse
from sklearn.utils.validation import check_array, column_or_1d, validate_data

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


def is_dask(X: Any) -> bool:
    return is_a(X, "dask.dataframe", "DataFrame")


def is_frame(X: Any) -> bool:
    return isinstance(X, pd.DataFrame) or is_a(X, "polars", "DataFrame")


def is_arrow(X: Any) -> bool:
    return is_a(X, "pyarrow", "Table") or is_a(X, "pyarrow", "RecordBatch")


def is_sparse(X: Any) -> bool:
    if not isinstance(X, pd.DataFrame):
        return bool(sparse.issparse(X))
    return all(
        isinstance(kind, pd.SparseDtype) and kind.kind in "biuf" and kind.fill_value == 0
        for kind in X.dtypes
    )


def as_sparse(X: Any) -> Any:
    """A sparse table by column."""
    return (X.sparse.to_coo() if isinstance(X, pd.DataFrame) else X).tocsc()


def has_names(X: Any) -> bool:
    return (is_frame(X) or is_dask(X)) and all(isinstance(name, str) for name in X.columns)


def validated(estimator: Any, X: Any, reset: bool) -> Any:
    """Checks X, and records or compares its columns."""
    X = as_table(X, estimator)
    if is_frame(X) and X.shape[1] == 0:
        raise ValueError("X has no columns; give at least one")
    # Older versions of scikit-learn find no names in a Polars frame.
    header = pd.DataFrame(columns=X.columns) if is_a(X, "polars", "DataFrame") else X
    validate_data(estimator, header, reset=reset, skip_check_array=True)
    return X


def as_table(X: Any, estimator: Any) -> Any:
    """Data frames keep their types."""
    if is_a(X, "polars", "LazyFrame"):
        raise ValueError("X is a LazyFrame; call its collect method first")
    if is_arrow(X):
        X = X.to_pandas(types_mapper=pd.ArrowDtype)
    if not is_frame(X):
        if isinstance(X, list | tuple) and np.asarray(X).dtype.kind == "U":
            X = np.asarray(X, dtype=object)
        X = check_array(
            unmasked(X),
            accept_sparse="csr",
            dtype=None,
            ensure_all_finite=False,
            estimator=estimator,
        )
    return X


def column_names(X: Any) -> list[str]:
    if not has_names(X):
        return [f"x{position}" for position in range(X.shape[1])]
    names = list(X.columns)
    if (repeated := pd.Index(names).duplicated()).any():
        raise ValueError(f"several columns are named {names[repeated.argmax()]!r}; rename them")
    return names


def positions(parameter: str, wanted: Any, names: list[str]) -> list[int]:
    """The columns that a parameter gives by name or by position from 0."""
    if wanted is None:
        return []
    found = []
    for item in [wanted] if isinstance(wanted, str) or not np.iterable(wanted) else wanted:
        if (
            isinstance(item, Integral)
            and not isinstance(item, bool)
            and 0 <= int(item) < len(names)
        ):
            found.append(int(item))
        elif isinstance(item, str) and item in names:
            found.append(names.index(item))
        else:
            near = get_close_matches(str(item), names, n=1)
            hint = f"did you mean {near[0]!r}?" if near else "give a name or a position from 0"
            raise ValueError(f"there is no column {item!r} for {parameter}; {hint}")
    return found


def take_rows(X: Any, rows: NDArray[np.intp]) -> Any:
    if len(rows) == X.shape[0]:
        return X
    return X.iloc[rows] if isinstance(X, pd.DataFrame) else X[rows]


def series_at(X: Any, position: int) -> pd.Series:
    if isinstance(X, pd.DataFrame):
        return as_series(X.iloc[:, position])
    if sparse.issparse(X):
        return pd.Series(X[:, [position]].toarray().ravel())
    return as_series(X[:, position])
