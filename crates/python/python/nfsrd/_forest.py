"""What the random forests share."""

import math
import warnings
from collections.abc import Callable
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

from . import _nfsrd, _parameters
from ._cells import ORDERED, CellReader, Reading, gaps_in_groups
from ._columns import Column, as_labels
from ._estimator import Estimator
from ._frames import columns, validated
from ._series import with_length
from ._targets import split

AnyForest = TypeVar("AnyForest", bound="Forest")


class Forest(Estimator):
    _takes_events = False

    def __init__(
        self,
        n_estimators: int,
        max_features: int | float | str | None,
        min_samples_leaf: int,
        max_depth: int | None,
        bootstrap: bool,
        honest: bool,
        oob_score: bool | Callable[..., float],
        random_state: int | np.random.RandomState | None,
        n_jobs: int | None,
    ) -> None:
        self.n_estimators = n_estimators
        self.max_features = max_features
        self.min_samples_leaf = min_samples_leaf
        self.max_depth = max_depth
        self.bootstrap = bootstrap
        self.honest = honest
        self.oob_score = oob_score
        self.random_state = random_state
        self.n_jobs = n_jobs

    def _targets(self, roles: dict[str, pd.Series]) -> dict[str, Any]:
        """The ``targets`` and the ``event`` of the native table."""
        raise NotImplementedError

    def _grow(self, table: dict[str, Any], options: dict[str, Any], threads: int) -> list[Any]:
        return _nfsrd.grow_forests(table, options, threads)

    def _score_out_of_bag(self, targets: list[pd.Series], predictions: list[Any]) -> None:
        raise NotImplementedError

    def fit(
        self: AnyForest, X: Any, y: Any, sample_weight: Any = None, groups: Any = None
    ) -> AnyForest:
        """Grows the forest. Rows of one group are drawn together.

        A y of two dimensions gets a forest for each column, from the rows that have it.
        """
        if y is None:
            raise ValueError("the forest requires y to be passed, but the target y is None")
        X = validated(self, X, reset=True)
        (rows, width), remarks = X.shape, list[str]()
        readings: dict[int, tuple[Any, ...]] = {}

        def convert(position: int, name: str, series: pd.Series) -> Column:
            read = CellReader().read(name, series, "feature")
            remarks.extend(read.warnings)
            if read.reading != ORDERED:
                readings[position] = tuple(read.reading)
            return read.column

        roles = {role: with_length("y", values, rows) for role, values in split(y).items()}
        if "event" in roles and not self._takes_events:
            raise ValueError("y holds survival times; use RandomSurvivalForest")
        table: dict[str, Any] = dict.fromkeys(["event", "weights", "groups", "time"])
        table |= self._targets(roles)
        table["features"] = columns(X, range(width), convert, lambda _: True)
        if sample_weight is not None:
            table["weights"] = CellReader().numbers(
                "sample_weight", with_length("sample_weight", sample_weight, rows)
            )
        if groups is not None:
            table["groups"] = as_labels("groups", with_length("groups", groups, rows))
            remarks += gaps_in_groups(np.isnan(table["groups"].values))
        self._forests = self._grow(table, self._options(width), _parameters.threads(self.n_jobs))
        self._readings = readings
        for remark in remarks:
            warnings.warn(remark, stacklevel=2)
        importances = [np.array(forest.importance()) for forest in self._forests]
        self.feature_importances_ = np.mean(
            [own / (own.sum() or 1.0) for own in importances], axis=0
        )
        if self.oob_score:
            predictions = [forest.out_of_bag() for forest in self._forests]
            if predictions[0] is None:
                raise ValueError("without the bootstrap no row is out of bag; set oob_score=False")
            self._score_out_of_bag(list(roles.values()), predictions)
        return self

    def _options(self, width: int) -> dict[str, Any]:
        return {
            "trees": _parameters.count("n_estimators", self.n_estimators),
            "columns_per_split": columns_per_split(self.max_features, width),
            "min_leaf": _parameters.count("min_samples_leaf", self.min_samples_leaf),
            "max_depth": None
            if self.max_depth is None
            else _parameters.count("max_depth", self.max_depth),
            "bootstrap": bool(self.bootstrap),
            "honest": bool(self.honest),
            "seed": _parameters.seed(self.random_state),
        }

    def _outputs(self, X: Any, *what: str) -> list[NDArray[np.float64]]:
        """What each target's forest predicts."""
        check_is_fitted(self, "feature_importances_")
        X = validated(self, X, reset=False)

        def convert(position: int, name: str, series: pd.Series) -> Column:
            return CellReader().like(Reading(*self._readings.get(position, ORDERED)), name, series)

        features = columns(X, range(X.shape[1]), convert, lambda at: at not in self._readings)
        shared = list(features) if len(self._forests) > 1 else features
        threads = _parameters.threads(self.n_jobs)
        return [forest.predict(shared, threads, *what) for forest in self._forests]


def columns_per_split(max_features: Any, width: int) -> int:
    if max_features is None:
        return width
    if max_features in ("sqrt", "log2"):
        return max(1, int(math.sqrt(width) if max_features == "sqrt" else math.log2(width)))
    if isinstance(max_features, Integral):
        return _parameters.count("max_features", max_features)
    if not isinstance(max_features, float) or not 0 < max_features <= 1:
        raise ValueError(
            f"max_features is {max_features!r}; give a count, a share, 'sqrt', 'log2' or None"
        )
    return max(1, int(max_features * width))
