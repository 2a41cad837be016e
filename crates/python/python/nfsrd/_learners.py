"""A scikit-learn estimator as the learner."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone, is_classifier, is_regressor
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from ._targets import structured

Matrix = NDArray[np.float64]


def last_step(estimator: Any) -> tuple[str, Any]:
    """What makes the predictions, and the prefix of its parameters."""
    if not isinstance(estimator, Pipeline):
        return "", estimator
    name, step = estimator.steps[-1]
    prefix, inner = last_step(step)
    return f"{name}__{prefix}", inner


def fitted_copy(estimator: Any, X: Any, y: Any, weights: list[float] | None, seed: int) -> Any:
    estimator = clone(estimator, safe=False)
    prefix, last = last_step(estimator)
    if getattr(last, "random_state", 0) is None:
        last.random_state = seed % 2**31
    if weights is not None and has_fit_parameter(last, "sample_weight"):
        # A penalty is relative to the weights, so they have the mean 1.
        estimator.fit(X, y, **{prefix + "sample_weight": np.divide(weights, np.mean(weights))})
    else:
        estimator.fit(X, y)
    return estimator


@dataclass(frozen=True)
class PythonLearner:
    learner: Any

    def __post_init__(self) -> None:
        if isinstance(self.learner, type) or not hasattr(self.learner, "fit"):
            raise ValueError(f"learner is {self.learner!r}; give a name, or an estimator")

    @property
    def name(self) -> str:
        return type(last_step(self.learner)[1]).__name__

    def __call__(
        self,
        X: Matrix,
        y: Matrix,
        events: list[float] | None,
        weights: list[float] | None,
        classes: int,
        seed: int,
    ) -> tuple[Callable[[Matrix], Matrix], list[float] | None]:
        if events:
            return self.fit_survival(X, structured(y, events), weights, seed)
        if bool(classes) != is_classifier(self.learner):
            holds, kind = ("classes", "classifier") if classes else ("numbers", "regressor")
            raise ValueError(
                f"the target holds {holds}, and {self.name} is no {kind}; give one, or set task"
            )
        # A rare class may be absent from these rows, and some estimators want no hole in the codes.
        present, codes = np.unique(y, return_inverse=True)
        model = fitted_copy(self.learner, X, codes if classes else y, weights, seed)

        def predict(rows: Matrix) -> Matrix:
            if not classes:
                return np.asarray(model.predict(rows), dtype=float).reshape(len(rows), -1)
            chances = np.zeros((len(rows), classes))
            chances[:, present.astype(int)] = probabilities(model, rows, len(present))
            return chances

        return predict, importances(model, X)

    def fit_survival(
        self, X: Matrix, y: Any, weights: list[float] | None, seed: int
    ) -> tuple[Callable[[Matrix], Matrix], list[float] | None]:
        """Risks come in any unit, and some models predict times, so they are standardised."""
        if is_classifier(self.learner) or (
            is_regressor(self.learner)
            and not hasattr(last_step(self.learner)[1], "_predict_risk_score")
        ):
            raise ValueError(
                f"the target holds survival times, and {self.name} is no survival model; give one "
                "that predicts a risk, such as scikit-survival's"
            )
        model = fitted_copy(self.learner, X, y, weights, seed)
        risks = model.predict(X)
        sign = 1 if getattr(last_step(model)[1], "_predict_risk_score", True) else -1
        mean, spread = risks.mean(), sign * (risks.std() or 1.0)
        return lambda rows: (model.predict(rows)[:, None] - mean) / spread, importances(model, X)


def probabilities(model: Any, X: Matrix, classes: int) -> Any:
    """A classifier without them is heard through its margins, or else through its votes."""
    if hasattr(model, "predict_proba"):
        return model.predict_proba(X)
    if not hasattr(model, "decision_function"):
        return np.eye(classes)[model.predict(X)]
    margins = model.decision_function(X)
    margins = np.column_stack([-margins, margins]) if margins.ndim == 1 else margins
    odds = np.exp(margins - margins.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def importances(model: Any, X: Matrix) -> list[float] | None:
    """A linear model's. Those of trees favour columns with many values, so the ranker is asked."""
    _, last = last_step(model)
    if not hasattr(last, "coef_") or np.shape(last.coef_)[-1] != X.shape[1]:
        return None
    if last is not model:
        # Only steps that keep each column in its place leave the coefficients comparable.
        front = model[:-1]
        names = [f"x{position}" for position in range(X.shape[1])]
        try:
            is_in_place = list(front.get_feature_names_out(names)) == names
        except AttributeError:
            return None
        if not is_in_place or model[-1] is not last:
            return None
        X = front.transform(X)
    squares = np.square(np.atleast_2d(last.coef_)).sum(axis=0)
    return [float(value) for value in squares * np.nanvar(X, axis=0)]
