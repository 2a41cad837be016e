"""A selection on a Dask DataFrame. The workers draw the sample and keep it.

Every task is a pure function of the table and the seed, so Dask can run it again when a worker
is lost, with the same result.
"""

from dataclasses import replace
from typing import Any

import dask.dataframe as dd
import pandas as pd
from dask.base import compute
from dask.delayed import delayed

from ._cells import CellReader
from ._draw import BOOKKEEPING, FACTOR, KEY, PREFIX, Draw, strata_of
from ._frames import has_names
from ._job import Job, Outcome
from ._series import as_series, is_reordered

# A selection needs this many groups.
FEWEST_GROUPS = 10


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


def with_roles(X: Any, roles: dict[str, Any]) -> Any:
    for role, values in roles.items():
        if not isinstance(values, dd.Series):
            raise ValueError(f"X is a Dask DataFrame, so give {role} as a name or a Dask Series")
        if values.npartitions != X.npartitions:
            raise ValueError(
                f"X has {X.npartitions} partitions and {role} has {values.npartitions}, so their "
                f"rows cannot be paired; make {role} a column of X, and give its name"
            )
        meta = paired(X._meta, values._meta, role)
        # With their divisions known, Dask would line the two up by index.
        both = X.clear_divisions(), values.clear_divisions()
        X = dd.map_partitions(paired, *both, role, meta=meta, enforce_metadata=False)
    return X


def select(job: Job, X: Any, roles: dict[str, Any]) -> Outcome:
    parts = with_roles(X, roles).to_delayed()
    counts = compute(*(delayed(count_rows)(part, job.cells) for part in parts))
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
    outcome: Outcome = delayed(run_part)(shared, sample, names, repeats or None).compute()
    outcome.result["warnings"] += warnings
    outcome.result["rows"] |= {"read": sum(lengths), "without_target": without_target}
    return outcome


def predict(selector: Any, method: str, X: Any) -> Any:
    shared = delayed(selector, traverse=False)
    meta = selector._frame(X._meta, method)
    return X.map_partitions(predict_part, shared, method, meta=meta, enforce_metadata=False)


def predict_part(part: pd.DataFrame, selector: Any, method: str) -> Any:
    return selector._frame(part, method)


def rows_to_check(X: Any, roles: dict[str, Any], names: list[str]) -> tuple[Any, dict[str, Any]]:
    """The columns that a check reads, in memory."""
    lazy = {role: values for role, values in roles.items() if not isinstance(values, str)}
    wanted = [*names, *(values for values in roles.values() if isinstance(values, str))]
    kept = [name for name in X.columns if name in wanted] if has_names(X) else list(X.columns)
    rows = with_roles(X[kept], lazy).compute()
    return rows[kept], roles | {role: rows[PREFIX + role].rename(lazy[role].name) for role in lazy}
