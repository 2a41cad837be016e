"""Reads cells as the command line does, under its options for gaps, numbers and dates."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ._columns import Column, as_labels, ordered_values, texts
from ._nfsrd import read_text


@dataclass(frozen=True)
class CellReader:
    missing: tuple[str, ...] = ()
    not_missing: tuple[str, ...] = ()
    decimal_comma: bool | None = None
    day_first: bool | None = None

    @classmethod
    def checked(cls, missing: Any, not_missing: Any, decimal: Any, date_order: Any) -> "CellReader":
        return cls(
            spellings("missing", missing),
            spellings("not_missing", not_missing),
            is_first_of("decimal", decimal, "comma", "point"),
            is_first_of("date_order", date_order, "day-first", "month-first"),
        )

    def with_gaps(self, series: pd.Series) -> pd.Series:
        """The column, with gaps in place of ``missing``. -999 covers -999.0 and "-999" too."""
        if not self.missing or series.dtype.kind in "bmM":
            return series
        codes = pd.to_numeric(pd.Series(self.missing), errors="coerce").dropna()
        if series.dtype.kind in "iuf":
            # A code such as -999.9 is another number in single precision.
            same_type = codes.astype(series.dtype) if series.dtype.kind == "f" else codes
            return series.mask(series.isin(same_type))
        cells = pd.Series(texts(series), dtype=object).map(str.strip)
        named = cells.isin(self.missing) | pd.to_numeric(cells, errors="coerce").isin(codes)
        return series.mask(named.to_numpy())

    def labels(self, name: str, series: pd.Series) -> Column:
        return as_labels(name, self.with_gaps(series))

    def read(self, name: str, series: pd.Series, warnings: list[str]) -> Column:
        """Typed columns as they are, and text as numbers, dates or labels."""
        series = self.with_gaps(series)
        if isinstance(series.dtype, pd.CategoricalDtype):
            return as_labels(name, series)
        if (values := ordered_values(name, series)) is not None:
            return Column(name, values, None)
        values, levels, warning = read_text(
            name, texts(series), self.missing, self.not_missing, self.decimal_comma, self.day_first
        )
        warnings.extend([warning] if warning else [])
        return Column(name, values, levels)

    def numbers(self, name: str, series: pd.Series) -> Column:
        """A column that must be complete and ordered, such as weights or times."""
        warnings: list[str] = []
        column = self.read(name, series, warnings)
        if column.levels is not None:
            cause = f"{name} holds labels such as {column.levels[0]!r}; give numbers"
            raise ValueError(warnings[0] if warnings else cause)
        if (gaps := np.flatnonzero(~np.isfinite(column.values))).size:
            raise ValueError(
                f"{name} is missing or infinite at position {gaps[0]}; remove that row"
            )
        return column


def spellings(name: str, given: Any) -> tuple[str, ...]:
    if given is None:
        return ()
    items = [given] if isinstance(given, str) or not np.iterable(given) else list(given)
    if not all(isinstance(item, str | Real) for item in items):
        raise ValueError(f"{name} is {given!r}; give a word or a number, or a list of them")
    return tuple(str(item).strip() for item in items)


def is_first_of(name: str, given: Any, first: str, second: str) -> bool | None:
    if given is None:
        return None
    if not isinstance(given, str) or given not in (first, second):
        raise ValueError(f"{name} is {given!r}; give {first!r} or {second!r}")
    return given == first
