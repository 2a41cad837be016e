"""Times our forest and our boosting beside other libraries', on the same rows and threads."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import lightgbm
import numpy as np
import onnx
import pandas as pd
import sklearnex.ensemble
import xgboost
from common import THREADS, Timing, compare, compare_many, fastest, raw_tables, run, select
from sklearn.datasets import make_classification, make_friedman1

UNSEEN_ROWS = 5_000


def generated(folder: Path, rows: int, columns: int, classes: int = 0) -> tuple[Path, Any, Any]:
    """Friedman's first function, or clusters as in Madelon."""
    if classes:
        X, y = make_classification(
            rows, columns, n_informative=10, n_redundant=10, n_classes=classes, random_state=0
        )
    else:
        X, y = make_friedman1(rows, columns, noise=1, random_state=0)
    X = X.astype(np.float32)
    pd.DataFrame(X).add_prefix("x").assign(y=y).to_parquet(file := folder / "table.parquet")
    return file, X, y


def with_categories(folder: Path, rows: int, columns: int) -> tuple[Path, Any, Any]:
    """Friedman's first function, with every other column cut into 20 shuffled categories."""
    file, X, y = generated(folder, rows, columns)
    X, rng = pd.DataFrame(X).add_prefix("x"), np.random.default_rng(0)
    for name in X.columns[::2]:
        codes = rng.permutation(20)[(20 * X[name]).astype(int).clip(upper=19)]
        X[name] = pd.Categorical.from_codes(codes, [f"level{at}" for at in range(20)])
    X.assign(y=y).to_parquet(file)
    return file, X, y


def timed(model: Any, X: Any, y: Any, rows: int) -> list[Timing]:
    """The fit and the prediction, each with the squared error on the other rows."""
    has_classes = y.dtype.kind == "i"
    fit, _ = fastest(partial(model.fit, X[:rows], y[:rows]))
    predict, found = fastest(
        partial(model.predict_proba if has_classes else model.predict, X[rows:])
    )
    truth = np.eye(y.max() + 1)[y[rows:]] if has_classes else y[rows:]
    error = np.square(found - truth).sum() / len(truth)
    return [(seconds, f"error {error:.3g}") for seconds in (fit, predict)]


def ours(*arguments: object) -> list[Timing]:
    own = json.loads(run("timings", *arguments))
    return [(own[work], f"error {own['error']:.3g}") for work in ("fit", "predict")]


def forests(folder: Path) -> None:
    shapes = [(400, 800, 0), (10_000, 200, 0), (2_000, 500, 2), (5_000, 100, 10)]
    for rows, columns, classes in shapes + [(5_000, columns, 0) for columns in (5, 12, 20)]:
        unseen = 100_000 if rows == 10_000 else UNSEEN_ROWS
        file, X, y = generated(folder, rows + unseen, columns, classes)
        if classes:
            model = sklearnex.ensemble.RandomForestClassifier()
        else:
            # It counts a row as often as it was drawn, so its leaves of 8 equal ours of 5.
            model = sklearnex.ensemble.RandomForestRegressor(max_features=1 / 3, min_samples_leaf=8)
        model.set_params(random_state=0, n_jobs=THREADS)
        own, theirs = ours("forest", file, rows), timed(model, X, y, rows)
        work = f"Forest, {rows:,} x {columns}" + (f", {classes} classes" if classes else "")
        compare(work, own[0], "oneDAL", theirs[0])
        if unseen > UNSEEN_ROWS:
            compare(f"Its prediction of {unseen:,} rows", own[1], "oneDAL", theirs[1])


def boosting(folder: Path) -> None:
    """All have 100 trees of depth 4, whose splits try as many columns as ours do by default."""
    shapes = [(500, 20, 20), (500, 5_000, 408), (5_000, 200, 88), (20_000, 20, 20)]
    tables = [(generated, *shape) for shape in [*shapes, (20_000, 5_000, 408)]]
    for make, rows, columns, tried in [*tables, (with_categories, 5_000, 20, 20)]:
        unseen = 100_000 if (rows, columns) == (20_000, 20) else UNSEEN_ROWS
        file, X, y = make(folder, rows + unseen, columns)
        shared: dict[str, Any] = {
            "n_estimators": 100,
            "learning_rate": 0.1,
            "max_depth": 4,
            "subsample": 0.5,
        }
        shared |= {"reg_lambda": 10, "n_jobs": THREADS, "random_state": 0}
        peers = {
            "LightGBM": lightgbm.LGBMRegressor(
                **shared,
                feature_fraction_bynode=tried / columns,
                min_child_samples=10,
                subsample_freq=1,
                verbose=-1,
            ),
            "XGBoost": xgboost.XGBRegressor(
                **shared,
                colsample_bynode=tried / columns,
                min_child_weight=10,
                enable_categorical=True,
            ),
        }
        timings = {name: timed(model, X, y, rows) for name, model in peers.items()}
        name, own = (
            min(timings, key=lambda name: timings[name][0]),
            ours("boosting", file, rows, tried),
        )
        kinds = ", half categories" if make is with_categories else ""
        compare(f"Boosting, {rows:,} x {columns:,}{kinds}", own[0], name, timings[name][0])
        if unseen > UNSEEN_ROWS:
            compare(
                f"Its prediction of {unseen:,} rows", own[1], "LightGBM", timings["LightGBM"][1]
            )


