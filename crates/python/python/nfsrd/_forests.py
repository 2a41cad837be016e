"""The random forests, as scikit-learn estimators."""

import math
import warnings
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from . import _nfsrd, _parameters
from ._columns import ORDERED, CellReader, Column, Reading, as_labels, columns, gaps_in_groups
from ._estimator import Estimator
from ._frames import validated, with_length
from ._targets import as_roles, check_times, read_events, split

AnyForest = TypeVar("AnyForest", bound="Forest")


@dataclass(eq=False, repr=False)
class Forest(Estimator):
    n_estimators: int = 100
    _: KW_ONLY
    max_features: int | float | str | None = 1 / 3
    min_samples_leaf: int = 5
    max_depth: int | None = None
    bootstrap: bool = True
    honest: bool = False
    oob_score: bool | Callable[..., float] = False
    random_state: int | np.random.RandomState | None = 0
    n_jobs: int | None = -1

    _takes_events = False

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


def side_by_side(targets: list[Any]) -> NDArray[Any]:
    if len(targets) == 1:
        return np.asarray(targets[0])
    is_alike = len({own.dtype.kind for own in targets}) == 1
    return np.column_stack([own if is_alike else own.astype(object) for own in targets])


def mean_score(score: Callable[..., float], targets: list[pd.Series], guesses: list[Any]) -> float:
    """Each target is scored on the rows that have it."""
    pairs = zip(targets, guesses, strict=True)
    return float(np.mean([score(np.asarray(y.dropna()), own[y.notna()]) for y, own in pairs]))


def with_gaps(role: str, y: pd.Series, read: Callable[[pd.Series], Column]) -> Column:
    present = y.notna().to_numpy()
    column, values = read(y[present]), np.full(len(y), np.nan)
    values[present] = column.values
    return Column(role, values, column.levels)


class RandomForestRegressor(RegressorMixin, Forest):
    """A fast random forest that takes labels and gaps as they are.

    The parameters mean what scikit-learn's do. With ``honest``, one half of a tree's rows chooses
    its splits and the other fills its leaves.
    """

    __module__ = "nfsrd"

    def _targets(self, roles: dict[str, pd.Series]) -> dict[str, Any]:
        def read(y: pd.Series) -> Column:
            return CellReader().numbers("y", y)

        if len(roles) == 1:
            return {"targets": [read(roles["y"])]}
        return {"targets": [with_gaps(role, y, read) for role, y in roles.items()]}

    def _score_out_of_bag(self, targets: list[pd.Series], predictions: list[Any]) -> None:
        guesses = [own[:, 0] for own in predictions]
        self.oob_prediction_ = side_by_side(guesses)
        numbers = self._targets(as_roles(targets))["targets"]
        score = self.oob_score if callable(self.oob_score) else r2_score
        self.oob_score_ = mean_score(score, [pd.Series(own.values) for own in numbers], guesses)

    def predict(self, X: Any) -> NDArray[np.float64]:
        """The mean of the trees' predictions."""
        return side_by_side([own[:, 0] for own in self._outputs(X)])


@dataclass(eq=False, repr=False)
class RandomForestClassifier(ClassifierMixin, Forest):
    """As :class:`RandomForestRegressor`, for classes."""

    __module__ = "nfsrd"

    _: KW_ONLY
    max_features: int | float | str | None = "sqrt"
    min_samples_leaf: int = 1

    def _targets(self, roles: dict[str, pd.Series]) -> dict[str, Any]:
        if len(roles) == 1 and (gaps := np.flatnonzero(roles["y"].isna())).size:
            raise ValueError(f"y is NaN at position {gaps[0]}; remove that row")
        classes = []

        def read(y: pd.Series) -> Column:
            check_classification_targets(np.asarray(y))
            distinct, codes = np.unique(np.asarray(y), return_inverse=True)
            classes.append(distinct)
            return Column("y", codes.astype(float), [str(code) for code in range(len(distinct))])

        targets = [with_gaps(role, y, read) for role, y in roles.items()]
        self.classes_: Any = classes if len(classes) > 1 else classes[0]
        return {"targets": targets}

    def _by_class(self, outputs: list[Any]) -> list[Any]:
        pairs = zip(outputs, self._forests, strict=True)
        return [own[:, np.argsort([int(code) for code in of.classes()])] for own, of in pairs]

    def _likeliest(self, chances: list[Any]) -> list[Any]:
        classes = self.classes_ if len(chances) > 1 else [self.classes_]
        return [known[own.argmax(axis=1)] for known, own in zip(classes, chances, strict=True)]

    def _score_out_of_bag(self, targets: list[pd.Series], predictions: list[Any]) -> None:
        chances = self._by_class(predictions)
        self.oob_decision_function_ = chances if len(chances) > 1 else chances[0]
        score = self.oob_score if callable(self.oob_score) else accuracy_score
        self.oob_score_ = mean_score(score, targets, self._likeliest(chances))

    def predict_proba(self, X: Any) -> Any:
        """The probability of each of ``classes_``. For several targets, a list of such arrays."""
        chances = self._by_class(self._outputs(X))
        return chances if len(chances) > 1 else chances[0]

    def predict(self, X: Any) -> NDArray[Any]:
        """The most probable class."""
        return side_by_side(self._likeliest(self._by_class(self._outputs(X))))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_label = True
        return tags


