"""Cuts tables of each library to the selected columns."""

from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types
from sklearn import get_config
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted

from ._columns import NUMERIC_OBJECTS
from ._frames import is_arrow, is_dask, is_frame, series_at, validated
from ._series import unmasked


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


class EagerTransform(SelectorMixin):
    def transform(self, X: Any) -> Any:
        check_is_fitted(self)
        if not is_frame(X) and not is_arrow(X):
            return super().transform(unmasked(X))
        # Converting only the selected columns spares numbers from becoming objects.
        X, kept = validated(self, X, reset=False), self.get_support(indices=True).tolist()
        library = "pandas" if isinstance(X, pd.DataFrame) else "polars"
        reduced = X.iloc[:, kept] if library == "pandas" else X[:, kept]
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
        validated(self, pd.DataFrame(columns=X.columns), reset=False)
        return X[list(X.columns[self.get_support()])]

    def fit_transform(self: Any, X: Any, y: Any = None, **fit_params: Any) -> Any:
        """``fit``, then ``transform``."""
        return self.fit(X, y, **fit_params).transform(X)
