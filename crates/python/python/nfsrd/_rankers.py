"""A Python callable or estimator as a ranker."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._learners import fitted_copy
from ._targets import structured


@dataclass(frozen=True)
class PythonRanker:
    ranker: Any

    def __post_init__(self) -> None:
        if isinstance(self.ranker, type) or not (
            hasattr(self.ranker, "fit") or callable(self.ranker)
        ):
            raise ValueError(
                f"ranker is {self.ranker!r}; give a name, a function of X and y, or an estimator "
                "with feature_importances_"
            )

    def __call__(
        self,
        X: NDArray[np.float64],
        y: NDArray[np.float64],
        events: list[float] | None,
        weights: list[float] | None,
        classes: int,
        seed: int,
    ) -> list[float]:
        # A rare class may be absent from these rows, and some estimators want no hole in the codes.
        target = np.unique(y, return_inverse=True)[1] if classes else y
        target = structured(y, events) if events else target
        if hasattr(self.ranker, "fit"):
            scores = self._importances(X, target, weights, seed)
        else:
            scores = self.ranker(X, target)
        scores = np.asarray(scores)
        if scores.ndim != 1 or scores.dtype.kind not in "biuf":
            raise ValueError("the ranker gave no list of numbers; it must give one for each column")
        return [float(score) for score in scores]

    def _importances(self, X: Any, y: Any, weights: list[float] | None, seed: int) -> Any:
        estimator = fitted_copy(self.ranker, X, y, weights, seed)
        if not hasattr(estimator, "feature_importances_"):
            raise ValueError(
                f"{type(estimator).__name__} has no feature_importances_ after fitting; "
                "give a function of X and y that returns the scores"
            )
        return estimator.feature_importances_
