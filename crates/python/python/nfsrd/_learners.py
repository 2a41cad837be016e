"""A scikit-learn estimator as a learner."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax
from sklearn.base import is_classifier, is_regressor

from ._columns import Column
from ._fitting import Fitter, last_step
from ._problem import Form, Layout, Problem, Rows

Matrix = NDArray[np.float64]


@dataclass(frozen=True)
class Fitted:
    """The user's model, as a selection calls it. Pickles hold these."""

    model: Any
    layout: Layout
    classes: dict[Any, int]
    width: int
    """How many classes the target has, of which some may have had no row."""
    line: tuple[float, float] = (1.0, 0.0)
    """The slope and the intercept that a predicted number goes through."""

    def __call__(self, features: list[Any]) -> Matrix:
        return self.predict(self.layout.table([Column(*own) for own in features]))

    def predict(self, X: Any) -> Matrix:
        if not self.classes:
            predicted = np.asarray(self.model.predict(X), dtype=float).reshape(len(X), -1)
            return np.asarray(predicted * self.line[0] + self.line[1])
        labels = list(getattr(self.model, "classes_", self.classes))
        chances = np.zeros((len(X), self.width))
        chances[:, [self.classes[label] for label in labels]] = probabilities(self.model, X, labels)
        return chances


def probabilities(model: Any, X: Any, labels: list[Any]) -> Any:
    """A classifier without them is heard through its margins, or else through its votes."""
    if hasattr(model, "predict_proba"):
        return model.predict_proba(X)
    if not hasattr(model, "decision_function"):
        return np.asarray(model.predict(X)).reshape(-1, 1) == np.array(labels)
    margins = model.decision_function(X)
    return softmax(np.column_stack([-margins, margins]) if margins.ndim == 1 else margins, axis=1)


def check_learner(learner: Any) -> None:
    if isinstance(learner, type) or not hasattr(learner, "fit"):
        raise ValueError(f"learner is {learner!r}; give a name, or an estimator")


def name_of(estimator: Any) -> str:
    return type(last_step(estimator)).__name__


@dataclass(frozen=True)
class PythonLearner:
    fitter: Fitter
    problem: Problem
    recalibrates: bool

    def __call__(self, *native: Any) -> tuple[Fitted, list[float] | None]:
        rows = self.fitter.suited(Rows.from_native(*native), self.problem)
        self.check(rows)
        with self.fitter.running():
            return self.problem.solved(rows, lambda form: self.fit(form, rows))

    def check(self, rows: Rows) -> None:
        learner, has_classes = self.fitter.estimator, rows.target.levels is not None
        gives_risks = hasattr(last_step(learner), "_predict_risk_score")
        if rows.events is None and has_classes != is_classifier(learner):
            holds, kind = ("classes", "classifier") if has_classes else ("numbers", "regressor")
            raise ValueError(
                f"the target holds {holds}, and {name_of(learner)} is no {kind}; "
                "give one, or set task"
            )
        is_plain = is_classifier(learner) or (is_regressor(learner) and not gives_risks)
        if rows.events is not None and is_plain:
            raise ValueError(
                f"the target holds survival times, and {name_of(learner)} is no survival model; "
                "give one that predicts a risk, such as scikit-survival's"
            )

    def fit(self, form: Form, rows: Rows) -> tuple[Fitted, list[float] | None]:
        model = self.fitter.fitted(form, rows)
        fitted = Fitted(model, form.layout, form.classes, len(rows.target.levels or ()))
        if rows.events is not None:
            # Risks come in any unit, and some models predict times.
            risks = fitted.predict(form.X)
            sign = 1 if getattr(last_step(model), "_predict_risk_score", True) else -1
            slope = sign / (risks.std() or 1.0)
            fitted = replace(fitted, line=(slope, -slope * risks.mean()))
        elif self.recalibrates and not form.classes:
            both = np.array([fitted.predict(form.X)[:, 0], rows.target.values])
            (spread, shared), _ = np.cov(both, aweights=rows.weights)
            slope, means = shared / (spread or 1.0), np.average(both, axis=1, weights=rows.weights)
            fitted = replace(fitted, line=(slope, means[1] - slope * means[0]))
        found = importances(model, form.X)
        return fitted, None if found is None else form.layout.unsorted(found)


def importances(model: Any, X: Any) -> Any:
    """A linear model's. Those of trees favour columns with many values, so the ranker is asked."""
    last, width = last_step(model), X.shape[1]
    if not hasattr(last, "coef_") or np.shape(last.coef_)[-1] != width:
        return None
    try:
        if last is not model:
            # Only steps that keep each column in its place leave the coefficients comparable.
            front = model[:-1]
            names = list(getattr(front, "feature_names_in_", [f"x{at}" for at in range(width)]))
            if list(front.get_feature_names_out(names)) != names or model[-1] is not last:
                return None
            X = front.transform(X)
        spread = np.nanvar(np.asarray(X, dtype=float), axis=0)
        found = np.square(np.atleast_2d(last.coef_)).sum(axis=0) * spread
    except (AttributeError, TypeError, ValueError):
        return None
    return found if np.isfinite(found).all() else None
