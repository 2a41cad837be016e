"""scikit-learn's names and scorers as metrics."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.metrics import get_scorer, get_scorer_names

# Each metric, by the names of scikit-learn's scorers and functions that order models as it does.
METRICS = {
    "r2": "r2_score mean_squared_error root_mean_squared_error",
    "mae": "mean_absolute_error d2_absolute_error_score",
    "poisson": "mean_poisson_deviance",
    "brier": "brier_score brier_score_loss d2_brier_score",
    "log-loss": "log_loss d2_log_loss_score",
    "auc": "roc_auc roc_auc_ovr roc_auc_score",
    "average-precision": "average_precision average_precision_score",
}
BY_NAME = {name: metric for metric, names in METRICS.items() for name in names.split()}


def own_metric(scoring: Any) -> str | None:
    """The built-in metric that ``scoring`` means, if there is one."""
    if scoring is None:
        return "auto"
    if isinstance(scoring, str):
        is_foreign = scoring != "r2" and scoring in get_scorer_names()
        return BY_NAME.get(scoring.removeprefix("neg_"), None if is_foreign else scoring)
    function, settings = getattr(scoring, "_score_func", None), getattr(scoring, "_kwargs", {})
    if getattr(function, "__module__", "").startswith("sklearn."):
        name = getattr(function, "__name__", "")
        if name in ("mean_pinball_loss", "d2_pinball_score") and set(settings) <= {"alpha"}:
            return f"quantile:{settings.get('alpha', 0.5)}"
        if name in ("mean_tweedie_deviance", "d2_tweedie_score") and settings == {"power": 1.5}:
            return "tweedie"
        if name in BY_NAME and settings in ({}, {"multi_class": "ovr"}):
            return BY_NAME[name]
    if not callable(scoring):
        raise ValueError(f"scoring is {scoring!r}; give a name, or a scorer")
    return None


class KnownNumbers(RegressorMixin, BaseEstimator):
    """Stands for a model before a scorer. What it is given are its predictions."""

    def predict(self, X: Any) -> Any:
        return X[:, 0]


class KnownClasses(ClassifierMixin, BaseEstimator):
    def __init__(self, classes: Any) -> None:
        self.classes = self.classes_ = classes

    def predict_proba(self, X: Any) -> Any:
        return X

    def predict(self, X: Any) -> Any:
        return self.classes_[X.argmax(axis=1)]


@dataclass(frozen=True)
class PythonScorer:
    scoring: Any

    @property
    def name(self) -> str:
        function = getattr(self.scoring, "_score_func", self.scoring)
        return function if isinstance(function, str) else getattr(function, "__name__", "a scorer")

    def __call__(
        self,
        values: list[float],
        levels: list[str] | None,
        predictions: NDArray[np.float64],
        weights: list[float] | None,
        blocks: list[int],
    ) -> tuple[float, list[float]]:
        """What the score falls short of 1 on all rows, and without each block."""
        y: Any = np.array(values)
        model, perfect = KnownNumbers(), y[:, None]
        if levels is not None:
            classes: Any = np.array(levels)
            with suppress(ValueError):
                classes = classes.astype(int)
            order, codes = np.argsort(classes), y.astype(int)
            model, y = KnownClasses(classes[order]), classes[codes]
            perfect, predictions = np.eye(len(levels))[codes][:, order], predictions[:, order]
        scorer, numbers = get_scorer(self.scoring), np.array(blocks)

        def score(guesses: Any, left_out: int = -1) -> float:
            rows = numbers != left_out
            weighted = {} if weights is None else {"sample_weight": np.array(weights)[rows]}
            return float(scorer(model, guesses[rows], y[rows], **weighted))

        # An error in the target's unit becomes the share of a constant's that is left.
        best, mean = score(perfect), np.average(perfect, axis=0, weights=weights)
        unit = 1.0 if np.isclose(best, 1) else best - score(np.tile(mean, (len(y), 1)))
        if not unit > 0:
            raise ValueError(
                f"{self.name} rates perfect predictions no higher than a constant; give a scorer "
                "for which higher is better"
            )
        whole, *without = (
            (best - score(predictions, at)) / unit for at in range(-1, max(blocks) + 1)
        )
        return whole, without
