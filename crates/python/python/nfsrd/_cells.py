"""Reads cells as the command line does, under its options for gaps, numbers and dates."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._columns import Column, as_labels, has_booleans, has_dates, has_times, ordered_values, texts
from ._nfsrd import read_text


class Reading(NamedTuple):
    """How a column was read, so that later rows can be read alike. Forests store it."""

    kind: str
    """One of "ordered", "labels", "text", and "verbatim" for the labels of a format 1 pickle."""
    origin: int = 0
    rules: str | None = None
    """For text, what the file reader made of it."""


class Read(NamedTuple):
    column: Column
    reading: Reading
    warnings: Sequence[str] = ()
    is_mixed: bool = False


ORDERED = Reading("ordered")
NANOSECONDS = 10**9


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
            # A code such as -999.9 is another number in single or half precision.
            values, exact = series.to_numpy(dtype=float, na_value=np.nan), codes.to_numpy(float)
            if series.dtype.kind == "f" and series.dtype.itemsize < 8:
                with np.errstate(over="ignore"):
                    exact = exact.astype(f"f{series.dtype.itemsize}").astype(float)
            return series.mask(np.isin(values, exact))
        cells = pd.Series(texts(series), dtype=object).map(str.strip)
        named = cells.isin(self.missing) | pd.to_numeric(cells, errors="coerce").isin(codes)
        return series.mask(named.to_numpy())

    def with_usual_gaps(self, series: pd.Series) -> pd.Series:
        """Also in place of "NA" and its like, whatever the column's other cells are."""
        series = self.with_gaps(series)
        if series.dtype.kind not in "OU" or isinstance(series.dtype, pd.CategoricalDtype):
            return series
        codes, distinct = pd.factorize(np.array(texts(series), dtype=object))
        # Beside so many words, the cells are read as labels.
        words = [f"word {at}" for at in range(len(distinct) + 1)]
        read = Column(*read_text("", [*distinct, *words], self, None, True)["column"])
        return series.mask(np.isnan(read.values)[codes])

    def labels(self, name: str, series: pd.Series) -> Column:
        return as_labels(name, self.with_gaps(series))._replace(reading=self.stored())

    def stored(self, origin: int = 0) -> str:
        """What a saved model keeps of how a typed column was read."""
        rules = {"missing": self.missing, "not_missing": self.not_missing}
        return json.dumps(rules | {"origin": str(origin) if origin else None})

    def feature(self, name: str, series: pd.Series) -> Read:
        """Typed columns as they are, and text as numbers, dates or labels."""
        return self.read(name, series, origin=None, is_feature=True)

    def read(
        self, name: str, series: pd.Series, origin: int | None = 0, is_feature: bool = False
    ) -> Read:
        if isinstance(series.dtype, pd.CategoricalDtype):
            return Read(self.labels(name, series), Reading("labels"))
        series = self.with_gaps(series)
        if (ordered := ordered_values(name, series, origin)) is not None:
            values, origin = ordered
            stored = self.stored(origin and origin * (NANOSECONDS if has_times(series) else 1))
            truths = ("False", "True") if has_booleans(series) else None
            column = Column(name, values, None, has_dates(series) and not origin, truths, stored)
            return Read(column, Reading("ordered", origin))
        read = read_text(name, texts(series), self, None, is_feature)
        column = Column(*read["column"])
        reading = Reading("text", rules=read["reading"])
        return Read(column, reading, read["warnings"], read["is_mixed"])

    def like(self, reading: Reading, name: str, series: pd.Series) -> Column:
        if reading.kind in ("labels", "verbatim"):
            return as_labels(name, series, composed=reading.kind == "labels")
        if reading.kind == "ordered":
            return self.read(name, uncategorised(series), reading.origin).column
        read = Column(*read_text(name, texts(series), self, reading.rules, True)["column"])
        typed = None if read.levels is not None else ordered_values(name, series)
        return read if typed is None else read._replace(values=typed[0])

    def numbers(self, name: str, series: pd.Series) -> Column:
        """A column that must be complete and ordered, such as weights or times."""
        read = self.read(name, uncategorised(series), origin=None if name == "time" else 0)
        if (column := read.column).levels is not None:
            cause = f"{name} holds categories such as {column.levels[0]!r}; give numbers"
            raise ValueError(read.warnings[0] if read.is_mixed else cause)
        if (gaps := np.flatnonzero(~np.isfinite(column.values))).size:
            raise ValueError(
                f"{name} is missing or infinite at position {gaps[0]}; remove that row"
            )
        return column


def uncategorised(series: pd.Series) -> pd.Series:
    """The values of a category, for a role that needs numbers."""
    return series.astype(object) if isinstance(series.dtype, pd.CategoricalDtype) else series


def gaps_in_groups(is_gap: NDArray[np.bool_]) -> list[str]:
    gaps = np.flatnonzero(is_gap)
    return [
        f"the group is missing in {gaps.size} rows, first at position {first}, and each counts as "
        "a group of its own; fill them in, or remove the rows"
        for first in gaps[:1]
    ]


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
