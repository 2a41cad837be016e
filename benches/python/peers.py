"""Times nfsrd beside its peers, in one run, on the same data and threads."""

import argparse
import json
import tempfile
from functools import partial
from importlib.metadata import version
from pathlib import Path

import polars as pl
from common import THREADS, compare, fastest, print_header, run, simulate
from peer_learners import boosting, boosting_on_raw_tables, contributions, forests
from peer_selectors import real_tables, simulations, superconductors

PEERS = [
    "scikit-learn-intelex",
    "lightgbm",
    "xgboost-cpu",
    "Boruta",
    "boruta-fru",
    "scikit-learn",
    "polars",
]


def reading(folder: Path) -> None:
    text = simulate(folder, 3, 1_000_000, 200)
    pl.scan_csv(text).sink_parquet(binary := text.with_suffix(".parquet"))
    for name, file, read in ("CSV", text, pl.read_csv), ("Parquet", binary, pl.read_parquet):
        ours, _ = fastest(partial(run, "timings", "read", file, "y"))
        theirs, _ = fastest(partial(read, file))
        compare(
            f"Reading 1,000,000 x 200, {name}",
            (ours, "keeps a sample"),
            "Polars",
            (theirs, "keeps all"),
        )


def mmd(_: Path) -> None:
    runs = [json.loads(run("timings", "mmd", path)) for path in ("grid", "exact")]
    grid, exact = ((figures["seconds"], f"power {figures['power']:.2f}") for figures in runs)
    compare("MMD-D on a grid, 400 + 400", grid, "MMD-D on all pairs", exact)


def main() -> None:
    learners = forests, boosting, boosting_on_raw_tables, contributions
    order = *learners, simulations, superconductors, real_tables, reading, mmd
    parts = {part.__name__: part for part in order}
    parser = argparse.ArgumentParser(prog="cargo xtask peers", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    names = parser.parse_args().only
    print(f"{THREADS} threads;", ", ".join(f"{name} {version(name)}" for name in PEERS))
    print_header("Work", "nfsrd", "Peer", "The peer", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
