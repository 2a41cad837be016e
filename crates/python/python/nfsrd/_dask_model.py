"""A fitted selector's predictions and checks on a Dask DataFrame."""

from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
from dask.delayed import delayed
from numpy.typing import NDArray

from ._cells import CellReader
from ._frames import has_names
from ._parameters import threads
from ._partitions import apart, computed, finished, identities, joined, with_roles
from ._progress import Progress, is_watched
from ._tallies import Scorer, count, estimates, total

# As many as the command line checks.
MOST_SAMPLED_ROWS = 200_000


def predict(selector: Any, method: str, X: Any) -> Any:
    shared = delayed(selector, traverse=False)
    meta = selector._frame(X._meta, method)
    return X.map_partitions(predict_part, shared, method, meta=meta, enforce_metadata=False)


def predict_part(part: pd.DataFrame, selector: Any, method: str) -> Any:
    return selector._frame(part, method)


def check(selector: Any, X: Any, roles: dict[str, Any], is_whole: bool) -> Any:
    """Each partition gives its share of a sample, and then the sums of all its losses."""
    lazy = {role: values for role, values in roles.items() if not isinstance(values, str)}
    named = {role: values for role, values in roles.items() if role not in lazy}
    wanted = [own[0] for fields in selector._native().fields().values() for own in fields]
    kept = [name for name in X.columns if name in [*wanted, *named.values()] or not has_names(X)]
    parts = with_roles(X[kept], lazy)
    names = {role: own.name for role, own in lazy.items()}
    rows = delayed(Rows(selector, named, names), traverse=False)
    with Progress(is_watched() if selector.verbose is None else selector.verbose) as progress:
        lengths = computed("reading", [delayed(len)(part) for part in parts], progress)
        share = MOST_SAMPLED_ROWS / max(sum(lengths), MOST_SAMPLED_ROWS)
        samples = [delayed(thinned)(part, share, seed) for seed, part in enumerate(parts)]
        (sample,) = finished("sampling", [delayed(joined)(samples)], progress)
        scorer, totals = delayed(Rows.scorer)(rows, sample), []
        if share < 1 and delayed(bool)(scorer := scorer.persist()).compute():
            offsets = accumulate(lengths, initial=0)
            tasks = [
                delayed(Rows.sums)(rows, scorer, *own) for own in zip(parts, offsets, strict=False)
            ]
            totals = [(estimates(own)[0], count(own)) for own in total(tasks, progress)]
        found = delayed(Rows.check)(rows, sample, is_whole, totals).compute()
    if share < 1:
        found["warnings"] = [f"in a sample of {found.rows} rows: {own}" for own in found.warnings]
    return found | {"rows": sum(lengths)} if totals else found


def thinned(part: pd.DataFrame, share: float, seed: int) -> pd.DataFrame:
    return part[np.random.default_rng(seed).random(len(part)) < share]


class Rows:
    """What is done with some rows of a check."""

    def __init__(self, selector: Any, named: dict[str, str], names: dict[str, Any]) -> None:
        self.selector, self.named, self.names = selector, named, names

    def check(self, sample: pd.DataFrame, is_whole: bool, totals: list[Any]) -> Any:
        X, roles = apart(sample, self.names)
        return self.selector._check(X, None, self.named | roles, is_whole, totals)

    def scorer(self, sample: pd.DataFrame) -> Scorer | None:
        X, roles = apart(sample, self.names)
        models, table = [self.selector._native()], self.selector._table(X)
        return Scorer.of_sample(models, table, self.named | roles, threads(self.selector.n_jobs))

    def sums(self, scorer: Scorer, part: pd.DataFrame, offset: int) -> NDArray[np.float64]:
        X, roles = apart(part, self.names)
        usual = next((own.name for own in self.selector._fields("groups")), None)
        groups = roles.get("groups", X.get(self.named.get("groups", usual)))
        own = identities(np.arange(offset, offset + len(X)), groups, CellReader())
        return scorer.sums(self.selector._table(X), self.named | roles, own)
