"""A fitted selector's model: its predictions for new tables, its check, and its file."""

import json
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import get_scorer_names
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from . import _parameters, _targets
from ._columns import CellReader, Column, Held, as_categories, held, held_as_text
from ._forests import side_by_side
from ._frames import (
    as_sparse,
    as_table,
    check_order,
    column_names,
    has_names,
    is_dask,
    is_frame,
    is_sparse,
    series_at,
    with_length,
)
from ._originals import Original, as_classes, ascending
from ._scoring import (
    AVERAGE_PRECISION,
    PythonScorer,
    is_scikit_learns,
    own_metric,
    plain_score,
    scorer_name,
)
from ._targets import as_roles
from ._views import Check

ROLES = "weights", "groups", "time"
Method = TypeVar("Method", bound=Callable[..., Any])

NOT_TESTED = "nothing was tested, so there is no model; fit on more rows"
NOT_FITTED = "this selector was resized without rows, so it has no model; give X and y to resize"


class Field(NamedTuple):
    role: str
    place: int
    """Among the model's columns of that role."""
    name: str
    holds_labels: bool
    reading: str | None
    has_a_features_name: bool


Given = tuple[str, int, Held] | Column


def fields(model: Any) -> dict[str, list[Field]]:
    return {
        role: [Field(role, place, *field) for place, field in enumerate(described)]
        for role, described in model.fields().items()
    }


def like(field: Field, series: pd.Series) -> Given:
    if not field.holds_labels:
        cells = held(field.name, series)
    elif json.loads(field.reading or "{}").get("kind"):
        cells = as_categories(series)
    else:
        cells = held_as_text(series, "label")
    return field.role, field.place, cells


class NewTable:
    def __init__(
        self, X: Any, layouts: Sequence[Sequence[str]], owner: str, labels: Sequence[Any] = ()
    ) -> None:
        """A table without names must be as wide as one of the ``layouts``.

        ``labels`` are those of the fitted frame's columns, which need not be strings.
        """
        names = next((own for own in layouts if len(own) == X.shape[1]), None)
        given = list(X.columns) if is_frame(X) else []
        fitted = dict(zip(labels, layouts[0], strict=False))
        # Columns that were fitted without names are known by their places.
        was_unnamed = list(layouts[0]) == [f"x{at}" for at in range(len(layouts[0]))]
        is_numbered = given == list(range(len(given)))
        if has_names(X) and not (was_unnamed and names and not set(given) & set(names)):
            names = column_names(X)
        elif not is_numbered and set(given) <= set(fitted) and len(set(given)) == len(given):
            names = [fitted[label] for label in given]
        elif not is_numbered and set(map(str, given)) & set(layouts[0]):
            names = [str(label) for label in given]
        if names is None:
            raise ValueError(
                f"X has {X.shape[1]} features, but {owner} is expecting {len(layouts[0])} features "
                "as input; give the same columns, or a frame with the selected ones by name"
            )
        self.X = as_sparse(X) if is_sparse(X) and not isinstance(X, pd.DataFrame) else X
        # A file's header loses the spaces around its names.
        self.places = {name.strip(): place for place, name in enumerate(names)}
        self.places |= {name: place for place, name in enumerate(names)}
        self.rows = int(X.shape[0])

    def series(self, name: str) -> pd.Series:
        return series_at(self.X, self.places[name])

    def columns(self, fields: Sequence[Field]) -> list[Given]:
        """Those that it has."""
        return [like(own, self.series(own.name)) for own in fields if own.name in self.places]


def plain(role: str, series: pd.Series) -> Column:
    """A column that the model does not know, under a name that none of its own has."""
    name = series.name if role == "by" and isinstance(series.name, str) else f"the {role}"
    return CellReader().read(name, series, "labels" if role == "groups" else "target").column


