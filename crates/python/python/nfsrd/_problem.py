"""The rows of one fit, as the user's own ranker or model gets them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._columns import Column
from ._originals import Original, as_classes, ascending
from ._targets import structured
from ._transform import converted

T = TypeVar("T")
# Thinning leaves each class enough rows for a search to cross-validate.
FEWEST_OF_A_CLASS = 5


class Rows(NamedTuple):
    features: list[Column]
    target: Column
    events: NDArray[np.float64] | None
    weights: NDArray[np.float64] | None
    seed: int

    @classmethod
    def from_native(cls, features: list[Any], target: Any, *others: Any) -> "Rows":
        return cls([Column(*own) for own in features], Column(*target), *others)

    def thinned(self, by_class: bool) -> "Rows":
        """Keeps each row by its weight, or by its class's mean weight, so that none is needed."""
        if self.weights is None:
            return self
        is_classes = self.target.levels is not None
        strata = self.target.values if is_classes else self.events
        strata = pd.Series(np.zeros(len(self.weights)) if strata is None else strata)
        chances = pd.Series(self.weights)
        chances = chances.groupby(strata).transform("mean") if by_class else chances
        draws = np.random.default_rng(self.seed).random(len(chances)) * chances.max() / chances
        rows = np.flatnonzero((draws <= 1) | (draws.groupby(strata).rank() <= FEWEST_OF_A_CLASS))
        features = [column.take(rows) for column in self.features]
        events = None if self.events is None else self.events[rows]
        return Rows(features, self.target.take(rows), events, None, self.seed)


@dataclass(frozen=True)
class Layout:
    """How columns become a model's X. Pickles hold these."""

    order: list[int]
    """The columns' places, in the order of the user's table."""
    levels: list[list[str] | None]
    library: str | None = None
    """Without one, X is an array with codes for categories."""
    names: list[Any] = field(default_factory=list)
    originals: list[Original] = field(default_factory=list)
    polars_types: dict[str, Any] = field(default_factory=dict)

    def table(self, features: list[Column]) -> Any:
        columns = [features[place] for place in self.order]
        if self.library is None:
            return np.column_stack(list(map(coded, columns, self.levels)))
        restored = map(Original.restored, self.originals, columns)
        frame = pd.DataFrame(dict(enumerate(restored))).set_axis(self.names, axis=1)
        if self.library == "pandas":
            return frame
        return converted(frame, "polars").fill_nan(None).cast(self.polars_types, strict=False)

    def unsorted(self, values: Any) -> list[float]:
        """One value for each column of X, in the order that the columns came in."""
        return [float(values[at]) for at in np.argsort(self.order)]


def coded(column: Column, levels: list[str] | None) -> NDArray[np.float64]:
    if column.levels == levels or column.levels is None:
        return column.values
    codes = np.append(pd.Index(levels).get_indexer(column.levels), -1)
    codes = codes[np.nan_to_num(column.values, nan=-1).astype(int)]
    return np.where(codes < 0, np.nan, codes)


class Form(NamedTuple):
    """One way to give a model its rows."""

    layout: Layout
    X: Any
    y: Any
    classes: dict[Any, int]
    """For each value of y, ascending, its place among the target's levels."""


@dataclass(frozen=True)
class Problem:
    """The user's table, apart from its values."""

    positions: dict[str, int]
    library: str | None
    labels: list[Any]
    polars_types: dict[str, Any]
    has_own_weights: bool
    targets: dict[str, Original]
    features: dict[str, Original] = field(default_factory=dict)

    def solved(self, rows: Rows, attempt: Callable[[Form], T]) -> T:
        """The first attempt that works. Some models take only arrays, or only classes 0, 1, ..."""
        first: Exception | None = None
        for form in self.forms(rows):
            try:
                return attempt(form())
            except Exception as error:
                first = first or error
        raise first or AssertionError

    def forms(self, rows: Rows) -> Iterator[Callable[[], Form]]:
        places = [self.positions[column.name] for column in rows.features]
        order = np.argsort(places).tolist()
        names = [rows.features[at].name for at in order]
        layouts = [plain := Layout(order, [rows.features[at].levels for at in order])]
        if self.library is not None:
            framed = replace(
                plain,
                library=self.library,
                names=[self.labels[place] for place in sorted(places)],
                originals=[self.features[name] for name in names],
                polars_types={name: self.polars_types[name] for name in names if self.polars_types},
            )
            layouts.insert(0, framed)
        codings = [False, True] if rows.target.levels is not None else [False]
        for layout, as_codes in product(layouts, codings):
            yield partial(self.form, rows, layout, as_codes)

    def form(self, rows: Rows, layout: Layout, as_codes: bool) -> Form:
        X, (name, y, levels, *_) = layout.table(rows.features), rows.target
        if rows.events is not None:
            return Form(layout, X, structured(y, rows.events), {})
        classes = {}
        if levels is not None:
            labels = self.targets[name].labels(levels)
            order = ascending(labels)
            present, values = order[np.isin(order, y)], as_classes(labels)
            if as_codes:
                values = np.zeros(len(levels), dtype=int)
                values[present] = np.arange(len(present))
            classes, y = {values[at]: int(at) for at in present}, values[y.astype(int)]
        return Form(
            layout, X, pd.Series(y, name=name) if layout.library == "pandas" else y, classes
        )
