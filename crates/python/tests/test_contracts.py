"""What scikit-learn's tools and Dask's users expect of a selector."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client
from matplotlib.figure import Figure
from sklearn.base import clone, is_classifier, is_regressor
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import RocCurveDisplay, accuracy_score, get_scorer, r2_score
from sklearn.model_selection import TunedThresholdClassifierCV, cross_val_score

from nfsrd import NFSRDSelector

pytestmark = pytest.mark.filterwarnings("ignore")
RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.normal(size=(600, 5)), columns=list("abcde"))
SIGNAL = 2 * X.b + X.d + 0.4 * X.a
Y = SIGNAL + 0.5 * RNG.normal(size=600)


def selector(**parameters):
    return NFSRDSelector(**{"learner": "linear"} | parameters)


def test_a_selector_of_classes_is_a_classifier():
    y = np.where(Y > 1, "ill", "well")
    fitted = selector().fit(X, y)
    assert is_classifier(fitted) and is_classifier(selector(task="classification"))
    assert is_regressor(selector().fit(X, Y)) and not is_classifier(selector())
    assert cross_val_score(selector(), X, y, scoring="roc_auc", cv=2).min() > 0.9
    assert RocCurveDisplay.from_estimator(fitted, X, y, ax=Figure().subplots()).roc_auc > 0.9
    assert (
        accuracy_score(y, TunedThresholdClassifierCV(selector(), cv=2).fit(X, y).predict(X)) > 0.85
    )


@pytest.mark.parametrize(
    "y", [Y, np.exp(Y), Y > 0, Y > 4.5], ids=["r2", "log-r2", "brier", "log-loss"]
)
def test_the_score_is_one_quantity_whatever_metric_the_target_suits(y):
    fitted, weights = selector().fit(X, y), X.e.abs()
    score = accuracy_score if y.dtype == bool else r2_score
    expected = score(y, fitted.predict(X), sample_weight=weights)
    assert fitted.score(X, y, sample_weight=weights) == pytest.approx(expected)
    lazy = dd.from_pandas(X.assign(y=y), npartitions=3)
    assert fitted.score(lazy, "y") == pytest.approx(score(y, fitted.predict(X)))


@pytest.mark.parametrize(
    ("scoring", "y"),
    [
        ("average_precision", Y > -2),
        ("average_precision", Y > 2),
        ("neg_log_loss", Y > 0),
        ("neg_mean_absolute_error", Y),
    ],
)
def test_a_named_metric_is_scikit_learns(scoring, y):
    fitted = selector(scoring=scoring).fit(X, y := y.astype(int))
    assert fitted.score(X, y) == pytest.approx(expected := get_scorer(scoring)(fitted, X, y))
    if scoring == "average_precision":
        assert fitted.result_["held_out"]["selected"] == pytest.approx(expected, abs=0.01)
        assert fitted.check(X, y).score == pytest.approx(expected)


def test_transform_takes_the_selected_columns_alone():
    fitted = selector().fit(X, Y)
    assert np.array_equal(fitted.transform(X[["d", "b", "a"]]), fitted.transform(X))
    with pytest.raises(ValueError, match="no column 'b'"):
        fitted.transform(X.drop(columns="b"))


def test_resize_keeps_the_ranking_and_fits_only_with_rows():
    table = X.assign(y=Y)
    fitted = selector().fit(table, "y")
    bare, refitted = fitted.resize(2), fitted.resize(2, table, "y")
    for own in bare, refitted:
        assert own.get_feature_names_out().tolist() == ["b", "d"]
        assert own.path_.equals(fitted.path_) and own.report().summary.startswith(
            "The first 2 of 5"
        )
        own.plot_path(Figure().subplots())
    assert fitted.support_.sum() == 3 and fitted.resize(5).support_.sum() == 5
    assert clone(bare).fit(table, "y").support_.sum() == 2
    score = fitted.path_.set_index("size").score[2]
    assert refitted.score(X[["b", "d"]], Y) == pytest.approx(score, abs=0.01)
    assert score - 0.01 < refitted.check(table).claimed <= score + 1e-9
    lazily = fitted.resize(2, dd.from_pandas(table, npartitions=2), "y")
    assert np.array_equal(lazily.predict(X), refitted.predict(X))
    with pytest.raises(ValueError, match="give X and y"):
        bare.predict(X)
    with pytest.raises(ValueError, match="give 1 to 5"):
        fitted.resize(6)
    with pytest.raises(ValueError, match="other columns"):
        fitted.resize(2, table.drop(columns="c"), "y")
    with pytest.raises(ValueError, match="part of the group"):
        selector(feature_groups=[["a", "b"]]).fit(X, Y).resize(1)


def test_the_users_estimator_is_at_hand():
    fitted = selector(learner=LogisticRegression()).set_output(transform="pandas").fit(X, Y > 0)
    own = fitted.estimator_.predict_proba(fitted.transform(X))
    assert np.allclose(own, fitted.predict_proba(X), atol=0.002)
    assert not hasattr(selector().fit(X, Y), "estimator_") and not hasattr(selector(), "estimator_")


@pytest.mark.parametrize("labels", [["no", "yes"], [False, True], [3, 7]])
def test_lazy_results_are_those_of_the_model_at_the_call_in_their_types(labels, tmp_path):
    y, rows = np.array(labels)[(Y > 0).astype(int)], dd.from_pandas(X, npartitions=3)
    fitted = selector().fit(X, y)
    lazy = [fitted.predict(rows).to_frame(), fitted.contributions(rows)]
    expected = fitted.predict(X), fitted.contributions(X)
    fitted.fit(X, y[::-1])
    assert all(own.dtypes.equals(own.compute().dtypes) for own in lazy)
    lazy[0].to_parquet(tmp_path)
    assert pd.read_parquet(tmp_path).prediction.tolist() == expected[0].tolist()
    pd.testing.assert_frame_equal(lazy[1].compute(), expected[1])


def test_a_workers_warning_reaches_the_client():
    table = X.assign(town=np.where(SIGNAL > 0, "Oslo", "Rome"))
    fitted = selector(keep="town").fit(table, Y)
    with Client(n_workers=1, dashboard_address=None), warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        fitted.predict(dd.from_pandas(table.assign(town="Lyon"), npartitions=2)).compute()
    assert any("Lyon" in str(warning.message) for warning in said)
