"""One view of NumPy, SciPy, pandas, Polars and Arrow tables."""

from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils.validation import check_array, validate_data

from ._columns import Column, SparseColumn
from ._series import WIDE_INTEGER, as_series, is_a, unmasked

# A forest takes two bytes for each. A sparse matrix can stand for far more than fits in memory.
MOST_BINNED_CELLS = 4_000_000_000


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


def is_exact(values: NDArray[Any]) -> bool:
    """Whether a double holds each of them."""
    return values.dtype.kind == "f" or bool((np.abs(values, dtype=float) < WIDE_INTEGER).all())


def columns(
    X: Any,
    wanted: Sequence[int],
    convert: Callable[[int, str, pd.Series], Column],
    plain: Callable[[int], bool],
) -> Iterator[Column | SparseColumn]:
    """Each wanted column. Those of a numeric array that are ``plain`` skip ``convert``."""
    names = column_names(X)
    matrix = as_sparse(X) if is_sparse(X) else None
    if matrix is not None:
        if X.shape[0] * len(wanted) > MOST_BINNED_CELLS:
            raise ValueError(
                f"{X.shape[0]} rows of {len(wanted)} sparse columns exceed the limit of "
                f"{MOST_BINNED_CELLS} cells; use fewer rows or columns"
            )
        X = X if is_frame(X) else matrix
    is_numeric = isinstance(X, np.ndarray) and X.dtype.kind in "biuf"
    for position in wanted:
        if matrix is not None and plain(position):
            held = slice(matrix.indptr[position], matrix.indptr[position + 1])
            rows, values = matrix.indices[held].astype(np.uintp), matrix.data[held].astype(float)
            yield SparseColumn(names[position], X.shape[0], rows, values)
        elif is_numeric and plain(position) and is_exact(X[:, position]):
            yield Column(names[position], np.require(X[:, position], float, "A"), None)
        else:
            yield convert(position, names[position], series_at(X, position))
