"""Finds a model's columns in a new table, and hands them over to be read as they were."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from ._cells import NANOSECONDS, CellReader, uncategorised
from ._columns import Column, as_labels, has_times, ordered_values
from ._frames import as_sparse, column_names, has_names, is_sparse, series_at
from ._series import with_length
from ._targets import as_roles

ROLES = "weights", "groups", "time"


class Field(NamedTuple):
    name: str
    holds_labels: bool
    reading: str | None


class Given(NamedTuple):
    column: Column
    field: str | None
    """The model's column as which it is still to be read."""
    is_category: bool = False


def like(field: Field, series: pd.Series) -> Given:
    name, rules = field.name, json.loads(field.reading or "{}")
    is_category = isinstance(series.dtype, pd.CategoricalDtype)
    if field.holds_labels:
        return Given(as_labels(name, series), name, is_category or not rules.get("kind"))
    series, origin = uncategorised(series), int(rules.get("origin") or 0)
    if origin:
        # Doubles would lose the digits that the origin was taken off to keep.
        whole, rest = divmod(origin, NANOSECONDS if has_times(series) else 1)
        cells = CellReader(tuple(rules.get("missing", ()))).with_gaps(series)
        if (ordered := ordered_values(name, cells, whole)) is not None:
            return Given(Column(name, ordered[0] - rest / NANOSECONDS, None), None)
    ordered = None if rules.get("event_values") else ordered_values(name, series)
    return Given(
        as_labels(name, series) if ordered is None else Column(name, ordered[0], None), name
    )


class NewTable:
    def __init__(self, X: Any, layouts: Sequence[Sequence[str]], owner: str) -> None:
        """A table without names must be as wide as one of the ``layouts``."""
        names = next((own for own in layouts if len(own) == X.shape[1]), None)
        # Columns that were fitted without names are known by their places.
        was_unnamed = list(layouts[0]) == [f"x{at}" for at in range(len(layouts[0]))]
        if has_names(X) and not (was_unnamed and names and not set(X.columns) & set(names)):
            names = column_names(X)
        if names is None:
            raise ValueError(
                f"X has {X.shape[1]} features, but {owner} is expecting {len(layouts[0])} features "
                "as input; give the same columns, or a frame with the selected ones by name"
            )
        self.X = as_sparse(X) if is_sparse(X) and not isinstance(X, pd.DataFrame) else X
        self.places = {name: place for place, name in enumerate(names)}
        self.rows = int(X.shape[0])

    def series(self, name: str) -> pd.Series:
        return series_at(self.X, self.places[name])

    def columns(self, fields: Sequence[Field]) -> list[Given]:
        """Those that it has."""
        return [like(own, self.series(own.name)) for own in fields if own.name in self.places]


def plain(role: str, series: pd.Series) -> Given:
    """A column that the model does not know."""
    name, cells = series.name if isinstance(series.name, str) else role, CellReader()
    column: Column = cells.labels(name, series) if role == "groups" else cells.read(name, series)[0]
    return Given(column, None)


def for_check(
    model: Any, table: NewTable, roles: dict[str, Any]
) -> tuple[list[Given], dict[str, Any]]:
    """The columns and the options of a native model's check."""
    known = {role: [Field(*own) for own in all] for role, all in model.fields().items()}
    fields = {role: own for role in ("event", *ROLES) for own in known[role]} | as_roles(known["y"])
    absent = [own for role, own in fields.items() if role not in roles]
    given, named = table.columns([*known["features"], *absent]), {}
    for role, values in roles.items():
        if isinstance(values, str) and values not in table.places:
            raise ValueError(f"there is no column {values!r} for {role}; check its spelling")
        series = table.series(values) if isinstance(values, str) else values
        series = with_length(role, series, table.rows)
        given.append(like(fields[role], series) if role in fields else plain(role, series))
        named[role] = given[-1].column.name
    options: dict[str, Any] = {role: named.get(role) for role in ("by", *ROLES)}
    return given, options | {"rows": table.rows, "scorer": None, "is_whole": False, "totals": ()}
