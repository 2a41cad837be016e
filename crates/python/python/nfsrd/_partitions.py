"""A Dask table's partitions, and the draw of the rows that the same table in memory would give."""

import sys
import time
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.base import compute, persist
from dask.delayed import delayed
from numpy.typing import NDArray

from . import _nfsrd
from ._columns import CellReader, texts
from ._frames import as_series, is_reordered
from ._job import Job, Progress, Sample
from ._targets import read_events, strata, target_roles

PREFIX = "__nfsrd_"
SECONDS_BETWEEN_LOOKS = 0.02
# A row's class in the sense of the sample, or a missing value if it has no target.
STRATUM = PREFIX + "stratum"
KEY, ROW = PREFIX + "key", PREFIX + "row"
# A class's tallies add up to its rows in the table. NaN means that classes get no quota.
TALLY = PREFIX + "tally"
# What gives each class its true share again, or NaN if the sample is uniform.
FACTOR = PREFIX + "factor"
MERGED_AT_ONCE = 8


def paired(part: pd.DataFrame, values: pd.Series, role: str) -> pd.DataFrame:
    """Rows pair by position, as they do in memory."""
    remedy = f"make {role} a column of X, and give its name"
    if len(part) != len(values):
        raise ValueError(
            f"a partition of X has {len(part)} rows, and that of {role} has {len(values)}; {remedy}"
        )
    # Dask may shuffle two collections differently, so their order cannot then be trusted.
    if is_reordered(part, values):
        raise ValueError(f"X and {role} have the same index in different orders; {remedy}")
    return part.assign(**{PREFIX + role: as_series(values).array})


def with_roles(X: Any, roles: dict[str, Any]) -> list[Any]:
    """The delayed partitions, each with a column for each role."""
    # Optimised, Dask may fuse the partitions of one collection and not those of another.
    parts = X.to_delayed(optimize_graph=False)
    for role, values in roles.items():
        if not isinstance(values, dd.Series):
            raise ValueError(f"X is a Dask DataFrame, so give {role} as a name or a Dask Series")
        if values.npartitions != X.npartitions:
            raise ValueError(
                f"X has {X.npartitions} partitions and {role} has {values.npartitions}, so their "
                f"rows cannot be paired; make {role} a column of X, and give its name"
            )
        both = zip(parts, values.to_delayed(optimize_graph=False), strict=True)
        parts = [delayed(paired)(part, own, role) for part, own in both]
    return list(parts)


