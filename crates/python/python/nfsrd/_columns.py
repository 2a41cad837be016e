"""Turns a Series into numbers or labels."""

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api import types

from ._series import WIDE_INTEGER

NUMERIC_OBJECTS = {"boolean", "decimal", "empty", "floating", "integer", "mixed-integer-float"}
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


def ordered_values(
    name: str, series: pd.Series, origin: int | None = 0
) -> tuple[NDArray[np.float64], int] | None:
    """The column as numbers from an origin, if its type has an order. Times are in seconds.

    With None, the origin is 0 unless doubles could then not tell the values apart.
    """
    if types.is_complex_dtype(series):
        raise ValueError(f"Complex data not supported, as in column {name!r}; give real numbers")
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    if series.dtype.kind in "bf":
        return series.to_numpy(dtype=float, na_value=np.nan) - (origin or 0), origin or 0
    present = series.notna().to_numpy()
    if (parts := whole_and_fraction(series[present])) is None:
        return None
    whole, fraction = parts
    doubles = whole.astype(float) + fraction
    if origin is None:
        is_fine = np.any(fraction) or np.abs(doubles).max(initial=0) >= WIDE_INTEGER
        merges = is_fine and len(np.unique(doubles)) < series.nunique()
        origin = int(whole.min()) if merges and np.isfinite(doubles).all() else 0
    values = np.full(len(series), np.nan)
    values[present] = (
        (whole.astype(object) - origin).astype(float) + fraction if origin else doubles
    )
    return values, origin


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


def whole_and_fraction(cells: pd.Series) -> tuple[NDArray[Any], Any] | None:
    """The exact values of a column without gaps, if they have an order."""
    if isinstance(cells.dtype, pd.DatetimeTZDtype):
        cells = cells.dt.tz_convert(None)
    if cells.dtype.kind in "mM":
        ticks = cells.to_numpy()
        second = TICKS_IN_A_SECOND[np.datetime_data(ticks.dtype)[0]]
        whole, rest = np.divmod(ticks.view(np.int64), second)
        return whole, rest / second
    kind = types.infer_dtype(cells) if cells.dtype == object else None
    if cells.dtype.kind in "iu" or kind in NUMERIC_OBJECTS:
        return cells.to_numpy(), 0.0
    if kind not in TIME_OBJECTS:
        return None
    spans = [since_epoch(cell) for cell in cells]
    seconds = np.array([86_400 * span.days + span.seconds for span in spans])
    return seconds, np.array([span.microseconds for span in spans]) / 1e6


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


def as_labels(name: str, series: pd.Series, composed: bool = True) -> Column:
    """If ``composed``, texts that Unicode calls canonically equal are one label."""
    cells = [normalize("NFC", text) if composed else text for text in texts(series)]
    codes, levels = pd.factorize(np.array([text or None for text in cells], dtype=object))
    return Column(name, np.where(codes < 0, np.nan, codes), list(levels))
