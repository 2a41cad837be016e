"""Tables whose useful columns are known, for measuring false discoveries.

The bumps are the simulation of Melikechi, Dunson and Miller's paper on nonparametric IPSS.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from common import ROOT
from numpy.random import Generator

EXPRESSION = ROOT.parent / "shared" / "arena" / "tables" / "tox.parquet"


@dataclass
class Planted:
    x: Any
    y: Any
    useful: Any
    roles: dict[str, Any] = field(default_factory=dict)
    """Columns for options such as --groups."""

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.x).add_prefix("x").assign(y=self.y, **self.roles)


def neighbours(rng: Generator, rows: int, width: int, correlation: float) -> Any:
    """Standard normal columns, each correlated with the one before."""
    x, fresh = rng.normal(size=(width, rows)), (1 - correlation**2) ** 0.5
    for before, column in pairwise(x):
        column[:] = fresh * column + correlation * before
    return x.T


def pick(rng: Generator, x: Any, *counts: int) -> Any:
    return rng.permutation(x.shape[1])[: rng.integers(min(counts), max(counts), endpoint=True)]


def signed_sum(rng: Generator, effects: Any) -> Any:
    return (effects * np.sign(rng.normal(size=effects.shape[1]))).sum(axis=1)


def with_noise(rng: Generator, signal: Any, ratio: float = 2) -> Any:
    """``ratio`` is the signal's variance over the noise's."""
    return rng.normal(signal, (signal.var() / ratio) ** 0.5)


def sum_of_bumps(rng: Generator) -> Planted:
    useful = pick(rng, x := neighbours(rng, 500, 500, 0.5), 5, 15)
    return Planted(x, sum(np.exp(-np.square(x[:, at])) for at in useful), useful)


def bumps(rng: Generator) -> Planted:
    clean = sum_of_bumps(rng)
    return Planted(clean.x, with_noise(rng, clean.y, rng.uniform(0.5, 2)), clean.useful)


def bump_classes(rng: Generator) -> Planted:
    clean = sum_of_bumps(rng)
    chance = 1 / (1 + np.exp(rng.uniform(1, 3) * (clean.y.mean() - clean.y)))
    return Planted(clean.x, rng.binomial(1, chance), clean.useful)


def linear(rng: Generator) -> Planted:
    useful = pick(rng, x := neighbours(rng, 300, 2000, 0.7), 10, 20)
    return Planted(x, with_noise(rng, signed_sum(rng, x[:, useful])), useful)


def interactions(rng: Generator) -> Planted:
    useful = pick(rng, x := neighbours(rng, 1000, 200, 0.5), 8)
    pairs = [x[:, pair] for pair in useful.reshape(4, 2)]
    product, corner = pairs[0].prod(axis=1), 2 * (pairs[1] > 0).all(axis=1)
    wave, larger = np.sin(2 * pairs[2][:, 0]) * pairs[2][:, 1], pairs[3].max(axis=1)
    return Planted(x, with_noise(rng, product + corner + wave + larger), useful)


@cache
def expression_levels() -> Any:
    levels = pd.read_parquet(EXPRESSION).drop(columns="y").astype(float)
    return ((levels - levels.mean()) / levels.std(ddof=0)).to_numpy()


def genes(rng: Generator) -> Planted:
    x = expression_levels()[:, pick(rng, expression_levels(), 500)]
    useful = pick(rng, x, 4, 8)
    return Planted(x, with_noise(rng, signed_sum(rng, np.tanh(x[:, useful]))), useful)


def noise(rng: Generator) -> Planted:
    return Planted(neighbours(rng, 200, 1000, 0.5), rng.standard_t(3, 200), [])


def three_lines(rng: Generator, rows: int = 400) -> tuple[Any, Any]:
    """A table, and the sum of its first three columns."""
    x = rng.normal(size=(rows, 200))
    return x, x[:, :3].sum(axis=1)


def heavy_tails(rng: Generator) -> Planted:
    x = rng.standard_t(2, (400, 200))
    return Planted(x, np.tanh(x[:, :3]).sum(axis=1) + rng.standard_cauchy(400), range(3))


def skewed_and_rare_columns(rng: Generator) -> Planted:
    x, signal = three_lines(rng)
    x[:, 3:100], x[:, 100:] = np.exp(2 * x[:, 3:100]), x[:, 100:] > 2.3
    return Planted(x, signal + rng.lognormal(size=400), range(3))


def rare_class_and_rare_columns(rng: Generator) -> Planted:
    x, signal = three_lines(rng, 1500)
    x[:, 3:] = x[:, 3:] > 2.6
    return Planted(x, (signal + rng.logistic(size=1500) > 5).astype(int), range(3))


def ordered_classes(rng: Generator) -> Planted:
    """The errors of neighbouring classes are strongly correlated."""
    x, signal = three_lines(rng, 800)
    return Planted(x[:, :30], np.digitize(with_noise(rng, signal, 8), [-2, -0.5, 0.5, 2]), range(3))


def many_labels(rng: Generator) -> Planted:
    x, signal = three_lines(rng)
    table = pd.DataFrame(x)
    for at in range(3, 100):
        table[at] = [f"k{code}" for code in rng.integers(2 + 2 * at, size=400) % rng.zipf(1.1, 400)]
    return Planted(table, with_noise(rng, signal, 0.5), range(3))


def repeated_rows(rng: Generator) -> Planted:
    (x, signal), rows = three_lines(rng, 200), np.repeat(np.arange(200), rng.geometric(0.25, 200))
    return Planted(x[rows], with_noise(rng, signal, 1)[rows], range(3))


def clustered(rng: Generator) -> tuple[Any, Any, Any]:
    """Columns that are mostly their group's, the signal, and the groups."""
    (x, signal), groups = three_lines(rng, 800), rng.integers(40, size=800)
    x[:, 3:] = x[:, 3:] * rng.choice([0, 0.5, 1], 197) + rng.normal(size=(40, 197))[groups]
    return x, signal, groups