def for_check(
    model: Any, table: NewTable, roles: dict[str, Any]
) -> tuple[list[Given], dict[str, Any]]:
    """The columns and the options of a native model's check."""
    known = fields(model)
    by_role = {role: own for role in ("event", *ROLES) for own in known[role]} | as_roles(
        known["y"]
    )
    sought = [own for role, own in by_role.items() if role not in roles]
    given = table.columns(
        [*known["features"], *(own for own in sought if not own.has_a_features_name)]
    )
    options: dict[str, Any] = dict.fromkeys(["by", *ROLES, "scorer"])
    for role, values in roles.items():
        if isinstance(values, str) and values not in table.places:
            raise ValueError(f"there is no column {values!r} for {role}; check its spelling")
        series = table.series(values) if isinstance(values, str) else values
        series = with_length(role, series, table.rows)
        if role in by_role:
            given.append(like(by_role[role], series))
        elif role == "by" and any(
            own.name == series.name for own in (*known["features"], *by_role.values())
        ):
            options[role] = series.name
        else:
            given.append(column := plain(role, series))
            options[role] = column.name
    return given, options | {"rows": table.rows, "is_whole": False}


def has_model(selector: Any) -> bool:
    return bool(selector._model != NOT_TESTED)


def has_classes(selector: Any) -> bool:
    if isinstance(selector._model, str):
        return has_model(selector)
    return any(levels is not None for levels in selector._model.classes())


def only_if(test: Callable[[Any], bool]) -> Callable[[Method], Method]:
    """scikit-learn tells what an estimator can do by the methods that it has."""
    return cast("Callable[[Method], Method]", available_if(test))


def spelt(levels: list[str]) -> pd.Series:
    """A file keeps classes as text. They become the numbers or booleans that all of them spell."""
    if {level.lower() for level in levels} <= {"true", "false"}:
        return pd.Series([level.lower() == "true" for level in levels])
    for kind in (int, float):
        with suppress(ValueError):
            if all(str(kind(level)).removesuffix(".0") == level for level in levels):
                return pd.Series([kind(level) for level in levels])
    return pd.Series(levels)


