"""Scores models partition by partition. Only sums of losses leave a partition."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from dask.delayed import delayed
from numpy.typing import NDArray

from . import _nfsrd
from ._new_rows import NewTable, for_check
from ._partitions import finished
from ._progress import Progress

# Rows, or whole groups, are summed in so many sets by lot, whose spread gives the standard error.
BUCKETS = 1024
# And in as many blocks of time as a table in memory is.
BLOCKS = 64
ADDED_AT_ONCE = 8


@dataclass(frozen=True)
class Scorer:
    models: list[Any]
    scales: list[Any]
    """By target, what its score takes from all rows. A sample has fixed that."""
    starts: NDArray[np.float64]
    """Of the blocks of time. The first is the sample's earliest."""
    threads: int

    @classmethod
    def of_sample(
        cls, models: list[Any], table: NewTable, roles: dict[str, Any], threads: int
    ) -> "Scorer | None":
        """None if some score is no sum over rows."""
        given = for_check(models[-1], table, roles)
        if (scales := models[-1].scales(*given, threads)) is None:
            return None
        times, weights = models[-1].losses(*given, threads, scales)[0].T[:2]
        starts = np.quantile(times[weights > 0], np.arange(BLOCKS) / BLOCKS, method="lower")
        return cls(models, scales, np.unique(starts), threads)

    def sums(
        self,
        table: NewTable,
        roles: dict[str, Any],
        identities: NDArray[np.uint64],
        factors: NDArray[np.float64],
    ) -> NDArray[np.float64]:
        """By target, then by bucket and by block: the rows, their weight, and each model's loss."""
        sums = np.zeros((len(self.scales), BUCKETS + BLOCKS, 3 + len(self.models)))
        if table.rows == 0:
            return sums
        buckets = (_nfsrd.sampling_keys(1, identities) % BUCKETS).astype(np.intp)
        by_model = [
            own.losses(*for_check(own, table, roles), self.threads, self.scales)
            for own in self.models
        ]
        for of_target, *losses in zip(sums, *by_model, strict=True):
            times, weights, constant = losses[0].T[:3]
            blocks = np.searchsorted(self.starts, times, side="right") - 1
            weights = weights * factors * (blocks >= 0)
            terms = [weights > 0, weights, weights * constant]
            for at, term in enumerate(terms + [weights * own[:, 3] for own in losses]):
                of_target[:BUCKETS, at] = np.bincount(buckets, term, BUCKETS)
                of_target[BUCKETS:, at] = np.bincount(blocks.clip(0), term, BLOCKS)
        return sums


def total(tasks: list[Any], progress: Progress) -> NDArray[np.float64]:
    """Of the partitions' sums."""
    starts = range(0, len(tasks), ADDED_AT_ONCE)
    subtotals = [delayed(sum)(tasks[at : at + ADDED_AT_ONCE]) for at in starts]
    held = finished("scoring all rows", subtotals, progress)
    return np.asarray(delayed(sum)(held).compute())


def count(sums: NDArray[np.float64]) -> int:
    return int(sums[:BUCKETS, 0].sum())


def estimates(sums: NDArray[np.float64], fitted_rows: int) -> list[Any]:
    """One target's score and its loss, each with its interval."""
    return _nfsrd.estimates(sums[:BUCKETS, 1:], sums[BUCKETS:, 1:], (count(sums), fitted_rows))
