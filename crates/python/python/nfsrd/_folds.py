"""scikit-learn's splitters as folds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import check_cv

from ._columns import Column

MOST_INFERRED_CLASSES = 10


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