@dataclass(frozen=True, eq=False)
class StepFunction:
    """Is ``y[i]`` from the time ``x[i]`` on, and ``start`` before the first."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    start: float

    def __call__(self, times: ArrayLike) -> Any:
        return np.append(self.start, self.y)[np.searchsorted(self.x, times, side="right")]


class RandomSurvivalForest(Forest):
    """A fast random forest for right-censored times, with scikit-survival's interface.

    y is a structured array of the event and the time. The parameters and their defaults are
    those of :class:`RandomForestRegressor`.

    Attributes
    ----------
    unique_times_ : ndarray of float
        The times at which curves are given.
    """

    __module__ = "nfsrd"
    _takes_events = True

    def _targets(self, roles: dict[str, pd.Series]) -> dict[str, Any]:
        if "event" not in roles:
            raise ValueError(
                "y has no events; give a structured array of the event and the time, such as "
                "table[['event', 'time']].to_records(index=False)"
            )
        check_times(times := CellReader().numbers(str(roles["y"].name), roles["y"]))
        return {"targets": [times], "event": read_events(CellReader(), roles["event"])}

    def _grow(self, table: dict[str, Any], options: dict[str, Any], threads: int) -> list[Any]:
        forest = _nfsrd.grow_survival_forest(table, options, threads)
        self.unique_times_ = np.array(forest.times())
        return [forest]

    def _concordance(self, roles: dict[str, pd.Series], risks: Any, weights: Any = None) -> float:
        table: dict[str, Any] = dict.fromkeys(["weights", "groups", "time"])
        if weights is not None:
            table["weights"] = CellReader().numbers(
                "sample_weight", with_length("sample_weight", weights, len(risks))
            )
        table["features"] = [Column("risk", risks, None)]
        return _nfsrd.concordance(table | self._targets(roles))

    def _score_out_of_bag(self, targets: list[pd.Series], predictions: list[Any]) -> None:
        self.oob_prediction_ = predictions[0][:, 0]
        self.oob_score_ = self._concordance(
            {"y": targets[0], "event": targets[1]}, self.oob_prediction_
        )

    def predict(self, X: Any) -> NDArray[np.float64]:
        """The risk: the logarithm of the hazard, relative to that of all fitting rows."""
        return self._outputs(X, "risk")[0][:, 0]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Harrell's concordance."""
        risks = self.predict(X)
        roles = {role: with_length("y", own, len(risks)) for role, own in split(y).items()}
        return self._concordance(roles, risks, sample_weight)

    def predict_survival_function(self, X: Any, return_array: bool = False) -> NDArray[Any]:
        """Each row's chance of no event yet, as a function or as values at ``unique_times_``."""
        return self._curves(self._outputs(X, "survival")[0], 1.0, return_array)

    def predict_cumulative_hazard_function(
        self, X: Any, return_array: bool = False
    ) -> NDArray[Any]:
        """Each row's cumulative hazard, in the same forms."""
        return self._curves(self._outputs(X, "hazard")[0], 0.0, return_array)

    def _curves(self, values: NDArray[np.float64], start: float, as_array: bool) -> NDArray[Any]:
        if as_array:
            return values
        return np.array([StepFunction(self.unique_times_, row, start) for row in values])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = False
        return tags
