"""A fitted selector's predictions and checks on a Dask DataFrame."""

import json
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import pandas as pd
from dask.delayed import delayed

from . import _nfsrd
from ._frames import has_names
from ._parameters import threads
from ._partitions import apart, computed, with_roles
from ._progress import Progress, is_watched

ADDED_AT_ONCE = 8


def predict(selector: Any, method: str, X: Any) -> Any:
    shared = delayed(selector, traverse=False)
    meta = selector._frame(X._meta, method)
    return X.map_partitions(predict_part, shared, method, meta=meta, enforce_metadata=False)


def predict_part(part: pd.DataFrame, selector: Any, method: str) -> Any:
    return selector._frame(part, method)


def check(selector: Any, X: Any, roles: dict[str, Any], is_whole: bool) -> Any:
    """Each partition gives its totals, and one worker concludes from their sum."""
    lazy = {role: values for role, values in roles.items() if not isinstance(values, str)}
    named = {role: values for role, values in roles.items() if role not in lazy}
    wanted = [own[0] for fields in selector._native().fields().values() for own in fields]
    kept = [name for name in X.columns if name in [*wanted, *named.values()] or not has_names(X)]
    parts = with_roles(X[kept], lazy)
    names = {role: own.name for role, own in lazy.items()}
    rows = delayed(Rows(selector, named, names, is_whole), traverse=False)
    with Progress(is_watched() if selector.verbose is None else selector.verbose) as progress:
        lengths = computed("reading", [delayed(len)(part) for part in parts], progress)
        offsets = accumulate(lengths, initial=0)
        level = [delayed(Rows.totals)(rows, *own) for own in zip(parts, offsets, strict=False)]
        while len(level) > 1:
            starts = range(0, len(level), ADDED_AT_ONCE)
            level = [delayed(add)(level[at : at + ADDED_AT_ONCE]) for at in starts]
        empty = delayed(pd.DataFrame.head)(parts[0], 0)
        return computed("checking", [delayed(Rows.check)(rows, empty, level[0])], progress)[0]


def add(totals: list[bytes]) -> bytes:
    return _nfsrd.add_totals(totals)


@dataclass(frozen=True)
class Rows:
    """What is done with the rows of a check."""

    selector: Any
    named: dict[str, str]
    names: dict[str, Any]
    is_whole: bool

    def given(self, part: pd.DataFrame) -> Any:
        X, roles = apart(part, self.names)
        given, options = self.selector._for_check(X, self.named | roles, self.is_whole)
        return given, options, threads(self.selector.n_jobs)

    def totals(self, part: pd.DataFrame, offset: int) -> bytes:
        return self.selector._native().count(*self.given(part), offset) if len(part) else add([])

    def check(self, empty: pd.DataFrame, totals: bytes) -> Any:
        return json.loads(self.selector._native().conclude(totals, *self.given(empty)[1:]))
