"""A Python callable or estimator as a ranker."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ._fitting import Fitter, last_step
from ._problem import Form, Problem, Rows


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
