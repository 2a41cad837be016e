"""Checks the estimators' parameters, and turns the selector's into the native options."""

import json
import os
import sys
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from joblib import effective_n_jobs
from sklearn.utils import check_random_state

from . import _nfsrd
from ._frames import positions


def count(name: str, value: Any, least: int = 1, most: int = 2**31) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise ValueError(f"{name} is {value!r}; give a whole number from {least} to {most}")
    return int(value)


def number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{name} is {value!r}; give a number")
    return float(value)


def word(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name} is {value!r}; give its name as a string")
    return value


def seed(random_state: Any) -> int:
    """A whole number is the command line's seed. Anything else draws one."""
    if isinstance(random_state, Integral):
        return count("random_state", random_state, 0, 2**64 - 1)
    return int(check_random_state(random_state).randint(2**31 - 1))


def threads(n_jobs: Any) -> int:
    return int(effective_n_jobs(None if n_jobs is None else count("n_jobs", n_jobs, -1024, 1024)))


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
        if name in unused:
            continue
        if not isinstance(cost, Real) or not np.isfinite(float(cost)):
            shown = "missing" if pd.isna(cost) is True else repr(cost)
            raise ValueError(f"the cost of {name!r} is {shown}; give a number of 0 or more")
        found.append((name, float(cost)))
    return found


def previous(given: Any, names: list[str]) -> list[str] | None:
    """Last time's columns, of which the table may have lost some."""
    if given is None:
        return None
    if isinstance(given, os.PathLike) or (isinstance(given, str) and given not in names):
        return _nfsrd.read_selected(given)
    items = [given] if isinstance(given, str) or not np.iterable(given) else given
    return [str(own) if isinstance(own, str) else name_of("previous", own, names) for own in items]


def plain_number(value: Any) -> Any:
    return value.item() if isinstance(value, np.number) else [repr(value)]


def options_of(selector: Any, names: list[str], left_out: list[int], last: Any) -> dict[str, Any]:
    """The selector's parameters as the native options, whose names most of them share."""
    groups = feature_groups(selector.feature_groups, names)
    is_count = isinstance(selector.cv, Integral)
    options = {name: getattr(selector, name, None) for name in _nfsrd.option_names()} | {
        "together": groups,
        "costs": costs(selector.costs, names, set(dict(groups)), left_out),
        "previous": previous(last, names),
        "fold_count": count("cv", selector.cv, least=2) if is_count else None,
        "keep": [names[position] for position in positions("keep", selector.keep, names)],
        "rows": sys.maxsize if str(selector.rows) == "all" else selector.rows,
        "seed": seed(selector.random_state),
        # These may be the user's own.
        "ranker": None,
        "learner": None,
    }
    checked = {}
    for name, value in options.items():
        if value is not None or name in ("method", "test", "device"):
            _nfsrd.check_option(name, text := json.dumps(value, default=plain_number), repr(value))
            checked[name] = json.loads(text)
    return checked
