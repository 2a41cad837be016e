"""Compares nfsrd with scikit-learn's RFECV on real tables, by what outside models lose.

Each table is a Parquet file with the target `y`, which holds text if it holds classes.
"""

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import ARENA, print_header, print_row, select
from lightgbm import LGBMClassifier, LGBMRegressor
from sklearn.ensemble import ExtraTreesClassifier, ExtraTreesRegressor
from sklearn.feature_selection import RFECV
from sklearn.linear_model import LogisticRegressionCV, RidgeCV
from sklearn.model_selection import KFold, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

# From this many rows, one held-out quarter is precise enough.
LONG_TABLE = 1_000


@dataclass
class Split:
    seen: pd.DataFrame
    unseen: pd.DataFrame

    @property
    def has_classes(self) -> bool:
        return not pd.api.types.is_numeric_dtype(self.seen.y)

    @property
    def features(self) -> list[str]:
        return list(self.seen.columns.drop("y"))

    def lightgbm(self, **settings: Any) -> Any:
        leaf = int(np.clip(len(self.seen) // 20, 3, 20))
        model = (LGBMClassifier if self.has_classes else LGBMRegressor)(**settings)
        shape = {"num_leaves": 15, "min_child_samples": leaf, "max_bin": 63}
        return model.set_params(**shape, n_jobs=1, random_state=0, verbose=-1)

    def outside_models(self) -> list[Any]:
        if self.has_classes:
            forest = ExtraTreesClassifier(200, random_state=0)
            line = LogisticRegressionCV(Cs=3 * np.logspace(-3, 0, 4), cv=3, scoring="neg_log_loss")
        else:
            forest = ExtraTreesRegressor(100, max_features=0.5, min_samples_leaf=2, random_state=0)
            line = RidgeCV(np.logspace(-3, 4, 15))
        boosting = self.lightgbm(n_estimators=150, learning_rate=0.06, colsample_bytree=0.5)
        return [boosting, forest, make_pipeline(StandardScaler(), line)]

    def squared_errors(self, selected: list[str]) -> list[float]:
        """Of each outside model on the unseen rows. Without columns they predict the mean."""
        both = pd.concat([self.seen.y, self.unseen.y])
        truths = (pd.get_dummies(both) if self.has_classes else both.to_frame()).to_numpy(float)
        known, truth = np.split(truths, [len(self.seen)])
        columns = sorted(selected, key=self.seen.columns.get_loc)
        x, fresh = (part[columns].to_numpy(float) for part in (self.seen, self.unseen))

        def predictions(model: Any) -> Any:
            if not columns:
                return known.mean(axis=0)
            if self.has_classes:
                return model.fit(x, known.argmax(axis=1)).predict_proba(fresh)
            return model.fit(x, known.ravel()).predict(fresh).reshape(-1, 1)

        return [np.square(truth - predictions(model)).sum() for model in self.outside_models()]


def quarters(table: pd.DataFrame) -> list[Split]:
    splitter = KFold if pd.api.types.is_numeric_dtype(table.y) else StratifiedKFold
    cuts = splitter(4, shuffle=True, random_state=0).split(table, table.y)
    splits = [Split(table.iloc[seen], table.iloc[unseen]) for seen, unseen in cuts]
    return splits[: 1 if len(table) >= LONG_TABLE else None]


def lowest_error(splits: list[Split], selections: list[list[str]]) -> float:
    errors = [split.squared_errors(own) for split, own in zip(splits, selections, strict=True)]
    return float(np.sum(errors, axis=0).min())


def with_nfsrd(options: list[str], split: Split) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        split.seen.to_parquet(file := Path(folder) / "seen.parquet", index=False)
        return list(select(file, "y", *options)["selected"])


def with_rfecv(split: Split) -> list[str]:
    scoring = "neg_log_loss" if split.has_classes else "r2"
    model = split.lightgbm(n_estimators=60, importance_type="gain")
    fitted = RFECV(model, step=0.1, cv=3, scoring=scoring)
    fitted.fit(split.seen[split.features].to_numpy(), split.seen.y)
    return [split.features[position] for position in fitted.get_support(indices=True)]


def compare(file: Path, selectors: dict[str, Callable[[Split], list[str]]]) -> list[dict[str, Any]]:
    table = pd.read_parquet(file)
    splits, width, results, cells = quarters(table), table.shape[1] - 1, [], []
    of_mean = lowest_error(splits, [[] for _ in splits])
    of_all = lowest_error(splits, [split.features for split in splits])
    for name, selector in selectors.items():
        start = time.perf_counter()
        selections = list(map(selector, splits))
        seconds = (time.perf_counter() - start) / len(splits)
        lost = (lowest_error(splits, selections) - of_all) / of_mean
        kept = float(np.mean(list(map(len, selections))))
        share = max(kept, 1) / width
        results.append({"name": name, "lost": max(lost, 0), "share": share, "seconds": seconds})
        cells += [f"{lost:.3f}", f"{kept:,.0f}", f"{seconds:.1f}"]
    print_row(
        f"`{file.stem}`", f"{len(table):,} x {width:,}", f"{1 - of_all / of_mean:.3f}", *cells
    )
    return results


def main() -> None:
    parser = argparse.ArgumentParser(prog="cargo xtask arena", description=__doc__)
    parser.add_argument("--tables", type=Path, default=ARENA, help="the folder of the tables")
    parser.add_argument("--only", nargs="+", help="names without .parquet")
    parser.add_argument("--without-rfecv", action="store_true")
    parser.add_argument("options", nargs="*", help="after --, options for nfsrd select")
    given = parser.parse_args()
    files = sorted(given.tables.glob("*.parquet"))
    files = [file for file in files if not given.only or file.stem in given.only]
    if not files:
        parser.error(f"there is no such table in {given.tables}; name their folder with --tables")
    selectors: dict[str, Callable[[Split], list[str]]] = {
        "nfsrd": partial(with_nfsrd, given.options)
    }
    if not given.without_rfecv:
        selectors["RFECV"] = with_rfecv

    titles = (title for name in selectors for title in (f"{name}: lost", "Kept", "Seconds"))
    print_header("Table", "Size", "Skill of all", *titles)
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        results = pd.DataFrame([result for file in files for result in compare(file, selectors)])
    print_header("Selector", "Mean lost", "Median", "Worst", "Share of columns kept", "Seconds")
    for name, own in results.groupby("name", sort=False):
        figures = (
            own.lost.mean(),
            own.lost.median(),
            own.lost.max(),
            np.exp(np.log(own.share).mean()),
        )
        print_row(name, *(f"{figure:.3f}" for figure in figures), f"{own.seconds.sum():.0f}")


if __name__ == "__main__":
    main()