class Predicting:
    # The native model, or the words for why there is none.
    _model: Any = "this selector was pickled by a release that kept no model; fit it again"
    _targets: dict[str, Original]
    _labels_of_columns: Sequence[Any] = ()
    result_: Any
    n_features_in_: int
    n_jobs: int | None
    scoring: Any
    _is_loaded = False
    _warn: Any = staticmethod(warnings.warn)

    def _native(self) -> Any:
        check_is_fitted(self, "support_")
        if isinstance(self._model, str):
            raise ValueError(self._model)
        return self._model

    def _fields(self, role: str) -> list[Field]:
        return fields(self._native())[role]

    def _table(self, X: Any) -> NewTable:
        unnamed = [f"x{at}" for at in range(self.n_features_in_)]
        names = list(getattr(self, "feature_names_in_", unnamed))
        ranked = {entry["feature"] for entry in self.result_["ranking"]}
        roles = {own[0] for role, all in self._native().fields().items() for own in all} - ranked
        layouts = [names, [name for name in names if name not in roles]]
        layouts.append([name for name in names if name in ranked])
        are_records = isinstance(X, list) and len(X) > 0 and isinstance(X[0], Mapping)
        X = as_table(pd.DataFrame(X) if are_records else X, self)
        return NewTable(X, layouts, type(self).__name__, self._labels_of_columns)

    def _labels(self, field: Field, levels: list[str]) -> pd.Series:
        original = self._targets.get(field.name)
        return spelt(levels) if original is None else original.labels(levels)

    def _outputs(self, X: Any) -> list[tuple[NDArray[Any] | None, NDArray[np.float64]]]:
        """For each target its classes, if it has any, and a matrix of predictions."""
        model, table = self._native(), self._table(X)
        given = table.columns(self._fields("features"))
        predicted, remarks = model.predict(given, table.rows, _parameters.threads(self.n_jobs))
        for remark in remarks:
            self._warn(remark, stacklevel=3)
        outputs: list[Any] = []
        for field, levels, own in zip(self._fields("y"), model.classes(), predicted, strict=True):
            if levels is None:
                outputs.append((None, own))
            else:
                order = ascending(labels := self._labels(field, levels))
                outputs.append((as_classes(labels)[order], own[:, order]))
        return outputs

    @property
    def classes_(self) -> Any:
        """The classes in the order of ``predict_proba``. For several targets, a list of them."""
        if isinstance(self._model, str) or not has_classes(self):
            raise AttributeError("only a selector that was fitted on classes has classes_")
        pairs = zip(self._fields("y"), self._model.classes(), strict=True)
        labels = [self._labels(field, levels) for field, levels in pairs if levels is not None]
        classes = [as_classes(own)[ascending(own)] for own in labels]
        return classes if len(self._model.classes()) > 1 else classes[0]

    @only_if(has_model)
    def predict(self, X: Any) -> Any:
        """The selected columns' model predicts a number, a class, or a log hazard ratio.

        A frame needs only the selected columns, in any order. A Dask DataFrame gives a lazy result.
        """
        if is_dask(X):
            return self._lazily("predict", X)
        outputs = self._outputs(X)
        return side_by_side(
            [own[:, 0] if known is None else known[own.argmax(axis=1)] for known, own in outputs]
        )

    @only_if(has_classes)
    def predict_proba(self, X: Any) -> Any:
        """The probability of each of ``classes_``. For several targets, a list of such arrays."""
        if is_dask(X):
            return self._lazily("predict_proba", X)
        outputs = self._outputs(X)
        chances = [own for known, own in outputs if known is not None]
        return chances if len(outputs) > 1 else chances[0]

    def contributions(self, X: Any) -> Any:
        """A DataFrame of each row's prediction before any link, ``raw_score``, and its parts.

        Those are the ``baseline``, and a ``contribution_COLUMN`` for each column: Shapley
        values for trees, and the terms of the linear model. They are those of the second of two
        classes, and otherwise of the predicted class.
        """
        return self._lazily("contributions", X) if is_dask(X) else self._explained(X, None)

    def predict_survival(self, X: Any, at: Any) -> Any:
        """A DataFrame of the chance of no event by each time in ``at``, as ``survival_TIME``."""
        times = [_parameters.number("a time in at", time) for time in np.ravel(at).tolist()]
        return (
            self._lazily("predict_survival", X, times) if is_dask(X) else self._explained(X, times)
        )

    def _explained(self, X: Any, times: list[float] | None) -> pd.DataFrame:
        model, table = self._native(), self._table(X)
        given, threads = table.columns(self._fields("features")), _parameters.threads(self.n_jobs)
        columns, remarks = model.explain(given, table.rows, threads, times)
        for remark in remarks:
            self._warn(remark, stacklevel=3)
        index = X.index if isinstance(X, pd.DataFrame) else None
        return pd.DataFrame({name: values for name, values, *_ in columns}, index=index)

    def to_onnx(self, path: str | os.PathLike[str] | None = None) -> bytes:
        """The model for any ONNX runtime, as ``nfsrd export`` gives it. A path saves it too."""
        return bytes(self._native().to_onnx(path))

    @property
    def estimator_(self) -> Any:
        """Your own learner, fitted on the selected columns. For several targets, a list of them."""
        models = [] if isinstance(self._model, str) else self._model.python_models()
        if not models or len(models) < len(self._model.classes()):
            raise AttributeError(
                "only a selector whose model is an estimator of your own has estimator_"
            )
        return [own.model for own in models] if len(models) > 1 else models[0].model

    def _lazily(self, method: str, X: Any, *arguments: Any) -> Any:
        from ._dask import predict

        return predict(self, method, X, *arguments)

    def _frame(self, X: pd.DataFrame, method: str, *arguments: Any) -> Any:
        """What a method gives for one partition, named as the command line names it."""
        if method not in ("predict", "predict_proba"):
            return getattr(self, method)(X, *arguments)
        outputs, columns = self._outputs(X), {}
        for field, (known, own) in zip(self._fields("y"), outputs, strict=True):
            of = f"_{field.name}" if len(outputs) > 1 else ""
            if method == "predict":
                # The classes settle the type, also where there is no row.
                classes = pd.Series(known).array
                columns["prediction" + of] = (
                    own[:, 0] if known is None else classes.take(own.argmax(1))
                )
            elif known is not None:
                columns |= {f"probability{of}_{name}": own[:, at] for at, name in enumerate(known)}
        frame = pd.DataFrame(columns, index=X.index)
        return frame.get("prediction", frame)

    @only_if(has_model)
    def score(self, X: Any, y: Any = None, sample_weight: Any = None, event: Any = None) -> float:
        """The score that ``scoring`` names, or else R², accuracy or concordance.

        Several targets give the mean of theirs.
        """
        roles, scoring = (
            self._roles_of_check(X, y, {"weights": sample_weight, "event": event}),
            self._scoring(),
        )
        if self._fields("event") or not (scoring is None or is_scikit_learns(scoring)):
            check = self._check(X, roles, is_whole=False)
            if check.score is None:
                raise ValueError(f"these rows give no score: {'; '.join(check.warnings)}")
            return float(check.score)
        if is_dask(X):
            from ._dask import observed

            targets = observed(self, X, roles)
        else:
            targets = self._model.observed(
                *self._for_check(X, roles, False), _parameters.threads(self.n_jobs)
            )
        if len(targets) < len(self._fields("y")) or not all(len(own[0]) for own in targets):
            raise ValueError("these rows give no score, since they lack a target; give y")
        classes = zip(self._fields("y"), self._model.classes(), strict=True)
        labels = [levels and self._labels(field, levels) for field, levels in classes]
        pairs = zip(labels, targets, strict=True)
        return float(np.mean([plain_score(scoring, known, *rows) for known, rows in pairs]))

    def _scoring(self) -> Any:
        """A loaded model has only the name of a metric that was asked for."""
        if self.scoring is not None or not self._is_loaded:
            return self.scoring
        metric = (self.result_["held_out"] or {}).get("metric")
        is_foreign = metric != "r2" and metric in get_scorer_names()
        return metric if is_foreign else self.result_["settings"].get("metric")

    def check(
        self,
        X: Any,
        y: Any = None,
        *,
        by: Any = None,
        sample_weight: Any = None,
        groups: Any = None,
        time: Any = None,
        event: Any = None,
    ) -> Check:
        """Says whether the model still holds on new rows, and which columns have shifted.

        The other arguments have a value per row, or name a column of X. Those that are left out are
        sought in X under the names that they had. ``by`` also scores each of its values or periods.
        """
        roles = {"by": by, "weights": sample_weight, "groups": groups, "time": time, "event": event}
        check = self._check(X, self._roles_of_check(X, y, roles), is_whole=True)
        for warning in check.warnings:
            warnings.warn(warning, stacklevel=2)
        return check

    def _roles_of_check(self, X: Any, y: Any, roles: dict[str, Any]) -> dict[str, Any]:
        targets = self._fields("y")
        if y is not None:
            is_names = isinstance(y, list | tuple) and len(y) == len(targets) > 1
            is_names = is_names and all(isinstance(name, str) for name in y)
            roles = roles | (_targets.as_roles(list(y)) if is_names else _targets.split(y))
        roles = {role: values for role, values in roles.items() if values is not None}
        if (count := len(_targets.target_roles(roles))) not in (0, len(targets)):
            raise ValueError(f"y has {count} targets and the model {len(targets)}; give the same")
        check_order(X, roles)
        return roles

    def _check(self, X: Any, roles: dict[str, Any], is_whole: bool) -> Check:
        if is_dask(X):
            from ._dask import check

            return Check(check(self, X, roles, is_whole))
        given, options = self._for_check(X, roles, is_whole)
        return Check(
            json.loads(self._model.check(given, options, _parameters.threads(self.n_jobs)))
        )

    def _for_check(self, X: Any, roles: dict[str, Any], is_whole: bool) -> Any:
        given, options = for_check(self._native(), self._table(X), roles)
        scoring, metric = self._scoring(), (self.result_["held_out"] or {}).get("metric")
        if own_metric(scoring) is None or metric in AVERAGE_PRECISION:
            classes = zip(self._fields("y"), self._model.classes(), strict=True)
            spelt_out = {
                own.name: Original.of_levels(spelt(levels), levels)
                for own, levels in classes
                if levels
            }
            options["scorer"] = (
                scorer_name(scoring),
                PythonScorer(scoring, spelt_out | self._targets),
            )
        return given, options | {"is_whole": is_whole}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the file that ``nfsrd select --model`` does, and that ``nfsrd.load`` reads.

        It cannot hold an estimator of your own. A pickle can.
        """
        self._native().save(path)
