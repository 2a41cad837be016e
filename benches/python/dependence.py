"""Recall and false picks of the default method and discovery, on dependent rows."""

import argparse
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import THREADS, print_header, print_row, select
from numpy.random import Generator
from numpy.typing import NDArray

Values = NDArray[np.float64]
Scenario = Callable[[Generator], pd.DataFrame]
ROLES = ("groups", "time", "event")


def table(x: Values, effects: dict[int, float], errors: Values, **roles: Any) -> pd.DataFrame:
    """The columns that have an effect are named as useful."""
    names = [f"useful{at}" if at in effects else f"other{at}" for at in range(x.shape[1])]
    y = errors + sum(size * x[:, at] for at, size in effects.items())
    return pd.DataFrame(x, columns=names).assign(y=y, **roles)


def series(rng: Generator, memory: float, *shape: int) -> Values:
    """Of variance 1. Along the first axis, each value keeps ``memory`` of the one before."""
    values = rng.normal(size=shape)
    for step in range(1, len(values)):
        values[step] = memory * values[step - 1] + np.sqrt(1 - memory**2) * values[step]
    return values


def as_classes(own: pd.DataFrame) -> pd.DataFrame:
    return own.assign(y=np.where(own.y > 0.5, "yes", "no"))


def as_survival(rng: Generator, own: pd.DataFrame) -> pd.DataFrame:
    times, ends = rng.exponential(np.exp(-own.y)), rng.exponential(2, size=len(own))
    return own.assign(y=np.minimum(times, ends), event=(times <= ends).astype(int))


def memory(share: float, rng: Generator) -> pd.DataFrame:
    x = series(rng, share, 2000, 16)
    return table(x[:, 1:], {0: 0.7, 1: 0.7}, x[:, 0], time=np.arange(2000))


def slow_under_noise(rng: Generator) -> pd.DataFrame:
    """Columns and errors each mix a very slow part, a quick one and noise."""
    x = sum(series(rng, share, 2000, 16) for share in (0.995, 0.7, 0)) / np.sqrt(3)
    return table(x[:, 1:], {0: 0.7, 1: 0.7}, x[:, 0], time=np.arange(2000))


def random_walks(rng: Generator) -> pd.DataFrame:
    x = rng.normal(size=(600, 13)).cumsum(axis=0)
    return table(x[:, 1:], {}, x[:, 0], time=np.arange(600))


def seasons(rng: Generator) -> pd.DataFrame:
    """Forty years of months. Each calendar month of each series remembers the year before."""
    x = series(rng, 0.8, 40, 12, 16).reshape(480, 16)
    return table(x[:, 1:], {0: 0.7, 1: 0.7}, x[:, 0], time=np.arange(480))


def panel(years: int, rng: Generator) -> pd.DataFrame:
    """200 firms. Five columns describe the year and five the firm, and so do parts of the error."""
    year, firm = np.divmod(np.arange(200 * years), 200)
    own = series(rng, 0.7, years, 200, 7).reshape(-1, 7)
    of_year, of_firm = rng.normal(size=(years, 6))[year], rng.normal(size=(200, 6))[firm]
    x = np.c_[own[:, 1:], of_firm[:, 1:], of_year[:, 1:]]
    errors = (own[:, 0] + of_firm[:, 0] + 0.7 * of_year[:, 0]) / 1.5
    return table(x, {0: 0.7, 1: 0.5, 6: 0.7}, errors, groups=firm, time=year)


