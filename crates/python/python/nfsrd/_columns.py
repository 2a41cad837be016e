"""Hands Series to the command line's reader, and holds the columns that it gives back."""

import datetime as dt
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api import types

from . import _nfsrd
from ._frames import WIDE_INTEGER, as_sparse, column_names, is_frame, is_sparse, series_at

NUMERIC_OBJECTS = {"decimal", "empty", "floating", "integer", "mixed-integer-float"}
TIME_OBJECTS = {"date", "datetime", "datetime64", "time", "timedelta", "timedelta64"}
TICKS_IN_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.timezone.utc)


class Column(NamedTuple):
    name: str
    values: NDArray[np.float64]
    """NaN is a gap. With levels, these are positions among them."""
    levels: list[str] | None
    holds_dates: bool = False
    truths: Sequence[str] | None = None
    """The words that 0 and 1 stand for."""
    reading: str | None = None
    """JSON of the rules by which a saved model reads new cells."""

    def take(self, rows: NDArray[np.intp]) -> "Column":
        return self._replace(values=self.values[rows])


class SparseColumn(NamedTuple):
    name: str
    length: int
    rows: NDArray[np.uintp]
    values: NDArray[np.float64]


class Held(NamedTuple):
    kind: str
    """One of double, single, digits, text, label, and local, utc or span for seconds."""
    values: NDArray[np.float64]
    """NaN is a gap. With texts, these are positions among them."""
    fractions: NDArray[np.float64] | None = None
    texts: Sequence[str] = ()


def held(name: str, series: pd.Series) -> Held:
    if types.is_complex_dtype(series):
        raise ValueError(f"Complex data not supported, as in column {name!r}; give real numbers")
    if isinstance(series.dtype, pd.CategoricalDtype):
        return held_as_text(series, "label")
    if has_times(series):
        return held_as_seconds(series)
    kind = types.infer_dtype(series.dropna()) if series.dtype == object else None
    if series.dtype.kind not in "fiu" and kind not in NUMERIC_OBJECTS:
        return held_as_text(series, "text")
    values = series.to_numpy(dtype=float, na_value=np.nan)
    if series.dtype.kind != "f" and (np.abs(values) >= WIDE_INTEGER).any():
        return held_as_text(series, "digits")
    is_single = series.dtype.kind == "f" and series.dtype.itemsize < 8
    return Held("single" if is_single else "double", np.require(values, float, "A"))


def held_as_text(series: pd.Series, kind: str) -> Held:
    column = as_labels("", series)
    return Held(kind, column.values, None, column.levels or ())


def held_as_seconds(series: pd.Series) -> Held:
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    present, (seconds, fractions) = series.notna().to_numpy(), np.full((2, len(series)), np.nan)
    cells = series[present]
    has_zone = any(getattr(cell, "tzinfo", None) is not None for cell in cells.iloc[:1])
    if isinstance(cells.dtype, pd.DatetimeTZDtype):
        cells = cells.dt.tz_convert(None)
    if cells.dtype.kind in "mM":
        ticks = cells.to_numpy()
        second = TICKS_IN_A_SECOND[np.datetime_data(ticks.dtype)[0]]
        seconds[present], rest = np.divmod(ticks.view(np.int64), second)
        fractions[present] = rest / second
    else:
        spans = [since_epoch(cell) for cell in cells]
        seconds[present] = [86_400 * span.days + span.seconds for span in spans]
        fractions[present] = [span.microseconds / 1e6 for span in spans]
    kind = "span" if not has_dates(series) else "utc" if has_zone else "local"
    return Held(kind, seconds, fractions)


def has_dates(series: pd.Series) -> bool:
    """Whether its type is that of dates, and not of times of day or durations."""
    if series.dtype == object:
        return types.infer_dtype(series.dropna()) in ("date", "datetime", "datetime64")
    return series.dtype.kind == "M" or isinstance(series.dtype, pd.PeriodDtype)


def has_times(series: pd.Series) -> bool:
    """Whether its values are read as seconds."""
    if series.dtype == object:
        return types.infer_dtype(series.dropna()) in TIME_OBJECTS
    return series.dtype.kind in "mM" or isinstance(series.dtype, pd.PeriodDtype)


def has_booleans(series: pd.Series) -> bool:
    if series.dtype == object:
        return bool(types.infer_dtype(series.dropna()) == "boolean")
    return bool(series.dtype.kind == "b")


def since_epoch(cell: Any) -> Any:
    if isinstance(cell, np.datetime64 | np.timedelta64):
        cell = pd.Timestamp(cell) if isinstance(cell, np.datetime64) else pd.Timedelta(cell)
    if isinstance(cell, dt.timedelta):
        return cell
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(EPOCH.date(), cell)
    if not isinstance(cell, dt.datetime):
        cell = dt.datetime.combine(cell, dt.time())
    return cell.replace(tzinfo=cell.tzinfo or EPOCH.tzinfo) - EPOCH


def texts(series: pd.Series) -> list[str]:
    """Each cell as text, which is empty for a gap. A gap makes 1 into 1.0, so those are alike."""
    return [
        "" if gap else str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
        for cell, gap in zip(series.tolist(), series.isna().tolist(), strict=True)
    ]


