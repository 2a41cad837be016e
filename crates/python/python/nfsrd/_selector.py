"""The scikit-learn selector."""

import json
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.model_selection import PredefinedSplit
from sklearn.utils import ClassifierTags, RegressorTags
from sklearn.utils.validation import check_is_fitted

from . import _nfsrd, _parameters, _targets
from ._estimator import Estimator
from ._frames import check_order, column_names, is_dask, is_frame, positions, series_at, validated
from ._job import Job, Outcome, is_watched
from ._learners import OwnParts
from ._model import NOT_FITTED, NOT_TESTED, Predicting
from ._parameters import options_of
from ._transform import EagerTransform, LazyTransform
from ._views import FEWEST_ROWS_TO_TEST, ResultViews

Columns = str | int | Sequence[str | int] | None
Spellings = str | float | Sequence[str | float] | None

FEWEST_ROWS = 10


@dataclass(kw_only=True, eq=False, repr=False)
class NFSRDSelector(ResultViews, Predicting, LazyTransform, EagerTransform, Estimator):
    """Selects the few columns that predict the target as well as all of them.

    X may be a NumPy array, a SciPy sparse matrix, or a pandas, Polars, Arrow or Dask table, with
    categories and missing values. With 10 to 19 rows nothing can be tested, so it warns and keeps
    every column. It also fits a model on the selected columns: see ``predict``, ``check`` and
    ``save``.

    Parameters
    ----------
    method : {"paired", "discovery", "paper", "boruta", "min-depth"}
        "discovery" finds the columns that carry information of their own, rather than a small set.
    ranker : str, callable or estimator
        "auto" takes the learners' own importances. The other names are "bcfi", "boruta",
        "min-depth", "oob", "permutation" and "xgboost". A callable takes X and y and returns one
        score per column, higher for a better one. An estimator is cloned and fitted, and its
        ``feature_importances_`` are used.
    ranks_subsets : bool
        Whether your ranker can rank any subset of the columns, with scores that are about 0 for a
        useless one. It then gets the whole search, and not just one fixed order.
    test : {"mmd-deep", "mmd-gaussian", "ks", "welch"}
    learner : {"auto", "forest", "boosting", "linear", "honest-forest", "xgboost"} or estimator
        With "auto", boosting and the linear model compete. An estimator is cloned and
        fitted on each set of columns, in their own types, with y in its own labels and unit. In a
        list, such as ``["auto", estimator]``, all compete.
    scoring : str or scorer, optional
        "r2", "robust-r2", "mae", "log-r2", "poisson", "tweedie", "quantile:Q", "brier", "log-loss",
        "auc", "average-precision" or "concordance", or any of scikit-learn's names and scorers. By
        default y decides.
    cv : int, splitter or list of splits, optional
        The folds, as scikit-learn takes them. By default they suit the table, and a number of
        folds keeps groups whole and tests later times as those do.
    alpha : float, optional
        The level of each test: 0.05, or 0.01 for Boruta.
    tolerance : float, optional
        The most score to give up for fewer columns: 0.01.
    fdr : float, optional
        For "discovery", the share of the findings that may be false, on average: 0.1.
    feature_groups : mapping or list of lists, optional
        Columns that are kept or dropped as one, such as ``{"lags": ["lag_*"]}``.
    costs : mapping, optional
        What each column or group costs; "*" stands for all others. The cheapest sufficient set is
        then sought.
    previous : names, path or fitted selector, optional
        Last time's columns, or the model or result that has them. They stay unless they are now
        clearly worse.
    min_features, max_features : int, optional
        The fewest and the most columns to select.
    rows : int or "all", optional
        The most rows to use: 200,000, and fewer for over 50 columns. The paper's method uses 2,000,
        and the others 10,000.
    subsample : int, optional
        The same as ``rows=5 * subsample``.
    repeats : int, optional
        Repeats on fresh folds and samples, of which the most typical is returned: 1.
    task : {"regression", "classification"}, optional
        Inferred from y unless given.
    drop, keep, categorical : names or positions from 0, optional
        Columns to leave out, to select always, and to read as categories.
    weights, groups, time : name or position, optional
        Columns of X that hold row weights, groups of rows that stay together, and the time by
        which test rows come later. Of these, only a time of dates can be selected, for its hour,
        weekday or season. ``fit`` also takes them as arrays.
    gap : int, optional
        With ``time``, how many distinct times are left out between the fitting and the test rows.
    missing : words, numbers or mapping, optional
        More values that mean "missing", such as -999, or ``{"age": [98, 99]}`` for one column.
    not_missing : words, optional
        Usual spellings of a missing value that are real in text columns, such as "NA".
    decimal : {"point", "comma"}, optional
        The decimal mark in text columns. A point, unless a comma fits more cells.
    date_order : {"day-first", "month-first"}, optional
        How to read text such as 03/04/2020. Inferred unless given.
    device : {"cpu", "cuda", "wgpu"}
    random_state : int, RandomState or None
        A whole number gives the same selection as the command line's ``--seed``.
    n_jobs : int or None
        Threads; -1 is all cores. The result is the same.
    verbose : bool, optional
        Whether a fit shows its progress after two seconds. By default it does in a terminal or a
        notebook.

    Attributes
    ----------
    support_ : ndarray of bool
    ranking_ : ndarray of int
        1 for each selected column, then 2, 3, ... for the others, in the order in which they
        would enter.
    feature_importances_ : ndarray of float
        The ranker's scores; 0 for columns that were left out.
    q_values_ : ndarray of float
        For "discovery", the lowest ``fdr`` at which each column is selected.
    one_of_ : DataFrame
        For "discovery", sets of ``columns`` that the data cannot tell apart, with a ``q_value``.
    path_ : DataFrame
        The held-out score at each number of columns that was tried, and their names.
    targets_ : DataFrame
        For several targets, each one's held-out scores and the columns that it ``needs``.
    steps_ : DataFrame
        Each set of columns that was tested.
    estimator_ : estimator
        Your own ``learner``, fitted on the selected columns.
    result_ : dict or None
        What ``nfsrd select --json`` prints, or None if there were too few rows to test.
    """

    # Pickles name the public path, so that private modules may move.
    __module__ = "nfsrd"

    method: str = "paired"
    ranker: str | Callable[..., Any] | BaseEstimator = "auto"
    ranks_subsets: bool = False
    test: str = "mmd-deep"
    learner: str | BaseEstimator | Sequence[str | BaseEstimator] = "auto"
    scoring: str | Callable[..., float] | None = None
    cv: Any = None
    alpha: float | None = None
    tolerance: float | None = None
    fdr: float | None = None
    feature_groups: Mapping[str, Columns] | Sequence[Columns] | None = None
    costs: Mapping[str | int, float] | None = None
    previous: Any = None
    min_features: int | None = None
    max_features: int | None = None
    rows: int | str | None = None
    subsample: int | None = None
    repeats: int | None = None
    task: str | None = None
    drop: Columns = None
    keep: Columns = None
    categorical: Columns = None
    weights: str | int | None = None
    groups: str | int | None = None
    time: str | int | None = None
    gap: int | None = None
    missing: Spellings | Mapping[str, Spellings] = None
    not_missing: Spellings = None
    decimal: str | None = None
    date_order: str | None = None
    device: str = "cpu"
    random_state: int | np.random.RandomState | None = 0
    n_jobs: int | None = -1
    verbose: bool | None = None

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        groups: Any = None,
        time: Any = None,
        event: Any = None,
    ) -> "NFSRDSelector":
        """Selects columns of X. The other arguments have a value per row, or name a column of X.

        For several targets, y has two dimensions or is a list of names. For survival, y is
        scikit-survival's structured array, or it holds the times and ``event`` is 1 where the event
        came.
        """
        return self._fit(X, y, sample_weight, groups, time, event)

    def resize(self, size: int, X: Any = None, y: Any = None, **roles: Any) -> "NFSRDSelector":
        """A fitted selector with the first ``size`` columns of this ranking, without a search.

        Given the rows as ``fit`` had them, it also fits the model, and can then predict.
        """
        result = _nfsrd.resized(self.to_json(), _parameters.count("size", size))
        resized = copy(self)
        resized.set_params(min_features=size, max_features=size, repeats=None)
        if X is not None:
            return resized._fit(X, y, **roles, resized=result)
        unnamed = [f"x{at}" for at in range(self.n_features_in_)]
        places = {name: at for at, name in enumerate(getattr(self, "feature_names_in_", unnamed))}
        ranked = sorted(self._result()["ranking"], key=lambda entry: entry["position"])
        features = [places[entry["feature"]] for entry in ranked]
        resized._adopt(Outcome(json.loads(result), NOT_FITTED, {}, features))
        return resized

    def _fit(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        groups: Any = None,
        time: Any = None,
        event: Any = None,
        resized: str | None = None,
    ) -> "NFSRDSelector":
        if y is None:
            raise ValueError("NFSRDSelector requires y to be passed, but the target y is None")
        lazy = is_dask(X)
        # A selector may be its own previous one, and its columns are about to be replaced.
        previous = (
            self.previous._selected() if isinstance(self.previous, NFSRDSelector) else self.previous
        )
        table = validated(self, pd.DataFrame(columns=X.columns) if lazy else X, reset=True)
        names = column_names(table)
        given = {"y": y, "weights": sample_weight, "groups": groups, "time": time, "event": event}
        is_names = isinstance(y, list | tuple) and all(isinstance(name, str) for name in y)
        is_names = (
            is_names and len(y) > 0 and (lazy or (len(y) != table.shape[0] and y[0] in names))
        )
        targets = _targets.as_roles(list(y)) if is_names else _targets.split(y)
        given["y"] = repr(y) if is_names or isinstance(y, str) else "y"
        if "event" in targets and event is not None:
            raise ValueError("y holds the events already; leave event out")
        roles, taken = self._roles(X if lazy else table, names, **(given | targets))
        self._cells().check_columns(
            [*names, "y", *(getattr(role, "name", "") for role in roles.values())]
        )
        self._labels_of_columns = list(table.columns) if is_frame(table) else []
        dropped = positions("drop", self.drop, names)
        dated = None if taken.get("time") in dropped else taken.get("time")
        job = self._job(names, [*taken.values(), *dropped], dated, previous)
        job = replace(job, command=self._command(job.options, given), resized=resized)
        if lazy:
            from ._dask import select

            if np.iterable(self.cv) or isinstance(self.cv, PredefinedSplit):
                raise ValueError("a Dask DataFrame's rows have no positions; give cv as a splitter")

            self._record(best_outcome(job, lambda own: select(own, X, roles)))
            return self
        if table.shape[0] < FEWEST_ROWS:
            raise ValueError(
                f"too few rows: X has {table.shape[0]} sample(s); it needs {FEWEST_ROWS_TO_TEST}"
            )
        check_order(table, roles)
        sample = job.sample(table, roles)
        if sample.X.shape[0] < FEWEST_ROWS_TO_TEST:
            self._keep_all(job, sample.X.shape[0])
        else:
            self._record(best_outcome(job, lambda own: own.run(sample)))
        return self

    def _selected(self) -> list[str]:
        if not self.__sklearn_is_fitted__():
            raise ValueError(
                "previous is a selector that is not fitted, as a clone never is; give its "
                "get_feature_names_out()"
            )
        return list(self.get_feature_names_out())

    def _roles(
        self, X: Any, names: list[str], **given: Any
    ) -> tuple[dict[str, Any], dict[str, int]]:
        """The values of each role, and the columns of X that hold some."""
        roles, taken = {}, {}
        for role, values in given.items():
            parameter = getattr(self, role, None)
            if parameter is not None and values is not None:
                raise ValueError(f"{role} is given both as a parameter and to fit; give it once")
            if parameter is not None or isinstance(values, str):
                found = positions(role, values if parameter is None else [parameter], names)[0]
                values = X[X.columns[found]] if is_dask(X) else series_at(X, found)
                taken[role] = found
            if values is not None:
                roles[role] = values
        return roles, taken

    def _job(self, names: list[str], left_out: list[int], time: int | None, previous: Any) -> Job:
        parts = OwnParts.checked(self, threads := _parameters.threads(self.n_jobs))
        if self.method != "paired" and (parts.scorer is not None or self.cv is not None):
            raise ValueError(f"the {self.method} method takes no scoring or cv; choose 'paired'")
        options = options_of(self, names, left_out, previous)
        task = None if self.task is None else _parameters.word("task", self.task)
        features = sorted(set(range(len(names))) - set(left_out))
        categorical = positions("categorical", self.categorical, names)
        shown = is_watched() if self.verbose is None else bool(self.verbose)
        cells, cv = self._cells(), None if "fold_count" in options else self.cv
        job = Job(options, task, parts, features, categorical, cells, threads, shown, cv, time)
        job.row_limit()
        return job

    def _command(self, options: dict[str, Any], given: dict[str, Any]) -> str:
        """The code that repeats a fit."""
        defaults = NFSRDSelector().get_params()
        without_effect = {"n_jobs": -1, "verbose": None}
        settings = self.get_params(deep=False) | without_effect
        settings |= {"random_state": options["seed"], "previous": options.get("previous")}
        if self.costs is not None:
            settings["costs"] = dict(options["costs"])
        changed = [
            f"{name}={value!r}"
            for name, value in settings.items()
            if repr(value) != repr(defaults.get(name))
        ]
        arguments = ["X", given["y"]]
        for role in ("weights", "groups", "time", "event"):
            name = "sample_weight" if role == "weights" else role
            if (values := given[role]) is not None:
                arguments.append(f"{name}={repr(values) if isinstance(values, str) else name}")
        return f"NFSRDSelector({', '.join(changed)}).fit({', '.join(arguments)})"

    def _record(self, outcome: Outcome) -> None:
        result = outcome.result
        self._adopt(outcome)
        for warning in [*_nfsrd.screening(json.dumps(result)), *result["warnings"]]:
            warnings.warn(warning, stacklevel=4)
        if not result["selected"]:
            warnings.warn(
                f"no column was selected, so transform gives none: {result['stop']['explanation']}"
                " Set min_features to get the best guesses",
                stacklevel=4,
            )

    def _adopt(self, outcome: Outcome) -> None:
        self.result_, self._model, self._targets, features = outcome
        entries, self._is_loaded = outcome.result["ranking"], False
        ranked = [features[entry["position"]] for entry in entries]
        self._set_scores(
            ranked, [entry["selected"] for entry in entries], [entry["score"] for entry in entries]
        )
        self.__dict__.pop("q_values_", None)
        if "fdr" in outcome.result["settings"]:
            self.q_values_ = np.ones(self.n_features_in_)
            self.q_values_[ranked] = [entry["q_value"] for entry in entries]

    def _keep_all(self, job: Job, rows: int) -> None:
        self.result_, self._model = None, NOT_TESTED
        self._set_scores(job.features, [True] * len(job.features), [0.0] * len(job.features))
        warnings.warn(
            f"too few rows: X has {rows} usable rows and a selection needs {FEWEST_ROWS_TO_TEST}, "
            "so nothing was tested and every column is kept",
            stacklevel=4,
        )

    def _set_scores(self, ranked: list[int], selected: list[bool], scores: list[float]) -> None:
        self.support_ = np.zeros(self.n_features_in_, dtype=bool)
        self.feature_importances_ = np.zeros(self.n_features_in_)
        self.support_[ranked], self.feature_importances_[ranked] = selected, scores
        order = dict.fromkeys([*ranked, *range(self.n_features_in_)])
        others = [position for position in order if not self.support_[position]]
        self.ranking_ = np.ones(self.n_features_in_, dtype=int)
        self.ranking_[others] = np.arange(2, len(others) + 2)

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self, "support_")
        return self.support_

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if (result := state.get("result_")) and result["format_version"] == 1:
            self.result_ = json.loads(text := _nfsrd.upgraded(json.dumps(result)))
            if not isinstance(self._model, str):
                self._model = self._model.with_result(text)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "support_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        tags.classifier_tags = ClassifierTags()
        # Scorers and displays ask what it predicts, which y decides unless the task is given.
        task = (getattr(self, "result_", None) or {}).get("task", self.task)
        tags.estimator_type = {"classification": "classifier", "regression": "regressor"}.get(
            str(task)
        )
        tags.regressor_tags = RegressorTags() if task == "regression" else None
        return tags


