"""One selection on a table in memory: sample it as the command line does, and run it."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple
from warnings import catch_warnings

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _nfsrd
from ._cells import CellReader, gaps_in_groups
from ._columns import Column
from ._fitting import thread_pools
from ._folds import folds
from ._frames import as_sparse, column_names, columns, is_frame, is_sparse, take_rows
from ._originals import Original
from ._own_parts import OwnParts
from ._problem import Problem
from ._progress import Progress
from ._series import with_length
from ._targets import check_times, read_events, strata, target_roles
from ._xgboost import find_xgboost

MOST_CLASSES = 1000


class Outcome(NamedTuple):
    result: dict[str, Any]
    model: Any
    """The native model, or the words for why there is none."""
    targets: dict[str, Original]
    features: list[int]


@dataclass(frozen=True)
class Job:
    settings: dict[str, Any]
    parts: OwnParts
    features: list[int]
    categorical: list[int]
    cells: CellReader
    threads: int
    shows_progress: bool
    cv: Any
    time: int | None
    """The column that holds the time, unless it is dropped."""

    @property
    def options(self) -> dict[str, Any]:
        return self.settings | self.parts.options()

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
            role: named_as(given[role], self.cells.numbers(role, given[role]))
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
            numbers, seed = rows.astype(np.uint64), self.settings["seed"]
            drawn, factors = _nfsrd.sample_rows(seed, numbers, classes[rows], [], limit)
            rows = rows[drawn]
        table: dict[str, Any] = dict.fromkeys(["weights", "groups", "time"])
        table = taken(table | special | {"targets": targets, "event": events}, rows)
        if factors is not None:
            own = table["weights"] or Column("", np.ones(len(rows)), None)
            table["weights"] = own._replace(values=own.values * factors)
        warnings = []
        if "groups" in given:
            table["groups"] = named_as(
                given["groups"], self.cells.labels("groups", given["groups"].iloc[rows])
            )
            gaps = self.cells.with_gaps(given["groups"]).isna().to_numpy() & usable
            gaps[rows] |= np.isnan(table["groups"].values)
            warnings = gaps_in_groups(gaps)
        originals = {
            target.name: Original.of(given[role].iloc[rows], target)
            for role, target in zip(target_roles(given), table["targets"], strict=True)
            if len(pd.unique(target.values)) <= MOST_CLASSES + 1
        }
        counts = {"read": X.shape[0], "without_target": without_target}
        features = self.features
        if self.time is not None and _nfsrd.has_cycles(table["time"]):
            features = sorted([*features, self.time])
        sample = Sample(take_rows(X, rows), rows, features, table, originals, counts, warnings)
        sample = self.shortened(sample) if is_too_wide else sample
        if self.cv is None:
            return sample
        groups = self.cells.labels("groups", given["groups"]) if "groups" in given else None
        task = "classification" if events else self.settings["task"]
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
        kept = {position for position in self.features if names[position] in self.settings["keep"]}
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
                self.target(roles[role], self.settings["task"]) for role in target_roles(roles)
            ], None
        if len(target_roles(roles)) > 1 or self.settings["task"] == "classification":
            raise ValueError("event goes with one target, the survival time, and with no task")
        check_times(times := self.target(roles["y"], "regression"))
        return [times], read_events(self.cells, roles["event"])

    def target(self, y: pd.Series, task: str | None) -> Column:
        name = "y" if y.name is None else str(y.name)
        read = self.cells.read(name, y, task or "target")
        if read.is_mixed:
            raise ValueError(f"the target mixes kinds of value: {read.warnings[0]}")
        return read.column

    def problem(self, sample: "Sample") -> Problem:
        X, weights = sample.X, sample.table["weights"]
        library = "pandas" if isinstance(X, pd.DataFrame) else "polars"
        is_framed = is_frame(X) and not is_sparse(X) and bool(self.parts.fitters)
        return Problem(
            {name: position for position, name in enumerate(column_names(X))},
            library if is_framed else None,
            list(X.columns) if is_framed else [],
            dict(X.schema) if is_framed and library == "polars" else {},
            bool(weights and weights.name),
            sample.targets,
        )

    def prepare(self, sample: "Sample") -> tuple[dict[str, Any], dict[str, Any], list[str]]:
        """The table, the options and the warnings. Columns are read only when asked for."""
        problem = self.problem(sample)
        warnings = [*sample.warnings, *self.parts.warnings(problem)]

        def convert(position: int, name: str, series: pd.Series) -> Column:
            if position in self.categorical:
                column, reading = self.cells.labels(name, series), None
            else:
                column, reading, remarks, _ = self.cells.read(name, series, "feature")
                warnings.extend(remarks)
            if problem.library is not None:
                problem.features[name] = Original.of(series, column, reading)
            return column

        def is_plain(position: int) -> bool:
            return position not in self.categorical and not self.cells.missing

        table = sample.table | {"features": columns(sample.X, sample.features, convert, is_plain)}
        options = self.settings | self.parts.options(problem) | {"folds": sample.folds}
        return table, options, warnings

    @contextmanager
    def fitting(self) -> Iterator[None]:
        with ExitStack() as stack:
            if any(own.is_parallel for own in self.parts.fitters):
                # Fits that change the filters of warnings side by side may not restore them.
                stack.enter_context(catch_warnings())
                stack.enter_context(thread_pools().limit(limits=1, user_api="blas"))
            yield

    def run(self, sample: "Sample", part: int | list[Outcome] | None = None) -> Outcome:
        """The whole selection, one numbered repeat, or repeats combined."""
        table, options, warnings = self.prepare(sample)
        share = [json.dumps(done.result) for done in part] if isinstance(part, list) else part
        with Progress(self.shows_progress) as progress, self.fitting():
            text, model = _nfsrd.select(table, options, share, self.threads, progress)
        result = json.loads(text)
        result["warnings"][:0] = [] if isinstance(part, int) else warnings
        result["rows"] |= sample.counts
        for scored in [result, *result.get("targets", [])]:
            if self.parts.reason and scored["held_out"]:
                scored["held_out"]["metric_reason"] = self.parts.reason
        return Outcome(result, model, sample.targets, sample.features)


def named_as(series: pd.Series, column: Column) -> Column:
    return column._replace(name=series.name) if isinstance(series.name, str) else column


def taken(table: dict[str, Any], rows: NDArray[np.intp]) -> dict[str, Any]:
    others = {role: own and own.take(rows) for role, own in table.items() if role != "targets"}
    return others | {"targets": [target.take(rows) for target in table["targets"]]}


@dataclass(frozen=True)
class Sample:
    X: Any
    rows: NDArray[np.intp]
    features: list[int]
    table: dict[str, Any]
    targets: dict[str, Original]
    """Of those that may hold classes."""
    counts: dict[str, int]
    warnings: list[str]
    folds: list[list[list[int]]] | None = None
