"""Groups of columns and costs, by the names that the columns have in a selection."""

import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ._frames import positions
from ._nfsrd import read_selected


def name_of(parameter: str, item: Any, names: list[str]) -> str:
    """A pattern stays as it is."""
    is_pattern = isinstance(item, str) and "*" in item
    return item if is_pattern else names[positions(parameter, [item], names)[0]]


def feature_groups(given: Any, names: list[str]) -> list[tuple[str, list[str]]]:
    if given is None:
        return []
    if not isinstance(given, Mapping):
        if isinstance(given, str) or not np.iterable(given) or any(map(np.isscalar, given)):
            raise ValueError(
                f"feature_groups is {given!r}; give a mapping such as {{'lags': ['lag_*']}}, or a "
                "list of lists"
            )
        given = {f"group{number}": columns for number, columns in enumerate(given, 1)}

    def members(columns: Any) -> list[str]:
        items = [columns] if isinstance(columns, str) or not np.iterable(columns) else columns
        return [name_of("feature_groups", item, names) for item in items]

    return [(str(name), members(columns)) for name, columns in given.items()]


def costs(
    given: Any, names: list[str], groups: set[str], left_out: list[int]
) -> list[tuple[str, float]] | None:
    """The costs of columns that are left out are passed over."""
    if given is None:
        return None
    if not isinstance(given, Mapping | pd.Series):
        raise ValueError(f"costs is {given!r}; give a mapping such as {{'scan': 80, '*': 1}}")
    found, unused = [], {names[position] for position in left_out} - groups
    for item, cost in given.items():
        name = item if item in groups else name_of("costs", item, names)
        if cost is not None and cost is not pd.NA and not isinstance(cost, Real):
            raise ValueError(f"the cost of {name!r} is {cost!r}; give a number of 0 or more")
        if name not in unused:
            found.append((name, float(cost) if isinstance(cost, Real) else np.nan))
    return found


def previous(given: Any, names: list[str]) -> list[str] | None:
    """Last time's columns, of which the table may have lost some."""
    if given is None:
        return None
    if isinstance(given, os.PathLike) or (isinstance(given, str) and given not in names):
        return read_selected(given)
    items = [given] if isinstance(given, str) or not np.iterable(given) else given
    return [str(own) if isinstance(own, str) else name_of("previous", own, names) for own in items]
