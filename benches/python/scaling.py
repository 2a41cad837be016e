"""Time and peak memory as tables and threads grow. Needs 4 GB of temporary space."""

import json
import os
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

from common import PROGRAMS, print_header, print_row, run, simulate


def measure(program: str, *arguments: object, runs: int = 2) -> tuple[float, float]:
    """Seconds and megabytes of the quickest of a few whole processes, or of one slow one."""
    figures: list[tuple[float, float]] = []
    while len(figures) < runs and sum(own[0] for own in figures) < 10:
        start = time.perf_counter()
        command = [str(PROGRAMS / program), *map(str, arguments)]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise RuntimeError(f"{' '.join(command)} failed with status {status}")
        figures.append((time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6))
    return min(figures)


def write_classes(source: Path, classes: int) -> Path:
    import polars as pl

    level = (pl.col.y.rank("ordinal") - 1) * classes // pl.len()
    file = source.with_name(f"{classes}-classes.csv")
    pl.read_csv(source).with_columns(y=pl.format("c{}", level)).write_csv(file)
    return file


def write_mixed(file: Path) -> Path:
    """128,000 rows of numbers, numbers with missing values, counts, flags and categories."""
    import numpy as np
    import polars as pl

    rng, rows = np.random.default_rng(0), 128_000
    x = rng.standard_normal((1_300, rows), np.float32)
    kinds = [
        pl.Series,
        lambda own: pl.Series(np.where(rng.random(rows) < 0.2, np.nan, own)),
        lambda own: pl.Series(np.exp(own).astype(np.int32)),
        lambda own: pl.Series(own > 0.5),
        lambda own: "level" + pl.Series((2 * own).astype(np.int32)).cast(pl.String),
    ]
    table = pl.DataFrame({f"x{at}": kinds[at % 5](own) for at, own in enumerate(x)})
    table.with_columns(y=rng.normal(x[:10].sum(axis=0))).write_parquet(file)
    return file


def write_parquet(text: Path) -> Path:
    import polars as pl

    pl.scan_csv(text).sink_parquet(file := text.with_suffix(".parquet"))
    return file


def growth(folder: Path) -> None:
    # Tables are made in another process, since a child's peak memory starts from its parent's.
    with ProcessPoolExecutor(1) as maker:
        shapes = (1_000, 200), (10_000, 200), (1_000, 2_000), (500, 20_000)
        files = {
            f"{rows:,} x {width:,}": simulate(folder, 3, rows, width) for rows, width in shapes
        }
        for rows, width, classes in (1_000, 200, 3), (1_000, 200, 30), (10_000, 10, 1_000):
            made = maker.submit(write_classes, simulate(folder, 3, rows, width), classes)
            files[f"{rows:,} x {width}, {classes:,} classes"] = made.result()
        files["128,000 x 1,300 of mixed kinds"] = maker.submit(
            write_mixed, folder / "mixed.parquet"
        ).result()
        text = files["1,000,000 x 200"] = simulate(folder, 3, 1_000_000, 200)
        binary = maker.submit(write_parquet, text).result()
    print_header("Work", "Seconds", "Peak MB")
    works = {
        f"Select on {name}": ("nfsrd", "select", file, "--target=y") for name, file in files.items()
    }
    works |= {
        f"Read 1,000,000 x 200 from {file.suffix}": ("timings", "read", file, "y")
        for file in (text, binary)
    }
    for work, command in works.items():
        seconds, memory = measure(*command)
        print_row(work, f"{seconds:.2f}", f"{memory:.0f}")


def at_once(processes: int, *command: object) -> float:
    start = time.perf_counter()
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda _: run("nfsrd", *command), range(processes)))
    return time.perf_counter() - start


def threads(folder: Path) -> None:
    """Two processes at once show what the machine's second core is worth, as it may be shared."""
    titles = "One thread", "Two", "Speed-up", "Two processes", "Work", "Span", "Work / span"
    print_header("Whole command", *titles)
    for method, rows, width in (
        ("paired", 2_000, 400),
        ("paired", 10_000, 200),
        ("paired", 100_000, 200),
        ("paper", 2_000, 400),
        ("boruta", 2_000, 400),
    ):
        file = simulate(folder, 3, rows, width)
        command = "select", file, "--target=y", f"--method={method}"
        options = "--report", folder / "report.html", "--threads"
        turns = [
            [
                at_once(copies, *command, *options, count)
                for copies, count in [(1, 1), (1, 2), (2, 1)]
            ]
            for _ in range(3)
        ]
        one, two, both = map(min, zip(*turns, strict=True))
        chain = ["", "", ""]
        if method == "paired":
            own = json.loads(run("timings", "span", file))
            chain = [f"{own['work']:.2f}", f"{own['span']:.2f}", f"{own['work'] / own['span']:.0f}"]
        figures = (f"{own:.2f}" for own in (one, two, one / two, 2 * one / both))
        print_row(f"`{method}`, {rows:,} x {width}", *figures, *chain)


def kernels() -> None:
    os.environ["RAYON_NUM_THREADS"] = "1"
    print_header("Kernel", "Cycles a cell")
    for name, cycles in json.loads(run("timings", "kernels")).items():
        print_row(name, f"{cycles:.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        growth(Path(temporary))
        threads(Path(temporary))
    kernels()
