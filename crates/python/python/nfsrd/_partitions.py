"""A Dask table's partitions with their targets and other roles, and the wait for tasks on them."""

import sys
import time
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.base import compute, persist
from dask.delayed import delayed
from numpy.typing import NDArray

from ._cells import CellReader
from ._columns import texts
from ._progress import Progress
from ._series import as_series, is_reordered

PREFIX = "__nfsrd_"
SECONDS_BETWEEN_LOOKS = 0.02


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
