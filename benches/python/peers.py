"""Times nfsrd beside its peers, in one run, on the same data and threads."""

import argparse
import json
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import sklearn.ensemble
import sklearnex.ensemble
from boruta import BorutaPy
from common import DATA, THREADS, fastest, print_header, print_row, run, select, simulate


def compare(work: str, peer: str, ours: tuple[float, str], theirs: tuple[float, str]) -> None:
    cells = [f"{seconds:.3g} s, {accuracy}" for seconds, accuracy in (ours, theirs)]
    print_row(work, cells[0], peer, cells[1], f"{theirs[0] / ours[0]:.1f}")


def forest(work: str, file: Path, target: str, rows: int, with_prediction: bool = False) -> None:
    ours = json.loads(run("timings", "forest", file, target, rows))
    table = pd.read_csv(file)
    y, X = table.pop(target).to_numpy(), np.ascontiguousarray(table)
    for name, library in (("oneDAL", sklearnex.ensemble), ("scikit-learn", sklearn.ensemble)):
        if target == "class":
            model = library.RandomForestClassifier(100, random_state=0, n_jobs=THREADS)
        else:
            model = library.RandomForestRegressor(
                100, max_features=1 / 3, min_samples_leaf=5, random_state=0, n_jobs=THREADS
            )
        fit, _ = fastest(partial(model.fit, X[:rows], y[:rows]))
        predict, predicted = fastest(partial(model.predict, X[rows:]))
        error = np.mean(predicted != y[rows:] if target == "class" else (predicted - y[rows:]) ** 2)
        errors = f"error {ours['error']:.3f}", f"error {error:.3f}"
        compare(work, name, (ours["fit"], errors[0]), (fit, errors[1]))
        if with_prediction:
            compare(
                f"Predict {len(X) - rows} rows",
                name,
                (ours["predict"], errors[0]),
                (predict, errors[1]),
            )
    compare(work, "one thread", (ours["fit"], "equal"), (ours["fit_on_one_thread"], "equal"))


def forests(folder: Path) -> None:
    forest("Forest, 400 x 800", simulate(folder, 1, 5_400, 800), "y", 400)
    forest(
        "Forest, 10000 x 200", simulate(folder, 1, 110_000, 200), "y", 10_000, with_prediction=True
    )
    if DATA.is_dir():
        forest("Forest, madelon", DATA / "madelon.csv", "class", 2_000)


def boruta_py(X: pd.DataFrame, y: pd.Series) -> list[str]:
    trees = sklearn.ensemble.RandomForestRegressor(max_depth=5, max_features="sqrt", n_jobs=THREADS)
    selector = BorutaPy(trees, n_estimators="auto", random_state=0).fit(X.to_numpy(), y.to_numpy())
    return list(X.columns[selector.support_])


def boruta_fru(X: pd.DataFrame, y: pd.Series) -> list[str]:
    from boruta_fru import Boruta

    # Version 0.1 panics on wide tables unless the columns tried at a split are few.
    selector = Boruta(tries=6, seed=0, threads=THREADS)
    selector.fit(X, y)
    decisions = selector.final_decision()
    return [name for name, decision in zip(X, decisions, strict=True) if decision == "Confirmed"]


def selection(
    work: str,
    file: Path,
    target: str,
    methods: list[str],
    peers: dict[str, Callable[..., list[str]]],
) -> None:
    """Our times are those of the whole process; the peers' are those of their fit alone."""

    def found(names: list[str]) -> str:
        useful = len({"x1", "x2"} & set(names))
        return (
            f"{useful} of 2 and {len(names) - useful} false"
            if target == "y"
            else f"{len(names)} columns"
        )

    table = pd.read_csv(file)
    y = table.pop(target)
    theirs = {name: fastest(partial(peer, table, y), most_runs=1) for name, peer in peers.items()}
    best = min(theirs, key=lambda name: theirs[name][0])
    for method in methods:
        seconds, result = fastest(partial(select, file, target, "--method", method))
        for name in theirs if method == "paired" else [best]:
            compare(
                f"{work}, {method}",
                name,
                (seconds, found(result["selected"])),
                (theirs[name][0], found(theirs[name][1])),
            )


def selections(folder: Path) -> None:
    peers: dict[str, Callable[..., list[str]]] = {"BorutaPy": boruta_py, "boruta-fru": boruta_fru}
    for model in (1, 3):
        selection(
            f"Model {model}, 2000 x 400",
            simulate(folder, model, 2_000, 400),
            "y",
            ["paired", "paper", "boruta"],
            peers,
        )


def superconductors(folder: Path) -> None:
    if DATA.is_dir():
        file = folder / "superconductors.csv"
        pd.read_csv(DATA / file.name).sample(5_000, random_state=0).to_csv(file, index=False)
        selection(
            "Superconductor stand-in, 5000 x 81",
            file,
            "critical_temp",
            ["paired"],
            {"boruta-fru": boruta_fru},
        )


def mmd(_: Path) -> None:
    runs = [json.loads(run("timings", "mmd", path)) for path in ("grid", "exact")]
    grid, exact = ((figures["seconds"], f"power {figures['power']:.2f}") for figures in runs)
    compare("MMD-D, 400 + 400", "our exact path", grid, exact)


def main() -> None:
    parts = {part.__name__: part for part in (forests, selections, superconductors, mmd)}
    parser = argparse.ArgumentParser(prog="cargo xtask peers", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    names = parser.parse_args().only
    print_header("Work", f"nfsrd on {THREADS} threads", "Peer", "The peer", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
