"""Selections, predictions and checks on a Dask DataFrame.

Every task is a pure function of the table and the seed, so Dask can run it again when a worker
is lost, with the same result.
"""

import json
import sys
import warnings
from copy import copy
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
from dask.delayed import delayed
from numpy.typing import NDArray

from . import _nfsrd
from ._columns import CellReader
from ._frames import column_names, has_names
from ._job import Job, Outcome, Progress, Sample, is_watched
from ._model import NewTable, for_check
from ._parameters import threads
from ._partitions import (
    FACTOR,
    PREFIX,
    ROW,
    Draw,
    apart,
    as_sample,
    computed,
    finished,
    identities,
    merged,
    strata_of,
    weighted,
    with_roles,
)

# Rows, or whole groups, are summed in so many sets by lot, whose spread gives the standard error.
BUCKETS = 1024
# And in as many blocks of time as a table in memory is.
BLOCKS = 64


def count_rows(part: pd.DataFrame, cells: CellReader) -> tuple[int, int]:
    return len(part), int(strata_of(part, cells).isna().sum())


def select(job: Job, X: Any, roles: dict[str, Any]) -> Outcome:
    with Progress(job.shows_progress) as progress:
        return select_in(with_roles(X, roles), job, roles, progress)


def select_in(parts: list[Any], job: Job, roles: dict[str, Any], progress: Progress) -> Outcome:
    counts = computed("reading", [delayed(count_rows)(part, job.cells) for part in parts], progress)
    lengths, without_target = [count[0] for count in counts], sum(count[1] for count in counts)

    job, limit = replace(job, shows_progress=False), job.row_limit()
    is_sampled, drawn = (
        sum(lengths) - without_target > limit,
        Draw(job, limit).sample(parts, lengths),
    )
    names = {role: values.name for role, values in roles.items()}
    shared, count = delayed(job, traverse=False), job.options.get("repeats", 1)
    sample = delayed(as_sample)(shared, drawn, names, [sum(lengths), without_target])
    (sample,) = finished("sampling", [sample], progress)
    repeats = [delayed(Job.run)(shared, sample, at) for at in range(count) if count > 1]
    whole = delayed(Job.run)(shared, sample, repeats or None)
    outcome: Outcome = computed("selecting", [*repeats, whole], progress)[-1]
    is_one_search = count == 1 and job.options["method"] == "paired" and not job.resized
    is_split_once = is_one_search and outcome.result["held_out"]["basis"] == "untouched-rows"
    if is_sampled and is_split_once and not isinstance(outcome.model, str):
        outcome = rescored(outcome, Lazy(shared, parts, lengths, names, drawn, sample), progress)
    return outcome


@dataclass(frozen=True)
class Scorer:
    models: list[Any]
    scales: list[Any]
    """By target, what its score takes from all rows. A sample has fixed that."""
    starts: NDArray[np.float64]
    """Of the blocks of time. The first is the sample's earliest."""
    threads: int

    @classmethod
    def of_sample(
        cls, models: list[Any], table: NewTable, roles: dict[str, Any], threads: int
    ) -> "Scorer | None":
        """None if some score is no sum over rows."""
        given = for_check(models[-1], table, roles)
        if (scales := models[-1].scales(*given, threads)) is None:
            return None
        times, weights = models[-1].losses(*given, threads, scales)[0].T[:2]
        starts = np.quantile(times[weights > 0], np.arange(BLOCKS) / BLOCKS, method="lower")
        return cls(models, scales, np.unique(starts), threads)

    def sums(
        self,
        table: NewTable,
        roles: dict[str, Any],
        identities: NDArray[np.uint64],
        factors: NDArray[np.float64],
    ) -> NDArray[np.float64]:
        """By target, then by bucket and by block: the rows, their weight, and each model's loss."""
        sums = np.zeros((len(self.scales), BUCKETS + BLOCKS, 3 + len(self.models)))
        if table.rows == 0:
            return sums
        buckets = (_nfsrd.sampling_keys(1, identities) % BUCKETS).astype(np.intp)
        by_model = [
            own.losses(*for_check(own, table, roles), self.threads, self.scales)
            for own in self.models
        ]
        for of_target, *losses in zip(sums, *by_model, strict=True):
            times, weights, constant = losses[0].T[:3]
            blocks = np.searchsorted(self.starts, times, side="right") - 1
            weights = weights * factors * (blocks >= 0)
            terms = [weights > 0, weights, weights * constant]
            for at, term in enumerate(terms + [weights * own[:, 3] for own in losses]):
                of_target[:BUCKETS, at] = np.bincount(buckets, term, BUCKETS)
                of_target[BUCKETS:, at] = np.bincount(blocks.clip(0), term, BLOCKS)
        return sums


