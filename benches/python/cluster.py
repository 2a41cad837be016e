"""A selection's time on a local Dask cluster as rows and workers grow. Needs 2 GB of space."""

import json
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
from common import print_header, print_row
from dask.utils import key_split
from distributed import Client, LocalCluster, get_task_stream

from nfsrd import NFSRDSelector

PARTITION_ROWS = 100_000
PARTITIONS = 5, 20, 80
COLUMNS = 50
PROJECTED_WORKERS = 2, 8, 64


@dataclass(frozen=True)
class Run:
    seconds: float
    stages: list[list[float]]
    """The seconds of tasks that do not wait for each other."""
    width: float

    def projected(self, workers: int) -> float:
        """From a run on one worker. Time outside tasks stays, and the network is left out."""
        outside = self.seconds - sum(map(sum, self.stages))
        return outside + sum(max(*stage, sum(stage) / workers) for stage in self.stages)


def write_partition(folder: Path, number: int) -> Path:
    """Friedman's first function."""
    rng = np.random.default_rng(number)
    X = pd.DataFrame(rng.random((PARTITION_ROWS, COLUMNS), np.float32)).add_prefix("x")
    y = 10 * np.sin(np.pi * X.x0 * X.x1) + 20 * (X.x2 - 0.5) ** 2 + 10 * X.x3 + 5 * X.x4
    X.assign(y=rng.normal(y)).to_parquet(file := folder / f"{number}.parquet")
    return file


def select(files: list[Path], workers: int) -> Run:
    settings = {"n_workers": workers, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **settings) as cluster, Client(cluster):
        table, start = dd.read_parquet(files), time.perf_counter()
        with get_task_stream() as stream:
            selector = NFSRDSelector(n_jobs=1, verbose=False).fit(table, "y")
        seconds = time.perf_counter() - start
    result = json.loads(selector.to_json())
    if set(result["selected"]) != {f"x{at}" for at in range(5)}:
        raise RuntimeError(f"the selection is wrong: {result['selected']}")
    # Tasks of one kind are independent until the next decision.
    stages, decisions = defaultdict(list), 0
    for task in stream.data:
        kind = key_split(task["key"])
        decisions += kind == "decide"
        spans = (own for own in task["startstops"] if own["action"] == "compute")
        stages[decisions, kind].append(sum(own["stop"] - own["start"] for own in spans))
    low, high = result["held_out"]["selected_interval"]
    return Run(seconds, list(stages.values()), high - low)


def main() -> None:
    projected = (f"Projected: {workers}" for workers in PROJECTED_WORKERS)
    print_header("Rows", "Width of the score's interval", "One worker", "Two", *projected)
    with tempfile.TemporaryDirectory() as folder:
        files = [write_partition(Path(folder), number) for number in range(max(PARTITIONS))]
        for count in PARTITIONS:
            one, two = (select(files[:count], workers) for workers in (1, 2))
            times = one.seconds, two.seconds, *map(one.projected, PROJECTED_WORKERS)
            rows = f"{count * PARTITION_ROWS:,}"
            print_row(rows, f"{one.width:.4f}", *(f"{own:.0f}" for own in times))


if __name__ == "__main__":
    main()
