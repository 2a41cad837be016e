"""Draws from a Dask table's partitions the rows that the same table in memory would give."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
from dask.delayed import delayed

from . import _nfsrd
from ._cells import CellReader
from ._job import Job, Sample
from ._partitions import PREFIX, apart, identities, joined
from ._targets import read_events, strata, target_roles

# A row's class in the sense of the sample, or a missing value if it has no target.
STRATUM = PREFIX + "stratum"
KEY, ROW = PREFIX + "key", PREFIX + "row"
# A class's tallies add up to its rows in the table. NaN means that classes get no quota.
TALLY = PREFIX + "tally"
# What gives each class its true share again, or NaN if the sample is uniform.
FACTOR = PREFIX + "factor"
MERGED_AT_ONCE = 8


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


def as_sample(job: Job, drawn: pd.DataFrame, names: dict[str, Any]) -> Sample:
    return job.sample(*weighted(job, drawn, names))


@dataclass(frozen=True)
class Draw:
    """The sample has the smallest keys, overall and in each class. A group may share one key."""

    job: Job
    limit: int
    whole_groups: bool

    def from_partition(self, part: pd.DataFrame, offset: int) -> pd.DataFrame:
        cells = self.job.cells
        rows = np.arange(offset, offset + len(part), dtype=np.uint64)
        groups = part[PREFIX + "groups"] if self.whole_groups else None
        keys = _nfsrd.sampling_keys(self.job.options["seed"], identities(rows, groups, cells))
        tally = np.nan if self.whole_groups else 1.0
        keyed = part.assign(**{KEY: keys, ROW: rows, TALLY: tally, FACTOR: np.nan})
        keyed[STRATUM] = strata_of(part, cells).array
        usable = keyed[STRATUM].notna().to_numpy()
        if PREFIX + "weights" in part:
            usable = usable & (cells.numbers("weights", part[PREFIX + "weights"]).values != 0)
        return self.merge([keyed[usable]])

    def merge(self, parts: list[pd.DataFrame]) -> pd.DataFrame:
        """Keeps one row too many, which shows where the first incomplete group begins."""
        merged = joined(parts)
        merged = merged.iloc[np.lexsort([merged[ROW], merged[KEY]])]
        classes = merged.groupby(STRATUM, observed=True, sort=False)
        quota = _nfsrd.class_quota(self.limit, classes.ngroups)
        if quota == 0 or merged[TALLY].isna().any():
            return merged.iloc[: self.limit + 1].assign(**{TALLY: np.nan})
        places = classes.cumcount().to_numpy()
        tallied = merged.assign(**{TALLY: classes[TALLY].transform("sum") * (places == 0)})
        return tallied[(places < quota) | (np.arange(len(merged)) <= self.limit)]

    def finish(self, merged: pd.DataFrame) -> pd.DataFrame:
        if len(merged) <= self.limit:
            return merged.sort_values(ROW)
        if merged[TALLY].isna().any():
            return merged[merged[KEY] != merged[KEY].iloc[-1]].sort_values(ROW)
        merged = merged.sort_values(ROW)
        targets = self.job.target(merged[STRATUM].rename("y"), self.job.options["task"]).values
        totals = list(merged[TALLY].groupby(targets).sum().astype(int).items())
        seed, rows = self.job.options["seed"], merged[ROW].to_numpy()
        drawn, factors = _nfsrd.sample_rows(seed, rows, targets, totals, self.limit)
        return merged.iloc[drawn].assign(**{FACTOR: factors or np.nan})

    def sample(self, parts: list[Any], lengths: list[int]) -> Any:
        offsets, draw = accumulate(lengths, initial=0), delayed(self, traverse=False)
        level = [
            delayed(Draw.from_partition)(draw, *pair) for pair in zip(parts, offsets, strict=False)
        ]
        while len(level) > 1:
            starts = range(0, len(level), MERGED_AT_ONCE)
            level = [delayed(Draw.merge)(draw, level[at : at + MERGED_AT_ONCE]) for at in starts]
        return delayed(Draw.finish)(draw, level[0]).persist()
