"""Checks selections on public tables. Extra trees judge them, on rows the selection never saw."""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from common import DATA, print_header, print_row, select
from sklearn.ensemble import ExtraTreesClassifier, ExtraTreesRegressor
from sklearn.model_selection import train_test_split

MADELON = {
    f"v{number}"
    for number in (28, 48, 64, 105, 128, 153, 241, 281, 318, 336,
                   338, 378, 433, 442, 451, 453, 455, 472, 475, 493)
}  # fmt: skip

Verdict = tuple[str, bool]


@dataclass
class Judged:
    selected: set[str]
    score: float
    score_of_all: float


def judged(file: str, target: str, seeds: range) -> list[Judged]:
    """Selects on three quarters of the rows, and scores on the rest."""
    table, runs = pd.read_csv(DATA / file), []
    judge = ExtraTreesClassifier if target == "class" else ExtraTreesRegressor
    for seed in seeds:
        seen, unseen = train_test_split(table, test_size=0.25, random_state=seed)
        with tempfile.TemporaryDirectory() as folder:
            seen.to_csv(Path(folder) / file, index=False)
            selected = select(Path(folder) / file, target, "--seed", seed)["selected"]
        scores = [
            judge(n_estimators=60, random_state=seed, n_jobs=-1)
            .fit(seen[columns], seen[target])
            .score(unseen[columns], unseen[target])
            for columns in (selected, table.columns.drop(target))
        ]
        runs.append(Judged(set(selected), *scores))
    return runs


def summary(runs: list[Judged], metric: str) -> str:
    sizes = ", ".join(str(len(run.selected)) for run in runs)
    changes = ", ".join(f"{run.score - run.score_of_all:+.3f}" for run in runs)
    return f"{sizes} columns; {metric} against all columns {changes}"


def superconductors(seeds: range) -> Iterator[Verdict]:
    runs = judged("superconductors.csv", "critical_temp", seeds)
    met = all(
        len(run.selected) <= 81 // 3 and run.score >= run.score_of_all - 0.015 for run in runs
    )
    yield f"stand-in: {summary(runs, 'R²')}", met


def pumadyn32nm(seeds: range) -> Iterator[Verdict]:
    runs = selections("pumadyn32nm.csv", "y", seeds)
    yield (
        listed(runs),
        all(set(run) >= {"x4", "x5", "x15", "x16"} and len(run) <= 6 for run in runs),
    )


def concrete(seeds: range) -> Iterator[Verdict]:
    runs = judged("concrete.csv", "y", seeds)
    yield summary(runs, "R²"), all(run.score >= run.score_of_all - 0.02 for run in runs)


def madelon(seeds: range) -> Iterator[Verdict]:
    runs = judged("madelon.csv", "class", seeds)
    clean = sum(run.selected <= MADELON for run in runs)
    better = all(len(run.selected) >= 5 and run.score > run.score_of_all for run in runs)
    yield (
        f"{summary(runs, 'accuracy')}; only informative ones in {clean} runs",
        better and 5 * clean >= 4 * len(runs),
    )
    confirmed = set(
        select(DATA / "madelon.csv", "class", "--method", "boruta", "--seed", seeds[0])["selected"]
    )
    right, wrong = len(confirmed & MADELON), len(confirmed - MADELON)
    yield (
        f"Boruta confirms {right} of the 20 informative columns, and {wrong} others",
        right >= 18 and wrong <= 2,
    )


def selections(file: str, target: str, seeds: range, *options: str) -> list[list[str]]:
    return [select(DATA / file, target, "--seed", seed, *options)["selected"] for seed in seeds]


def listed(runs: list[list[str]]) -> str:
    return "; ".join(", ".join(run) or "nothing" for run in runs)


def titanic(seeds: range) -> Iterator[Verdict]:
    warnings = select(DATA / "titanic.csv", "survived")["warnings"]
    yield "warns about `alive`", any('"alive" gives the target away' in line for line in warnings)
    runs = selections("titanic.csv", "survived", seeds, "--drop", "alive")
    one_of_each = (
        len({"sex", "who", "adult_male"} & set(run)) == 1 and not {"pclass", "class"} <= set(run)
        for run in runs
    )
    yield f"without it: {listed(runs)}", all(one_of_each)


def mpg(seeds: range) -> Iterator[Verdict]:
    """A car's size and its year tell how far it goes. Its name only tells rows apart."""
    runs = selections("mpg.csv", "mpg", seeds)
    met = all({"weight", "model_year"} <= set(run) and "name" not in run for run in runs)
    yield listed(runs), met


def penguins_raw(seeds: range) -> Iterator[Verdict]:
    """The bill's length and one more measure tell the species. Half of the columns are plenty."""
    seeds = range(seeds.start, seeds.start + max(len(seeds), 10))
    runs = [set(run) for run in selections("penguins_raw.csv", "Species", seeds)]
    second = {"Culmen Depth (mm)", "Flipper Length (mm)"}
    useless = {"Individual ID", "Region", "Stage", "Comments", "Clutch Completion"}
    has_both = all("Culmen Length (mm)" in run and run & second for run in runs)
    # Single runs vary by a column or two, so the counts are judged on average.
    is_lean = sum(map(len, runs)) <= 8 * len(runs)
    met = has_both and is_lean and sum(len(run & useless) for run in runs) <= len(runs) / 2
    yield f"{', '.join(str(len(run)) for run in runs)} columns", met


def colon(seeds: range) -> Iterator[Verdict]:
    results = [select(DATA / "colon.csv", "class", "--seed", seed) for seed in seeds]
    warned = all(any("power is low" in line for line in result["warnings"]) for result in results)
    sizes = ", ".join(str(len(result["selected"])) for result in results)
    yield f"{sizes} columns; warns of low power", warned


CHECKS: list[Callable[[range], Iterator[Verdict]]] = [
    superconductors, pumadyn32nm, concrete, madelon, titanic, mpg, penguins_raw, colon,
]  # fmt: skip


def main() -> int:
    parser = argparse.ArgumentParser(prog="cargo xtask real-data", description=__doc__)
    parser.add_argument("tables", nargs="*", help="names without .csv; all by default")
    parser.add_argument("--seeds", type=int, default=5, help="how many seeds")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    if unknown := set(options.tables) - {check.__name__ for check in CHECKS}:
        parser.error(f"there is no check for {', '.join(unknown)}")
    if not DATA.is_dir():
        parser.error(f"there is no folder {DATA}; set NFSRD_DATA to the folder of the tables")
    print_header("Table", "Result on each seed", "Target met")
    missed = 0
    for check in CHECKS:
        if not options.tables or check.__name__ in options.tables:
            for finding, met in check(
                range(options.first_seed, options.first_seed + options.seeds)
            ):
                print_row(check.__name__, finding, "yes" if met else "**no**")
                missed += not met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
