"""Judges selections for survival times, and times the survival forest beside scikit-survival's."""

import argparse
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import DATA, THREADS, fastest, print_header, print_row, select
from sklearn.model_selection import StratifiedKFold
from sksurv.ensemble import RandomSurvivalForest
from sksurv.linear_model import CoxPHSurvivalAnalysis
from sksurv.util import Surv

import nfsrd

USEFUL, CENSORING = {f"x{number}" for number in range(5)}, "x5"
TABLES = ["gbsg2", "nki70", "support2"]


def effects(x: Any) -> Any:
    return x[:, :5] @ np.array([0.7, -0.6, 0.5, -0.5, 0.4])


def curved(x: Any, rng: Any) -> Any:
    risk = 0.5 * x[:, 0] ** 2 + np.sin(2 * x[:, 1]) + (x[:, 2] > 0) + 0.8 * x[:, 3] * x[:, 4]
    return rng.exponential(np.exp(-risk))


def changing(x: Any, rng: Any) -> Any:
    """Two columns act only early, two only late, and one throughout."""
    early = rng.exponential(np.exp(-0.8 * (x[:, 0] - x[:, 1]) - 0.5 * x[:, 4]))
    late = rng.exponential(np.exp(-0.8 * (x[:, 2] - x[:, 3]) - 0.5 * x[:, 4]) / 2)
    return np.where(early < 0.25, early, 0.25 + late)


SCENARIOS: dict[str, Callable[[Any, Any], Any]] = {
    "Proportional": lambda x, rng: rng.exponential(np.exp(-effects(x))),
    "Proportional, curved": curved,
    "Log-normal times": lambda x, rng: np.exp(rng.normal(-effects(x))),
    "Early and late effects": changing,
}


def simulated(times: Callable[[Any, Any], Any], seed: int) -> pd.DataFrame:
    """Half of the times are censored, the sooner the larger x5 is."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(1_000, 200))
    time, end = times(x, rng), rng.exponential(np.exp(-x[:, 5]))
    end *= np.median(time / end)
    table = pd.DataFrame(x).add_prefix("x")
    return table.assign(time=np.minimum(time, end), event=time <= end)


def selected(table: pd.DataFrame, *options: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        table.to_parquet(file := Path(folder) / "table.parquet", index=False)
        return list(select(file, "time", "--event", "event", *options)["selected"])


def simulations(runs: int) -> None:
    print_header("Hazards", "Method", "Recall", "False picks", "Censoring column picked")
    for name, times in SCENARIOS.items():
        for method in ("paired", "discovery"):
            found = [
                set(selected(simulated(times, seed), "--method", method)) for seed in range(runs)
            ]
            counts = [(len(own & USEFUL) / 5, len(own - USEFUL), CENSORING in own) for own in found]
            print_row(name, method, *(f"{mean:.2f}" for mean in np.mean(counts, axis=0)))


def folds(table: pd.DataFrame) -> list[list[pd.DataFrame]]:
    cuts = StratifiedKFold(5, shuffle=True, random_state=0).split(table, table.event)
    return [[table.iloc[rows] for rows in sides] for sides in cuts]


def prepared(sides: list[pd.DataFrame], columns: list[str]) -> list[tuple[Any, Any]]:
    """Standard scores, with a column for each category and the median for missing values."""
    both, seen = pd.get_dummies(pd.concat(sides)[columns], dtype=float), sides[0].index
    both = both.fillna(both.loc[seen].median())
    both = (both - both.loc[seen].mean()) / (both.loc[seen].std() + 1e-9)
    return [
        (both.loc[own.index].to_numpy(), Surv.from_arrays(own.event, own.time)) for own in sides
    ]


def concordances(sides: list[pd.DataFrame], columns: list[str]) -> list[float]:
    if not columns:
        return [0.5, 0.5]
    seen, unseen = prepared(sides, sorted(columns))
    leaf, trees = max(5, len(sides[0]) // 200), 50 if len(sides[0]) > 1_000 else 500
    forest = RandomSurvivalForest(
        trees, min_samples_leaf=leaf, low_memory=True, n_jobs=THREADS, random_state=0
    )
    return [model.fit(*seen).score(*unseen) for model in (CoxPHSurvivalAnalysis(10.0), forest)]


def real_tables(_: int) -> None:
    print_header("Table", "Columns", "Kept", "Cox: all", "Selection", "Forest: all", "Selection")
    for name in TABLES:
        table = pd.read_csv(DATA / f"{name}.csv")
        features, scores, kept = list(table.columns.drop(["time", "event"])), [], []
        for sides in folds(table):
            kept.append(len(own := selected(sides[0])))
            scores.append([concordances(sides, columns) for columns in (features, own)])
        means = np.mean(scores, axis=0).T.ravel()
        print_row(name, len(features), np.mean(kept), *(f"{mean:.3f}" for mean in means))


def forests(_: int) -> None:
    print_header("Table", "Seconds", "Concordance", "scikit-survival", "Concordance", "Ratio")
    tables = {name: pd.read_csv(DATA / f"{name}.csv") for name in TABLES}
    for name, table in (tables | {"1,000 x 200": simulated(curved, 0)}).items():
        features, figures = list(table.columns.drop(["time", "event"])), []
        # The peer's curves for the long table take 15 GB, so there it keeps none.
        is_long = len(table) > 5_000
        # On few rows, concordance changes with the seed by more than the forests differ.
        seeds = range(5 if len(table) < 1_000 else 1)
        for seed, sides in product(seeds, folds(table)[: 1 if is_long else None]):
            seen, unseen = prepared(sides, features)
            ours = nfsrd.RandomSurvivalForest(n_jobs=THREADS, random_state=seed)
            theirs = RandomSurvivalForest(n_jobs=THREADS, random_state=seed, low_memory=is_long)
            timed = [fastest(partial(own.fit, *seen), budget=0.3) for own in (ours, theirs)]
            figures.append([(seconds, model.score(*unseen)) for seconds, model in timed])
        means = np.mean(figures, axis=0)
        print_row(
            name, *(f"{mean:.3f}" for mean in means.ravel()), f"{means[1, 0] / means[0, 0]:.0f}"
        )


def main() -> None:
    parts = {part.__name__: part for part in (simulations, real_tables, forests)}
    parser = argparse.ArgumentParser(prog="cargo xtask survival", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--runs", type=int, default=40)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in given.only:
        parts[name](given.runs)


if __name__ == "__main__":
    main()
