"""The user's own rankers and learners, and the metric that suits them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax
from sklearn import config_context, get_config
from sklearn.base import clone, is_classifier, is_regressor
from sklearn.compose import TransformedTargetRegressor
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags
from sklearn.utils.metadata_routing import MetadataRouter, get_routing_for_object
from sklearn.utils.validation import has_fit_parameter
from threadpoolctl import ThreadpoolController

from ._columns import Column
from ._originals import Original
from ._problem import Form, Layout, Problem, Rows
from ._scoring import AVERAGE_PRECISION, PythonScorer, own_metric, scorer_name

# To these, n_jobs=None means all cores.
GREEDY_LIBRARIES = ("lightgbm", "xgboost")
Matrix = NDArray[np.float64]
UNCALIBRATED = "auc", "the model's probabilities are not calibrated"
OF_A_REGRESSOR = "r2", "the model is given the target in its own unit"


def last_step(estimator: Any) -> Any:
    """What makes the predictions."""
    return last_step(estimator.steps[-1][1]) if isinstance(estimator, Pipeline) else estimator


def settings_of(estimator: Any) -> dict[str, Any]:
    """Those of its parts too."""
    return dict(estimator.get_params(deep=True)) if hasattr(estimator, "get_params") else {}


def weight_keyword(estimator: Any) -> str | None:
    """The argument of ``fit`` by which weights reach the model, if there is one."""
    if not hasattr(estimator, "fit"):
        return None
    if get_config()["enable_metadata_routing"]:
        routing = get_routing_for_object(estimator)
        if isinstance(routing, MetadataRouter) and routing.consumes("fit", ["sample_weight"]):
            return "sample_weight"
    elif isinstance(estimator, Pipeline):
        name, step = estimator.steps[-1]
        return (inner := weight_keyword(step)) and f"{name}__{inner}"
    elif isinstance(estimator, TransformedTargetRegressor):
        return weight_keyword(estimator.regressor) if estimator.regressor else "sample_weight"
    return "sample_weight" if has_fit_parameter(estimator, "sample_weight") else None


@cache
def thread_pools() -> Any:
    return ThreadpoolController()


@dataclass(frozen=True)
class Fitter:
    estimator: Any
    is_parallel: bool
    # scikit-learn keeps its settings for each thread.
    config: dict[str, Any] = field(default_factory=get_config)

    @property
    def keyword(self) -> str | None:
        with config_context(**self.config):
            return weight_keyword(self.estimator)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Fits that run side by side get one thread each."""
        limits = {"openmp": 1} if self.is_parallel else None
        with config_context(**self.config), thread_pools().limit(limits=limits):
            yield

    def suited(self, rows: Rows, problem: Problem) -> Rows:
        """A sample may favour rare classes, which only its weights undo."""
        return rows if self.keyword else rows.thinned(by_class=problem.has_own_weights)

    def fitted(self, form: Form, rows: Rows) -> Any:
        model = clone(self.estimator, safe=False)
        for part in [model, *settings_of(model).values()]:
            if getattr(part, "random_state", 0) is None:
                part.random_state = rows.seed % 2**31
            is_greedy = type(part).__module__.startswith(GREEDY_LIBRARIES)
            if self.is_parallel and is_greedy and getattr(part, "n_jobs", 0) is None:
                part.n_jobs = 1
        weights = {}
        if rows.weights is not None and (keyword := self.keyword):
            # A penalty is relative to the weights, so they have the mean 1.
            weights[keyword] = rows.weights / np.mean(rows.weights)
        model.fit(form.X, form.y, **weights)
        return model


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


def check_ranker(ranker: Any) -> None:
    if isinstance(ranker, type) or not (hasattr(ranker, "fit") or callable(ranker)):
        raise ValueError(
            f"ranker is {ranker!r}; give a name, a function of X and y, or an estimator "
            "with feature_importances_"
        )


@dataclass(frozen=True)
class PythonRanker:
    fitter: Fitter
    problem: Problem

    def __call__(self, *native: Any) -> list[float]:
        rows = self.fitter.suited(Rows.from_native(*native), self.problem)
        with self.fitter.running():
            return self.problem.solved(rows, lambda form: self.rank(form, rows))

    def rank(self, form: Form, rows: Rows) -> list[float]:
        ranker, width = self.fitter.estimator, len(rows.features)
        if hasattr(ranker, "fit"):
            model = last_step(self.fitter.fitted(form, rows))
            if not hasattr(model, "feature_importances_"):
                raise ValueError(
                    f"{type(model).__name__} has no feature_importances_ after fitting; "
                    "give a function of X and y that returns the scores"
                )
            scores = np.asarray(model.feature_importances_)
        else:
            scores = np.asarray(ranker(form.X, form.y))
        if scores.shape != (width,) or scores.dtype.kind not in "biuf":
            raise ValueError(
                f"the ranker gave no list of {width} numbers; it must give one for each column"
            )
        return form.layout.unsorted(scores)


