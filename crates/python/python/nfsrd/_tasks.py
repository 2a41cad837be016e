"""Shares out a selection's searches and large fits among a cluster's workers.

Each task runs the selection from the start, with the results of all earlier tasks in hand.
"""

from typing import Any

from dask.delayed import delayed

from . import _nfsrd
from ._job import Job, Outcome, Prepared, Sample
from ._partitions import finished
from ._progress import Progress


def prepare(job: Job, sample: Sample) -> Prepared:
    own = job.prepare(sample)
    return own._replace(table=own.table | {"features": list(own.table["features"])})


def search_or_fit(job: Job, own: Prepared, done: dict[int, Any], name: int) -> Any:
    with job.fitting():
        return _nfsrd.advance(own.table, own.options, done, name, job.threads)[0]


def decide(job: Job, own: Prepared, done: dict[int, Any]) -> list[int] | Outcome:
    """The tasks that come next, or else the outcome."""
    with job.fitting():
        _, wanted, whole = _nfsrd.advance(own.table, own.options, done, None, job.threads)
    return wanted if whole is None else job.outcome(own, *whole)


def select(job: Any, prepared: Any, progress: Progress) -> Outcome:
    """The job and the table are delayed."""
    done: dict[int, Any] = {}
    while isinstance(step := delayed(decide)(job, prepared, done).compute(), list):
        tasks = [delayed(search_or_fit)(job, prepared, done, name) for name in step]
        stage = f"fitting ({len(done)} tasks done)" if done else "searching"
        done = done | dict(zip(step, finished(stage, tasks, progress), strict=True))
    outcome: Outcome = step
    return outcome