def clustered_rows(rng: Generator) -> Planted:
    x, signal, groups = clustered(rng)
    shift, slope = rng.normal(size=(2, 40))[:, groups]
    y = with_noise(rng, signal + 2 * shift + slope * x[:, 0], 4)
    return Planted(x, y, range(3), {"groups": groups})


def one_class_a_cluster(rng: Generator) -> Planted:
    x, _, groups = clustered(rng)
    return Planted(x, rng.integers(2, size=40)[groups], [], {"groups": groups})


def uneven_weights(rng: Generator) -> Planted:
    x, signal = three_lines(rng, 800)
    return Planted(x, with_noise(rng, signal, 1), range(3), {"weights": rng.lognormal(size=800)})


def twins_at_95(rng: Generator) -> Planted:
    """Each useful column has a useless one that is correlated 0.95 with it."""
    x = rng.normal(size=(400, 200))
    x[:, 8:16] = 0.95 * x[:, :8] + (1 - 0.95**2) ** 0.5 * x[:, 8:16]
    return Planted(x, with_noise(rng, x[:, :8].sum(axis=1), 1), range(8))


def twins_with_uneven_noise(rng: Generator) -> Planted:
    x, signal = three_lines(rng, 2000)
    x[:, 3:6] = 0.95 * x[:, :3] + (1 - 0.95**2) ** 0.5 * x[:, 3:6]
    return Planted(x, signal + np.exp(x[:, 0]) * rng.normal(size=2000), range(3))


def noisy_total_score(rng: Generator) -> Planted:
    """The classes bend with a sum, and useless columns measure that same sum."""
    x, signal = three_lines(rng, 2000)
    x[:, 3:6] = signal[:, None] + 0.57 * x[:, 3:6]
    return Planted(x, (3 * signal + rng.logistic(size=2000) > 3).astype(int), range(3))


Scenario = Callable[[Generator], Planted]
USUAL: list[Scenario] = [bumps, bump_classes, linear, interactions, genes, noise]
HOSTILE: list[Scenario] = [
    heavy_tails,
    skewed_and_rare_columns,
    rare_class_and_rare_columns,
    ordered_classes,
    many_labels,
    repeated_rows,
    clustered_rows,
    one_class_a_cluster,
    uneven_weights,
    twins_at_95,
    twins_with_uneven_noise,
    noisy_total_score,
]