@dataclass(frozen=True)
class Split:
    scorer: Scorer
    fitted: NDArray[np.uint64]
    """The identities of the fitting rows, or of their groups."""
    favoured: NDArray[np.uint64]
    """If the sample favoured rare classes, its tested rows or groups, which stand for all."""


def as_new_table(X: pd.DataFrame) -> NewTable:
    return NewTable(X, [column_names(X)], "the selection")


def fit_on_split(job: Job, sample: Sample, result: str, every_column: bool) -> Any:
    table, request = job.prepare(sample)
    with job.fitting():
        return _nfsrd.fit_on_split(table, request, result, every_column, job.threads)


def learn_split(
    job: Job, drawn: pd.DataFrame, sample: Sample, names: dict[str, Any], fits: list[Any]
) -> Split | None:
    # A model that cannot be pickled arrives as words.
    if any(own is None or isinstance(own[0], str) for own in fits):
        return None
    fitting, testing = (drawn.iloc[sample.rows[rows]] for rows in fits[0][1])
    X, roles = weighted(job, testing, {role: PREFIX + role for role in names})
    if "weights" in roles:
        roles["weights"] = roles["weights"].rename(PREFIX + "weights")
    scorer = Scorer.of_sample([own[0] for own in fits], as_new_table(X), roles, job.threads)
    fitted, tested = (
        np.unique(identities(side[ROW], side.get(PREFIX + "groups"), job.cells))
        for side in (fitting, testing)
    )
    # Later rows are all there, and so need nothing to stand for them.
    is_favoured = testing[FACTOR].notna().any() and ("groups" in names or "time" not in names)
    favoured = tested if is_favoured else tested[:0]
    return None if scorer is None else Split(scorer, fitted, favoured)


def score_partition(
    job: Job, split: Split, part: pd.DataFrame, names: dict[str, Any], offset: int
) -> NDArray[np.float64]:
    X, roles = apart(part, {role: PREFIX + role for role in names})
    own = identities(np.arange(offset, offset + len(part)), roles.get("groups"), job.cells)
    factors = 1 + np.isin(own, split.favoured) * len(split.fitted) / max(len(split.favoured), 1)
    factors[np.isin(own, split.fitted)] = 0
    return split.scorer.sums(as_new_table(X), roles, own, factors)


@dataclass(frozen=True)
class Lazy:
    """What the workers hold of one selection."""

    job: Any
    parts: list[Any]
    lengths: list[int]
    names: dict[str, Any]
    drawn: Any
    sample: Any

    def sums(self, outcome: Outcome, progress: Progress) -> NDArray[np.float64] | None:
        text = delayed(json.dumps(outcome.result), traverse=False)
        fits = [delayed(fit_on_split)(self.job, self.sample, text, own) for own in (False, True)]
        split = delayed(learn_split)(self.job, self.drawn, self.sample, self.names, fits)
        (split,) = finished("fitting both sets", [split], progress)
        if not delayed(bool)(split).compute():
            return None
        tasks = [
            delayed(score_partition)(self.job, split, part, self.names, offset)
            for part, offset in zip(self.parts, accumulate(self.lengths, initial=0), strict=False)
        ]
        return np.asarray(computed("scoring all rows", [merged(sum, tasks)], progress)[0])


def rescored(outcome: Outcome, lazy: Lazy, progress: Progress) -> Outcome:
    try:
        sums = lazy.sums(outcome, progress)
    except ValueError as error:
        warnings.warn(f"the scores rest on the sample alone: in a partition, {error}", stacklevel=6)
        return outcome
    if sums is None:
        return outcome
    tallies = [(own[:BUCKETS, 1:], own[BUCKETS:, 1:], int(own[:BUCKETS, 0].sum())) for own in sums]
    model = outcome.model.rescored(tallies)
    return outcome._replace(result=json.loads(model.result()), model=model)


