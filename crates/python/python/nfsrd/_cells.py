"""Hands columns to the command line's reader, under its options for gaps, numbers and dates."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _nfsrd
from ._columns import Column, Held, as_labels, has_booleans, has_times, held, held_as_text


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
