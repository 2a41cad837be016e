"""The user's own ranker, learners and scorer, and the metric that suits them."""

from dataclasses import dataclass, replace
from typing import Any

from sklearn.base import is_classifier, is_regressor
from sklearn.utils import get_tags

from ._fitting import Fitter, last_step, settings_of
from ._learners import PythonLearner, check_learner, name_of
from ._problem import Problem
from ._rankers import PythonRanker, check_ranker
from ._scoring import PythonScorer, own_metric, scorer_name

UNCALIBRATED = "auc", "the model's probabilities are not calibrated"
OF_A_REGRESSOR = "r2", "the model is given the target in its own unit"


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
            {
                "ranker": ranker if is_named else "auto",
                "learner": named[0] if named else None,
                "metric": metric or "auto",
            },
            None if is_named else Fitter(ranker, threads > 1 and hasattr(ranker, "fit")),
            bool(selector.ranks_subsets),
            [Fitter(model, threads > 1) for model in models],
            None if metric else selector.scoring,
        )
        if metric != "auto" or named or selector.method != "paired":
            return parts
        if all(map(only_orders, models)):
            return parts.scored_by(*UNCALIBRATED)
        return parts.scored_by(*OF_A_REGRESSOR) if all(map(fits_any_number, models)) else parts

    def scored_by(self, metric: str, reason: str | None) -> "OwnParts":
        return replace(self, names=self.names | {"metric": metric}, reason=reason)

    def without_calibration(self) -> "OwnParts | None":
        """Asks only that the models order the rows, if no metric was asked for."""
        is_free = self.scorer is None and (self.reason or self.names["metric"] == "auto")
        if not is_free or self.names["learner"] or self.names["metric"] == UNCALIBRATED[0]:
            return None
        if is_classifier(self.learners[0].estimator):
            return self.scored_by(*UNCALIBRATED)
        return replace(self, recalibrates=True) if self.reason else None

    @property
    def fitters(self) -> list[Fitter]:
        return [*filter(None, [self.ranker]), *self.learners]

    def options(self, problem: Any = None) -> dict[str, Any]:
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
        return self.names | {"custom_ranker": ranker, "custom_learners": learners, "scorer": scorer}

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
