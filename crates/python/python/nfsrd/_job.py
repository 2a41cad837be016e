"""One selection on a table in memory: sample it as the command line does, and run it."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import _nfsrd
from ._cells import CellReader
from ._columns import Column, with_length
from ._frames import columns, take_rows
from ._progress import Progress
from ._xgboost import find_xgboost


@dataclass(frozen=True)
class Job:
    options: dict[str, Any]
    features: list[int]
    categorical: list[int]
    cells: CellReader
    threads: int
    shows_progress: bool

    def row_limit(self) -> int:
        """Checks the options, and gives the most rows to use."""
        if "xgboost" in (self.options["ranker"], self.options["learner"]):
            find_xgboost()
        return _nfsrd.row_limit(self.options)

    def sample(self, X: Any, roles: dict[str, Any]) -> "Sample":
        """``roles`` holds the target, and any of weights, groups and time."""
        given = {role: with_length(role, values, X.shape[0]) for role, values in roles.items()}
        target = self.target(given["y"])
        usable = ~np.isnan(target.values)
        without_target = int((~usable).sum())
        if not usable.any():
            raise ValueError("no row has a target; y is empty, or all of it is NaN")
        special = {
            role: self.cells.numbers(role, given[role])
            for role in ("weights", "time")
            if role in given
        }
        if "weights" in special:
            usable &= special["weights"].values != 0
            if not usable.any():
                raise ValueError("all weights are zero; give some row a positive weight")
        rows, factors = np.flatnonzero(usable), None
        if len(rows) > (limit := self.row_limit()):
            numbers, seed = rows.astype(np.uint64), self.options["seed"]
            drawn, factors = _nfsrd.sample_rows(seed, numbers, target.values[rows], [], limit)
            rows = rows[drawn]
        table: dict[str, Any] = dict.fromkeys(["weights", "groups", "time"])
        for role, column in [("target", target), *special.items()]:
            table[role] = column.take(rows)
        if factors is not None:
            own = table["weights"].values if "weights" in special else 1.0
            table["weights"] = Column("weights", own * np.array(factors), None)
        if "groups" in given:
            table["groups"] = self.cells.labels("groups", given["groups"].iloc[rows])
        return Sample(take_rows(X, rows), table, X.shape[0], without_target)

    def target(self, y: pd.Series) -> Column:
        name = "y" if y.name is None else str(y.name)
        mixed: list[str] = []
        target = self.cells.read(name, y, mixed)
        if mixed and self.options["task"] == "classification":
            return self.cells.labels(name, y)
        if mixed:
            raise ValueError(f"the target mixes kinds of value: {mixed[0]}")
        if (infinite := np.flatnonzero(np.isinf(target.values))).size:
            raise ValueError(f"y is infinite at position {infinite[0]}; remove that row")
        return target

    def run(self, sample: "Sample", part: int | list[str] | None = None) -> str:
        """JSON of the whole selection, of one numbered repeat, or of repeats combined."""
        warnings: list[str] = []

        def convert(position: int, name: str, series: pd.Series) -> Column:
            if position in self.categorical:
                return self.cells.labels(name, series)
            return self.cells.read(name, series, warnings)

        def is_plain(position: int) -> bool:
            return position not in self.categorical and not self.cells.missing

        features = columns(sample.X, self.features, convert, is_plain)
        table = {**sample.table, "features": features}
        with Progress(self.shows_progress) as progress:
            result = json.loads(_nfsrd.select(table, self.options, part, self.threads, progress))
        if not isinstance(part, int):
            result["warnings"][:0] = warnings
        return json.dumps(result)


@dataclass(frozen=True)
class Sample:
    X: Any
    table: dict[str, Any]
    rows_read: int
    rows_without_target: int
