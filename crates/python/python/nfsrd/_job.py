"""One selection on a table in memory: sample it as the command line does, and run it."""

import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _nfsrd
from ._cells import CellReader, gaps_in_groups, uncategorised
from ._columns import Column
from ._folds import folds
from ._frames import as_sparse, column_names, columns, is_sparse, take_rows
from ._progress import Progress
from ._series import with_length
from ._targets import check_times, read_events, strata, target_roles
from ._xgboost import find_xgboost


@dataclass(frozen=True)
class Job:
    options: dict[str, Any]
    features: list[int]
    categorical: list[int]
    cells: CellReader
    threads: int
    shows_progress: bool
    cv: Any

    def row_limit(self) -> int:
        """Checks the options, and gives the most rows to use."""
        if "xgboost" in (self.options["ranker"], self.options["learner"]):
            find_xgboost()
        # Given folds hold every repeat to the same rows.
        options = self.options if self.cv is None else self.options | {"folds": []}
        return _nfsrd.row_limit(options, len(self.features))

    def sample(self, X: Any, roles: dict[str, Any]) -> "Sample":
        """``roles`` holds the targets, and any of event, weights, groups and time."""
        given = {role: with_length(role, values, X.shape[0]) for role, values in roles.items()}
        targets, events = self.targets(given)
        classes = strata([target.values for target in targets], events)
        usable = ~np.isnan(classes)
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
        rows, factors, limit = np.flatnonzero(usable), None, self.row_limit()
        is_too_wide = is_sparse(X) and _nfsrd.needs_shortlist(
            min(len(rows), limit), len(self.features)
        )
        # Half of those rows will choose the columns.
        if len(rows) > (limit := 2 * limit if is_too_wide else limit):
            numbers, seed = rows.astype(np.uint64), self.options["seed"]
            drawn, factors = _nfsrd.sample_rows(seed, numbers, classes[rows], [], limit)
            rows = rows[drawn]
        table: dict[str, Any] = dict.fromkeys(["weights", "groups", "time"])
        table = taken(table | special | {"targets": targets, "event": events}, rows)
        if factors is not None:
            own = table["weights"].values if "weights" in special else 1.0
            table["weights"] = Column("weights", own * np.array(factors), None)
        warnings = []
        if "groups" in given:
            table["groups"] = self.cells.labels("groups", given["groups"].iloc[rows])
            gaps = self.cells.with_gaps(given["groups"]).isna().to_numpy() & usable
            gaps[rows] |= np.isnan(table["groups"].values)
            warnings = gaps_in_groups(gaps)
        sample = Sample(
            take_rows(X, rows), rows, self.features, table, X.shape[0], without_target, warnings
        )
        sample = self.shortened(sample) if is_too_wide else sample
        if self.cv is None:
            return sample
        groups = self.cells.labels("groups", given["groups"]) if "groups" in given else None
        task = "classification" if events else self.options["task"]
        return replace(
            sample, folds=folds(self.cv, events or targets[0], task, groups, sample.rows)
        )

    def shortened(self, sample: "Sample") -> "Sample":
        """A sparse sample, cut to the columns that can be held in full."""
        cells, table = as_sparse(sample.X)[:, self.features].tocoo(), sample.table
        entries = cells.row.astype(np.uintp), cells.col.astype(np.uintp), cells.data.astype(float)
        targets = [*table["targets"], *filter(None, [table["event"]])]
        options = self.options | {"task": "regression"} if table["event"] else self.options
        drawn, chosen, warning = _nfsrd.shortlist(
            targets, table["groups"], len(self.features), entries, options
        )
        rows, names = np.array(drawn, dtype=np.intp), column_names(sample.X)
        kept = {position for position in self.features if names[position] in self.options["keep"]}
        return replace(
            sample,
            X=take_rows(sample.X, rows),
            rows=sample.rows[rows],
            features=sorted(kept | {self.features[at] for at in chosen}),
            table=taken(table, rows),
            warnings=[*sample.warnings, warning],
        )

    def targets(self, roles: dict[str, pd.Series]) -> tuple[list[Column], Column | None]:
        """The targets, and the events if there are any."""
        if "event" not in roles:
            return [
                self.target(roles[role], self.options["task"]) for role in target_roles(roles)
            ], None
        if len(target_roles(roles)) > 1 or self.options["task"] == "classification":
            raise ValueError("event goes with one target, the survival time, and with no task")
        check_times(times := self.target(roles["y"], "regression"))
        return [times], read_events(self.cells, roles["event"])

    def target(self, y: pd.Series, task: str | None) -> Column:
        name = "y" if y.name is None else str(y.name)
        read = self.cells.read(name, uncategorised(y) if task == "regression" else y)
        if read.is_mixed and task == "classification":
            return self.cells.labels(name, y)
        if read.is_mixed:
            raise ValueError(f"the target mixes kinds of value: {read.warnings[0]}")
        target = read.column
        if (infinite := np.flatnonzero(np.isinf(target.values))).size:
            raise ValueError(f"y is infinite at position {infinite[0]}; remove that row")
        return target

    def run(self, sample: "Sample", part: int | list[str] | None = None) -> str:
        """JSON of the whole selection, of one numbered repeat, or of repeats combined."""
        warnings = list(sample.warnings)

        def convert(position: int, name: str, series: pd.Series) -> Column:
            if position in self.categorical:
                return self.cells.labels(name, series)
            read = self.cells.feature(name, series)
            warnings.extend(read.warnings)
            return read.column

        def is_plain(position: int) -> bool:
            return position not in self.categorical and not self.cells.missing

        features = columns(sample.X, sample.features, convert, is_plain)
        table = {**sample.table, "features": features}
        options = self.options | {"folds": sample.folds}
        with Progress(self.shows_progress) as progress:
            result = json.loads(_nfsrd.select(table, options, part, self.threads, progress))
        if not isinstance(part, int):
            result["warnings"][:0] = warnings
        return json.dumps(result)


def taken(table: dict[str, Any], rows: NDArray[np.intp]) -> dict[str, Any]:
    others = {role: own and own.take(rows) for role, own in table.items() if role != "targets"}
    return others | {"targets": [target.take(rows) for target in table["targets"]]}


@dataclass(frozen=True)
class Sample:
    X: Any
    rows: NDArray[np.intp]
    features: list[int]
    table: dict[str, Any]
    rows_read: int
    rows_without_target: int
    warnings: list[str]
    folds: list[list[list[int]]] | None = None
