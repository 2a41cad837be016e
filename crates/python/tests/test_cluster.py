"""Long tables on a cluster of processes that cannot hold them."""

import os
import signal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

from nfsrd import NFSRDSelector

WORKER_BYTES = 700_000_000
SAMPLE = 21_000


@pytest.fixture(scope="module")
def client():
    settings = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": WORKER_BYTES}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address=None, **settings) as cluster,
        Client(cluster) as client,
    ):
        yield client


def generated(parts, rows, width, target):
    def part(number):
        rng = np.random.default_rng(number)
        X = pd.DataFrame(rng.standard_normal((rows, width))).add_prefix("c")
        X.index += number * rows
        return X.assign(y=target(X, rng))

    return dd.from_map(part, range(parts))


def linear(X, rng):
    """The best R² is 5 / 6."""
    return 2 * X.c0 + X.c1 + rng.standard_normal(len(X))


def selector(**parameters):
    return NFSRDSelector(rows=SAMPLE, n_jobs=1, test="welch", **parameters)


def width(interval):
    return interval[1] - interval[0]


def test_a_table_larger_than_the_workers_is_scored_on_every_row(client):
    lazy = generated(72, 50_000, 49, linear)
    assert 2 * WORKER_BYTES < 8 * 50 * 3_600_000
    result = selector(learner="linear").fit(lazy, "y").result_
    assert result["selected"] == ["c0", "c1"]
    assert result["rows"]["testing"] == 3_600_000 - result["rows"]["fitting"]
    low, high = result["held_out"]["selected_interval"]
    assert low < 5 / 6 < high < low + 0.005


def test_a_cluster_selects_as_memory_does_and_a_killed_worker_changes_nothing(client, tmp_path):
    lazy, mark, own = generated(8, 10_000, 5, linear), tmp_path / "killed", os.getpid()
    calm = selector().fit(lazy, "y")
    in_memory = selector().fit(lazy.compute(), "y").result_
    assert all(calm.result_[key] == in_memory[key] for key in ("ranking", "path", "steps"))
    ours, samples = calm.result_["held_out"], in_memory["held_out"]
    assert width(ours["selected_interval"]) < width(samples["selected_interval"]) / 2
    assert calm.check(lazy.partitions[0].compute()).claimed == ours["selected"]

    def die_once(part):
        """Each partition is read to be counted, sampled and scored."""
        if len(part) and part.index[0] == 40_000 and os.getpid() != own:
            with mark.open("a") as file:
                file.write("x")
            if mark.read_text() == "xxx":
                os.kill(os.getpid(), signal.SIGKILL)
        return part

    assert selector().fit(lazy.map_partitions(die_once), "y").result_ == calm.result_
    assert len(mark.read_text()) > 3


def rare_class(X, rng):
    return np.where(rng.random(len(X)) < 1 / (1 + np.exp(8 - 2.5 * X.c0)), "ill", "well")


def amounts(X, rng):
    return rng.poisson(np.exp(X.c0 - 1)) * rng.gamma(2, 500, len(X))


TARGETS = {
    "log-loss": rare_class,
    "tweedie": amounts,
    "log-r2": lambda X, rng: np.exp(linear(X, rng) / 2),
    "r2": lambda X, rng: 1e6 + 3 * X.c0 + rng.standard_t(3, len(X)),
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("metric", TARGETS)
def test_the_sums_give_the_scores_of_a_table_in_memory(metric):
    lazy = generated(6, 50_000, 3, TARGETS[metric])
    fitted = selector(learner="linear").fit(lazy, "y")
    held_out = fitted.result_["held_out"]
    assert held_out["metric"] == metric and fitted.result_["rows"]["testing"] > 280_000
    known, own = fitted.check(lazy.compute()), fitted.check(lazy)
    assert own.rows == known.rows and own.holds
    assert own.score_interval == pytest.approx(known.score_interval, abs=0.002)
    assert held_out["selected_interval"][0] < known.score < held_out["selected_interval"][1]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("role", ["groups", "time"])
def test_fitted_groups_and_earlier_rows_are_not_scored(role):
    lazy = generated(4, 15_000, 3, linear).map_partitions(
        lambda own: own.assign(at=own.index // 50)
    )
    rows = selector(learner="linear", **{role: "at"}).fit(lazy, "y").result_["rows"]
    # The sample has rows of every group and time. A third of those are tested, with all their rows.
    assert rows["testing"] == pytest.approx(20_000, rel=0.03)
    assert role == "time" or rows["testing"] % 50 == 0


def test_a_metric_of_order_stays_with_the_sample():
    lazy = generated(3, 10_000, 3, lambda X, rng: linear(X, rng) > 0)
    fitted = selector(learner="linear", scoring="roc_auc")
    assert fitted.fit(lazy, "y").result_.copy() == fitted.fit(lazy.compute(), "y").result_
