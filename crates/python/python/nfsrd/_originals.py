"""Turns columns of numbers and labels back into what the user gave."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._columns import Column, Reading, has_dates, has_times


@dataclass(frozen=True)
class Original:
    """What it takes to restore one column. Pickles hold these."""

    dtype: Any
    cells: dict[Any, Any] | None
    """The cell for each label or number, unless the type alone gives it."""
    truths: tuple[str, ...] = ()
    origin: float = 0
    unit: str | None = None
    """For a column of seconds, "date" or "span"."""

    @classmethod
    def of(cls, series: pd.Series, column: Column, reading: Reading | None = None) -> "Original":
        """Without a ``reading``, each value is looked up."""
        if reading is not None and reading.kind == "ordered":
            unit = "date" if has_dates(series) else "span" if has_times(series) else None
            return cls(series.dtype, None, (), reading.origin, unit)
        values, rows = np.unique(column.values, return_index=True)
        values, rows = values[~np.isnan(values)], rows[~np.isnan(values)]
        keys = values if column.levels is None else np.take(column.levels, values.astype(int))
        cells = dict(zip(keys.tolist(), series.iloc[rows].tolist(), strict=True))
        unit = "date" if column.holds_dates else None
        return cls(series.dtype, cells, tuple(column.truths or ()), 0, unit)

    @classmethod
    def of_levels(cls, cells: pd.Series, levels: list[str]) -> "Original":
        return cls(cells.dtype, dict(zip(levels, cells.tolist(), strict=True)))

    def labels(self, levels: list[str]) -> pd.Series:
        """The cell that each level stands for. A class may spell a number or a truth value."""
        known = self.cells or {}

        def cell(level: str) -> Any:
            if level in self.truths:
                return known.get(self.truths.index(level), level)
            with suppress(ValueError):
                return known[level] if level in known else known.get(float(level), level)
            return level

        return self.typed(pd.Series([cell(level) for level in levels], dtype=object))

    def restored(self, column: Column) -> pd.Series:
        values, gaps = column.values, np.isnan(column.values)
        if column.levels is not None:
            cells = np.append(self.labels(column.levels).to_numpy(dtype=object), np.nan)
            return self.typed(pd.Series(cells[np.where(gaps, -1, values).astype(int)]))
        if self.cells is not None:
            return self.typed(pd.Series([self.text(value) for value in values.tolist()]))
        if self.unit is not None:
            return self.times(values)
        if self.origin:
            whole = np.nan_to_num(values).astype(np.int64).astype(object) + self.origin
            return self.typed(pd.Series(whole).mask(gaps))
        return self.typed(pd.Series(values))

    def text(self, value: float) -> Any:
        if self.cells is not None and value in self.cells:
            return self.cells[value]
        if np.isnan(value):
            return value
        return str(pd.Timestamp(value, unit="s")) if self.unit else f"{value:.15g}"

    def times(self, seconds: NDArray[np.float64]) -> pd.Series:
        spans = pd.Series(np.round(seconds * 1e6).astype("timedelta64[us]"))
        spans += np.timedelta64(round(self.origin * 1e6), "us")
        if self.unit == "span":
            return spans.astype(self.dtype) if self.dtype.kind == "m" else spans
        dates = np.datetime64(0, "s") + spans
        if isinstance(self.dtype, pd.PeriodDtype):
            return dates.dt.to_period(self.dtype.freq)
        if isinstance(self.dtype, pd.DatetimeTZDtype):
            dates = dates.dt.tz_localize("UTC")
        return dates.astype(self.dtype) if self.dtype.kind == "M" else dates

    def typed(self, series: pd.Series) -> pd.Series:
        """In the original type, where that changes no value."""
        if isinstance(self.dtype, pd.CategoricalDtype):
            return series.where(series.isin(self.dtype.categories)).astype(self.dtype)
        with suppress(ValueError, TypeError, OverflowError):
            cast = series.astype(self.dtype)
            if self.dtype.kind not in "biu" or cast.astype(float).equals(series.astype(float)):
                return cast
        return series.infer_objects()


def ascending(labels: pd.Series) -> NDArray[np.intp]:
    """The order that scikit-learn gives classes, or that of their text if they have none."""
    try:
        return np.argsort(labels.to_numpy(dtype=object))
    except TypeError:
        return np.argsort([str(label) for label in labels])


def as_classes(labels: pd.Series) -> NDArray[Any]:
    return np.asarray(labels.astype(object).infer_objects())
