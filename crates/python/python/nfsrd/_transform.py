"""Cuts tables of each library to the selected columns."""

from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types
from scipy import sparse
from sklearn import get_config
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted

from ._columns import NUMERIC_OBJECTS, CellReader
from ._frames import (
    as_table,
    column_names,
    has_names,
    is_arrow,
    is_dask,
    is_frame,
    positions,
    series_at,
    unmasked,
    validated,
)


def converted(frame: Any, library: str) -> Any:
    """The frame in the other library. Column by column, each keeps its type without pyarrow."""
    columns = {str(name): series_at(frame, at) for at, name in enumerate(frame.columns)}
    if library == "pandas":
        return pd.DataFrame(columns)

    def cells(series: pd.Series) -> Any:
        if isinstance(series.dtype, np.dtype) and series.dtype.kind != "O":
            return series.to_numpy()
        return series.astype(object).where(series.notna(), None).tolist()

    polars = import_module("polars")
    return polars.DataFrame({name: cells(series) for name, series in columns.items()}, strict=False)


def as_array(frame: Any) -> Any:
    """The frame with NaN for every kind of gap, and as numbers if all of its columns are."""

    def usable(series: pd.Series) -> pd.Series:
        if isinstance(series.dtype, np.dtype) and series.dtype.kind != "O":
            return series
        if series.dtype.kind in "biuf":
            own = getattr(series.dtype, "numpy_dtype", float)
            return series.astype(float if series.hasnans else own)
        cells = series.astype(object).where(series.notna(), np.nan)
        is_numeric = types.infer_dtype(cells) in NUMERIC_OBJECTS
        is_category = isinstance(series.dtype, pd.CategoricalDtype)
        return (
            cells.infer_objects() if is_category else cells.astype(float) if is_numeric else cells
        )

    columns = [usable(series_at(frame, at)).reset_index(drop=True) for at in range(frame.shape[1])]
    if all(series.dtype.kind in "biuf" for series in columns):
        return np.column_stack(columns)
    return pd.concat(columns, axis=1).to_numpy()


def with_gaps(X: Any, cells: CellReader, names: list[str]) -> Any:
    """The table, with gaps for the values that ``missing`` names."""
    if not cells.missing or 0 in X.shape:
        return X
    if sparse.issparse(X):
        X = X.tocsc(copy=True)
        parts = zip(np.split(X.data, X.indptr[1:-1]), names, strict=True)
        X.data = np.concatenate(
            [cells.with_gaps(pd.Series(part, name=name)) for part, name in parts]
        )
        return X.tocsr()
    given = [series_at(X, at).rename(name) for at, name in enumerate(names)]
    gaps = np.column_stack([cells.with_gaps(own).isna() & own.notna() for own in given])
    if isinstance(X, pd.DataFrame):
        return X.mask(gaps)
    if is_frame(X):
        rows = map(np.flatnonzero, gaps.T)
        return X.with_columns([own.clone().scatter(next(rows), None) for own in X.get_columns()])
    if not gaps.any():
        return X
    return np.where(gaps, np.nan, X if X.dtype.kind in "biuf" else X.astype(object))


def selected_places(selector: Any, X: Any) -> list[int]:
    """Where a frame has the selected columns. One with names needs no others."""
    selected = selector.get_feature_names_out().tolist()
    if has_names(X) and hasattr(selector, "feature_names_in_"):
        return positions("the selection", selected, column_names(X))
    validated(selector, X, reset=False)
    return list(selector.get_support(indices=True).tolist())


class EagerTransform(SelectorMixin):
    def _cells(self: Any) -> CellReader:
        return CellReader.checked(self.missing, self.not_missing, self.decimal, self.date_order)

    def transform(self, X: Any) -> Any:
        check_is_fitted(self)
        cells, names = self._cells(), self.get_feature_names_out().tolist()
        if not is_frame(X) and not is_arrow(X):
            return with_gaps(super().transform(unmasked(X)), cells, names)
        # Converting only the selected columns spares numbers from becoming objects.
        kept = selected_places(self, X := as_table(X, self))
        library = "pandas" if isinstance(X, pd.DataFrame) else "polars"
        reduced = with_gaps(X.iloc[:, kept] if library == "pandas" else X[:, kept], cells, names)
        own_setting = getattr(self, "_sklearn_output_config", {})
        wanted = own_setting.get("transform", get_config()["transform_output"])
        if wanted == library:
            return reduced
        if kept and wanted in ("pandas", "polars"):
            return converted(reduced, wanted)
        return as_array(reduced) if kept else np.empty((X.shape[0], 0))


class LazyTransform:
    """Stands before scikit-learn's ``set_output`` wrapper, which would compute a Dask DataFrame."""

    def transform(self: Any, X: Any) -> Any:
        """X cut to the selected columns. A Dask DataFrame stays lazy."""
        if not is_dask(X):
            return EagerTransform.transform(self, X)
        check_is_fitted(self)
        reduced = X[list(X.columns[selected_places(self, pd.DataFrame(columns=X.columns))])]
        if not (cells := self._cells()).missing:
            return reduced
        names = self.get_feature_names_out().tolist()
        return reduced.map_partitions(
            with_gaps, cells, names, meta=reduced._meta, enforce_metadata=False
        )

    def fit_transform(self: Any, X: Any, y: Any = None, **fit_params: Any) -> Any:
        """``fit``, then ``transform``."""
        return self.fit(X, y, **fit_params).transform(X)
