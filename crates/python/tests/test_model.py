"""The model of a selection: its predictions, its file, and its check."""

import json
import pickle
import subprocess
import sys

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse
from sklearn.metrics import r2_score, roc_auc_score

import nfsrd
from nfsrd import NFSRDSelector


@pytest.fixture(scope="module")
def fitted(table):
    return NFSRDSelector(time="seen").fit(table[table.seen < "2023"], "y")


@pytest.fixture(scope="module")
def later(table):
    return table[table.seen >= "2023"]


def run(*arguments):
    words = [sys.executable, "-m", "nfsrd", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, check=False)


def test_it_needs_only_the_selected_columns_in_any_order(fitted, later):
    predicted = fitted.predict(later)
    assert fitted.score(later) == pytest.approx(r2_score(later.y, predicted), abs=1e-6)
    assert fitted.score(later) > 0.7
    few = later[["ward", "dose"]]
    for rows in few, few.astype({"ward": "category"}), pl.from_pandas(few), later.to_numpy():
        assert np.array_equal(fitted.predict(rows), predicted)
    assert fitted.transform(later.drop(columns=["y", "seen"])).shape == (len(later), 2)
    with pytest.raises(ValueError, match='needs "dose"'):
        fitted.predict(later[["ward", "a"]])


def test_odd_cells_are_counted_and_text_is_read_as_the_fitted_numbers(fitted):
    rows = pd.DataFrame({"dose": ["1.5", "oops", "1.5"], "ward": ["south", "south", "west"]})
    with pytest.warns(UserWarning) as caught:
        predicted = fitted.predict(rows)
    assert ["1 of 3 cells is unreadable" in str(own.message) for own in caught] == [True, False]
    assert 'such as "west"' in str(caught[1].message)
    assert np.array_equal(predicted[:2], fitted.predict(rows[:2].assign(dose=[1.5, np.nan])))


def test_the_file_the_pickle_and_the_command_line_agree(fitted, later, tmp_path):
    fitted.save(model := tmp_path / "m.nfsrd")
    later.to_csv(rows := tmp_path / "rows.csv", index=False)
    assert run("predict", model, rows, "--output", tmp_path / "p.parquet").returncode == 0
    expected = pd.read_parquet(tmp_path / "p.parquet").prediction
    for own in fitted, nfsrd.load(model), pickle.loads(pickle.dumps(fitted)):
        assert np.array_equal(own.predict(later), expected)
        assert own.result_ == fitted.result_
        assert own.transform(later).shape == (len(later), 2)
        assert own.check(later) == json.loads(run("check", model, rows, "--json").stdout)
    with pytest.raises(ValueError, match="not a saved model"):
        nfsrd.load(rows)
    with pytest.raises(FileNotFoundError):
        nfsrd.load(tmp_path / "absent")


@pytest.mark.parametrize("labels", [[7, 10], [False, True], ["No", "Yes"], [0.5, 2.0], ["a", "B"]])
def test_classes_keep_their_labels(arrays, tmp_path, labels):
    X, y = arrays[0][:400], np.array(labels)[(arrays[1][:400] > 1).astype(int)]
    fitted = NFSRDSelector(scoring="roc_auc").fit(X, y)
    fitted.save(tmp_path / "m")
    for own in fitted, nfsrd.load(tmp_path / "m"):
        assert own.classes_.tolist() == sorted(labels)
        assert np.mean(y == own.predict(X)) > 0.85
        assert own.score(X, y) == pytest.approx(
            roc_auc_score(y == max(labels), own.predict_proba(X)[:, 1])
        )


