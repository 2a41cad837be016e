"""The forests, the tests and XGBoost, against independent implementations."""

import numpy as np
import pandas as pd
import pytest
import xgboost
from sklearn import ensemble
from sklearn.utils.estimator_checks import check_estimator

from nfsrd import RandomForestClassifier, RandomForestRegressor, mmd_test


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("forest", [RandomForestRegressor, RandomForestClassifier])
def test_forests_pass_scikit_learns_checks(forest):
    # scikit-learn's own forests fail these too.
    reason = "a bootstrap of repeated rows differs from one of weighted rows"
    known = {
        f"check_sample_weight_equivalence_on_{kind}_data": reason for kind in ("dense", "sparse")
    }
    results = check_estimator(forest(10), expected_failed_checks=known)
    assert sum(result["status"] == "passed" for result in results) > 40


def test_error_on_model_3_is_within_3_per_cent_of_scikit_learns():
    rng = np.random.default_rng(1)
    X = rng.uniform(1, 10, (6000, 20))
    y = 5 * np.sin(X[:, 0] / 10) * np.sqrt(X[:, 1]) + rng.normal(size=len(X))
    settings = {"max_features": 1 / 3, "min_samples_leaf": 5, "random_state": 0}
    ours, theirs = (
        np.mean((forest(500, **settings).fit(X[:2000], y[:2000]).predict(X[2000:]) - y[2000:]) ** 2)
        for forest in (RandomForestRegressor, ensemble.RandomForestRegressor)
    )
    assert ours / theirs == pytest.approx(1, abs=0.03)


def test_the_classifier_takes_labels_gaps_and_new_levels(table):
    X, y = table[["dose", "ward"]], np.where(table.y > 1, "high", "low")
    forest = RandomForestClassifier(min_samples_leaf=5, oob_score=True).fit(X, y)
    assert forest.oob_score_ > 0.8
    new = pd.DataFrame({"dose": [3, -3, 0, 0], "ward": ["west", None, "south", "north"]})
    assert forest.predict(new).tolist() == ["high", "low", "high", "low"]


@pytest.mark.parametrize("kernel", ["deep", "gaussian"])
def test_mmd_tells_spreads_apart(kernel):
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=(160, 2)), rng.normal(size=(120, 2))
    assert mmd_test(x, 2.5 * y, kernel=kernel, epochs=20).p_value < 0.01
    assert mmd_test(x, x, kernel=kernel, paired=True, epochs=20).p_value == 1
    with pytest.raises(ValueError, match="same columns"):
        mmd_test(x, y[:, 0], kernel=kernel)


@pytest.mark.parametrize("classes", [None, 2, 3])
def test_xgboost_scores_equal_its_python_packages(table, command, tmp_path, classes):
    X = table[["dose", "a", "b", "ward"]].assign(
        ward=pd.Categorical(table.ward, table.ward.dropna().unique())
    )
    y = pd.factorize(pd.qcut(table.y, classes))[0] if classes else table.y
    X.assign(y=y).to_csv(tmp_path / "t.csv", index=False)
    ranking = command("rank", tmp_path / "t.csv", "--target", "y", "--ranker", "xgboost")["ranking"]
    settings = {"max_depth": 4, "eta": 0.1, "tree_method": "hist", "nthread": 1}
    if classes:
        settings |= (
            {"objective": "binary:logistic"}
            if classes == 2
            else {"objective": "multi:softprob", "num_class": 3}
        )
    booster = xgboost.train(settings, xgboost.DMatrix(X, y, enable_categorical=True), 100)
    expected = booster.get_score(importance_type="total_gain")
    assert {entry["feature"]: entry["score"] for entry in ranking} == pytest.approx(
        expected, rel=1e-5
    )
