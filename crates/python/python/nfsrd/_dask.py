"""A selection on a Dask DataFrame. The workers draw the sample and keep it.

Every task is a pure function of the table and the seed, so Dask can run it again when a worker
is lost, with the same result.
"""

import sys
import time
from dataclasses import replace
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.base import compute
from dask.delayed import delayed

from ._cells import CellReader
from ._draw import BOOKKEEPING, FACTOR, KEY, PREFIX, Draw, joined, strata_of
from ._frames import has_names
from ._job import Job, Outcome
from ._progress import Progress
from ._series import as_series, is_reordered

# A selection needs this many groups.
FEWEST_GROUPS = 10
# As many as the command line checks.
MOST_CHECKED_ROWS = 200_000
SECONDS_BETWEEN_LOOKS = 0.02


def count_rows(part: pd.DataFrame, cells: CellReader) -> tuple[int, int]:
    return len(part), int(strata_of(part, cells).isna().sum())


def count_keys(sample: pd.DataFrame) -> int:
    return int(sample[KEY].nunique())


def run_part(
    job: Job, sample: pd.DataFrame, names: dict[str, Any], part: int | list[Outcome] | None
) -> Outcome:
    roles = {role: sample[PREFIX + role].rename(name) for role, name in names.items()}
    if sample[FACTOR].notna().any():
        own = job.cells.numbers("weights", roles["weights"]).values if "weights" in roles else 1.0
        roles["weights"] = (own * sample[FACTOR]).rename(names.get("weights", ""))
    features = sample.drop(columns=[*BOOKKEEPING, *(PREFIX + role for role in names)])
    return job.run(job.sample(features, roles), part)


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


def computed(stage: str, tasks: list[Any], progress: Progress) -> list[Any]:
    """On a cluster, the progress follows the tasks."""
    try:
        client = sys.modules["distributed"].default_client()
    except (KeyError, ValueError):
        return list(compute(*tasks))
    futures = client.compute(tasks)
    while (done := sum(own.done() for own in futures)) < len(futures):
        progress(stage, done, len(futures))
        time.sleep(SECONDS_BETWEEN_LOOKS)
    return list(client.gather(futures))


def select(job: Job, X: Any, roles: dict[str, Any]) -> Outcome:
    with Progress(job.shows_progress) as progress:
        return select_in(with_roles(X, roles), job, roles, progress)


def select_in(parts: list[Any], job: Job, roles: dict[str, Any], progress: Progress) -> Outcome:
    counts = computed("reading", [delayed(count_rows)(part, job.cells) for part in parts], progress)
    lengths, without_target = [count[0] for count in counts], sum(count[1] for count in counts)

    job, limit, warnings = replace(job, shows_progress=False), job.row_limit(), []
    whole_groups = "groups" in roles and sum(lengths) - without_target > limit
    sample = Draw(job, limit, whole_groups).sample(parts, lengths)
    if whole_groups and delayed(count_keys)(sample).compute() < FEWEST_GROUPS:
        warnings.append(
            f"fewer than {FEWEST_GROUPS} whole groups fit in a sample of {limit} rows, so rows "
            "were drawn from all groups; each group still stays on one side of every split"
        )
        sample = Draw(job, limit, whole_groups=False).sample(parts, lengths)

    names, shared = (
        {role: values.name for role, values in roles.items()},
        delayed(job, traverse=False),
    )
    count = job.options["repeats"] or 0
    repeats = [delayed(run_part)(shared, sample, names, repeat) for repeat in range(count)]
    whole = delayed(run_part)(shared, sample, names, repeats or None)
    outcome: Outcome = computed("selecting", [*repeats, whole], progress)[-1]
    without_target += outcome.result["rows"]["without_target"]
    outcome.result["warnings"] += warnings
    outcome.result["rows"] |= {"read": sum(lengths), "without_target": without_target}
    return outcome


def predict(selector: Any, method: str, X: Any) -> Any:
    shared = delayed(selector, traverse=False)
    meta = selector._frame(X._meta, method)
    return X.map_partitions(predict_part, shared, method, meta=meta, enforce_metadata=False)


def predict_part(part: pd.DataFrame, selector: Any, method: str) -> Any:
    return selector._frame(part, method)


def check(selector: Any, X: Any, roles: dict[str, Any], is_whole: bool) -> Any:
    """Each partition gives its share of a sample, and a worker checks that."""
    lazy = {role: values for role, values in roles.items() if not isinstance(values, str)}
    wanted = [own[0] for fields in selector._native().fields().values() for own in fields]
    wanted += [values for values in roles.values() if isinstance(values, str)]
    kept = [name for name in X.columns if name in wanted] if has_names(X) else list(X.columns)
    parts = with_roles(X[kept], lazy)
    share = MOST_CHECKED_ROWS / max(sum(compute(*map(delayed(len), parts))), MOST_CHECKED_ROWS)
    samples = [delayed(thinned)(part, share, seed) for seed, part in enumerate(parts)]
    named = {role: values for role, values in roles.items() if role not in lazy}
    names, shared = (
        {role: own.name for role, own in lazy.items()},
        delayed(selector, traverse=False),
    )
    return delayed(check_rows)(shared, samples, named, names, is_whole).compute()


def thinned(part: pd.DataFrame, share: float, seed: int) -> pd.DataFrame:
    return part[np.random.default_rng(seed).random(len(part)) < share]


def check_rows(
    selector: Any,
    parts: list[pd.DataFrame],
    named: dict[str, str],
    names: dict[str, Any],
    is_whole: bool,
) -> Any:
    rows = joined(parts)
    roles = {role: rows.pop(PREFIX + role).rename(name) for role, name in names.items()}
    return selector._check(rows, None, named | roles, is_whole)
