"""The random survival forest."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from . import _nfsrd
from ._cells import CellReader
from ._columns import Column
from ._forest import Forest
from ._series import with_length
from ._targets import check_times, read_events, split


@dataclass(frozen=True, eq=False)
class StepFunction:
    """Is ``y[i]`` from the time ``x[i]`` on, and ``start`` before the first."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    start: float

    def __call__(self, times: ArrayLike) -> Any:
        return np.append(self.start, self.y)[np.searchsorted(self.x, times, side="right")]


class RandomSurvivalForest(Forest):
    """A fast random forest for right-censored times, with scikit-survival's interface.

    y is a structured array of the event and the time. The parameters and their defaults are
    those of :class:`RandomForestRegressor`.

    Attributes
    ----------
    unique_times_ : ndarray of float
        The times at which curves are given.
    """

    __module__ = "nfsrd"
    _takes_events = True

    def __init__(
        self,
        n_estimators: int = 100,
        *,
        max_features: int | float | str | None = 1 / 3,
        min_samples_leaf: int = 5,
        max_depth: int | None = None,
        bootstrap: bool = True,
        honest: bool = False,
        oob_score: bool = False,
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
        if "event" not in roles:
            raise ValueError(
                "y has no events; give a structured array of the event and the time, such as "
                "table[['event', 'time']].to_records(index=False)"
            )
        check_times(times := CellReader().numbers(str(roles["y"].name), roles["y"]))
        return {"targets": [times], "event": read_events(CellReader(), roles["event"])}

    def _grow(self, table: dict[str, Any], options: dict[str, Any], threads: int) -> list[Any]:
        forest = _nfsrd.grow_survival_forest(table, options, threads)
        self.unique_times_ = np.array(forest.times())
        return [forest]

    def _concordance(self, roles: dict[str, pd.Series], risks: Any, weights: Any = None) -> float:
        table: dict[str, Any] = dict.fromkeys(["weights", "groups", "time"])
        if weights is not None:
            table["weights"] = CellReader().numbers(
                "sample_weight", with_length("sample_weight", weights, len(risks))
            )
        table["features"] = [Column("risk", risks, None)]
        return _nfsrd.concordance(table | self._targets(roles))

    def _score_out_of_bag(self, targets: list[pd.Series], predictions: list[Any]) -> None:
        self.oob_prediction_ = predictions[0][:, 0]
        self.oob_score_ = self._concordance(
            {"y": targets[0], "event": targets[1]}, self.oob_prediction_
        )

    def predict(self, X: Any) -> NDArray[np.float64]:
        """The risk: the logarithm of the hazard, relative to that of all fitting rows."""
        return self._outputs(X, "risk")[0][:, 0]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Harrell's concordance."""
        risks = self.predict(X)
        roles = {role: with_length("y", own, len(risks)) for role, own in split(y).items()}
        return self._concordance(roles, risks, sample_weight)

    def predict_survival_function(self, X: Any, return_array: bool = False) -> NDArray[Any]:
        """Each row's chance of no event yet, as a function or as values at ``unique_times_``."""
        return self._curves(self._outputs(X, "survival")[0], 1.0, return_array)

    def predict_cumulative_hazard_function(
        self, X: Any, return_array: bool = False
    ) -> NDArray[Any]:
        """Each row's cumulative hazard, in the same forms."""
        return self._curves(self._outputs(X, "hazard")[0], 0.0, return_array)

    def _curves(self, values: NDArray[np.float64], start: float, as_array: bool) -> NDArray[Any]:
        if as_array:
            return values
        return np.array([StepFunction(self.unique_times_, row, start) for row in values])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = False
        return tags
