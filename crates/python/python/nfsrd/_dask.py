"""A selection on a Dask DataFrame. The workers draw the sample and keep it.

Every task is a pure function of the table and the seed, so Dask can run it again when a worker
is lost, with the same result.
"""

import json
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.base import compute
from dask.delayed import delayed

from . import _nfsrd
from ._cells import CellReader
from ._columns import texts
from ._job import Job

PREFIX = "__nfsrd_"
KEY, ROW = PREFIX + "key", PREFIX + "row"
MERGED_AT_ONCE = 8
# A selection needs this many groups.
FEWEST_GROUPS = 10


@dataclass(frozen=True)
class Draw:
    """The rows with the smallest keys are the sample. A group's rows may share one key."""

    seed: int
    limit: int
    cells: CellReader
    whole_groups: bool

    def from_partition(self, part: pd.DataFrame, offset: int) -> pd.DataFrame:
        identities = rows = np.arange(offset, offset + len(part), dtype=np.uint64)
        if self.whole_groups:
            groups = np.array(texts(self.cells.with_gaps(part[PREFIX + "groups"])), dtype=object)
            identities = np.where(groups == "", rows, pd.util.hash_array(groups))
        keyed = part.assign(**{KEY: _nfsrd.sampling_keys(self.seed, identities), ROW: rows})
        usable = self.cells.with_gaps(part[PREFIX + "y"]).notna().to_numpy()
        if PREFIX + "weights" in part:
            usable = usable & (self.cells.numbers("weights", part[PREFIX + "weights"]).values != 0)
        return self.merge([keyed[usable]])

    def merge(self, parts: list[pd.DataFrame]) -> pd.DataFrame:
        """Keeps one row too many, which shows where the first incomplete group begins."""
        merged = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
        for name in parts[0].select_dtypes("category"):
            merged[name] = merged[name].astype("category")
        return merged.iloc[np.lexsort([merged[ROW], merged[KEY]])[: self.limit + 1]]

    def finish(self, merged: pd.DataFrame) -> pd.DataFrame:
        if len(merged) > self.limit:
            merged = merged[merged[KEY] != merged[KEY].iloc[-1]]
        return merged.sort_values(ROW)

    def sample(self, parts: list[Any], lengths: list[int]) -> Any:
        offsets = accumulate(lengths, initial=0)
        level = [
            delayed(Draw.from_partition)(self, *pair) for pair in zip(parts, offsets, strict=False)
        ]
        while len(level) > 1:
            starts = range(0, len(level), MERGED_AT_ONCE)
            level = [delayed(Draw.merge)(self, level[at : at + MERGED_AT_ONCE]) for at in starts]
        return delayed(Draw.finish)(self, level[0]).persist()


def count_rows(part: pd.DataFrame, cells: CellReader) -> tuple[int, int]:
    return len(part), int(cells.with_gaps(part[PREFIX + "y"]).isna().sum())


def count_keys(sample: pd.DataFrame) -> int:
    return int(sample[KEY].nunique())


def run_part(
    job: Job, sample: pd.DataFrame, names: dict[str, Any], part: int | list[str] | None
) -> str:
    roles = {role: sample[PREFIX + role].rename(name) for role, name in names.items()}
    features = sample.drop(columns=[KEY, ROW, *(PREFIX + role for role in names)])
    return job.run(job.sample(features, roles), part)


def select(job: Job, X: Any, roles: dict[str, Any]) -> tuple[str, int, int]:
    """The result as JSON, the number of rows, and the number without a target."""
    for role, values in roles.items():
        if not isinstance(values, dd.Series):
            raise ValueError(f"X is a Dask DataFrame, so give {role} as a name or a Dask Series")
    parts = X.assign(**{PREFIX + role: values for role, values in roles.items()}).to_delayed()
    counts = compute(*(delayed(count_rows)(part, job.cells) for part in parts))
    lengths, without_target = [count[0] for count in counts], sum(count[1] for count in counts)

    seed, limit, warnings = job.options["seed"], job.row_limit(), []
    whole_groups = "groups" in roles and sum(lengths) - without_target > limit
    sample = Draw(seed, limit, job.cells, whole_groups).sample(parts, lengths)
    if whole_groups and delayed(count_keys)(sample).compute() < FEWEST_GROUPS:
        warnings.append(
            f"fewer than {FEWEST_GROUPS} whole groups fit in a sample of {limit} rows, so rows "
            "were drawn from all groups; each group still stays on one side of every split"
        )
        sample = Draw(seed, limit, job.cells, whole_groups=False).sample(parts, lengths)

    names, shared = (
        {role: values.name for role, values in roles.items()},
        delayed(job, traverse=False),
    )
    # Unless their number is given, one task decides on the repeats as it goes.
    count = job.options["repeats"] or 0
    repeats = [delayed(run_part)(shared, sample, names, repeat) for repeat in range(count)]
    result = json.loads(delayed(run_part)(shared, sample, names, repeats or None).compute())
    result["warnings"] += warnings
    return json.dumps(result), sum(lengths), without_target
