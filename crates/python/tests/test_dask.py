import os
import signal

import dask.dataframe as dd
import numpy as np
import pytest
from distributed import Client, LocalCluster, get_task_stream

from nfsrd import NFSRDSelector


@pytest.fixture(scope="module")
def client():
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**settings) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module")
def stored(table, tmp_path_factory):
    frame, folder = table.copy(), tmp_path_factory.mktemp("parts")
    frame["patient"] = np.arange(len(frame)) % 214
    dd.from_pandas(frame, npartitions=10).to_parquet(folder)
    return frame, dd.read_parquet(folder)


def selector(**parameters):
    return NFSRDSelector(subsample=200, repeats=3, n_jobs=1, drop="patient", **parameters)


def test_equals_the_fit_in_memory_and_repeats_run_on_workers(client, stored):
    frame, lazy = stored
    with get_task_stream() as stream:
        fitted = selector().fit(lazy.drop(columns="y"), lazy.y)
    assert fitted.result_ == selector().fit(frame.drop(columns="y"), frame.y).result_
    assert set(fitted.result_["selected"]) == {"dose", "ward"}
    assert sum(str(task["key"]).startswith("run-") for task in stream.data) == 3 + 1


@pytest.mark.filterwarnings("ignore:.*no target")
def test_a_coded_target_is_left_out_before_sampling(client, stored):
    frame, lazy = (table.assign(y=table.y.mask(table.a > 1, -999)) for table in stored)
    fitted = selector(missing=-999).fit(lazy, "y")
    assert fitted.result_["rows"]["without_target"] == (frame.a > 1).sum()
    assert fitted.result_ == selector(missing=-999).fit(frame, "y").result_


def test_a_rare_class_is_sampled_as_in_memory(client, rare):
    frame, settings = rare.assign(w=1 + rare.index % 3), {"subsample": 200, "weights": "w"}
    fitted = NFSRDSelector(**settings).fit(dd.from_pandas(frame, npartitions=11), "y")
    assert set(fitted.result_["selected"]) == {"a", "b"}
    assert fitted.result_ == NFSRDSelector(**settings).fit(frame, "y").result_


def test_transform_stays_lazy(client, stored):
    frame, lazy = stored
    reduced = selector().set_output(transform="pandas").fit_transform(lazy, "y")
    assert isinstance(reduced, dd.DataFrame)
    assert np.array_equal(reduced.compute().dose, frame.dose, equal_nan=True)


@pytest.mark.filterwarnings("ignore:.*power is low")
def test_with_groups_a_rare_class_is_sampled_as_in_memory(client, stored):
    frame = stored[0].assign(y=lambda own: own.y > own.y.quantile(0.98))
    fitted = NFSRDSelector(rows=500, learner="linear", groups="patient")
    lazily = fitted.fit(dd.from_pandas(frame, npartitions=4), "y").result_
    assert "dose" in lazily["selected"] and lazily == fitted.fit(frame, "y").result_


@pytest.mark.parametrize("stage", ["sampling", "selecting"])
def test_killing_a_worker_changes_nothing(client, stored, tmp_path, stage):
    lazy, mark, own = stored[1], tmp_path / "killed", os.getpid()

    def die_once(now):
        if now == stage and os.getpid() != own:
            try:
                mark.touch(exist_ok=False)
            except FileExistsError:
                return
            os.kill(os.getpid(), signal.SIGKILL)

    def read(part):
        die_once("sampling")
        return part

    def ranker(X, y):
        die_once("selecting")
        return np.nan_to_num(X).std(axis=0)

    client.wait_for_workers(2)
    disturbed, calm = (
        selector(ranker=ranker).fit(lazy.map_partitions(read), "y") for _ in range(2)
    )
    assert mark.exists()
    assert disturbed.result_ == calm.result_


def test_a_target_pairs_by_position_or_is_refused(client, table):
    X, y = table[["dose", "a"]], table.y
    expected = NFSRDSelector().fit(X, y).result_
    renumbered = dd.from_pandas(X.set_axis(X.index + 7), npartitions=3)
    assert NFSRDSelector().fit(renumbered, dd.from_pandas(y, npartitions=3)).result_ == expected
    backwards = dd.from_pandas(X.set_axis(X.index[::-1]), npartitions=1, sort=False)
    for parts in (1, 2):
        with pytest.raises(ValueError, match="make y a column of X"):
            NFSRDSelector().fit(backwards, dd.from_pandas(y, npartitions=parts))


@pytest.mark.parametrize(
    "settings", [{"method": "discovery"}, {"feature_groups": [["a", "dose"]], "costs": {"*": 2}}]
)
def test_findings_groups_and_costs_are_as_in_memory(client, stored, settings):
    frame, lazy = stored
    fitted = selector(**settings).set_params(repeats=2)
    assert fitted.fit(lazy, "y").result_.copy() == fitted.fit(frame, "y").result_
    assert {"dose", "ward"} <= set(fitted.result_["selected"])


@pytest.mark.filterwarnings("ignore")
def test_usual_spellings_of_a_missing_target_are_as_in_memory(client, table):
    frame = table.assign(y=np.where(table.a > 1, "NA", np.where(table.y > 1, "ill", "well")))
    fitted = NFSRDSelector(rows=500).fit(dd.from_pandas(frame, npartitions=4), "y")
    assert fitted.result_["rows"]["without_target"] == (table.a > 1).sum()
    assert fitted.result_ == NFSRDSelector(rows=500).fit(frame, "y").result_


def test_a_target_from_other_files_pairs_with_a_few_columns(
    client, stored, tmp_path, capsys, monkeypatch
):
    frame, lazy = stored
    dd.from_pandas(frame[["y"]], npartitions=10).to_parquet(tmp_path)
    monkeypatch.setattr("nfsrd._job.QUIET_SECONDS", 0)
    fitted = NFSRDSelector(verbose=True).fit(lazy[["dose", "a"]], dd.read_parquet(tmp_path).y)
    assert fitted.result_["selected"] == ["dose"] and "selecting" in capsys.readouterr().err


def test_a_check_runs_on_the_workers(client, stored):
    frame, lazy = stored
    fitted = NFSRDSelector(drop="patient").fit(frame[:700], "y")
    with get_task_stream() as stream:
        check = fitted.check(lazy.drop(columns="y"), lazy.y, by="smoker")
    in_memory = fitted.check(frame, by="smoker")
    assert repr(check) == repr(in_memory)
    assert check.score == pytest.approx(in_memory.score)
    assert any("check-" in str(task["key"]) for task in stream.data)