def test_a_check_sees_a_changed_effect_and_a_shifted_column(fitted, later, tmp_path):
    assert fitted.check(later).holds is True
    changed = fitted.check(later.assign(dose=later.dose + 2), by="ward")
    assert changed.holds is False and "no longer holds" in repr(changed)
    assert [own["value"] for own in changed.by] == ["east", "north", "south", "(missing)"]
    assert [own["feature"] for own in changed.columns if own["shifted"]] == ["dose"]
    assert "no longer holds" in changed.report(tmp_path / "check.html").html
    with pytest.warns(UserWarning, match='lacks "y"'):
        assert fitted.check(later.drop(columns="y")).holds is None
    with pytest.raises(OSError, match="web page"):
        changed.report(tmp_path / "check.pdf")


def test_survival_and_several_targets(arrays):
    X, y = arrays[0][:600], arrays[1][:600]
    times, events = np.exp(-y), np.arange(600) % 3 > 0
    survival = NFSRDSelector().fit(X[:400], times[:400], event=events[:400])
    assert np.corrcoef(survival.predict(X), y)[0, 1] > 0.9
    assert survival.check(X[400:], times[400:], event=events[400:]).holds

    both = pd.DataFrame({"size": y, "kind": np.where(X[:, 2] > y, "up", "down")})
    several = NFSRDSelector().fit(X[:400], both[:400])
    assert several.predict(X).shape == (600, 2) and several.predict_proba(X)[0].shape == (600, 2)
    check = several.check(X[400:], both[400:].assign(size=-y[400:]))
    assert [own["holds"] for own in check.targets] == [False, True]


@pytest.mark.parametrize(
    "settings", [{"method": "discovery"}, {"scoring": "neg_median_absolute_error"}]
)
def test_other_methods_and_scorers_have_a_model_too(arrays, settings):
    X, y = arrays
    fitted = NFSRDSelector(**settings).fit(sparse.csr_array(X[:800]), y[:800])
    assert r2_score(y[800:], fitted.predict(sparse.csr_array(X[800:]))) > 0.9
    assert fitted.check(X[800:], y[800:]).holds


def test_missing_codes_and_wide_integers_are_read_as_in_the_fit(tmp_path):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"tick": 2**60 + rng.integers(100, size=400), "age": rng.normal(size=400)})
    y = (X.tick - 2**60) / 30 + X.age
    X.loc[:19, "age"] = -999
    fitted = NFSRDSelector(missing=-999).fit(X, y)
    assert r2_score(y[20:], fitted.predict(X)[20:]) > 0.95
    assert np.array_equal(fitted.predict(X), fitted.predict(X.replace(-999, np.nan)))
    fitted.save(tmp_path / "m")
    for own, rows in (fitted, X), (fitted, pl.from_pandas(X)), (nfsrd.load(tmp_path / "m"), X):
        assert np.isnan(own.transform(rows)).sum() == 20
    assert np.isnan(fitted.fit_transform(X[["age"]].to_numpy(), y)).sum() == 20


def test_on_dask_predictions_stay_lazy(fitted, later):
    lazy = dd.from_pandas(later, npartitions=3)
    assert isinstance(predicted := fitted.predict(lazy[["dose", "ward"]]), dd.Series)
    assert np.array_equal(predicted.compute(), fitted.predict(later))
    assert fitted.check(lazy).score == pytest.approx(fitted.check(later).score)


def test_previous_columns_stay(arrays, tmp_path):
    X = (
        pd.DataFrame(arrays[0][:500])
        .add_prefix("c")
        .assign(twin=lambda own: own.c1 + 0.01 * own.c7)
    )
    for name, other in ("c1", "twin"), ("twin", "c1"):
        first = NFSRDSelector(drop=other).fit(X, arrays[1][:500])
        first.save(tmp_path / "m")
        for previous in first, tmp_path / "m", [name, "c4"]:
            result = NFSRDSelector(previous=previous).fit(X, arrays[1][:500]).result_
            assert set(result["selected"]) == {name, "c4"} and result["previous"]["added"] == []


def test_the_ranking_table_is_the_results(fitted):
    table = fitted.ranking_table()
    assert table.feature[table.selected == "yes"].tolist() == fitted.result_["selected"]
    assert table.lost[0] == fitted.result_["ranking"][0]["without"]["lost"]
