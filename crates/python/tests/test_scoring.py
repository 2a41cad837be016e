"""The user's own metric, and the user's own model."""

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import get_scorer, make_scorer, mean_pinball_loss, zero_one_loss
from sklearn.model_selection import GroupKFold, LeaveOneOut, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, LinearSVC

from nfsrd import NFSRDSelector

RNG = np.random.default_rng(6)
X = RNG.normal(size=(900, 6))
Y = X[:, 0] + 1.5 * X[:, 1] * X[:, 2] + 0.3 * RNG.normal(size=900)


@pytest.mark.parametrize(
    ("scoring", "metric", "y"),
    [
        ("neg_mean_absolute_error", "mae", Y),
        (make_scorer(mean_pinball_loss, alpha=0.8, greater_is_better=False), "quantile:0.8", Y),
        ("roc_auc", "auc", Y > 0),
        (get_scorer("neg_log_loss"), "log-loss", Y > 0),
    ],
)
def test_scikit_learns_names_and_scorers_are_metrics(scoring, metric, y):
    result = NFSRDSelector(scoring=scoring).fit(X, y).result_
    assert (result["held_out"]["metric"], sorted(result["selected"])) == (
        metric,
        ["x0", "x1", "x2"],
    )


@pytest.mark.parametrize(
    ("learner", "name", "expected"),
    [
        (make_pipeline(StandardScaler(), LogisticRegression()), "LogisticRegression", [0]),
        (LinearSVC(), "LinearSVC", [0]),
        (SVC(), "SVC", [0, 1, 2]),
    ],
)
def test_the_columns_suit_the_users_model(learner, name, expected):
    weights = 1 + np.arange(len(X)) % 2
    fitted = NFSRDSelector(learner=learner).fit(X, np.where(Y > 0, "up", "down"), weights)
    assert fitted.get_support(indices=True).tolist() == expected
    assert fitted.result_["held_out"]["learner"] == name


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"learner": LinearRegression()}, "is no classifier"),
        ({"learner": LogisticRegression}, "give a name, or an estimator"),
        ({"scoring": "r2"}, "choose one of auto, brier"),
        ({"scoring": "acuracy"}, "there is no metric"),
        ({"scoring": make_scorer(zero_one_loss)}, "higher is better"),
        ({"cv": [(np.arange(50), np.arange(40, 90))]}, "no row may be on both"),
    ],
)
def test_what_does_not_fit_is_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        NFSRDSelector(**settings).fit(X, Y > 0)


def test_any_scorer_is_reported_with_its_standard_error():
    fitted = NFSRDSelector(scoring="accuracy").fit(X, np.where(Y > 0, "up", "down"))
    assert fitted.get_support(indices=True).tolist() == [0, 1, 2]
    none, chosen = (fitted.path_.set_index("size").loc[size] for size in (0, 3))
    assert none.score == pytest.approx(max(np.mean(Y > 0), np.mean(Y <= 0)))
    binomial = (chosen.score * (1 - chosen.score) / len(X)) ** 0.5
    assert chosen.score > 0.8 and 0.5 < chosen.standard_error / binomial < 1.6


def test_an_error_in_the_targets_unit_becomes_a_skill():
    result = NFSRDSelector(scoring="neg_median_absolute_error").fit(X, 1000 * Y).result_
    assert sorted(result["selected"]) == ["x0", "x1", "x2"]
    assert (
        result["path"][0]["score"] == pytest.approx(0) and 0.5 < result["held_out"]["selected"] < 1
    )


def test_a_splitter_makes_the_folds():
    def rows(cv, y=Y, **roles):
        counts = NFSRDSelector(cv=cv).fit(X, y, **roles).result_["rows"]
        return counts["fitting"], counts["testing"]

    assert rows(2) == rows(GroupKFold(2), groups=np.arange(900) // 3) == (450, 900)
    assert NFSRDSelector(cv=LeaveOneOut()).fit(X[:25], Y[:25]).result_["rows"]["fitting"] == 24
    assert rows(TimeSeriesSplit(2)) == (450, 600)
    with pytest.warns(UserWarning, match="100 of 900 rows have no target"):
        gaps = np.where(np.arange(900) < 100, np.nan, Y)
        assert rows([(np.arange(600), np.arange(600, 900))], gaps) == (500, 300)