def nested(rng: Generator) -> pd.DataFrame:
    """40 schools of 5 classes of 10 pupils, in no order. Each level has columns and an error."""
    pupil = rng.permutation(2000)
    levels = [rng.normal(size=(2000 // size, 6))[pupil // size] for size in (1, 10, 50)]
    x, errors = np.hstack([own[:, 1:] for own in levels]), np.sum(levels, axis=0)[:, 0] / 1.7
    return table(x, {0: 0.5, 5: 0.6, 10: 1.0}, errors, groups=pupil // 50)


def sites(sizes: NDArray[np.int64], rng: Generator) -> pd.DataFrame:
    """Ten useless columns describe the site, and sites differ in level."""
    site = np.repeat(np.arange(len(sizes)), sizes)
    own, of_site = rng.normal(size=(len(site), 6)), rng.normal(size=(len(sizes), 11))[site]
    errors = 0.7 * (own[:, 0] + of_site[:, 0])
    return table(np.c_[own[:, 1:], of_site[:, 1:]], {0: 0.7, 1: 0.5}, errors, groups=site)


def own_slopes(rng: Generator) -> pd.DataFrame:
    """Over 12 visits, each subject's columns and error rise or fall at a rate of their own."""
    subject, visit = np.divmod(rng.permutation(960), 12)
    x = rng.normal(size=(80, 16))[subject] * (visit[:, None] - 5.5) / 4
    x += 0.5 * rng.normal(size=x.shape)
    return table(x[:, 1:], {0: 0.7, 1: 0.7}, x[:, 0], groups=subject)


def visits(rng: Generator) -> pd.DataFrame:
    x = series(rng, 0.9, 10, 150, 16).reshape(-1, 16)
    return table(x[:, 1:], {0: 0.8, 1: 0.8}, x[:, 0], groups=np.arange(1500) % 150)


SCENARIOS: dict[str, Scenario] = {
    **{f"memory-{share}": partial(memory, share) for share in (0.5, 0.9, 0.99)},
    "memory-0.95-classes": lambda rng: as_classes(memory(0.95, rng)),
    "memory-0.95-survival": lambda rng: as_survival(rng, memory(0.95, rng)),
    "slow-under-noise": slow_under_noise,
    "random-walks": random_walks,
    "seasons": seasons,
    "panel-20-years": partial(panel, 20),
    "panel-6-years": partial(panel, 6),
    "nested": nested,
    "unequal-sites": partial(sites, 600 // np.arange(1, 61)),
    "eight-sites": partial(sites, np.full(8, 150)),
    "own-slopes": own_slopes,
    "visits-classes": lambda rng: as_classes(visits(rng)),
    "sites-survival": lambda rng: as_survival(rng, sites(np.full(40, 40), rng)),
}


def trial(scenario: Scenario, method: str, seed: int) -> list[float]:
    """The recall, the false picks and their share."""
    own = scenario(np.random.default_rng(seed))
    roles = [f"--{role}={role}" for role in ROLES if role in own]
    with tempfile.TemporaryDirectory() as folder:
        own.to_feather(file := Path(folder) / "table.arrow", compression="uncompressed")
        found = set(select(file, "y", "--threads=1", f"--method={method}", *roles)["selected"])
    useful = {name for name in own if name.startswith("useful")}
    recall = len(found & useful) / len(useful) if useful else np.nan
    return [recall, len(found - useful), len(found - useful) / max(len(found), 1)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="cargo xtask dependence", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SCENARIOS, default=list(SCENARIOS))
    parser.add_argument("--discovery-runs", type=int, default=100)
    parser.add_argument("--default-runs", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()

    def means(name: str, method: str, runs: int) -> list[str]:
        seeds = range(given.first_seed, given.first_seed + runs)
        with ThreadPoolExecutor(THREADS) as pool:
            trials = pd.DataFrame(pool.map(partial(trial, SCENARIOS[name], method), seeds))
        figures = trials.reindex(columns=range(3)).mean()
        return ["" if np.isnan(own) else f"{own:.2f}" for own in figures]

    print_header("Table", "Discovery: recall", "False share", "Default: recall", "False picks")
    for name in given.only:
        found = means(name, "discovery", given.discovery_runs)
        selected = means(name, "paired", given.default_runs)
        print_row(f"`{name}`", found[0], found[2], *selected[:2])


if __name__ == "__main__":
    main()
