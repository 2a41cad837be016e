"""Scores a selection on all rows of a Dask table that its two models were not fitted on."""

import json
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
from dask.delayed import delayed
from numpy.typing import NDArray

from . import _nfsrd
from ._draw import FACTOR, ROW, weighted
from ._frames import column_names
from ._job import Job, Outcome, Sample
from ._new_rows import NewTable
from ._partitions import PREFIX, apart, finished, identities
from ._progress import Progress
from ._tallies import Scorer, count, estimates, total


@dataclass(frozen=True)
class Split:
    scorer: Scorer
    fitted: NDArray[np.uint64]
    """The identities of the fitting rows, or of their groups."""
    favoured: NDArray[np.uint64]
    """If the sample favoured rare classes, its tested rows. They stand for the others too."""


def as_table(X: pd.DataFrame) -> NewTable:
    return NewTable(X, [column_names(X)], "the selection")


def fit_on_split(job: Job, sample: Sample, result: str, every_column: bool) -> Any:
    table, options, _ = job.prepare(sample)
    with job.fitting():
        return _nfsrd.fit_on_split(table, options, result, every_column, job.threads)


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
    scorer = Scorer.of_sample([own[0] for own in fits], as_table(X), roles, job.threads)
    fitted = identities(fitting[ROW], fitting.get(PREFIX + "groups"), job.cells)
    is_by_row = not {"groups", "time"} & set(names)
    favoured = testing[ROW][testing[FACTOR].notna() & is_by_row].to_numpy()
    return None if scorer is None else Split(scorer, fitted, favoured)


def score_partition(
    job: Job, split: Split, part: pd.DataFrame, names: dict[str, Any], offset: int
) -> NDArray[np.float64]:
    X, roles = apart(part, {role: PREFIX + role for role in names})
    own = identities(np.arange(offset, offset + len(part)), roles.get("groups"), job.cells)
    factors = 1 + np.isin(own, split.favoured) * len(split.fitted) / max(len(split.favoured), 1)
    factors[np.isin(own, split.fitted)] = 0
    return split.scorer.sums(as_table(X), roles, own, factors)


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
        return total(tasks, progress)


def rescored(outcome: Outcome, lazy: Lazy, progress: Progress) -> Outcome:
    result = outcome.result
    try:
        sums = lazy.sums(outcome, progress)
    except ValueError as error:
        result["warnings"].append(f"the scores rest on the sample alone: in a partition, {error}")
        return outcome
    if sums is None:
        return outcome
    found = [estimates(own, result["rows"]["fitting"]) for own in sums]
    for target, own in zip(result.get("targets", []), found, strict=False):
        restate(target["held_out"], [own])
    restate(result["held_out"], found)
    result["rows"]["testing"] = max(map(count, sums))
    return outcome._replace(model=outcome.model.claiming([own[0] for own in found]))


def restate(held_out: dict[str, Any], targets: list[Any]) -> None:
    """With the targets' mean."""
    figures = [[[value, *interval] for value, interval in own] for own in targets]
    (score, *interval), (gap, *gap_interval) = np.mean(figures, axis=0).tolist()
    held_out |= {"selected": score, "selected_interval": interval, "gap": gap}
    held_out |= {"gap_interval": gap_interval, "reference": score + gap, "all_columns": score + gap}
