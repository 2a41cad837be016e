"""Results and checks as tables, charts, pages and words."""

import html
import json
import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from . import _nfsrd, _parameters
from ._nfsrd import write_page

FEWEST_ROWS_TO_TEST = 20
PATH_FIELDS = ["size", "score", "standard_error", "learner"]
TARGET_FIELDS = ["name", "rows", "metric", "selected", "all_columns", "needs"]
STEP_FIELDS = ["phase", "features", "score", "p_value", "loss_p_value", "rejected", "test"]
BLUE, GREY, ORANGE = "#1f66b3", "#8b96a3", "#b4500a"
LONGEST_NAME = 40


@dataclass(frozen=True)
class Report:
    """A selection's or a check's page. A notebook shows it when it is a cell's last value."""

    summary: str
    html: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the page, whole or not at all."""
        write_page(path, self.html)

    def _repr_html_(self) -> str:
        # A frame keeps the page's style and the notebook's apart.
        return (
            '<iframe sandbox="allow-scripts" title="nfsrd report" '
            'style="width: 100%; height: 720px; border: 0" '
            f'srcdoc="{html.escape(self.html)}"></iframe>'
        )


class Check(dict[str, Any]):
    """What ``nfsrd check --json`` prints. Its fields are attributes too: ``check.holds``."""

    __module__ = "nfsrd"

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"a check has no field {name!r}")
        return self[name]

    def __repr__(self) -> str:
        return _nfsrd.describe_check(self.to_json())[0]

    def to_json(self) -> str:
        """The check in the command line's JSON format."""
        return json.dumps(self, indent=2, ensure_ascii=False)

    def report(self, path: str | os.PathLike[str] | None = None) -> Report:
        """The check as a page, which a notebook shows. With a path, it is saved too."""
        report = Report(*_nfsrd.describe_check(self.to_json())[1:])
        if path is not None:
            report.save(path)
        return report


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
        return plot_path(self._result(), ax)

    def plot_ranking(self, ax: Any = None, *, top: int = 20) -> Any:
        """Draws what each of the ``top`` columns is worth, and returns the matplotlib axes."""
        return plot_ranking(self._result(), ax, _parameters.count("top", top))

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        """In a notebook, the answer comes before the parameters."""
        bundle: dict[str, str] = BaseEstimator._repr_mimebundle_(self, **options)
        if getattr(self, "result_", None) is None:
            return bundle
        answer = _nfsrd.answer(self.to_json())
        page = f'<pre style="white-space: pre-wrap">{html.escape(answer)}</pre>'
        openings = {"text/plain": answer + "\n\n", "text/html": page}
        return {kind: openings.get(kind, "") + rest for kind, rest in bundle.items()}


def axes_or_new(ax: Any, height: float) -> Any:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("the plots need matplotlib; run `pip install matplotlib`") from error
    return pyplot.subplots(figsize=(6.4, height), layout="constrained")[1]


def plot_path(result: dict[str, Any], ax: Any) -> Any:
    if not (held_out := result["held_out"]) and not result.get("path"):
        raise ValueError(
            f"the {result['settings']['method']} method scores no sets of columns; "
            "use plot_ranking, or the paired method"
        )
    tried = [{"size": len(step["features"]), "score": step["score"]} for step in result["steps"]]
    points = result.get("path") or sorted(tried, key=lambda point: point["size"])
    sizes, scores = ([point[key] for point in points] for key in ("size", "score"))
    errors = [point.get("standard_error", 0) for point in points]
    ax, count = axes_or_new(ax, 3.6), len(result["selected"])
    ax.errorbar(sizes, scores, errors, color=GREY, marker="o", markersize=4)
    ax.axhline(
        held_out["all_columns"] if held_out else scores[-1],
        color=ORANGE,
        linestyle="--",
        label="all columns",
    )
    chosen = held_out["selected"] if held_out else np.interp(count, sizes, scores)
    ax.plot(count, chosen, "D", color=BLUE, zorder=3, label=f"selected: {count}")
    if result.get("path"):
        bottom, top = _nfsrd.lowest_score_shown(json.dumps(result)), max(np.add(scores, errors))
        ax.set_ylim(bottom - (top - bottom) / 30, top + (top - bottom) / 20)
    ax.set_xscale("symlog", linthresh=1, linscale=0.3)
    leaders = (1, 2, 5) if sizes[-1] <= 200 else (1,)
    ticks = [0, *(leader * 10**power for power in range(7) for leader in leaders)]
    ticks = [tick for tick in ticks if tick <= sizes[-1]]
    ax.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    ax.set(
        xlabel="number of columns",
        ylabel=f"{held_out['metric'] if held_out else 'score'} on unseen rows",
    )
    ax.legend(loc="lower right")
    return ax


def worth(result: dict[str, Any], entries: list[Any]) -> tuple[list[float], str]:
    """Each entry's bar, and what the bars are. Columns that enter together share their gain."""
    if not any("without" in entry for entry in entries):
        return [entry["score"] for entry in entries], "probability" if "fdr" in result[
            "settings"
        ] else "importance"
    sizes, scores = np.transpose([(point["size"], point["score"]) for point in result["path"]])
    gains = np.diff(scores) / np.diff(sizes)
    entering = gains[np.searchsorted(sizes, [entry["enters_at"] for entry in entries]) - 1]
    pairs = zip(entries, entering, strict=True)
    lost = "without" if entries[0]["without"]["refitted"] else "by shuffling"
    widths = [entry.get("without", {}).get("lost", gain) for entry, gain in pairs]
    return widths, f"score lost {lost} a selected column, or gained by adding another"


def plot_ranking(result: dict[str, Any], ax: Any, top: int) -> Any:
    entries = result["ranking"][:top]
    ax = axes_or_new(ax, 1 + 0.25 * len(entries))
    widths, measure = worth(result, entries)
    styles = {
        True: {"color": BLUE, "label": "selected"},
        False: {"color": "white", "edgecolor": GREY, "label": "not selected"},
    }
    for selected, style in styles.items():
        if places := [at for at, entry in enumerate(entries) if entry["selected"] == selected]:
            errors = [entries[at].get("without", {}).get("standard_error", np.nan) for at in places]
            ax.barh(
                places,
                [widths[at] for at in places],
                xerr=errors if np.isfinite(errors).any() else None,
                **style,
            )
    names = [entry["feature"] for entry in entries]
    names = [name if len(name) <= LONGEST_NAME else name[:LONGEST_NAME] + "…" for name in names]
    # A name between dollar signs is no formula.
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.set(xlabel=measure, ylim=(len(names) - 0.4, -0.6))
    ax.legend(loc="lower right")
    return ax
