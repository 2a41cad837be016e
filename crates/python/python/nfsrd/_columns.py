"""A Series in the few types that the native reader takes, and the columns that it gives back."""

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api import types

from ._series import WIDE_INTEGER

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
