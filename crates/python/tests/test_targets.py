"""Survival times and several targets."""

import json
import pickle
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline

import nfsrd
from nfsrd import NFSRDSelector, _nfsrd

FEATURES = list("abcdef")


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    own = pd.DataFrame(rng.normal(size=(900, 6)), columns=FEATURES).round(4)
    time, end = rng.exponential(np.exp(own.b - own.a)), rng.exponential(np.exp(own.c))
    return own.assign(
        died=time <= end,
        days=np.minimum(time, end).round(4),
        size=rng.normal(2 * own.d).round(4),
        grade=np.where(
            rng.random(900) < 0.3, None, np.where(rng.normal(2 * own.e) > 0, "hi", "lo")
        ),
    )


def structured(table):
    return table[["died", "days"]].to_records(index=False)


def chosen(selector):
    return "".join(selector.get_feature_names_out())


def test_a_structured_y_is_survival(table):
    selector = NFSRDSelector(cv=3).fit(table[FEATURES], structured(table))
    assert chosen(selector) == "ab"
    assert selector.result_["held_out"]["metric"] == "concordance"
    assert "Survival by predicted risk" in selector.report()._repr_html_()


def test_bad_survival_data_is_explained(table):
    X = table[FEATURES]
    for y, event, message in [
        (table.days - 1, table.died, "negative at position"),
        (table.days, table.died + 1, "giving a comparison"),
        (table.days, table.died * 0, "no row has an event"),
        (structured(table), table.died, "holds the events already"),
        (table[["days", "size"]], table.died, "one target"),
    ]:
        with pytest.raises(ValueError, match=message):
            NFSRDSelector().fit(X, y, event=event)
    with pytest.raises(ValueError, match="no survival model"):
        NFSRDSelector(learner=LinearRegression()).fit(X, structured(table))


def test_a_survival_model_is_a_learner(table):
    class EarlyEvents(BaseEstimator):
        def fit(self, X, y):
            self.line_ = LinearRegression().fit(X, y["event"] & (y["time"] < 0.2))
            return self

        def predict(self, X):
            return 50 + 9 * self.line_.predict(X)

    selector = NFSRDSelector(learner=EarlyEvents()).fit(table[FEATURES], structured(table))
    assert chosen(selector) == "ab"


def test_every_form_of_several_targets(table):
    X, y = table[FEATURES], table[["size", "grade"]]
    selector = NFSRDSelector().fit(X, y)
    assert selector.targets_.needs.to_dict() == {"size": ["d"], "grade": ["e"]}
    assert NFSRDSelector().fit(X, y.to_numpy()).targets_.needs.to_dict() == {
        "y0": ["d"],
        "y1": ["e"],
    }
    named = NFSRDSelector().fit(X.join(y), ["size", "grade"])
    assert named.result_["path"] == selector.result_["path"]


@pytest.mark.parametrize(
    ("y", "event", "flags"),
    [
        ("days", "died", "--target days --event died"),
        (["size", "grade"], None, "--target size --target grade"),
    ],
)
def test_the_shell_memory_and_dask_agree_on_a_sample(table, y, event, flags, tmp_path, capfd):
    own = table[[*FEATURES, *flags.split()[1::2]]]
    own.to_csv(file := tmp_path / "table.csv", index=False)
    _nfsrd.run_command(["nfsrd", "select", str(file), *flags.split(), "--subsample=100", "--json"])
    shell = json.loads(capfd.readouterr().out)
    assert shell["rows"]["used"] == 500
    for X in own, dd.from_pandas(own, npartitions=3):
        result = NFSRDSelector(subsample=100).fit(X, y, event=event).result_
        assert result["selected"] == shell["selected"]
        assert result["held_out"]["selected"] == pytest.approx(shell["held_out"]["selected"])


def test_a_scorer_a_splitter_and_a_learner_reach_dask(table):
    own = table[[*FEATURES, "size"]]
    selector = NFSRDSelector(
        scoring="neg_median_absolute_error", cv=KFold(3), learner=LinearRegression()
    )
    in_memory = selector.fit(own, "size").path_
    assert selector.fit(dd.from_pandas(own, npartitions=3), "size").path_.equals(in_memory)
    assert "d" in chosen(selector)


def test_forests_fit_each_column_of_y_on_its_own_rows(table):
    X, y = table[FEATURES], table[["size", "a"]].mask(table.f > 1.5)
    y.loc[table.f > 1.5, "a"] = table.a
    forest = nfsrd.RandomForestRegressor(oob_score=True).fit(X, y)
    assert np.array_equal(
        forest.predict(X)[:, 1], nfsrd.RandomForestRegressor().fit(X, y.a).predict(X)
    )
    assert forest.oob_score_ > 0.8
    classes = nfsrd.RandomForestClassifier().fit(X, table[["grade", "died"]])
    assert [list(own) for own in classes.classes_] == [["hi", "lo"], [False, True]]
    assert (classes.predict(X)[:, 1] == table.died).all()


def test_the_survival_forest_ranks_and_draws_curves(table):
    X, y = table[FEATURES], structured(table)
    pipeline = make_pipeline(NFSRDSelector(), nfsrd.RandomSurvivalForest())
    assert cross_val_score(pipeline, X, y, cv=2).min() > 0.72
    forest = nfsrd.RandomSurvivalForest(min_samples_leaf=20, oob_score=True).fit(X, y)
    assert 0.75 < forest.oob_score_ < forest.score(X, y)
    rows = pd.DataFrame(0.0, range(3), FEATURES).assign(a=[-1, 0, 1])
    at_half = [curve(0.5) for curve in forest.predict_survival_function(rows)]
    assert at_half == pytest.approx(np.exp(-0.5 * np.exp(rows.a)), abs=0.15)


def test_a_stored_survival_forest_opens():
    forest = pickle.loads(
        (Path(__file__).parent / "fixtures/survival-forest-2.pickle").read_bytes()
    )
    assert forest.predict_survival_function([[2], [57]], True)[:, 30].tolist() == [1, 0]
