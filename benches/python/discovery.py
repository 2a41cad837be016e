"""The false discovery rate and the recall of `--method discovery`, beside IPSS and knockoffs."""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from common import print_header, print_row, select
from planted import EXPRESSION, HOSTILE, USUAL, Planted, Scenario, genes

RATES = (0.05, 0.1, 0.2)
PEERS_RATE = 0.1


def with_nfsrd(table: Planted) -> tuple[dict[str, Any], float]:
    """The result, and the seconds of the whole process."""
    with tempfile.TemporaryDirectory() as folder:
        table.frame().to_feather(file := Path(folder) / "table.arrow", compression="uncompressed")
        roles, start = [f"--{role}={role}" for role in table.roles], time.perf_counter()
        return select(file, "y", "--method=discovery", *roles), time.perf_counter() - start


def found_at(result: dict[str, Any], rate: float) -> set[int]:
    return {entry["position"] for entry in result["ranking"] if entry["q_value"] <= rate}


def with_ipss(table: Planted) -> set[int]:
    from ipss import ipss

    return set(ipss(table.x, table.y, target_fdr=PEERS_RATE, n_jobs=-1)["selected_features"])


def with_knockpy(table: Planted) -> set[int]:
    from knockpy import KnockoffFilter

    knockoffs = KnockoffFilter(ksampler="gaussian", fstat="lasso")
    return set(np.flatnonzero(knockoffs.forward(X=table.x, y=table.y, fdr=PEERS_RATE)).tolist())


PEERS: dict[str, Callable[[Planted], set[int]]] = {"ipss": with_ipss, "knockpy": with_knockpy}


def false_share(found: set[int], table: Planted) -> float:
    return len(found.difference(table.useful)) / max(len(found), 1)


def recall(found: set[int], table: Planted) -> float:
    return len(found.intersection(table.useful)) / max(len(table.useful), 1)


def with_error(values: Any) -> str:
    return f"{np.mean(values):.3f} ± {np.std(values) / len(values) ** 0.5:.3f}"


def control(scenario: Scenario, runs: int) -> None:
    figures = []
    for seed in range(runs):
        table = scenario(np.random.default_rng(seed))
        result, _ = with_nfsrd(table)
        sets = [{int(name[1:]) for name in one["columns"]} for one in result.get("one_of", [])]
        false_sets = sum(columns.isdisjoint(table.useful) for columns in sets) / max(len(sets), 1)
        singles = found_at(result, PEERS_RATE)
        rates = [false_share(found_at(result, rate), table) for rate in RATES]
        recalls = [recall(found, table) for found in (singles, singles.union(*sets))]
        figures.append([*rates, false_sets, len(sets), *recalls])
    columns = np.transpose(figures)
    means = [f"{column.mean():.2f}" for column in columns[4:]]
    print_row(f"`{scenario.__name__}`", *map(with_error, columns[:4]), *means)


def compare(scenario: Scenario, runs: int, peers: list[str]) -> None:
    figures: dict[str, list[tuple[float, ...]]] = {name: [] for name in ["nfsrd", *peers]}
    for seed in range(runs):
        table = scenario(np.random.default_rng(seed))
        result, seconds = with_nfsrd(table)
        outcomes = {"nfsrd": (found_at(result, PEERS_RATE), seconds)}
        for name in peers:
            start = time.perf_counter()
            with redirect_stdout(sys.stderr):
                outcomes[name] = PEERS[name](table), time.perf_counter() - start
        for name, (found, seconds) in outcomes.items():
            figures[name].append((recall(found, table), false_share(found, table), seconds))
    means = [np.mean(own, axis=0) for own in figures.values()]
    cells = [f"{own[0]:.2f}, {own[1]:.2f}, {own[2]:.2f} s" for own in means]
    print_row(
        f"`{scenario.__name__}`", *cells, *(f"{own[2] / means[0][2]:.0f}" for own in means[1:])
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="cargo xtask discovery", description=__doc__)
    parser.add_argument("--runs", type=int, default=100, help="tables of each kind")
    parser.add_argument("--peer-runs", type=int, default=5, help="those that the peers see")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--only", nargs="+", help="names of scenarios")
    arguments = parser.parse_args()
    chosen = [
        scenario
        for scenario in USUAL + HOSTILE
        if scenario.__name__ in (arguments.only or [scenario.__name__])
        and (scenario is not genes or EXPRESSION.exists())
    ]
    if arguments.runs:
        rates = [f"False at {rate}" for rate in RATES]
        print_header("Table", *rates, "False sets", "Sets", "Recall", "With sets")
        for scenario in chosen:
            control(scenario, arguments.runs)
    if arguments.peer_runs:
        names = arguments.peers
        print_header("Table", "nfsrd", *names, *(f"Time of {name} over ours" for name in names))
        for scenario in filter(USUAL.__contains__, chosen):
            compare(scenario, arguments.peer_runs, names)


if __name__ == "__main__":
    main()
