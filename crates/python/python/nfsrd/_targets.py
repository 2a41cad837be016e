"""Survival times and several targets, as roles of one column each.

The targets have the roles "y", "y1", "y2" and so on, and the events of survival times "event".
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _nfsrd
from ._columns import CellReader, Column, uncategorised
from ._frames import as_series, is_arrow, is_dask, is_frame, unmasked

EVENT_CODES = {"0": 0.0, "false": 0.0, "1": 1.0, "true": 1.0}


def target_roles(roles: Mapping[str, Any]) -> list[str]:
    return [role for role in roles if role.startswith("y")]


def as_roles(targets: list[Any]) -> dict[str, Any]:
    return {f"y{place or ''}": target for place, target in enumerate(targets)}


def split(y: Any) -> dict[str, Any]:
    """The roles that y holds."""
    if isinstance(y, np.ndarray) and y.dtype.names:
        return split_structured(y, y.dtype.names)
    y = y.to_pandas(types_mapper=pd.ArrowDtype) if is_arrow(y) else y
    if is_dask(y):
        return as_roles([y[name] for name in y.columns])
    if isinstance(y, list | tuple) and len(y) and np.ndim(y[0]) == 1:
        y = pd.DataFrame(y)
    if len(getattr(y, "shape", ())) != 2 or y.shape[1] < 2:
        return {"y": y}
    if not is_frame(y):
        y = y.toarray() if hasattr(y, "toarray") else unmasked(y)
        y = pd.DataFrame(np.asarray(y)).infer_objects()
    parts = [
        as_series(y.iloc[:, at] if isinstance(y, pd.DataFrame) else y[name])
        for at, name in enumerate(y.columns)
    ]
    return as_roles(
        [own if isinstance(own.name, str) else own.rename(f"y{own.name}") for own in parts]
    )


def split_structured(y: Any, fields: tuple[str, ...]) -> dict[str, Any]:
    """scikit-survival has the event first. A field of booleans is the event wherever it stands."""
    if len(fields) != 2:
        raise ValueError(f"y has the fields {fields}; give two, the event and then the time")
    event, time = sorted(fields, key=lambda field: y.dtype[field].kind != "b")
    return {"y": pd.Series(y[time], name=time), "event": pd.Series(y[event], name=event)}


def structured(times: Any, events: Any) -> Any:
    return np.rec.fromarrays([events, times], dtype=[("event", bool), ("time", float)])


def read_events(cells: CellReader, series: pd.Series) -> Column:
    name = "event" if series.name is None else str(series.name)
    column = cells.read(name, uncategorised(series)).column
    present = column.values[~np.isnan(column.values)]
    codes = column.levels or [f"{value:g}" for value in np.unique(present)]
    if any(code.lower() not in EVENT_CODES for code in codes):
        raise ValueError(
            f"the event column {name!r} holds {codes[:8]}, and not 0 and 1 or booleans; say which "
            f"is the event by giving a comparison, such as {name} == {codes[-1]!r}"
        )
    if column.levels is None:
        return column
    marks = np.array([*(EVENT_CODES[code.lower()] for code in codes), np.nan])
    return Column(name, marks[np.nan_to_num(column.values, nan=-1).astype(int)], None)


def check_times(times: Column) -> None:
    if times.levels is None and (negative := np.flatnonzero(times.values < 0)).size:
        raise ValueError(
            f"the survival time {times.name!r} is negative at position {negative[0]}; correct it, "
            "or remove that row"
        )


def strata(targets: list[NDArray[np.float64]], events: Column | None) -> NDArray[np.float64]:
    """What a sample keeps enough of, as in the file reader. NaN is a row without a target."""
    if events is not None:
        return np.where(np.isnan(targets[0]), np.nan, events.values)
    if len(targets) == 1:
        return targets[0]
    gaps = np.isnan(targets).T
    return np.where(gaps.all(axis=1), np.nan, _nfsrd.strata_of_gaps(gaps))