def predict(selector: Any, method: str, X: Any, *arguments: Any) -> Any:
    # The tasks run later, and the selector may have been fitted again by then.
    shared, meta = (
        delayed(copy(selector), traverse=False),
        selector._frame(X._meta, method, *arguments),
    )
    return X.map_partitions(
        predict_part, shared, method, arguments, meta=meta, enforce_metadata=False
    )


def predict_part(part: pd.DataFrame, selector: Any, method: str, arguments: Any) -> Any:
    # A worker's own warnings would reach only its log.
    selector = copy(selector)
    selector._warn = getattr(sys.modules.get("distributed"), "warn", warnings.warn)
    return selector._frame(part, method, *arguments)


def checked_parts(
    selector: Any, X: Any, roles: dict[str, Any], is_whole: bool
) -> tuple[Any, list[Any]]:
    """What is done with the rows, and the partitions, cut to the columns that it needs."""
    lazy = {role: values for role, values in roles.items() if not isinstance(values, str)}
    named = {role: values for role, values in roles.items() if role not in lazy}
    wanted = [own[0] for fields in selector._native().fields().values() for own in fields]
    kept = [name for name in X.columns if name in [*wanted, *named.values()] or not has_names(X)]
    names = {role: own.name for role, own in lazy.items()}
    return delayed(CheckedRows(selector, named, names, is_whole), traverse=False), with_roles(
        X[kept], lazy
    )


def observed(selector: Any, X: Any, roles: dict[str, Any]) -> list[Any]:
    """By target: its values, predictions and weights in all rows."""
    rows, parts = checked_parts(selector, X, roles, is_whole=False)
    found = computed(
        "predicting", [delayed(CheckedRows.observed)(rows, part) for part in parts], Progress(False)
    )
    return [
        joined_rows(*zip(*target, strict=True)) for target in zip(*filter(None, found), strict=True)
    ]


def joined_rows(truths: Any, predictions: Any, weights: Any) -> tuple[Any, ...]:
    """A partition with an unknown class has one more column of predictions."""
    width = min(own.shape[1] for own in predictions)
    return tuple(map(np.concatenate, (truths, [own[:, :width] for own in predictions], weights)))


def check(selector: Any, X: Any, roles: dict[str, Any], is_whole: bool) -> Any:
    """Each partition gives its totals, and one worker concludes from their sum."""
    rows, parts = checked_parts(selector, X, roles, is_whole)
    with Progress(is_watched() if selector.verbose is None else selector.verbose) as progress:
        lengths = computed("reading", [delayed(len)(part) for part in parts], progress)
        offsets = accumulate(lengths, initial=0)
        level = [
            delayed(CheckedRows.totals)(rows, *own) for own in zip(parts, offsets, strict=False)
        ]
        empty = delayed(pd.DataFrame.head)(parts[0], 0)
        concluded = delayed(CheckedRows.check)(rows, empty, merged(add, level))
        return computed("checking", [concluded], progress)[0]


def add(totals: list[bytes]) -> bytes:
    return _nfsrd.add_totals(totals)


@dataclass(frozen=True)
class CheckedRows:
    """What is done with the rows of a check."""

    selector: Any
    named: dict[str, str]
    names: dict[str, Any]
    is_whole: bool

    def given(self, part: pd.DataFrame) -> Any:
        X, roles = apart(part, self.names)
        given, options = self.selector._for_check(X, self.named | roles, self.is_whole)
        return given, options, threads(self.selector.n_jobs)

    def observed(self, part: pd.DataFrame) -> Any:
        return self.selector._native().observed(*self.given(part)) if len(part) else []

    def totals(self, part: pd.DataFrame, offset: int) -> bytes:
        return self.selector._native().count(*self.given(part), offset) if len(part) else add([])

    def check(self, empty: pd.DataFrame, totals: bytes) -> Any:
        return json.loads(self.selector._native().conclude(totals, *self.given(empty)[1:]))
