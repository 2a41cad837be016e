"""Time and peak memory of whole processes as tables grow. Needs 4 GB of temporary space."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import PROGRAMS, print_header, print_row, simulate

# In a process of its own, since a child's peak memory starts from its parent's.
TO_PARQUET = """
import sys, pyarrow.csv, pyarrow.parquet
pyarrow.parquet.write_table(pyarrow.csv.read_csv(sys.argv[1]), sys.argv[2])
"""


def measure(program: str, *arguments: object) -> tuple[float, float]:
    """Seconds and megabytes: the least of two runs."""
    runs = []
    for _ in range(2):
        start = time.perf_counter()
        process = subprocess.Popen(
            [PROGRAMS / program, *map(str, arguments)], stdout=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise RuntimeError(f"{program} failed with status {status}")
        runs.append((time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6))
    return min(runs)


def main(folder: Path) -> None:
    print_header("Work", "Table", "Seconds", "Peak MB")
    for rows, features in ((1_000, 200), (10_000, 200), (1_000, 2_000), (500, 20_000)):
        file = simulate(folder, 3, rows, features)
        seconds, memory = measure("nfsrd", "select", file, "--target", "y")
        print_row("Select", f"{rows} x {features}", f"{seconds:.2f}", f"{memory:.0f}")
    text = simulate(folder, 3, 1_000_000, 200)
    subprocess.run(
        [sys.executable, "-c", TO_PARQUET, text, text.with_suffix(".parquet")], check=True
    )
    for file in (text, text.with_suffix(".parquet")):
        seconds, memory = measure("timings", "read", file, "y")
        work = f"Read {file.suffix} at {file.stat().st_size / 1e6 / seconds:.0f} MB/s"
        print_row(work, "1000000 x 200", f"{seconds:.2f}", f"{memory:.0f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
