"""Times whole nfsrd processes beside the fits of other selectors."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import arena
import pandas as pd
from boruta import BorutaPy
from boruta_fru import Boruta
from common import (
    ARENA,
    DATA,
    THREADS,
    compare,
    compare_many,
    fastest,
    raw_tables,
    select,
    simulate,
)
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.feature_selection import RFECV
from sklearn.model_selection import GroupKFold, TimeSeriesSplit
from threadpoolctl import threadpool_limits

ROLES = {"when": "time", "group": "groups"}
NUMERIC = "sonar", "music", "spambase", "mfeat", "pcmac", "cpu_act"


def boruta_py(X: pd.DataFrame, y: pd.Series) -> list[str]:
    forest = RandomForestRegressor if y.dtype.kind == "f" else RandomForestClassifier
    trees = forest(max_depth=5, max_features="sqrt", n_jobs=THREADS)
    selector = BorutaPy(trees, n_estimators="auto", random_state=0).fit(X.to_numpy(), y.to_numpy())
    return list(X.columns[selector.support_])


def boruta_fru(X: pd.DataFrame, y: pd.Series) -> list[str]:
    # Version 0.1 panics on wide tables unless the columns tried at a split are few.
    selector = Boruta(tries=6, seed=0, threads=THREADS)
    selector.fit(X, y)
    decisions = selector.final_decision()
    return [name for name, decision in zip(X, decisions, strict=True) if decision == "Confirmed"]


def selection(
    work: str, file: Path, methods: list[str], name: str, peer: Callable[..., list[str]]
) -> None:
    def found(names: list[str]) -> str:
        useful = len({"x1", "x2"} & set(names))
        return (
            f"{useful} of 2, {len(names) - useful} false" if "x1" in X else f"{len(names)} columns"
        )

    X = pd.read_csv(file)
    theirs, chosen = fastest(partial(peer, X, X.pop("y")), most_runs=1)
    for method in methods:
        seconds, result = fastest(partial(select, file, "y", "--method", method))
        compare(
            f"`{method}`, {work}",
            (seconds, found(result["selected"])),
            name,
            (theirs, found(chosen)),
        )


def simulations(folder: Path) -> None:
    for model in 3, 1:
        file, methods = simulate(folder, model, 2_000, 400), ["paired", "paper", "boruta"]
        selection(f"Model {model}, 2,000 x 400", file, methods, "BorutaPy", boruta_py)
    table = pd.read_csv(file)
    table.assign(y=(table.y > table.y.median()).astype(int)).to_csv(file, index=False)
    selection("Model 1 as 2 classes", file, ["paired"], "BorutaPy", boruta_py)


def superconductors(folder: Path) -> None:
    if DATA.is_dir():
        table = pd.read_csv(DATA / "superconductors.csv").sample(5_000, random_state=0)
        table.rename(columns={"critical_temp": "y"}).to_csv(file := folder / "y.csv", index=False)
        selection("superconductors, 5,000 x 81", file, ["paired"], "boruta-fru", boruta_fru)


def rfecv(table: pd.DataFrame) -> None:
    """On folds that respect the columns `when` and `group`. Categories and dates become codes."""
    X = table.drop(columns=["y", *ROLES], errors="ignore")
    others = X.select_dtypes(exclude=["number", "bool"])
    X = X.assign(**{name: pd.factorize(others[name], sort=True)[0] for name in others})
    split = arena.Split(table, table)
    cv = TimeSeriesSplit(3) if "when" in table else GroupKFold(3) if "group" in table else 3
    model = split.lightgbm(n_estimators=60, importance_type="gain", reg_lambda=1)
    search = RFECV(model, step=0.1, cv=cv, scoring="neg_log_loss" if split.has_classes else "r2")
    search.fit(
        X.to_numpy("float32"), table.y, **({"groups": table.group} if "group" in table else {})
    )


def against_rfecv(work: str, tables: dict[str, pd.DataFrame], folder: Path) -> None:
    """On one thread each. `cargo xtask arena` judges the skill."""
    times = {}
    warnings.simplefilter("ignore")
    for name, table in tables.items():
        table.to_parquet(file := folder / "real.parquet", index=False)
        roles = [f"--{option}={column}" for column, option in ROLES.items() if column in table]
        works = partial(select, file, "y", "--threads=1", *roles), partial(rfecv, table)
        with threadpool_limits(1):
            times[name] = fastest(works[0], most_runs=1)[0], fastest(works[1], most_runs=1)[0]
    if times:
        compare_many(work, times, "RFECV", ["one thread"] * 2)


def real_tables(folder: Path) -> None:
    field = raw_tables()
    cut = {
        name: own.sample(min(len(own), 10_000), random_state=0).sort_index()
        for name, own in field.items()
    }
    against_rfecv(f"{len(cut)} raw tables, cut to 10,000 rows", cut, folder)
    numeric = {
        own.stem: pd.read_parquet(own)
        for own in sorted(ARENA.glob("*.parquet"))
        if own.stem in NUMERIC
    }
    against_rfecv(f"{len(numeric)} tables of numbers", numeric, folder)
    long = {name: own for name, own in field.items() if len(own) > 40_000}
    against_rfecv(f"{len(long)} long tables, whole", long, folder)
