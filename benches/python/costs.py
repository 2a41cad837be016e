"""The cost of what `--costs` selects, beside the least that a search of all subsets finds.

The 12 columns are normal and the target is linear in them, so each subset's R² is known exactly.
"""

import argparse
import tempfile
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import print_header, print_row, select

WIDTH, TOLERANCE, R2_OF_ALL = 12, 0.01, 0.8
SUBSETS = [list(own) for size in range(WIDTH) for own in combinations(range(WIDTH), size + 1)]


def shared_causes(rng: np.random.Generator) -> tuple[Any, Any]:
    """Each column measures one or two of four causes, more or less precisely."""
    loadings = np.eye(4)[np.arange(WIDTH) % 4] + np.eye(4)[rng.integers(4, size=WIDTH)] * (
        rng.random((WIDTH, 1)) < 0.5
    )
    errors = np.diag(rng.choice([0.03, 0.1, 0.3], WIDTH))
    return np.hstack([loadings, errors]), np.r_[rng.uniform(0.5, 1.5, 4), np.zeros(WIDTH)]


def graded_effects(rng: np.random.Generator) -> tuple[Any, Any]:
    """Independent columns, each with a smaller effect than the one before."""
    return np.eye(WIDTH), 0.7 ** np.arange(WIDTH) * rng.uniform(0.8, 1.2, WIDTH)


def trial(kind: Any, rows: int, seed: int, folder: Path) -> tuple[float, ...]:
    """The selection's cost over the least, that of a selection without costs, and the R² lost."""
    rng = np.random.default_rng(seed)
    mixing, slopes = kind(rng)
    slopes = slopes * (R2_OF_ALL / (slopes @ slopes)) ** 0.5
    causes, costs = rng.normal(size=(rows, len(slopes))), rng.lognormal(2, 1, WIDTH).round(1)
    y = rng.normal(causes @ slopes, (1 - R2_OF_ALL) ** 0.5)

    def r2(columns: list[int]) -> float:
        shared = mixing[columns] @ slopes
        return float(shared @ np.linalg.solve(mixing[columns] @ mixing[columns].T, shared))

    whole = r2(SUBSETS[-1])
    least = min(costs[own].sum() for own in SUBSETS if r2(own) >= whole - TOLERANCE)
    table = pd.DataFrame(causes @ mixing.T).add_prefix("x")
    table.assign(y=y).to_csv(folder / "table.csv", index=False)
    pd.Series(costs, table.columns, name="cost").to_csv(folder / "costs.csv")
    thrifty, plain = (
        [int(name[1:]) for name in select(folder / "table.csv", "y", *options)["selected"]]
        for options in (["--costs", folder / "costs.csv"], [])
    )
    return costs[thrifty].sum() / least, costs[plain].sum() / least, whole - r2(thrifty)


def main() -> None:
    parser = argparse.ArgumentParser(prog="cargo xtask costs", description=__doc__)
    parser.add_argument("--runs", type=int, default=60)
    runs = parser.parse_args().runs
    ratios = "Mean cost over the least", "Worst", "Within 10%", "Without costs"
    print_header("Table", "Rows", *ratios, "R² lost", "Worst")
    for kind in (shared_causes, graded_effects):
        for rows in (500, 3000):
            with tempfile.TemporaryDirectory() as folder:
                trials = [trial(kind, rows, seed, Path(folder)) for seed in range(runs)]
            thrifty, plain, lost = np.transpose(trials)
            figures = (
                f"{thrifty.mean():.2f}",
                f"{thrifty.max():.2f}",
                f"{np.mean(thrifty <= 1.1):.0%}",
            )
            losses = f"{lost.mean():.3f}", f"{lost.max():.3f}"
            print_row(f"`{kind.__name__}`", rows, *figures, f"{plain.mean():.2f}", *losses)


if __name__ == "__main__":
    main()
