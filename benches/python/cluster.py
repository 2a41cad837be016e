"""A selection's time on a local Dask cluster as rows and workers grow. Needs 2 GB of space."""

import json
import tempfile
import time
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
from common import print_header, print_row
from distributed import Client, LocalCluster

from nfsrd import NFSRDSelector

PARTITION_ROWS = 100_000
PARTITIONS = 5, 20, 80
COLUMNS = 50


def write_partition(folder: Path, number: int) -> Path:
    """Friedman's first function."""
    rng = np.random.default_rng(number)
    X = pd.DataFrame(rng.random((PARTITION_ROWS, COLUMNS), np.float32)).add_prefix("x")
    y = 10 * np.sin(np.pi * X.x0 * X.x1) + 20 * (X.x2 - 0.5) ** 2 + 10 * X.x3 + 5 * X.x4
    X.assign(y=rng.normal(y)).to_parquet(file := folder / f"{number}.parquet")
    return file


def select(files: list[Path], workers: int) -> tuple[float, float]:
    """The seconds, and the width of the score's interval."""
    settings = {"n_workers": workers, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **settings) as cluster, Client(cluster):
        table, start = dd.read_parquet(files), time.perf_counter()
        selector = NFSRDSelector(n_jobs=1, verbose=False).fit(table, "y")
        seconds = time.perf_counter() - start
    result = json.loads(selector.to_json())
    if set(result["selected"]) != {f"x{at}" for at in range(5)}:
        raise RuntimeError(f"the selection is wrong: {result['selected']}")
    low, high = result["held_out"]["selected_interval"]
    return seconds, high - low


def main() -> None:
    print_header("Rows", "Width of the score's interval", "One worker", "Two")
    with tempfile.TemporaryDirectory() as folder:
        files = [write_partition(Path(folder), number) for number in range(max(PARTITIONS))]
        for count in PARTITIONS:
            (one, width), (two, _) = (select(files[:count], workers) for workers in (1, 2))
            print_row(f"{count * PARTITION_ROWS:,}", f"{width:.4f}", f"{one:.0f}", f"{two:.0f}")


if __name__ == "__main__":
    main()
