import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from nfsrd import NFSRDSelector


@pytest.mark.filterwarnings("ignore")
def test_passes_scikit_learns_checks():
    results = check_estimator(NFSRDSelector())
    assert sum(result["status"] == "passed" for result in results) > 40


def test_attributes_agree(arrays):
    selector = NFSRDSelector().fit(*arrays)
    assert selector.get_feature_names_out().tolist() == ["x1", "x4"]
    assert sorted(selector.ranking_) == [1, 1, 2, 3, 4, 5, 6, 7]
    assert np.array_equal(selector.ranking_ == 1, selector.support_)
    assert np.argsort(-selector.feature_importances_)[:2].tolist() == [1, 4]
    assert selector.steps_.rejected.tolist()[:3] == [True, True, False]
    assert np.array_equal(selector.transform(arrays[0]), arrays[0][:, [1, 4]])
    assert pickle.loads(pickle.dumps(selector)).result_ == selector.result_
    assert clone(selector).set_params(n_jobs=1).fit(*arrays).result_ == selector.result_


def test_the_path_holds_any_size_asked_for(arrays):
    selector = NFSRDSelector(min_features=5, max_features=5).fit(*arrays)
    scores, held_out = selector.path_.set_index("size").score, selector.result_["held_out"]
    assert selector.support_.sum() == 5
    assert scores[[5, 8]].tolist() == [held_out["selected"], held_out["all_columns"]]


def test_progress_shows_once_the_quiet_time_is_over(arrays, capsys, monkeypatch):
    for seconds, verbose, shown in [(0, True, True), (0, None, False), (9999, True, False)]:
        monkeypatch.setattr("nfsrd._job.QUIET_SECONDS", seconds)
        NFSRDSelector(verbose=verbose, ranker=lambda X, y: X[0]).fit(*arrays)
        assert ("nfsrd: dropping columns" in capsys.readouterr().err) == shown


def test_a_rare_class_is_sampled_as_on_the_command_line(rare, command, tmp_path):
    rare.to_csv(path := tmp_path / "rare.csv", index=False)
    expected = command("select", path, "--target", "y", "--subsample", 200)
    result = NFSRDSelector(subsample=200).fit(rare, "y").result_
    assert set(result["selected"]) == {"a", "b"}
    assert result | {"command": None} == expected | {"command": None}


def test_works_in_a_grid_search(arrays):
    pipeline = make_pipeline(NFSRDSelector(), LinearRegression())
    search = GridSearchCV(pipeline, {"nfsrdselector__max_features": [1, 2]}, cv=2).fit(*arrays)
    assert search.best_params_ == {"nfsrdselector__max_features": 2}


@pytest.mark.filterwarnings("ignore:.*no target")
@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_equals_the_command_line_on_a_sampled_table(table, command, tmp_path, suffix):
    frame, path = table.assign(y=table.y.mask(table.index % 50 == 0)), tmp_path / f"t.{suffix}"
    getattr(frame, "to_excel" if suffix == "xlsx" else f"to_{suffix}")(path)
    expected = command("select", path, "--target", "y", "--seed", 7, "--subsample", 220)
    result = NFSRDSelector(random_state=7, subsample=220).fit(frame, "y").result_
    assert set(result["selected"]) == {"dose", "ward"}
    assert result | {"command": None} == expected | {"command": None}


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_frames_keep_their_types(table, library):
    X, y = table.drop(columns="y").astype({"ward": "category"}), table.y
    if library == "polars":
        X, y = pl.from_pandas(X), pl.from_pandas(y)
    selector = NFSRDSelector().fit(X, y)
    assert selector.transform(X).shape == (len(X), 2)
    reduced = selector.set_output(transform=library).transform(X)
    assert reduced.equals(X[["dose", "ward"]])


def test_sparse_equals_dense(arrays):
    X, y = np.maximum(arrays[0], 0), arrays[1]
    selector = NFSRDSelector().fit(sparse.coo_array(X), y)
    assert selector.result_ == NFSRDSelector().fit(X, y).result_
    assert sparse.issparse(selector.transform(sparse.csr_matrix(X)))


def test_weights_decide_which_rows_count(arrays):
    X, counts = arrays[0], np.arange(1200) % 2
    y = np.where(counts, X[:, 0], X[:, 1]) + np.random.default_rng(4).normal(size=1200)
    assert NFSRDSelector().fit(X, y, sample_weight=counts + 1e-6).result_["selected"] == ["x0"]


@pytest.mark.filterwarnings("ignore:.*power is low")
def test_groups_hide_a_group_effect():
    rng, groups = np.random.default_rng(3), np.arange(2000) // 40
    X, y = rng.normal(size=(50, 5))[groups], rng.normal(size=50)[groups]
    assert not NFSRDSelector().fit(X, y).support_.any()  # These rows are copies.
    y += 0.1 * rng.normal(size=2000)
    assert NFSRDSelector().fit(X, y).support_.any()
    assert not NFSRDSelector().fit(X, y, groups=groups).support_.any()


