"""One selection on a table in memory: sample it as the command line does, and run it."""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple
from warnings import catch_warnings

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.model_selection import check_cv

from . import _find_xgboost, _nfsrd
from ._columns import CellReader, Column, columns, gaps_in_groups
from ._frames import as_sparse, column_names, is_frame, is_sparse, take_rows, with_length
from ._learners import OwnParts, thread_pools
from ._originals import Original
from ._problem import Problem
from ._targets import check_times, read_events, strata, target_roles

QUIET_SECONDS = 2
WIDTH = 60
MOST_INFERRED_CLASSES = 10
MOST_CLASSES = 1000


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)


class Progress:
    def __init__(self, shown: bool) -> None:
        self.shown, self.start, self.line = shown, time.monotonic(), ""

    def __call__(self, stage: str, done: int, total: int) -> None:
        seconds = time.monotonic() - self.start
        line = f"nfsrd: {stage or 'starting'}, {done / max(total, 1):.0%} after {seconds:.0f} s"
        if self.shown and seconds >= QUIET_SECONDS and line != self.line:
            self.line = line
            print(f"\r{line:{WIDTH}}", end="", file=sys.stderr, flush=True)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self.line:
            print(f"\r{'':{WIDTH}}\r", end="", file=sys.stderr, flush=True)


def folds(
    cv: Any, target: Column, task: str | None, groups: Column | None, sampled: NDArray[np.intp]
) -> list[list[list[int]]]:
    """Splits the whole table, and gives each side's places among the ``sampled`` rows."""
    y = np.where(np.isnan(target.values), np.nanmax(target.values), target.values)
    is_few = target.levels is not None or len(np.unique(y)) <= MOST_INFERRED_CLASSES
    splitter = check_cv(cv, y, classifier=task == "classification" or (task is None and is_few))
    # A row without a group is one of its own.
    codes = groups and np.where(np.isnan(groups.values), -1 - np.arange(len(y)), groups.values)
    rows = np.arange(len(y))
    return [
        [np.flatnonzero(np.isin(sampled, rows[side])).tolist() for side in sides]
        for sides in splitter.split(rows[:, None], y, codes)
    ]


class Outcome(NamedTuple):
    result: dict[str, Any]
    model: Any
    """The native model, or the words for why there is none."""
    targets: dict[str, Original]
    features: list[int]


@dataclass(frozen=True)
class Job:
    options: dict[str, Any]
    task: str | None
    parts: OwnParts
    features: list[int]
    categorical: list[int]
    cells: CellReader
    threads: int
    shows_progress: bool
    cv: Any
    time: int | None
    """The column that holds the time, unless it is dropped."""
    command: str = ""
    resized: str | None = None
    """A result whose columns are only to be fitted."""

    def request(self, problem: Problem | None = None, folds: Any = None) -> dict[str, Any]:
        options = json.dumps(self.options | self.parts.names)
        given = {"options": options, "task": self.task, "folds": folds, "origin": None}
        return given | self.parts.request(problem)

    def row_limit(self) -> int:
        """Checks the options, and gives the most rows to use."""
        if "xgboost" in self.parts.names.values():
            _find_xgboost()
        # Given folds hold every repeat to the same rows.
        request = self.request(folds=None if self.cv is None else [])
        return _nfsrd.row_limit(request, len(self.features))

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
            numbers, seed = rows.astype(np.uint64), self.options["seed"]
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
        counts = X.shape[0], without_target
        features = self.features
        if self.time is not None and _nfsrd.has_cycles(table["time"]):
            features = sorted([*features, self.time])
        sample = Sample(take_rows(X, rows), rows, features, table, originals, counts, warnings)
        sample = self.shortened(sample) if is_too_wide else sample
        if self.cv is None:
            return sample
        groups = self.cells.labels("groups", given["groups"]) if "groups" in given else None
        task = "classification" if events else self.task
        return replace(
            sample, folds=folds(self.cv, events or targets[0], task, groups, sample.rows)
        )

    def shortened(self, sample: "Sample") -> "Sample":
        """A sparse sample, cut to the columns that can be held in full."""
        cells, table = as_sparse(sample.X)[:, self.features].tocoo(), sample.table
        entries = cells.row.astype(np.uintp), cells.col.astype(np.uintp), cells.data.astype(float)
        targets = [*table["targets"], *filter(None, [table["event"]])]
        task = "regression" if table["event"] else self.task
        drawn, chosen, warning = _nfsrd.shortlist(
            targets, table["groups"], len(self.features), entries, task, self.options["seed"]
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
            return [self.target(roles[role], self.task) for role in target_roles(roles)], None
        if len(target_roles(roles)) > 1 or self.task == "classification":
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

    def prepare(self, sample: "Sample") -> tuple[dict[str, Any], dict[str, Any]]:
        """The table and the request. Columns are read only when asked for."""
        problem = self.problem(sample)
        read, lacking = sample.counts
        warnings = [f"{lacking} of {read} rows have no target, and were left out"] * (lacking > 0)
        warnings += [*sample.warnings, *self.parts.warnings(problem)]
        origin = {
            "rows_read": read,
            "rows_without_target": lacking,
            "warnings": warnings,
            "command": self.command,
            "metric_reason": self.parts.reason,
        }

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
        parts = self.parts.suited_to(
            sample.table["targets"], sample.targets, sample.table["weights"]
        )
        request = replace(self, parts=parts).request(problem, sample.folds)
        return table, request | {"origin": lambda: json.dumps(origin)}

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
        table, request = self.prepare(sample)
        share = [json.dumps(done.result) for done in part] if isinstance(part, list) else part
        with Progress(self.shows_progress) as progress, self.fitting():
            text, model = _nfsrd.select(
                table, request, self.resized or share, self.threads, progress
            )
        return Outcome(json.loads(text), model, sample.targets, sample.features)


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
    counts: tuple[int, int]
    """The rows that were read, and those without a target."""
    warnings: list[str]
    folds: list[list[list[int]]] | None = None