def boosting_on_raw_tables(folder: Path) -> None:
    """On one thread, binning apart. LightGBM gets our trees' number, leaves, bins and bag."""
    times, skills = {}, []
    for name, table in raw_tables().items():
        table = table.drop(columns=["when", "group"], errors="ignore")
        table = table.sample(min(len(table), 10_000), random_state=0)
        table.to_parquet(file := folder / "raw.parquet", index=False)
        rows, y = 3 * len(table) // 4, table.pop("y")
        own = json.loads(run("timings", "binned", file, rows))
        labels = table.select_dtypes(exclude=["number", "bool", "datetime"]).astype("category")
        dates = table.select_dtypes("datetime").astype("int64")
        X = table.assign(**labels, **dates).set_axis(range(table.shape[1]), axis=1)
        is_numeric = pd.api.types.is_numeric_dtype(y)
        truth = (y.to_frame() if is_numeric else pd.get_dummies(y)).to_numpy(float)
        outputs = truth.shape[1] if truth.shape[1] > 2 else 1
        settings = {
            "objective": "l2" if is_numeric else "multiclass" if outputs > 1 else "binary",
            "num_class": outputs,
            "num_leaves": max(4, int(rows**0.5 / 3.5)),
            "max_bin": 63,
            "subsample": 0.5,
            "subsample_freq": 1,
            "num_threads": 1,
            "verbose": -1,
        }
        label = truth[:rows, 0] if is_numeric else truth[:rows].argmax(axis=1)
        binned = lightgbm.Dataset(X[:rows], label, params=settings).construct()
        rounds = -(-own["trees"] // outputs)
        seconds, model = fastest(
            partial(lightgbm.train, settings, binned, rounds, keep_training_booster=True)
        )
        found = np.reshape(model.predict(X[rows:]), (-1, outputs))
        found = np.hstack([1 - found, found]) if truth.shape[1] == 2 else found
        error, constant = (
            np.square(guess - truth[rows:]).sum(axis=1).mean()
            for guess in (found, truth[:rows].mean(axis=0))
        )
        times[name] = own["fit"], seconds
        skills.append([1 - own["error"] / constant, 1 - error / constant])
    if times:
        notes = [f"mean skill {skill:.3f}" for skill in np.mean(skills, axis=0)]
        compare_many(f"Boosting on {len(times)} raw tables", times, "LightGBM", notes)


def contributions(folder: Path) -> None:
    """Ours is a whole process, with its files. LightGBM gets as many trees and leaves."""
    times, model = {}, folder / "model"
    for name, table in raw_tables().items():
        table = table.drop(columns=["when", "group"], errors="ignore")
        table = table.sample(min(len(table), 10_000), random_state=0)
        table.to_parquet(file := folder / "raw.parquet", index=False)
        result = select(file, "y", "--learner", "boosting", "--model", model)
        run("nfsrd", "export", model, "--output", exported := folder / "model.onnx")
        nodes = [node for node in onnx.load(exported).graph.node if node.op_type == "TreeEnsemble"]
        sizes = {own.name: len(own.ints) for node in nodes for own in node.attribute}
        trees, X = sizes["tree_roots"], table[result["selected"]]
        labels = X.select_dtypes(exclude=["number", "bool", "datetime"]).astype(str)
        X = X.assign(**labels.astype("category"), **X.select_dtypes("datetime").astype("int64"))
        X, y = X.set_axis(range(X.shape[1]), axis=1), table.y
        if result["task"] == "classification":
            # We explain one class of each row, so LightGBM gets one too.
            y, trees = y == y.mode()[0], trees // (y.nunique() if y.nunique() > 2 else 1)
        leaves = 1 + round(sizes["nodes_featureids"] / sizes["tree_roots"])
        peer = lightgbm.LGBMRegressor(n_estimators=trees, num_leaves=leaves, n_jobs=THREADS)
        peer.set_params(verbose=-1).fit(X, y)
        rows = np.arange(50_000) % len(X)
        table[result["selected"]].iloc[rows].to_parquet(file, index=False)
        words = "predict", model, file, "--contributions", "--threads", THREADS, "--output"
        own = partial(run, "nfsrd", *words, folder / "parts.parquet")
        theirs = partial(peer.predict, X.iloc[rows], pred_contrib=True)
        times[name] = fastest(own, budget=2)[0], fastest(theirs, budget=2)[0]
    if times:
        compare_many(
            f"Contributions on {len(times)} raw tables", times, "LightGBM", 2 * ["50,000 rows"]
        )