@dataclass(frozen=True)
class OwnParts:
    names: dict[str, Any]
    """The native options that name built-in parts."""
    ranker: Fitter | None
    ranks_subsets: bool
    learners: list[Fitter]
    scorer: Any
    reason: str | None = None
    """Why the metric was chosen, if that was done here."""
    recalibrates: bool = False
    scoring: Any = None
    """As the user gave it."""

    @classmethod
    def checked(cls, selector: Any, threads: int) -> "OwnParts":
        ranker, learner = selector.ranker, selector.learner
        given = list(learner) if isinstance(learner, list | tuple) else [learner]
        named = [own for own in given if isinstance(own, str)]
        models = [own for own in given if not isinstance(own, str)]
        if len(named) > 1 or not given:
            raise ValueError(f"learner is {learner!r}; give at most one name, and any estimators")
        for model in models:
            check_learner(model)
        if not (is_named := isinstance(ranker, str)):
            check_ranker(ranker)
        metric = own_metric(selector.scoring)
        parts = cls(
            {"ranker": ranker if is_named else "auto", "metric": metric or "auto"}
            | ({"learner": named[0]} if named else {}),
            None if is_named else Fitter(ranker, threads > 1 and hasattr(ranker, "fit")),
            bool(selector.ranks_subsets),
            [Fitter(model, threads > 1) for model in models],
            None if metric else selector.scoring,
            scoring=selector.scoring,
        )
        if metric != "auto" or named or selector.method != "paired":
            return parts
        if all(map(only_orders, models)):
            return parts.scored_by(*UNCALIBRATED)
        return parts.scored_by(*OF_A_REGRESSOR) if all(map(fits_any_number, models)) else parts

    def scored_by(self, metric: str, reason: str | None) -> "OwnParts":
        return replace(self, names=self.names | {"metric": metric}, reason=reason)

    def suited_to(
        self, targets: list[Column], originals: dict[str, Original], weights: Any
    ) -> "OwnParts":
        """scikit-learn's average precision is that of class 1, and ours that of the rarer class."""
        if scorer_name(self.scoring) not in AVERAGE_PRECISION:
            return self
        for target in targets:
            codes, known = target.values, ~np.isnan(target.values)
            if target.name in originals and len(np.unique(codes[known])) == 2:
                levels = target.levels or [f"{value:g}" for value in np.unique(codes[known])]
                is_one = (originals[target.name].labels(levels) == 1).to_numpy()
                is_second = np.average(
                    codes[known] == codes[known].max(), weights=weights and weights.values[known]
                )
                if (is_one[0] and is_second <= 0.5) or (is_one[-1] and is_second >= 0.5):
                    return replace(self.scored_by("auto", None), scorer=self.scoring)
        return self

    def without_calibration(self) -> "OwnParts | None":
        """Asks only that the models order the rows, if no metric was asked for."""
        is_free = self.scorer is None and (self.reason or self.names["metric"] == "auto")
        if not is_free or "learner" in self.names or self.names["metric"] == UNCALIBRATED[0]:
            return None
        if is_classifier(self.learners[0].estimator):
            return self.scored_by(*UNCALIBRATED)
        return replace(self, recalibrates=True) if self.reason else None

    @property
    def fitters(self) -> list[Fitter]:
        return [*filter(None, [self.ranker]), *self.learners]

    def request(self, problem: Any = None) -> dict[str, Any]:
        """Without a ``Problem``, they can be checked but not run."""
        ranker = self.ranker and (
            PythonRanker(self.ranker, problem),
            self.ranks_subsets,
            self.ranker.is_parallel,
        )
        learners = [
            (name_of(own.estimator), PythonLearner(own, problem, self.recalibrates))
            for own in self.learners
        ]
        scorer = None
        if self.scorer is not None and problem is not None:
            scorer = scorer_name(self.scorer), PythonScorer(self.scorer, problem.targets)
        return {
            "custom_ranker": ranker,
            "custom_learners": learners,
            "are_rivals": "learner" in self.names,
            "scorer": scorer,
        }

    def warnings(self, problem: Problem) -> list[str]:
        found = [
            f"{name_of(own.estimator)} takes no sample_weight, so its fits weigh only whole "
            "classes; request the weights by scikit-learn's metadata routing, or give a model that "
            "takes them"
            for own in self.learners
            if problem.has_own_weights and not own.keyword
        ]
        recalibrated = (
            "the model's predictions were no better than a constant, so they are scored after a "
            "straight-line correction of their level and scale; check the model's settings"
        )
        return found + [recalibrated] * self.recalibrates


def only_orders(model: Any) -> bool:
    """Whether a classifier has no probabilities, or shifts them on purpose."""
    weighs_classes = any(
        name.endswith("class_weight") and value is not None
        for name, value in settings_of(model).items()
    )
    return bool(is_classifier(model)) and (weighs_classes or not hasattr(model, "predict_proba"))


def fits_any_number(model: Any) -> bool:
    """Such a model may predict 0 or less, which the metrics for counts and amounts cannot judge."""
    last = last_step(model)
    return (
        bool(is_regressor(model))
        and not hasattr(last, "_predict_risk_score")
        and not get_tags(last).target_tags.positive_only
    )
