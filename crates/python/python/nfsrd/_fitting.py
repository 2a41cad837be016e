"""Fits a copy of the user's estimator, from any thread."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from sklearn import config_context, get_config
from sklearn.base import clone
from sklearn.compose import TransformedTargetRegressor
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import MetadataRouter, get_routing_for_object
from sklearn.utils.validation import has_fit_parameter
from threadpoolctl import ThreadpoolController

from ._problem import Form, Problem, Rows

# To these, n_jobs=None means all cores.
GREEDY_LIBRARIES = ("lightgbm", "xgboost")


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
