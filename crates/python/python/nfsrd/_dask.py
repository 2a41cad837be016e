"""A selection on a Dask DataFrame. The workers draw the sample and keep it.

Every task is a pure function of the table and the seed, so Dask can run it again when a worker
is lost, with the same result.
"""

from dataclasses import replace
from typing import Any

import pandas as pd
from dask.delayed import delayed

from ._all_rows import Lazy, rescored
from ._cells import CellReader
from ._draw import KEY, Draw, as_sample, strata_of
from ._job import Job, Outcome
from ._partitions import computed, finished, with_roles
from ._progress import Progress

# A selection needs this many groups.
FEWEST_GROUPS = 10


def count_rows(part: pd.DataFrame, cells: CellReader) -> tuple[int, int]:
    return len(part), int(strata_of(part, cells).isna().sum())


def count_keys(sample: pd.DataFrame) -> int:
    return int(sample[KEY].nunique())


def select(job: Job, X: Any, roles: dict[str, Any]) -> Outcome:
    with Progress(job.shows_progress) as progress:
        return select_in(with_roles(X, roles), job, roles, progress)


def select_in(parts: list[Any], job: Job, roles: dict[str, Any], progress: Progress) -> Outcome:
    counts = computed("reading", [delayed(count_rows)(part, job.cells) for part in parts], progress)
    lengths, without_target = [count[0] for count in counts], sum(count[1] for count in counts)

    job, limit, warnings = replace(job, shows_progress=False), job.row_limit(), []
    is_sampled = sum(lengths) - without_target > limit
    whole_groups = "groups" in roles and is_sampled
    drawn = Draw(job, limit, whole_groups).sample(parts, lengths)
    if whole_groups and delayed(count_keys)(drawn).compute() < FEWEST_GROUPS:
        warnings.append(
            f"fewer than {FEWEST_GROUPS} whole groups fit in a sample of {limit} rows, so rows "
            "were drawn from all groups; each group still stays on one side of every split"
        )
        drawn = Draw(job, limit, whole_groups=False).sample(parts, lengths)

    names = {role: values.name for role, values in roles.items()}
    shared, count = delayed(job, traverse=False), job.options["repeats"] or 1
    (sample,) = finished("sampling", [delayed(as_sample)(shared, drawn, names)], progress)
    repeats = [delayed(Job.run)(shared, sample, at) for at in range(count) if count > 1]
    whole = delayed(Job.run)(shared, sample, repeats or None)
    outcome: Outcome = computed("selecting", [*repeats, whole], progress)[-1]
    is_one_search = count == 1 and job.options["method"] == "paired"
    is_split_once = is_one_search and outcome.result["held_out"]["basis"] == "untouched-rows"
    if is_sampled and is_split_once and not isinstance(outcome.model, str):
        outcome = rescored(outcome, Lazy(shared, parts, lengths, names, drawn, sample), progress)
    without_target += outcome.result["rows"]["without_target"]
    outcome.result["warnings"] += warnings
    outcome.result["rows"] |= {"read": sum(lengths), "without_target": without_target}
    return outcome
