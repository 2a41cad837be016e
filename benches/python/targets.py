"""Judges selections for several targets, and times ten beside one."""

import argparse
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from arena import Split, lowest_error
from common import DATA, fastest, print_header, print_row, select
from scipy.io.arff import loadarff
from sklearn.model_selection import KFold
from threadpoolctl import threadpool_limits

TABLES = {"enb": 2, "atp1d": 6, "emotions": 6}


def selection(file: Path, targets: list[str]) -> dict[str, Any]:
    return select(file, targets[0], *(f"--target={name}" for name in targets[1:]))


def real_tables(folder: Path, _: int) -> None:
    print_header("Table", "Columns", "Kept", "Mean skill of all", "Lost", "Most for one target")
    for name, count in TABLES.items():
        table = pd.DataFrame(loadarff(DATA / f"{name}.arff")[0])
        table = table.apply(lambda own: own.str.decode("ascii") if own.dtype == object else own)
        table.columns = [f"c{position}" for position in range(table.shape[1])]
        features, targets = list(table.columns[:-count]), list(table.columns[-count:])
        cuts, kept = list(KFold(4, shuffle=True, random_state=0).split(table)), []
        for seen, _unseen in cuts:
            table.iloc[seen].to_parquet(file := folder / "seen.parquet", index=False)
            kept.append(selection(file, targets)["selected"])
        errors = []
        for target in targets:
            own = table[features].assign(y=table[target])
            splits = [Split(own.iloc[seen], own.iloc[unseen]) for seen, unseen in cuts]
            choices: list[list[list[str]]] = [[[]] * 4, [features] * 4, kept]
            errors.append([lowest_error(splits, sets) for sets in choices])
        of_mean, of_all, of_kept = np.transpose(errors)
        lost = (of_kept - of_all) / of_mean
        figures = (f"{own:.3f}" for own in (np.mean(1 - of_all / of_mean), lost.mean(), lost.max()))
        print_row(name, len(features), np.mean(list(map(len, kept))), *figures)


def shared(x: Any, rng: Any) -> Any:
    terms = np.column_stack([x[:, 0], x[:, 1], x[:, 2] ** 2, np.sin(2 * x[:, 3]), x[:, 4]])
    return terms @ rng.normal(size=(5, 10)) + rng.normal(size=(len(x), 10))


def separate(x: Any, rng: Any) -> Any:
    return x[:, 0:20:2] + np.abs(x[:, 1:20:2]) + rng.normal(size=(len(x), 10))


def one_hard(x: Any, rng: Any) -> Any:
    """The last target is tiny, mostly noise, and known in a third of the rows."""
    y = shared(x, rng)
    y[:, 9] = (0.6 * np.abs(x[:, 5]) + rng.normal(size=len(x))) / 1_000
    y[rng.random(len(x)) > 1 / 3, 9] = np.nan
    return y


SCENARIOS: dict[str, tuple[Callable[[Any, Any], Any], int]] = {
    "Five columns for all": (shared, 5),
    "Two columns each": (separate, 20),
    "One hard target": (one_hard, 6),
}


def simulations(folder: Path, runs: int) -> None:
    print_header(
        "Ten targets, 2,000 x 200", "Recall", "False picks", "Seconds", "One target", "Ratio"
    )
    for name, (draw, count) in SCENARIOS.items():
        useful, figures = {f"x{number}" for number in range(count)}, []
        for seed in range(runs):
            rng = np.random.default_rng(seed)
            x = pd.DataFrame(rng.normal(size=(2_000, 200))).add_prefix("x")
            y = pd.DataFrame(draw(x.to_numpy(), rng)).add_prefix("y")
            timed = []
            for targets in (list(y), ["y0"]):
                x.join(y[targets]).to_csv(
                    file := folder / "table.csv", index=False, float_format="%.6g"
                )
                timed.append(fastest(partial(selection, file, targets), most_runs=1))
            found = set(timed[0][1]["selected"])
            figures.append(
                [len(found & useful) / count, len(found - useful), timed[0][0], timed[1][0]]
            )
        means = np.mean(figures, axis=0)
        print_row(name, *(f"{mean:.2f}" for mean in means), f"{means[2] / means[3]:.1f}")


def main() -> None:
    parts = {part.__name__: part for part in (simulations, real_tables)}
    parser = argparse.ArgumentParser(prog="cargo xtask targets", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--runs", type=int, default=20)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        for name in given.only:
            parts[name](Path(folder), given.runs)


if __name__ == "__main__":
    main()