def test_columns_take_roles_by_name(table):
    selector = NFSRDSelector(drop="dose", keep=["a"], time="seen").fit(table, "y")
    assert set(selector.get_feature_names_out()) == {"a", "ward"}
    assert len(selector.result_["ranking"]) == table.shape[1] - 2


def test_python_rankers(arrays):
    def correlation(X, y):
        return np.abs(np.corrcoef(X.T, y)[-1, :-1])

    for ranker in (correlation, ExtraTreesRegressor(10)):
        selector = NFSRDSelector(ranker=ranker).fit(*arrays)
        assert selector.get_support(indices=True).tolist() == [1, 4]
        assert selector.result_["settings"]["ranker"] == "custom"
    with pytest.raises(ZeroDivisionError):
        NFSRDSelector(ranker=lambda X, y: 1 / 0).fit(*arrays)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"method": "best"}, "no method"),
        ({"alpha": 2}, "alpha is 2"),
        ({"alpha": "low"}, "give a number"),
        ({"repeats": -1}, "whole number"),
        ({"random_state": -1}, "whole number"),
        ({"keep": ["x11"]}, "did you mean 'x1'"),
        ({"drop": range(8)}, "no feature"),
        ({"ranker": 3}, "give a name"),
        ({"ranker": lambda X, y: [1.0]}, "one for each"),
        ({"ranker": LinearRegression()}, "feature_importances_"),
        ({"device": "cuda"}, "cuda"),
    ],
)
def test_bad_parameters_are_value_errors(arrays, parameters, message):
    with pytest.raises(ValueError, match=message):
        NFSRDSelector(**parameters).fit(*arrays)


def test_bad_data_are_value_errors(arrays):
    X, y = arrays
    cases = {
        "constant": (X, 0 * y),
        "y is infinite at position 0": (X, np.r_[np.inf, y[1:]]),
        "infinite in row": (np.where(X > 3, np.inf, X), y),
        "y has 5 rows": (X, y[:5]),
        "too few rows": (X[:5], y[:5]),
        "mixes kinds": (X, pd.Series(["oops", *y[1:]])),
        "weight in row 1": (X, y, -np.ones(len(y))),
    }
    for message, arguments in cases.items():
        with pytest.raises(ValueError, match=message):
            NFSRDSelector().fit(*arguments)


def test_a_table_too_small_to_test_keeps_everything(arrays):
    with pytest.warns(UserWarning, match="every column is kept"):
        assert NFSRDSelector().fit(arrays[0][:19], arrays[1][:19]).support_.all()


def test_other_threads_run_during_a_fit(arrays):
    worker = threading.Thread(target=NFSRDSelector(repeats=8).fit, args=arrays)
    worker.start()
    turns = 0
    while worker.is_alive():
        worker.join(0.001)
        turns += 1
    assert turns > 30


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_a_fit_that_would_run_for_hours():
    script = """
import numpy as np
from nfsrd import NFSRDSelector
X = np.random.default_rng(0).normal(size=(5000, 500))
NFSRDSelector(repeats=10000, ranker=lambda X, y: print(flush=True) or X[0]).fit(X, X[:, 0])
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


def test_output_in_the_other_library_keeps_each_type():
    rng = np.random.default_rng(1)
    cells = {"dose": rng.normal(size=100), "ward": ["a", "b", None, "c"] * 25}
    selector = NFSRDSelector(keep=["dose", "ward"], repeats=1)
    as_polars = selector.set_output(transform="polars").fit_transform(
        pd.DataFrame(cells), cells["dose"]
    )
    assert as_polars.equals(pl.DataFrame(cells))
    as_pandas = selector.set_output(transform="pandas").transform(as_polars)
    assert as_pandas.dose.dtype == float
    assert as_pandas.ward.isna().sum() == 25


def test_masked_cells_are_gaps():
    rng = np.random.default_rng(1)
    X = rng.normal(size=(300, 3))
    y, mask = 3 * X[:, 0] + X[:, 1], np.broadcast_to([True, False, False], X.shape)
    assert not NFSRDSelector(repeats=1).fit(np.ma.masked_array(X, mask), y).support_[0]


def test_rows_limits_the_sample_and_the_next_rank_is_the_next_to_enter(arrays):
    selector = NFSRDSelector(rows=200, max_features=1).fit(*arrays)
    assert selector.result_["rows"]["used"] == 200
    assert selector.ranking_[[1, 4]].tolist() == [1, 2]
    assert selector.path_.set_index("size").features[2] == ["x1", "x4"]
    assert NFSRDSelector(rows="all").fit(*arrays).result_["rows"]["used"] == len(arrays[1])
    with pytest.raises(ValueError, match="give a whole number, or 'all'"):
        NFSRDSelector(rows="many").fit(*arrays)


def test_folds_that_split_copies_are_replaced(arrays):
    X = np.tile(arrays[0][:100], (3, 1))
    noise = np.tile(np.random.default_rng(0).normal(size=100), 3)
    with pytest.warns(UserWarning) as caught:
        selector = NFSRDSelector(cv=KFold(3)).fit(X, noise)
    assert any("have a copy among the fitting rows" in str(own.message) for own in caught)
    assert selector.result_["held_out"]["all_columns"] < 0.1
