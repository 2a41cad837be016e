"""scikit-learn's names and scorers as metrics."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.metrics import get_scorer, get_scorer_names

from ._originals import Original, as_classes, ascending

TINY = 1e-12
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
AVERAGE_PRECISION = METRICS["average-precision"].split()


def is_scikit_learns(scoring: Any) -> bool:
    return not isinstance(scoring, str) or scoring in get_scorer_names()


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

    def decision_function(self, X: Any) -> Any:
        logs = np.log(np.maximum(X, TINY))
        return logs[:, 1] - logs[:, 0] if X.shape[1] == 2 else logs

    def predict(self, X: Any) -> Any:
        return self.classes_[X.argmax(axis=1)]


def scored_classes(labels: Any) -> Any:
    """scikit-learn's metrics take no fractions for classes, so those become their ranks."""
    classes = as_classes(labels)
    has_fractions = classes.dtype.kind == "f" and (classes % 1).any()
    return classes.argsort().argsort() if has_fractions else classes


def plain_score(scoring: Any, labels: Any, y: Any, predictions: Any, weights: Any) -> float:
    """As scikit-learn gives it. With ``labels``, y holds places among them, or one beyond."""
    model, keywords = KnownNumbers(), {} if (weights == 1).all() else {"sample_weight": weights}
    if labels is not None:
        classes, order, codes = scored_classes(labels), ascending(labels), y.astype(int)
        if scoring is None:
            return float(
                np.average(order[predictions[:, order].argmax(axis=1)] == codes, weights=weights)
            )
        if codes.max() >= len(classes):
            raise ValueError("y has a class that the model does not know; leave those rows out")
        model, y, predictions = KnownClasses(classes[order]), classes[codes], predictions[:, order]
    return float(get_scorer(scoring or "r2")(model, predictions, y, **keywords))


def scorer_name(scoring: Any) -> str:
    function = getattr(scoring, "_score_func", scoring)
    return function if isinstance(function, str) else getattr(function, "__name__", "a scorer")


@dataclass(frozen=True)
class PythonScorer:
    scoring: Any
    targets: dict[str, Original]

    def __call__(
        self,
        native_target: Any,
        predictions: NDArray[np.float64],
        weights: NDArray[np.float64] | None,
        blocks: list[int],
    ) -> tuple[float, list[float]]:
        """What the score falls short of 1 on all rows, and without each block."""
        name, y, levels, *_ = native_target
        model, perfect = KnownNumbers(), y[:, None]
        if levels is not None:
            labels = self.targets[name].labels(levels)
            classes, order, codes = scored_classes(labels), ascending(labels), y.astype(int)
            model, y = KnownClasses(classes[order]), classes[codes]
            perfect, predictions = np.eye(len(levels))[codes][:, order], predictions[:, order]
        scorer, numbers = get_scorer(self.scoring), np.array(blocks)
        constant = np.tile(np.average(perfect, axis=0, weights=weights), (len(y), 1))
        low, high = perfect.min() or TINY * perfect.max(), perfect.max()

        def weighted(guesses: Any, rows: Any) -> float:
            if weights is not None:
                with suppress(TypeError):
                    return float(scorer(model, guesses[rows], y[rows], sample_weight=weights[rows]))
                # For a scorer that takes no weights, each row is kept by its own.
                rows = rows & (np.random.default_rng(0).random(len(y)) * weights.max() <= weights)
            return float(scorer(model, guesses[rows], y[rows]))

        def score(guesses: Any, left_out: int = -1) -> float:
            """Refused predictions are drawn into the target's range, or else count as none."""
            for attempt in (guesses, np.clip(guesses, low, high)):
                with suppress(ValueError, ArithmeticError), np.errstate(all="ignore"):
                    if np.isfinite(found := weighted(attempt, numbers != left_out)):
                        return found
            return weighted(constant, np.ones(len(y), dtype=bool))

        # An error in the target's unit becomes the share of a constant's that is left.
        best = score(perfect)
        unit = 1.0 if np.isclose(best, 1) else best - score(constant)
        if not unit > 0:
            raise ValueError(
                f"{scorer_name(self.scoring)} rates perfect predictions no higher than a constant; "
                "give a scorer for which higher is better"
            )
        whole, *without = (
            (best - score(predictions, at)) / unit for at in range(-1, max(blocks) + 1)
        )
        return whole, without
