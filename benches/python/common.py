"""What the comparison scripts share."""

import json
import os
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import pandas as pd

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("NFSRD_DATA", ROOT.parent / "shared" / "data"))
ARENA = Path(os.environ.get("NFSRD_ARENA", DATA.parent / "arena" / "tables"))
PROGRAMS = Path(os.environ.get("NFSRD_PROGRAMS", ROOT / "target" / "release"))
THREADS = len(os.sched_getaffinity(0))

# Seconds, and what was achieved in them.
Timing = tuple[float, str]


def fastest(work: Callable[[], Any], most_runs: int = 5, budget: float = 5) -> tuple[float, Any]:
    """The best time of up to five runs, or of fewer once they have taken five seconds."""
    times: list[float] = []
    while len(times) < most_runs and sum(times) < budget:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def run(program: str, *arguments: object) -> str:
    command = [str(PROGRAMS / program), *map(str, arguments)]
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    if finished.returncode != 0:
        raise RuntimeError(f"{' '.join(command)} failed: {finished.stderr}")
    return finished.stdout


def select(file: Path, target: str, *options: object) -> dict[str, Any]:
    result: dict[str, Any] = json.loads(
        run("nfsrd", "select", file, "--target", target, "--json", *options)
    )
    return result


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|" + "---|" * len(cells))


def compare(work: str, ours: Timing, peer: str, theirs: Timing) -> None:
    cells = [
        f"{seconds:.3g} s, {achieved}".removesuffix(", ") for seconds, achieved in (ours, theirs)
    ]
    print_row(work, cells[0], peer, cells[1], f"{theirs[0] / ours[0]:.1f}")


def compare_many(
    work: str, times: dict[str, tuple[float, float]], peer: str, notes: list[str]
) -> None:
    """Prints the geometric mean of our seconds and the peer's, and the least favourable table."""
    ours, theirs = map(geometric_mean, zip(*times.values(), strict=True))
    compare(f"{work}: geometric mean", (ours, notes[0]), peer, (theirs, notes[1]))
    worst, (ours, theirs) = min(times.items(), key=lambda own: own[1][1] / own[1][0])
    compare(f"The worst of them, `{worst}`", (ours, ""), peer, (theirs, ""))


def raw_tables() -> dict[str, pd.DataFrame]:
    return {own.stem: pd.read_parquet(own) for own in sorted(ARENA.parent.glob("field/*.parquet"))}


def simulate(folder: Path, model: int, rows: int, features: int) -> Path:
    file = folder / f"model{model}-{rows}x{features}.csv"
    options = f"simulate --model {model} --rows {rows} --features {features}".split()
    with file.open("wb") as output:
        subprocess.run([PROGRAMS / "nfsrd", *options], stdout=output, check=True)
    return file