def as_labels(name: str, series: pd.Series) -> Column:
    """Each distinct cell as it is."""
    if series.dtype != object:
        codes, distinct = pd.factorize(series)
        cells = np.array([*texts(pd.Series(distinct)), ""], dtype=object)[codes]
    else:
        cells = np.array(texts(series), dtype=object)
    codes, levels = pd.factorize(pd.Series(cells, dtype=object).mask(cells == ""))
    return Column(name, np.where(codes < 0, np.nan, codes), list(levels))


class Reading(NamedTuple):
    """How a column was read, so that later rows can be read alike. Forests store it."""

    kind: str
    """One of "ordered", "labels", "text", and "verbatim" for the labels of a format 1 pickle."""
    origin: float = 0
    rules: str | None = None
    """What the reader made of it, unless its type says all."""


class Read(NamedTuple):
    column: Column
    reading: Reading
    warnings: Sequence[str] = ()
    is_mixed: bool = False


ORDERED = Reading("ordered")
NANOSECONDS = 10**9
# A forest takes two bytes for each. A sparse matrix can stand for far more than fits in memory.
MOST_BINNED_CELLS = 4_000_000_000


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

    def check_columns(self, names: list[str]) -> None:
        """Checks that each code of a single column is that of one of these."""
        for column, _, _ in (code.rpartition("=") for code in self.missing):
            if any(map(str.isalnum, column)) and column not in names:
                raise ValueError(f"there is no column {column!r} for missing; check its spelling")

    def suited(self, series: pd.Series) -> "CellReader":
        """Half precision turns a code such as -999.9 into another number."""
        if series.dtype != np.float16:
            return self
        codes = pd.to_numeric(pd.Series(self.missing), errors="coerce").dropna()
        rounded = map(float, codes[codes.abs() <= np.finfo(np.float16).max].astype(np.float16))
        return replace(self, missing=(*self.missing, *map(str, rounded)))

    def with_gaps(self, series: pd.Series, usual: bool = False) -> pd.Series:
        """With gaps in place of ``missing``, and if ``usual`` of "NA" and its like."""
        if not self.missing and not (usual and series.dtype.kind in "OU"):
            return series
        name = str(series.name)
        gaps = _nfsrd.gaps(name, held(name, series), self.suited(series), usual)
        return series.mask(gaps) if gaps.any() else series

    def labels(self, name: str, series: pd.Series) -> Column:
        return self.read(name, series, "labels").column

    def read(self, name: str, series: pd.Series, purpose: str = "target") -> Read:
        """``purpose`` is feature, labels, quantity, time, or target or its task."""
        cells = as_categories(series) if purpose == "labels" else held(name, series)
        if (infinite := np.flatnonzero(np.isinf(cells.values))).size:
            raise ValueError(
                f"{name} is infinite at position {infinite[0]}; correct it, or remove that row"
            )
        known_as = series.name if isinstance(series.name, str) else name
        fields, is_mixed, warnings = _nfsrd.read_column(
            known_as, cells, self.suited(series), purpose
        )
        column = Column(name, *fields[1:])
        rules = json.loads(column.reading or "{}")
        is_typed = cells.kind != "text" or has_booleans(series)
        if cells.kind == "label":
            reading = Reading("labels")
        elif not is_typed or column.levels is not None:
            reading = Reading("text", rules=column.reading)
        elif origin := int(rules["origin"] or 0):
            in_unit = origin / NANOSECONDS if has_times(series) else origin
            reading = Reading("ordered", in_unit, column.reading)
        else:
            reading = ORDERED
        return Read(column, reading, warnings, is_mixed)

    def like(self, reading: Reading, name: str, series: pd.Series) -> Column:
        if reading.kind == "verbatim":
            return as_labels(name, series)
        if reading == ORDERED:
            return self.read(name, series, "quantity").column
        # Pickles up to format 3 have only the origin, or only the kind and the words.
        origin = int(reading.origin) * (NANOSECONDS if has_times(series) else 1)
        rules: dict[str, Any] = {"origin": str(origin) if origin else None}
        rules |= {"knows_date_order": True} | json.loads(reading.rules or "{}")
        if reading.kind == "labels":
            rules["kind"], cells = "Labels", held_as_text(series, "label")
        else:
            cells = as_categories(series) if rules.get("kind") == "Labels" else held(name, series)
        return Column(*_nfsrd.reread(name, cells, json.dumps(rules))[0])

    def numbers(self, name: str, series: pd.Series) -> Column:
        """A column that must be complete and ordered, such as weights or times."""
        read = self.read(name, uncategorised(series), "time" if name == "time" else "quantity")
        if (column := read.column).levels is not None:
            cause = f"{name} holds categories such as {column.levels[0]!r}; give numbers"
            raise ValueError(read.warnings[0] if read.is_mixed else cause)
        if (gaps := np.flatnonzero(~np.isfinite(column.values))).size:
            raise ValueError(
                f"{name} is missing or infinite at position {gaps[0]}; remove that row"
            )
        return column


def as_categories(series: pd.Series) -> Held:
    """A category's labels stand as they are, and text may spell a gap."""
    is_category = isinstance(series.dtype, pd.CategoricalDtype)
    return held_as_text(series, "label" if is_category else "text")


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
    if isinstance(given, Mapping) and name == "missing":
        by_column = ((column, spellings(name, codes)) for column, codes in given.items())
        return tuple(f"{column}={code}" for column, codes in by_column for code in codes)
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
