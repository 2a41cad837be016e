"""Times whole nfsrd processes beside the fits of other selectors."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import arena
import pandas as pd
from boruta import BorutaPy
from boruta_fru import Boruta
from common import ARENA, DATA, THREADS, compare, fastest, select, simulate
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from threadpoolctl import threadpool_limits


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


def real_tables(_: Path) -> None:
    """The first split of each table, on one thread each. `cargo xtask arena` judges the skill."""
    splits = [arena.quarters(pd.read_parquet(file))[0] for file in sorted(ARENA.glob("*.parquet"))]
    selectors = partial(arena.with_nfsrd, ["--threads", "1"]), arena.with_rfecv
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        runs = [
            [fastest(partial(own, split), most_runs=1) for own in selectors] for split in splits
        ]
    totals = [
        (sum(seconds for seconds, _ in own), f"{sum(len(kept) for _, kept in own):,} columns")
        for own in zip(*runs, strict=True)
    ]
    if totals:
        compare(f"`paired`, {len(splits)} real tables, one thread", totals[0], "RFECV", totals[1])