def apart(part: pd.DataFrame, names: dict[str, Any]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table's own columns, and each role under its name."""
    added = [name for name in part.columns if str(name).startswith(PREFIX)]
    roles = {role: part[PREFIX + role].rename(name) for role, name in names.items()}
    return part.drop(columns=added), roles


def joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Categories stay such, even if the parts have different ones."""
    rows = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    for name in parts[0].select_dtypes("category"):
        rows[name] = rows[name].astype("category")
    return rows


def identities(rows: Any, groups: pd.Series | None, cells: CellReader) -> NDArray[np.uint64]:
    """The rows' numbers in the whole table. Those of a group share its hash instead."""
    numbers = np.asarray(rows, dtype=np.uint64)
    if groups is None:
        return numbers
    labels = np.array(texts(cells.with_gaps(groups)), dtype=object)
    return np.where(labels == "", numbers, pd.util.hash_array(labels))


def merged(merge: Any, tasks: list[Any], *shared: Any) -> Any:
    """One task for the results of all, which ``merge`` takes a few at a time."""
    while len(tasks) > 1:
        starts = range(0, len(tasks), MERGED_AT_ONCE)
        tasks = [delayed(merge)(*shared, tasks[at : at + MERGED_AT_ONCE]) for at in starts]
    return tasks[0]


def has_cluster() -> bool:
    try:
        sys.modules["distributed"].default_client()
    except (KeyError, ValueError):
        return False
    return True


def finished(stage: str, tasks: list[Any], progress: Progress) -> list[Any]:
    """The results stay on the workers while the list is held. The progress follows the tasks."""
    kept = list(persist(*tasks))
    futures = sys.modules["distributed"].futures_of(kept) if has_cluster() else []
    while (done := sum(own.done() for own in futures)) < len(futures):
        progress(stage, done, len(futures))
        time.sleep(SECONDS_BETWEEN_LOOKS)
    return kept


def computed(stage: str, tasks: list[Any], progress: Progress) -> list[Any]:
    return list(compute(*finished(stage, tasks, progress)))


def strata_of(part: pd.DataFrame, cells: CellReader) -> pd.Series:
    names = [name for name in part.columns if str(name).startswith(PREFIX)]
    roles = {name.removeprefix(PREFIX): part[name] for name in names}
    targets = [cells.with_gaps(roles[role], usual=True) for role in target_roles(roles)]
    if len(targets) == 1 and "event" not in roles:
        return targets[0]
    events = read_events(cells, roles["event"].rename("event")) if "event" in roles else None
    marks = [np.where(target.isna(), np.nan, 0.0) for target in targets]
    return pd.Series(strata(marks, events), index=part.index)


def weighted(job: Job, drawn: pd.DataFrame, names: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The columns and the roles, with weights that give each class its true share."""
    features, roles = apart(drawn, names)
    if drawn[FACTOR].notna().any():
        own = job.cells.numbers("weights", roles["weights"]).values if "weights" in roles else 1.0
        roles["weights"] = (own * drawn[FACTOR]).rename(names.get("weights", ""))
    return features, roles


def as_sample(job: Job, drawn: pd.DataFrame, names: dict[str, Any], counts: list[int]) -> Sample:
    """The ``counts`` are those of the whole table."""
    sample = job.sample(*weighted(job, drawn, names))
    return replace(sample, counts=(counts[0], counts[1] + sample.counts[1]))


@dataclass(frozen=True)
class Draw:
    """The sample has the smallest keys, overall and in each class."""

    job: Job
    limit: int

    def from_partition(self, part: pd.DataFrame, offset: int) -> pd.DataFrame:
        cells = self.job.cells
        rows = np.arange(offset, offset + len(part), dtype=np.uint64)
        keys = _nfsrd.sampling_keys(self.job.options["seed"], rows)
        keyed = part.assign(**{KEY: keys, ROW: rows, TALLY: 1.0, FACTOR: np.nan})
        keyed[STRATUM] = strata_of(part, cells).array
        usable = keyed[STRATUM].notna().to_numpy()
        if PREFIX + "weights" in part:
            usable = usable & (cells.numbers("weights", part[PREFIX + "weights"]).values != 0)
        return self.merge([keyed[usable]])

    def merge(self, parts: list[pd.DataFrame]) -> pd.DataFrame:
        """With classes, it keeps one row too many, which shows that some were left out."""
        kept = joined(parts)
        kept = kept.iloc[np.lexsort([kept[ROW], kept[KEY]])]
        classes = kept.groupby(STRATUM, observed=True, sort=False)
        quota = _nfsrd.class_quota(self.limit, classes.ngroups)
        if quota == 0 or kept[TALLY].isna().any():
            return kept.iloc[: self.limit].assign(**{TALLY: np.nan})
        places = classes.cumcount().to_numpy()
        tallied = kept.assign(**{TALLY: classes[TALLY].transform("sum") * (places == 0)})
        return tallied[(places < quota) | (np.arange(len(kept)) <= self.limit)]

    def finish(self, kept: pd.DataFrame) -> pd.DataFrame:
        if len(kept) <= self.limit:
            return kept.sort_values(ROW)
        kept = kept.sort_values(ROW)
        targets = self.job.target(kept[STRATUM].rename("y"), self.job.task).values
        totals = list(kept[TALLY].groupby(targets).sum().astype(int).items())
        seed, rows = self.job.options["seed"], kept[ROW].to_numpy()
        drawn, factors = _nfsrd.sample_rows(seed, rows, targets, totals, self.limit)
        return kept.iloc[drawn].assign(**{FACTOR: factors or np.nan})

    def sample(self, parts: list[Any], lengths: list[int]) -> Any:
        offsets, draw = accumulate(lengths, initial=0), delayed(self, traverse=False)
        level = [
            delayed(Draw.from_partition)(draw, *pair) for pair in zip(parts, offsets, strict=False)
        ]
        return delayed(Draw.finish)(draw, merged(Draw.merge, level, draw)).persist()
