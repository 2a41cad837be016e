"""Finds a model's columns in a new table, and hands them over to be read as they were."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from ._cells import CellReader, as_categories
from ._columns import Column, Held, held, held_as_text
from ._frames import as_sparse, column_names, has_names, is_frame, is_sparse, series_at
from ._series import with_length
from ._targets import as_roles

ROLES = "weights", "groups", "time"


class Field(NamedTuple):
    role: str
    place: int
    """Among the model's columns of that role."""
    name: str
    holds_labels: bool
    reading: str | None
    has_a_features_name: bool


Given = tuple[str, int, Held] | Column


def fields(model: Any) -> dict[str, list[Field]]:
    return {
        role: [Field(role, place, *field) for place, field in enumerate(described)]
        for role, described in model.fields().items()
    }


def like(field: Field, series: pd.Series) -> Given:
    if not field.holds_labels:
        cells = held(field.name, series)
    elif json.loads(field.reading or "{}").get("kind"):
        cells = as_categories(series)
    else:
        cells = held_as_text(series, "label")
    return field.role, field.place, cells


class NewTable:
    def __init__(
        self, X: Any, layouts: Sequence[Sequence[str]], owner: str, labels: Sequence[Any] = ()
    ) -> None:
        """A table without names must be as wide as one of the ``layouts``.

        ``labels`` are those of the fitted frame's columns, which need not be strings.
        """
        names = next((own for own in layouts if len(own) == X.shape[1]), None)
        given = list(X.columns) if is_frame(X) else []
        fitted = dict(zip(labels, layouts[0], strict=False))
        # Columns that were fitted without names are known by their places.
        was_unnamed = list(layouts[0]) == [f"x{at}" for at in range(len(layouts[0]))]
        is_numbered = given == list(range(len(given)))
        if has_names(X) and not (was_unnamed and names and not set(given) & set(names)):
            names = column_names(X)
        elif not is_numbered and set(given) <= set(fitted) and len(set(given)) == len(given):
            names = [fitted[label] for label in given]
        elif not is_numbered and set(map(str, given)) & set(layouts[0]):
            names = [str(label) for label in given]
        if names is None:
            raise ValueError(
                f"X has {X.shape[1]} features, but {owner} is expecting {len(layouts[0])} features "
                "as input; give the same columns, or a frame with the selected ones by name"
            )
        self.X = as_sparse(X) if is_sparse(X) and not isinstance(X, pd.DataFrame) else X
        # A file's header loses the spaces around its names.
        self.places = {name.strip(): place for place, name in enumerate(names)}
        self.places |= {name: place for place, name in enumerate(names)}
        self.rows = int(X.shape[0])

    def series(self, name: str) -> pd.Series:
        return series_at(self.X, self.places[name])

    def columns(self, fields: Sequence[Field]) -> list[Given]:
        """Those that it has."""
        return [like(own, self.series(own.name)) for own in fields if own.name in self.places]


def plain(role: str, series: pd.Series) -> Column:
    """A column that the model does not know, under a name that none of its own has."""
    name = series.name if role == "by" and isinstance(series.name, str) else f"the {role}"
    return CellReader().read(name, series, "labels" if role == "groups" else "target").column


def for_check(
    model: Any, table: NewTable, roles: dict[str, Any]
) -> tuple[list[Given], dict[str, Any]]:
    """The columns and the options of a native model's check."""
    known = fields(model)
    by_role = {role: own for role in ("event", *ROLES) for own in known[role]} | as_roles(
        known["y"]
    )
    sought = [own for role, own in by_role.items() if role not in roles]
    given = table.columns(
        [*known["features"], *(own for own in sought if not own.has_a_features_name)]
    )
    options: dict[str, Any] = dict.fromkeys(["by", *ROLES, "scorer"])
    for role, values in roles.items():
        if isinstance(values, str) and values not in table.places:
            raise ValueError(f"there is no column {values!r} for {role}; check its spelling")
        series = table.series(values) if isinstance(values, str) else values
        series = with_length(role, series, table.rows)
        if role in by_role:
            given.append(like(by_role[role], series))
        elif role == "by" and any(
            own.name == series.name for own in (*known["features"], *by_role.values())
        ):
            options[role] = series.name
        else:
            given.append(column := plain(role, series))
            options[role] = column.name
    return given, options | {"rows": table.rows, "is_whole": False}
