"""A fitted selector's result as tables, charts, a page and words."""

import html
import json
import os
from typing import Any

import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from . import _nfsrd, _parameters, _plots
from ._report import Report

FEWEST_ROWS_TO_TEST = 20
PATH_FIELDS = ["size", "score", "standard_error", "learner"]
TARGET_FIELDS = ["name", "rows", "metric", "selected", "all_columns", "needs"]
STEP_FIELDS = [
    "phase",
    "features",
    "score",
    "p_value",
    "two_sample_p_value",
    "loss_p_value",
    "rejected",
    "test",
]


class ResultViews:
    result_: dict[str, Any] | None

    @property
    def path_(self) -> pd.DataFrame:
        """The held-out score at each number of columns that was tried."""
        check_is_fitted(self, "support_")
        result = self.result_ or {}
        fields = [*PATH_FIELDS, "cost"] if "cost" in result else PATH_FIELDS
        return pd.DataFrame(result.get("path", []), columns=[*fields, "features"])

    @property
    def one_of_(self) -> pd.DataFrame:
        """Sets in which at least one column matters, though the data cannot tell which."""
        check_is_fitted(self, "support_")
        return pd.DataFrame((self.result_ or {}).get("one_of", []), columns=["columns", "q_value"])

    @property
    def targets_(self) -> pd.DataFrame:
        """Each of several targets, with its held-out scores and the columns that it needs."""
        check_is_fitted(self, "support_")
        targets = [own | (own["held_out"] or {}) for own in (self.result_ or {}).get("targets", [])]
        return pd.DataFrame(targets, columns=TARGET_FIELDS).set_index("name")

    @property
    def steps_(self) -> pd.DataFrame:
        """Each set of columns that was tested, in order."""
        check_is_fitted(self, "support_")
        return pd.DataFrame(self.result_["steps"] if self.result_ else [], columns=STEP_FIELDS)

    def _result(self) -> dict[str, Any]:
        check_is_fitted(self, "support_")
        if self.result_ is None:
            raise ValueError(f"nothing was tested; fit on at least {FEWEST_ROWS_TO_TEST} rows")
        return self.result_

    def to_json(self) -> str:
        """The result in the command line's JSON format."""
        return json.dumps(self._result(), indent=2, ensure_ascii=False)

    def report(self, path: str | os.PathLike[str] | None = None) -> Report:
        """The result as a page, which a notebook shows. With a path, it is saved too."""
        report = Report(*_nfsrd.describe(self.to_json()))
        if path is not None:
            report.save(path)
        return report

    def ranking_table(self) -> pd.DataFrame:
        """The table of columns that the command line's ``--ranking`` writes."""
        table = {}
        for name, values, levels, *_ in _nfsrd.ranking_table(self.to_json()):
            cells = pd.Series(values)
            table[name] = cells if levels is None else cells.map(dict(enumerate(levels)))
        return pd.DataFrame(table).astype({"rank": int})

    def plot_path(self, ax: Any = None) -> Any:
        """Draws the score by the number of columns, and returns the matplotlib axes."""
        return _plots.plot_path(self._result(), ax)

    def plot_ranking(self, ax: Any = None, *, top: int = 20) -> Any:
        """Draws the importance of the ``top`` columns, and returns the matplotlib axes."""
        return _plots.plot_ranking(self._result(), ax, _parameters.count("top", top))

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        """In a notebook, the answer comes before the parameters."""
        bundle: dict[str, str] = BaseEstimator._repr_mimebundle_(self, **options)
        if getattr(self, "result_", None) is None:
            return bundle
        answer = _nfsrd.answer(self.to_json())
        page = f'<pre style="white-space: pre-wrap">{html.escape(answer)}</pre>'
        openings = {"text/plain": answer + "\n\n", "text/html": page}
        return {kind: openings.get(kind, "") + rest for kind, rest in bundle.items()}
