"""The random forests as scikit-learn estimators."""

import math
import warnings
from collections.abc import Callable
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from . import _nfsrd, _parameters
from ._cells import ORDERED, CellReader, Reading, gaps_in_groups
from ._columns import Column, as_labels
from ._estimator import Estimator
from ._frames import columns, validated
from ._series import with_length

AnyForest = TypeVar("AnyForest", bound="Forest")


class Forest(Estimator):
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

    def _target(self, y: pd.Series) -> Column:
        return CellReader().numbers("y", y)

    def _score_out_of_bag(self, y: pd.Series, predictions: NDArray[np.float64]) -> None:
        self.oob_prediction_ = predictions[:, 0]
        score = self.oob_score if callable(self.oob_score) else r2_score
        self.oob_score_ = score(self._target(y).values, self.oob_prediction_)

    def fit(
        self: AnyForest, X: Any, y: Any, sample_weight: Any = None, groups: Any = None
    ) -> AnyForest:
        """Grows the forest. Rows of one group are drawn together."""
        if y is None:
            raise ValueError("the forest requires y to be passed, but the target y is None")
        X = validated(self, X, reset=True)
        (rows, width), remarks = X.shape, list[str]()
        readings: dict[int, tuple[Any, ...]] = {}

        def convert(position: int, name: str, series: pd.Series) -> Column:
            read = CellReader().feature(name, series)
            remarks.extend(read.warnings)
            if read.reading != ORDERED:
                readings[position] = tuple(read.reading)
            return read.column

        y = with_length("y", y, rows)
        table: dict[str, Any] = dict.fromkeys(["weights", "groups", "time"])
        table |= {
            "features": columns(X, range(width), convert, lambda _: True),
            "target": self._target(y),
        }
        if sample_weight is not None:
            table["weights"] = CellReader().numbers(
                "sample_weight", with_length("sample_weight", sample_weight, rows)
            )
        if groups is not None:
            table["groups"] = as_labels("groups", with_length("groups", groups, rows))
            remarks += gaps_in_groups(np.isnan(table["groups"].values))
        self._forest = _nfsrd.grow_forest(
            table, self._options(width), _parameters.threads(self.n_jobs)
        )
        self._readings = readings
        for remark in remarks:
            warnings.warn(remark, stacklevel=2)
        importance = np.array(self._forest.importance())
        self.feature_importances_ = importance / (importance.sum() or 1.0)
        if self.oob_score:
            if (predictions := self._forest.out_of_bag()) is None:
                raise ValueError("without the bootstrap no row is out of bag; set oob_score=False")
            self._score_out_of_bag(y, predictions)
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

    def _outputs(self, X: Any) -> NDArray[np.float64]:
        check_is_fitted(self, "feature_importances_")
        X = validated(self, X, reset=False)

        def convert(position: int, name: str, series: pd.Series) -> Column:
            return CellReader().like(Reading(*self._readings.get(position, ORDERED)), name, series)

        features = columns(X, range(X.shape[1]), convert, lambda at: at not in self._readings)
        return self._forest.predict(features, _parameters.threads(self.n_jobs))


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


class RandomForestRegressor(RegressorMixin, Forest):
    """A fast random forest that takes labels and gaps as they are.

    The parameters mean what scikit-learn's do. With ``honest``, one half of a tree's rows chooses
    its splits and the other fills its leaves.
    """

    __module__ = "nfsrd"

    def __init__(
        self,
        n_estimators: int = 100,
        *,
        max_features: int | float | str | None = 1 / 3,
        min_samples_leaf: int = 5,
        max_depth: int | None = None,
        bootstrap: bool = True,
        honest: bool = False,
        oob_score: bool | Callable[..., float] = False,
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = -1,
    ) -> None:
        super().__init__(
            n_estimators,
            max_features,
            min_samples_leaf,
            max_depth,
            bootstrap,
            honest,
            oob_score,
            random_state,
            n_jobs,
        )

    def predict(self, X: Any) -> NDArray[np.float64]:
        """The mean of the trees' predictions."""
        return self._outputs(X)[:, 0]


class RandomForestClassifier(ClassifierMixin, Forest):
    """As :class:`RandomForestRegressor`, for classes."""

    __module__ = "nfsrd"

    def __init__(
        self,
        n_estimators: int = 100,
        *,
        max_features: int | float | str | None = "sqrt",
        min_samples_leaf: int = 1,
        max_depth: int | None = None,
        bootstrap: bool = True,
        honest: bool = False,
        oob_score: bool | Callable[..., float] = False,
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = -1,
    ) -> None:
        super().__init__(
            n_estimators,
            max_features,
            min_samples_leaf,
            max_depth,
            bootstrap,
            honest,
            oob_score,
            random_state,
            n_jobs,
        )

    def _target(self, y: pd.Series) -> Column:
        if (gaps := np.flatnonzero(y.isna())).size:
            raise ValueError(f"y is NaN at position {gaps[0]}; remove that row")
        check_classification_targets(np.asarray(y))
        self.classes_, codes = np.unique(np.asarray(y), return_inverse=True)
        return Column("y", codes.astype(float), [str(code) for code in range(len(self.classes_))])

    def _by_class(self, outputs: NDArray[np.float64]) -> NDArray[np.float64]:
        return outputs[:, np.argsort([int(code) for code in self._forest.classes()])]

    def _score_out_of_bag(self, y: pd.Series, predictions: NDArray[np.float64]) -> None:
        self.oob_decision_function_ = self._by_class(predictions)
        score = self.oob_score if callable(self.oob_score) else accuracy_score
        likeliest = self.classes_[self.oob_decision_function_.argmax(axis=1)]
        self.oob_score_ = score(np.asarray(y), likeliest)

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """The probability of each of ``classes_``."""
        return self._by_class(self._outputs(X))

    def predict(self, X: Any) -> NDArray[Any]:
        """The most probable class."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likeliest])
