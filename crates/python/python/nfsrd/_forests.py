"""The random forests for numbers and classes, as scikit-learn estimators."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils.multiclass import check_classification_targets

from ._cells import CellReader
from ._columns import Column
from ._forest import Forest
from ._targets import as_roles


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