def best_outcome(job: Job, run: Callable[[Job], Outcome]) -> Outcome:
    """The user's model gets a second try unless it clearly beats a constant: it may order rows."""
    try:
        first, parts = run(job), job.parts.without_calibration()
    except ValueError as error:
        if job.parts.reason is None or "does not fit the target" not in str(error):
            raise
        # The metric was chosen to suit the model, so it is the model that does not fit.
        return run(replace(job, parts=job.parts.scored_by("auto", None)))
    if parts is None or job.resized or not first.result.get("path") or is_skilful(first):
        return first
    second = run(replace(job, parts=parts))
    return second if is_skilful(second) else first


def is_skilful(outcome: Outcome) -> bool:
    held_out = outcome.result["held_out"]
    by_chance = 0.5 if held_out["metric"] == "auc" else 0
    return bool(outcome.result["selected"] and held_out["selected_interval"][0] > by_chance)


def load(path: str | os.PathLike[str]) -> NFSRDSelector:
    """The fitted selector in a file that ``save`` or ``nfsrd select --model`` wrote.

    Its parameters are the defaults. Those of the fit are in ``result_``.
    """
    model, selector = _nfsrd.load(path), NFSRDSelector()
    result = json.loads(model.result())
    names = [own["feature"] for own in sorted(result["ranking"], key=lambda own: own["position"])]
    selector.n_features_in_ = len(names)
    if names != [f"x{at}" for at in range(len(names))]:
        selector.feature_names_in_ = np.array(names, dtype=object)
    selector._adopt(Outcome(result, model, {}, list(range(len(names)))))
    rules = [json.loads(own.reading or "{}") for own in selector._fields("features")]
    fields = zip(selector._fields("features"), rules, strict=True)
    selector.missing = {own.name: read["missing"] for own, read in fields if read.get("missing")}
    selector.missing = selector.missing or None
    selector._is_loaded = True
    return selector
